"""Exports, imports, and text that must stay text."""

import csv
import io
import zipfile

import numpy as np
import openpyxl
import pytest
from pytest import approx

from tests.support import flume, regular

pytestmark = pytest.mark.slow

NASTY = '=1+1</script><img src=x onerror="alert(1)">'


@pytest.fixture(scope="module")
def lab(serve_once):
    api = serve_once(flume(name=NASTY))
    api.json("POST", "/experiments", {"name": NASTY, "description": NASTY, "runs": [regular(name=NASTY)]})
    api.finished(1)
    api.json("PATCH", "/runs/1", {"notes": NASTY, "tags": [NASTY]})
    return api


def samples(lab, number):
    return np.loadtxt(io.StringIO(lab.get(f"/runs/{number}/data").text), delimiter=",", skiprows=1)


@pytest.mark.parametrize("kind", ["csv", "netcdf", "mat", "tdms", "xlsx", "parquet"])
def test_an_export_imports_back(lab, kind):
    export = lab.get("/runs/1/data", params={"format": kind})
    assert export.headers["content-disposition"].startswith('attachment; filename="run-1-scan.')
    run = lab.post("/records", files={"file": ("../../export", export.content)}).raise_for_status().json()
    assert (run["name"], run["mode"], samples(lab, run["id"])) == (
        "export",
        "imported",
        approx(samples(lab, 1), rel=1e-10),
    )
    assert run["results"]["channels"]["wp1"]["h_mean"]["value"] == approx(0.04, rel=0.03)
    assert lab.service.store.archive.record(run["id"]).with_suffix(".source").read_bytes() == export.content


def test_the_command_exports_a_stored_run_and_converts_a_file(lab, cli, tmp_path):
    cli("export", 1, tmp_path / "a.mat", "--data", lab.service.store.archive.folder)
    cli("export", tmp_path / "a.mat", tmp_path / "b.csv")
    assert np.loadtxt(tmp_path / "b.csv", delimiter=",", skiprows=1) == approx(samples(lab, 1))
    assert "exists already" in cli("export", tmp_path / "b.csv", tmp_path / "a.mat", status=2)["error"]


def test_a_file_that_needs_an_option_names_it_and_nothing_is_kept(lab):
    before = lab.get("/runs").headers["x-total-count"]
    refusal = lab.post("/records", content=b"wp [mm]\n1.5\n2.5\n1.0\n", params={"name": "old.csv"})
    assert (refusal.status_code, refusal.json()["detail"][:9]) == (422, "old.csv: ")
    assert ("--rate" in refusal.text, lab.get("/runs").headers["x-total-count"]) == (True, before)


def test_an_uploaded_campaign_is_refused_at_its_line_and_cannot_name_an_outside_file(lab):
    refusal = lab.post("/experiments/check", files={"file": ("c.yaml", b"name: a\nruns:\n- matrix: ../../station")})
    assert refusal.json()["detail"].startswith("c.yaml:3: '../../station' is outside")


def test_markup_and_formulas_stay_text(lab):
    with zipfile.ZipFile(io.BytesIO(lab.get("/experiments/1/report.zip").content)) as bundle:
        page, table = bundle.read("report.html").decode(), bundle.read("results.csv").decode()
    assert ("<img src=x" in page, "&lt;img src=x" in page) == (False, True)
    (row,) = csv.DictReader(io.StringIO(table))
    assert row["name"] == row["notes"] == row["tags"] == f"'{NASTY}"
    imported = lab.post("/records", params={"rate": 5, "name": NASTY}, content=b"=A1 [m]\n1.5\n2.5\n1.0\n").json()
    assert lab.get(f"/runs/{imported['id']}/data").text.startswith("time [s],'=A1 [m]")
    for number in (1, imported["id"]):
        book = openpyxl.load_workbook(io.BytesIO(lab.get(f"/runs/{number}/data?format=xlsx").content))
        assert "f" not in {cell.data_type for sheet in book for line in sheet.rows for cell in line}
        assert NASTY in [cell.value for cell in book["provenance"]["B"]]


def test_metrics_give_the_buffer_margins(lab):
    page = dict(
        line.rsplit(" ", 1) for line in lab.get(f"{lab.server.url}/metrics").text.splitlines() if line[0] != "#"
    )
    assert float(page['flumelab_output_margin_seconds{device="card"}']) > 0
    assert page['flumelab_state{state="idle"}'] == "1.0"
