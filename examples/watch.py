"""Follow a run's live samples, and stop it once the waves reach a probe."""

from flumelab import Lab
from flumelab.specs import Record, Regular

with Lab.simulated("wedge-flume", speed=10) as lab:
    run = lab.submit(Record(wave=Regular(height="40 mm", period="1.2 s")))
    for message in lab.live():
        if any(max(block["values"].get("wp4", [0])) > 0.01 for block in message["samples"]):
            break
    lab.stop()
    print(lab.wait(run).status, "after", lab.record(run, span="all").sizes["time"], "samples")
