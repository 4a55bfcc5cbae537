"""The shipped studies. Their twins are set from the published tables, so this checks the chain, not the water."""

import pytest
from pytest import approx

from controller.attachments import with_attachments
from controller.rig.loading import examples
from daq.document import Document

STUDIES = sorted(set(examples("campaign")) - {"demo"})


@pytest.mark.slow
@pytest.mark.parametrize("study", STUDIES)
def test_a_study_shortened_to_one_run_of_each_entry_gives_its_report(study, serve):
    path = examples("campaign")[study]
    campaign = with_attachments(Document.read(path).data, path.parent)
    for entry in campaign["runs"]:
        entry |= {"matrix": entry["matrix"][:1]} if "matrix" in entry else {}
        entry |= {"sweep": {key: values[:1] for key, values in entry.get("sweep", {}).items()}}
    api = serve(campaign["rig"])
    api.json("POST", "/experiments", campaign)
    runs = [api.finished(run["id"]) for run in api.json("GET", "/experiments/1")["runs"]]
    assert {run["status"] for run in runs} == {"completed"}
    for run in runs:
        if "cm" in run["spec"]["published"]:
            assert run["results"]["cm"]["value"] == approx(float(run["spec"]["published"]["cm"]), rel=0.05)
    assert campaign["name"] in api.get("/experiments/1/report").text
