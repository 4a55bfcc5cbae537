"""A campaign in ten lines. For a real tank, use Lab("http://tank-pc:8000")."""

from flumelab import Lab

wave = {"kind": "regular", "period": "1.2 s"}
runs = [{"wave": wave, "scan": {"rate": "50 Hz", "duration": "12 s"}, "sweep": {"wave.height": ["30 mm", "50 mm"]}}]

with Lab.simulated("wedge-flume") as lab:
    experiment = lab.wait(lab.submit_campaign({"name": "two heights", "runs": runs}))
    print(lab.results(experiment)[["incident_height [m]", "kr"]])
    print(lab.record(experiment.runs[0]))
