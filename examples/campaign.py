"""A campaign in ten lines. For a real tank, use Lab("http://tank-pc:8000")."""

from flumelab import Lab
from flumelab.specs import Campaign, Record, Regular, Scan

scan = Scan(rate="50 Hz", duration="12 s")
heights = Record(wave=Regular(period="1.2 s"), scan=scan, sweep={"wave.height": ["30 mm", "50 mm"]})

with Lab.simulated("wedge-flume") as lab:
    experiment = lab.wait(lab.submit_campaign(Campaign(name="two heights", runs=[heights])))
    print(lab.results(experiment)[["incident_height [m]", "kr"]])
    print(lab.record(experiment.runs[0]))
    print(lab.summary(experiment.runs[0]))
    print(lab.save_figure(experiment.runs[0], "first-run.svg"))
