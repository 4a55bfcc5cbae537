"""A run's answer and figures, saved figures, and a report's methods."""

import csv
import io
import re
import shutil
import zipfile
from concurrent.futures import ThreadPoolExecutor
from xml.etree import ElementTree

import numpy as np
import pytest
from playwright.sync_api import expect, sync_playwright

from daq.records.record import Record
from tests.support import PILE, ROOT, flume, force, regular, wait_until

SEA = {"wave": {"kind": "jonswap", "hm0": 0.04, "peak_period": 1.2, "seed": 3}, "scan": {"duration": 240}}
NAME = "_$x^$ <b>&"
PLOT = {
    "title": 'A "plot"\r\n',
    "data": [
        {"name": "_$x^$ &lt;b&gt;&amp;", "x": [1, 2, 3], "y": [0.01, None, 100]},
        {"name": "=1+1", "x": [1, 2, 3], "y": [-4, 5, 6], "yaxis": "y2"},
        {"name": "hidden", "x": [7], "y": [7], "visible": "legendonly"},
    ],
    "layout": {
        "xaxis": {"title": {"text": "time (s)"}},
        "yaxis": {"title": {"text": "load (N)"}, "type": "log"},
        "yaxis2": {"title": "lead (°)"},
        "shapes": [{"type": "rect", "yref": "paper", "x0": 1, "x1": 2, "name": "stretch used"}],
    },
}


@pytest.fixture(scope="module")
def lab(serve_once):
    """A service whose experiment 1 is two regular waves, runs 1 and 2, and whose experiment 2 is a sea, run 3."""
    api = serve_once(flume(simulation={"beach_reflection": 0.2}))
    api.json("POST", "/experiments", {"name": "regular", "runs": [regular(), regular(frequency=1.0)]})
    api.json("POST", "/experiments", {"name": "sea", "runs": [SEA]})
    api.finished(3)
    return api


def said(api, number):
    found = api.json("GET", f"/runs/{number}/answer")
    return " ".join(line["text"] for line in found["lines"]), found["doubts"]


def number_after(words, text):
    return float(re.search(rf"{words} ([\d.]+)", text)[1])


def figures(api, number):
    return {one["title"]: one for one in api.json("GET", f"/runs/{number}/figures")}


def points(figure, name):
    trace = next(one for one in figure["data"] if one["name"].startswith(name))
    return np.array(trace["x"], dtype=float), np.array(trace["y"], dtype=float)


def bundle(api, number, **query):
    return zipfile.ZipFile(io.BytesIO(api.get(f"/experiments/{number}/report.zip", params=query).content))


def methods(api, number):
    return bundle(api, number).read("methods.txt").decode()


def texts(svg):
    return [one.text for one in ElementTree.fromstring(svg).iter("{http://www.w3.org/2000/svg}text")]


def test_the_answer_gives_what_was_asked_for_and_made_and_reflected(lab):
    text, doubts = said(lab, 1)
    assert "Asked for a height of 40 mm" in text
    assert number_after("and made", text) == pytest.approx(40, rel=0.1)
    assert number_after("Kr was", text) == pytest.approx(0.2, abs=0.03)
    assert "simulated" in text
    assert "nominal gain" in doubts[-1]
    page = lab.get("/experiments/1/report").text
    assert page.index("Asked for a height of 40 mm") < page.index("Record, with the stretch used")


def test_a_sea_is_drawn_against_its_target_with_its_kr_and_its_heights(lab):
    found, results = figures(lab, 3), lab.json("GET", "/runs/3")["results"]
    (shade,) = found["Record, with the stretch used"]["layout"]["shapes"]
    assert (shade["x0"], shade["x1"]) == (results["start"]["value"], results["end"]["value"])
    for name, hm0, within in (("target", 40, 0.01), ("incident", 40, 0.1), ("reflected", 8, 0.15)):
        frequency, density = points(found["Measured and target spectrum"], name)
        assert 4 * np.sqrt(np.trapezoid(np.nan_to_num(density), frequency)) == pytest.approx(hm0, rel=within)
        assert frequency[np.nanargmax(density)] == pytest.approx(1 / 1.2, rel=0.1)
    assert np.median(points(found["Kr against frequency"], "each band")[1]) == pytest.approx(0.2, abs=0.04)
    heights, probe = found["Exceedance of wave heights at wp1"], results["channels"]["wp1"]
    assert points(heights, "wp1")[0][0] == pytest.approx(1000 * probe["h_max"]["value"], rel=1e-4)
    assert points(heights, "wp1")[1][[0, -1]] == pytest.approx([100 / probe["n_waves"], 100], rel=1e-4)
    assert np.interp(1000 * probe["hm0"]["value"], *points(heights, "Rayleigh")) == pytest.approx(13.5, abs=0.1)


def test_a_sweep_gives_kr_against_frequency(lab):
    (found,) = lab.json("GET", "/experiments/1/figures")
    frequency, kr = points(found, "runs")
    assert frequency == pytest.approx([0.8, 1.0])
    assert kr == pytest.approx(0.2, abs=0.05)


def test_a_page_needs_no_scan_to_be_read(lab, monkeypatch):
    for name in ("scan", "thinned_scan", "blocks"):
        monkeypatch.delattr(Record, name)
    for part in ("answer", "figures", "results", "traces"):
        assert lab.json("GET", f"/runs/3/{part}")
    probe = next(one for one in lab.json("GET", "/runs/3/spectra") if one["name"] == "wp1")
    deviation = lab.json("GET", "/runs/3")["results"]["channels"]["wp1"]["std"]["value"]
    assert np.trapezoid(probe["density"], probe["frequency"]) == pytest.approx(deviation**2, rel=0.02)


def test_the_methods_name_only_what_was_used(lab):
    of_regular, of_sea = methods(lab, 1), methods(lab, 2)
    for words in ("simulated", "30 m long", "0.7 m", "wp2 at 10.3 m", "nominal gains", "Biésel", "Mansard and Funke"):
        assert words in of_regular
        assert words in of_sea
    for words in ("JONSWAP", "γ = 3.3", "seed 3", "Welch", "up-crossings", "Fourier line"):
        assert words in of_sea
        assert words not in of_regular
    assert "first harmonic" in of_regular
    assert "harmonic" not in of_sea
    unused = "Goda|Zelt|Schäffer|Morison|Ellix|Goring|Froude|absor|tuned|RAO|Peaks|Overtopping|bridged|was calibrated"
    assert not re.search(unused, of_regular + of_sea)
    results = lab.json("GET", "/runs/3")["results"]
    assert f"from {round(results['start']['value'], 1):g} to {round(results['end']['value'], 1):g} s" in of_sea


def test_a_figure_is_saved_with_its_names_as_they_are_and_its_data(lab):
    response = lab.post("/figures?format=zip", json=PLOT)
    assert response.headers["content-disposition"] == 'attachment; filename="figure-a-plot.zip"'
    files = zipfile.ZipFile(io.BytesIO(response.content))
    svg, pdf, table = (files.read(f"figure-a-plot.{form}") for form in ("svg", "pdf", "csv"))
    assert {NAME, "=1+1 (right)", "stretch used", "load (N)", "lead (°)", "0.01", "100", "simulated"} <= {*texts(svg)}
    assert "hidden" not in texts(svg)
    assert b"/FontFile2" in pdf
    assert b"/Type3" not in pdf
    assert b"Simulated data" in pdf
    assert list(csv.reader(table.decode("utf-8-sig").splitlines()))[:3] == [
        ["time [s]", f"{NAME}: load [N]", "'=1+1: lead [°]", "origin"],
        ["1.0", "0.01", "-4.0", "simulated"],
        ["2.0", "", "5.0", ""],
    ]


def test_figures_saved_at_once_do_not_mix_and_only_simulated_ones_say_so(lab):
    def saved(mode):
        return lab.post("/figures", json=PLOT | {"layout": PLOT["layout"] | {"meta": {"mode": mode}}}).content

    with ThreadPoolExecutor(3) as pool:
        found = list(pool.map(saved, ["hardware", "wire", "imported"]))
    assert [b"imulated" in one for one in found] == [False, True, False]
    assert all(NAME in texts(one) for one in found)


def test_a_script_gets_a_figure_by_its_place(lab):
    assert "elevation (mm)" in texts(lab.get("/runs/1/figures/0").content)
    assert lab.get("/experiments/1/figures/0?format=csv").text.startswith("frequency [Hz],runs: Kr,runs u95: Kr")
    assert lab.get("/runs/1/figures/99").status_code == 404


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"data": []}, "data"),
        ({"data": [{"x": [1, 2], "y": [1]}]}, "equally long"),
        ({"data": [{"x": ["noon"], "y": [1]}]}, "data.0.x.0"),
        ({"data": [{"x": [1e308], "y": [1]}]}, "data.0.x.0"),
        ({"data": [{"type": "pie", "x": [], "y": []}]}, "scatter"),
        ({"data": [{"x": [0] * 70_000, "y": [0] * 70_000}] * 3}, "200,000 points"),
        ({"layout": {"yaxis": {"type": "log", "range": [0, 900]}}}, "powers of ten"),
    ],
)
def test_a_malformed_figure_is_refused_with_its_cause(lab, change, cause):
    response = lab.post("/figures", json=PLOT | change)
    assert response.status_code == 422
    assert cause in response.json()["detail"]


@pytest.mark.parametrize(
    "trace",
    [
        {"x": [], "y": []},
        {"x": [1, 1], "y": [0, -1], "name": "波\x00", "line": {"color": "#no", "dash": "3px"}},
        {"x": [1], "y": [1], "visible": False},
    ],
)
def test_a_figure_with_nothing_to_show_is_still_saved(lab, trace):
    assert "load (N)" in texts(lab.post("/figures", json=PLOT | {"data": [trace]}).content)
    assert lab.post("/figures?format=csv", json=PLOT | {"data": [trace]}).is_success


def test_an_imported_sea_has_an_answer_and_figures_and_is_not_called_simulated(lab):
    time, draw = np.arange(0, 400, 0.05), np.random.default_rng(1)
    sea = np.cos(2 * np.pi * (np.outer(time, draw.normal(0.8, 0.1, 200)) + draw.random(200))).sum(axis=1)
    rows = "\n".join(f"{t:.2f},{z:.3f}" for t, z in zip(time, 10 * sea / sea.std(), strict=True))
    number = lab.post("/records", files={"file": ("old.csv", f"time [s],eta [mm]\n{rows}")}).json()["id"]
    text, _ = said(lab, number)
    assert number_after("Hm0", text) == pytest.approx(40, rel=0.03)
    assert "simulated" not in text
    assert {"Record, with the stretch used", "Exceedance of wave heights at eta"} <= figures(lab, number).keys()
    assert "simulated" not in texts(lab.get(f"/runs/{number}/figures/0").content)


@pytest.mark.slow
def test_runs_of_the_first_release_have_answers_figures_and_methods(serve, tmp_path):
    shutil.unpack_archive(ROOT / "tests/fixtures/data-0.1.0.zip", tmp_path / "data")
    api = serve()
    for run in api.json("GET", "/runs"):
        assert said(api, run["id"])[0]
        assert not run["checksum"] or any(title.startswith("Record") for title in figures(api, run["id"]))
    assert any("Wave spectrum" in figures(api, number) for number in (1, 2))
    assert "The tests were simulated" in methods(api, 1)


@pytest.mark.slow
def test_loads_and_a_failure_are_told_and_their_methods_stated(serve):
    api = serve(flume(models=PILE, channels={"f": force()}, simulation={"models": {"pile": {"cm": 1.8, "cd": 1.1}}}))
    loading = regular(0.1, procedure="loading")
    loading["wave"]["order"] = 2
    api.json("POST", "/experiments", {"name": "pile", "runs": [loading, regular(duration=50_000)]})
    wait_until(lambda: api.json("GET", "/state")["run"] == 2, 100)
    api.making_waves()
    api.service.inject({"kind": "pulled_cable", "device": "card"})
    error = api.finished(2)["error"]
    assert number_after("Cm was", said(api, 1)[0]) == pytest.approx(1.8, rel=0.05)
    assert next(iter(figures(api, 1))) == "Measured and fitted load"
    assert said(api, 2)[0].startswith(f"It failed: {error.splitlines()[0]}")
    assert "The paddle's position" in figures(api, 2)
    assert re.search(r"In run 1, second-order generation.*Morison.*Run 2 ended early", methods(api, 1))


@pytest.mark.slow
def test_a_report_saves_its_figures_with_no_service_and_its_zip_can_hold_them_all(lab, tmp_path):
    whole = bundle(lab, 2, figures=True)
    linked = re.findall(r'href="(figures/[^"]+)"', whole.read("report.html").decode())
    assert len(linked) == 3 * len(figures(lab, 3))
    assert set(linked) <= set(whole.namelist())
    plain = bundle(lab, 2)
    assert not any(name.startswith("figures/") for name in plain.namelist())
    plain.extractall(tmp_path)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium") or shutil.which("chrome"))
        page, saved = browser.new_page(), {}
        for address in ((tmp_path / "report.html").as_uri(), f"{lab.base_url}experiments/2/report"):
            page.goto(address)
            figure = page.locator("figure", has_text="Kr against frequency")
            expect(figure.locator(".main-svg").first).to_be_visible(timeout=60_000)
            for form in ("SVG", "CSV", "PDF")[: 2 if address.startswith("file") else 3]:
                with page.expect_download() as download:
                    figure.get_by_text(form, exact=True).click()
                saved[form] = download.value.path().read_bytes()
            assert {"frequency (Hz)", "simulated"} <= {*texts(saved["SVG"])}
            own, served = (
                list(csv.reader(one.decode("utf-8-sig").splitlines()))
                for one in (saved["CSV"], lab.get("/runs/3/figures/2?format=csv").content)
            )
            assert own[:2] == served[:2]
            assert len(own) == len(served)
        assert saved["PDF"].startswith(b"%PDF")
