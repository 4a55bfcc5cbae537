"""Large cylinders and other sections: in the rig, the plan, the twin, the results and the report."""

import io
import zipfile

import numpy as np
import pytest
from pytest import approx

from controller.campaigns.campaign import plan_entry
from controller.rig.context import Context
from controller.rig.loading import read_rig
from daq.errors import InputError
from tests.potential_flows import standing_circle
from tests.support import flume, force, k_of, regular, values

PILE = {"shape": "circle", "diameter": 0.4, "orientation": "vertical"}
SEA = {"procedure": "loading", "wave": {"kind": "jonswap", "hm0": 0.02, "peak_period": 1.25, "seed": 1}}


def rig_with(model, truth=None, **channels):
    return flume(
        models={"pile": model | {"x": 10}},
        channels={"fx": force(gain="20 N/V"), **channels},
        probes=(10, 10.25, 10.6),
        simulation={"models": {"pile": truth or {}}},
    )


def loading(frequency):
    return regular(0.01, frequency, duration=12, procedure="loading")


@pytest.mark.parametrize(
    ("model", "breadth", "area"),
    [
        ({"shape": "ellipse", "across": "20 cm", "along": "10 cm"}, 0.2, np.pi / 200),
        ({"shape": "rectangle", "across": 0.1, "along": 0.1, "angle": "45 deg"}, 0.02**0.5, 0.01),
        ({"shape": "rectangle", "across": 0.1, "along": 0.2, "corner_radius": "5 cm"}, 0.1, 0.01 + np.pi / 400),
        ({"shape": "polygon", "corners": [["-5 cm", 0], ["5 cm", "4 cm"], ["5 cm", "-4 cm"]]}, 0.08, 0.004),
    ],
)
def test_a_rig_describes_other_sections(model, breadth, area):
    found = read_rig(rig_with(model | {"orientation": "vertical"})).rig.models["pile"]
    again = type(found).model_validate(found.written())
    assert (found.breadth, found.area, again.area) == approx((breadth, area, area))


@pytest.mark.parametrize(
    ("model", "cause"),
    [
        (PILE | {"angle": "10 deg"}, "'angle' has no meaning"),
        ({"shape": "polygon"}, "needs 'corners'"),
        ({"shape": "polygon", "corners": [[0, 0], [0.2, 0.1], [0.2, 0], [0, 0.3]]}, "must not meet or cross"),
        ({"shape": "rectangle", "across": 0.1, "along": 0.2, "corner_radius": 0.06}, "half of the shorter side"),
    ],
)
def test_a_section_that_makes_no_sense_is_refused(model, cause):
    with pytest.raises(InputError, match=cause):
        read_rig(rig_with(model | {"orientation": "vertical"}))


def test_the_plan_warns_of_a_large_body_in_regular_waves_and_seas():
    def warns(model, spec):
        (planned,) = plan_entry(spec, Context(read_rig(rig_with(model)).rig))
        return "diffracts" in " ".join(planned.warnings)

    long = {"shape": "rectangle", "across": 0.05, "along": 0.4, "orientation": "vertical"}
    assert [warns(PILE, loading(0.8)), warns(PILE, loading(0.9)), warns(long, loading(0.9))] == [False, True, True]
    assert [warns(PILE | {"diameter": 0.2}, SEA), warns(PILE, SEA)] == [False, True]


@pytest.mark.slow
def test_the_twins_large_pile_diffracts_unless_it_is_given_a_cm(tank):
    exact = standing_circle(0.2 * k_of(1.1, 0.7))
    found = tank(rig_with(PILE, my=force("ai11", kind="moment", gain="10 N*m/V"))).results(loading(1.1))
    for fit in (found, found["moment"]):
        assert values(fit, "cm", "cm_predicted") == approx([exact.real] * 2, rel=0.01)
        assert fit["cd"]["value"] - 1.2 == approx(fit["potential_flow"]["apparent_cd"]["value"], rel=0.03)
    given = [tank(rig_with(PILE, {"cm": 1.7} | more)).results(loading(1.1)) for more in ({}, {"diffracts": True})]
    assert [one["cm"]["value"] for one in given] == approx([1.7, exact.real], rel=0.01)


@pytest.mark.slow
def test_the_twins_large_pile_diffracts_in_a_sea(tank):
    found = tank(rig_with(PILE | {"diameter": 0.5})).results(SEA | {"scan": {"rate": 25, "duration": 120}})
    assert found["cm"]["value"] == approx(found["cm_predicted"]["value"], rel=0.02)
    assert found["cm"]["value"] < 1.75


@pytest.mark.slow
def test_a_large_bar_from_wall_to_wall_is_measured_as_predicted_and_reported(serve):
    bar = {"shape": "rectangle", "across": 0.15, "along": 0.3, "orientation": "horizontal", "submergence": 0.25}
    rig = rig_with(bar, fz=force("ai11", direction="vertical", gain="20 N/V"))
    rig["models"]["pile"]["span"] = read_rig(flume()).rig.tank.width - 0.01
    lab = serve(rig)
    lab.json("POST", "/experiments", {"name": "bar", "runs": [loading(0.8)]})
    run = lab.finished(1)
    fits = run["results"], run["results"]["vertical"]
    measured, predicted = ([fit[key]["value"] for fit in fits] for key in ("cm", "cm_predicted"))
    assert measured == approx(predicted, rel=0.02)
    assert "cm_predicted" in [one["key"] for one in run["headlines"]]

    said = " ".join(line["text"] for line in lab.json("GET", "/runs/1/answer")["lines"])
    assert f"(Capytaine), predicts a Cm of {predicted[1]:.2f} for the vertical load" in said
    files = zipfile.ZipFile(io.BytesIO(lab.get("/experiments/1/report.zip").content))
    page, table = files.read("report.html").decode(), files.read("potential-flow.csv").decode()
    section = page[page.index('<h2 id="predicted">') : page.index('<h2 id="runs">')]
    assert all(f">{one:.2f}<" in section for one in (*measured, *predicted))
    assert "no evidence about real water" in section
    assert "Cm, measured against predicted" in page
    assert "diffraction theory, by a panel method" in files.read("methods.txt").decode()
    assert len(table.splitlines()) == 3
