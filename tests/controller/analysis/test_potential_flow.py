"""The predicted Cm beside that of a file, whose load is written from closed forms."""

import json
import os
import subprocess
import sys

import numpy as np
import pytest
from pytest import approx
from typer.testing import CliRunner

from controller.analysis.loads import potential_flow
from flumelab._commands import app
from tests.potential_flows import rectangle, standing_circle, submerged_circle
from tests.support import k_of, values

DEPTH = 4.0
SEA = np.linspace(0.5, 1.5, 101)


def record(path, frequency, coefficient, area, down=None):
    """Write waves and their inertia load: on the whole depth, or on a metre that is so far down."""
    frequency, time = np.atleast_1d(frequency), np.arange(0, 100 if np.size(frequency) > 1 else 20, 0.05)
    k, size = (
        np.array([k_of(one, DEPTH) for one in frequency]),
        frequency**-2.5 * np.exp(-0.625 * (0.7 / frequency) ** 4),
    )
    phase = np.outer(frequency, time) + np.random.default_rng(1).random((k.size, 1))
    waves = 0.01 * (size / np.linalg.norm(size))[:, None] * np.exp(2j * np.pi * phase)
    reach = np.tanh(k * DEPTH) if down is None else k * np.cosh(k * (DEPTH - down)) / np.cosh(k * DEPTH)
    columns = [time, waves.real.sum(axis=0), ((9810j * area * reach * coefficient(k)) @ waves).real]
    np.savetxt(path, np.transpose(columns), delimiter=",", header="time [s],eta [m],F [N]", comments="")
    return "analyse", "morison", str(path), "--depth", str(DEPTH), "--elevation", "eta", "--force", "F"


def pile(folder, frequency, diameter):
    command = record(folder / "a.csv", frequency, lambda k: standing_circle(k * diameter / 2), np.pi * diameter**2 / 4)
    return *command, "--diameter", str(diameter)


def square(folder):
    return *record(folder / "a.csv", 0.3, lambda k: 2.6, 0.01), "--diameter", "0.1", "--along", "0.1"


def test_a_pile_in_potential_flow_is_fitted_as_predicted_and_its_lag_as_drag(cli, tmp_path):
    found, exact = cli(*pile(tmp_path, 1.0, 0.5)), standing_circle(k_of(1.0, DEPTH) / 4)
    flow = found["potential_flow"]
    assert values(found, "cm", "cm_predicted") == approx([exact.real] * 2, rel=0.002)
    assert values(flow, "cm_magnitude", "measured_magnitude", "lag") == approx(
        [abs(exact), abs(exact), -np.angle(exact)], rel=0.002
    )
    assert flow["apparent_cd"]["value"] == approx(found["cd"]["value"], rel=0.005)
    assert (flow["method"], "diffracts" in " ".join(found["warnings"])) == ("maccamy_fuchs", True)


def test_a_pile_so_large_that_its_load_turns_round_is_not_blamed_on_a_sign(cli, tmp_path):
    found = cli(*pile(tmp_path, 1.0, 2.0))
    said = " ".join(found["warnings"])
    assert (found["cm"]["value"] < 0, "sign" in said, "would pass for a C_d" in said) == (True, False, True)
    assert "as wide as the tank" in cli(*pile(tmp_path, 1.0, 2.0), "--tank-width", 1, status=2)["error"]


def test_a_sea_is_weighted_as_its_fit_is_and_judged_by_its_mean_wave(cli, tmp_path):
    found = cli(*pile(tmp_path, SEA, 0.5))
    assert found["cm_predicted"]["value"] == approx(found["cm"]["value"], rel=0.02)
    measured, predicted = values(found["potential_flow"], "measured_magnitude", "cm_magnitude")
    assert measured == approx(predicted, rel=0.02)
    assert found["cm"]["value"] < 0.93 * standing_circle(k_of(0.7, DEPTH) / 4).real  # the peak's alone would not do
    assert found["potential_flow"]["size_over_wavelength"]["value"] < 0.2
    assert "mean wavelength, so it diffracts" in " ".join(found["warnings"])


@pytest.mark.slow
def test_a_sea_on_a_submerged_circle_is_predicted_from_a_few_frequencies(cli, tmp_path):
    def exact(k):
        return np.array([submerged_circle(0.2 * one, 0.3 * one) for one in k])

    lying = ("--diameter", 0.4, "--horizontal", "--submergence", 0.3, "--length", 1)
    found = cli(*record(tmp_path / "a.csv", SEA, exact, np.pi * 0.04, down=0.3), *lying)
    assert found["cm_predicted"]["value"] == approx(found["cm"]["value"], rel=0.02)
    assert "no flow past its ends" in found["potential_flow"]["note"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("options", "area", "expected"),
    [((), 0.005, rectangle(0.5)), (("--ellipse",), np.pi / 800, 3), (("--angle", "90 deg"), 0.005, rectangle(2))],
)
def test_options_describe_the_section_for_the_fit_and_the_prediction(cli, tmp_path, options, area, expected):
    found = cli(*record(tmp_path / "a.csv", 0.2, lambda k: 2.6, area), "--diameter", 0.1, "--along", 0.05, *options)
    assert values(found, "cm", "cm_predicted") == [approx(2.6, rel=0.002), approx(expected, rel=0.015)]
    assert found["potential_flow"]["method"] == "panel"


@pytest.mark.slow
def test_side_walls_are_warned_of_only_where_they_matter(cli, tmp_path):
    def of_walls(frequency, width):
        return [one for one in cli(*pile(tmp_path, frequency, 0.3), "--tank-width", width)["warnings"] if "open" in one]

    assert "blocks 30%" in of_walls(0.3, 1)[0]
    assert "scattered waves" in of_walls(1.0, 4)[0]
    assert of_walls(0.3, 4) == []


def test_a_body_without_a_theory_says_why(cli, tmp_path):
    found = cli(*square(tmp_path), "--horizontal", "--submergence", 0.02, "--length", 1)
    assert ("cm" in found, "cm_predicted" in found) == (True, False)
    assert "breaks the surface" in found["potential_flow"]["note"]


def test_a_failure_of_the_solver_loses_no_measurement(cli, tmp_path, monkeypatch):
    def fail(*args, **kwargs):
        raise FloatingPointError("a NaN")

    monkeypatch.setattr(potential_flow, "panel_inertia", fail)
    found = cli(*square(tmp_path))
    assert found["cm"]["value"] == approx(2.6, rel=0.002)
    assert "the panel method failed (FloatingPointError: a NaN)" in " ".join(found["warnings"])


def test_each_row_of_a_table_has_its_prediction_and_its_warning(cli, tmp_path):
    path = tmp_path / "rows.csv"
    path.write_text(
        "diameter [m],frequency [Hz],a_incident [m],f1_cos [N],f1_sin [N]\n0.02,1,0.01,0,-1\n0.5,1,0.01,0,-9\n"
    )
    found = cli("analyse", "loading", path, "--depth", DEPTH)
    exact = standing_circle(k_of(1, DEPTH) * np.array([0.01, 0.25])).real
    assert [row["cm_predicted"]["value"] for row in found["rows"]] == approx(exact)
    assert [text[:6] for text in found["warnings"] if "diffracts" in text] == ["Row 2:"]
    assert f"{exact[1]:.4g}" in CliRunner().invoke(app, ["analyse", "loading", str(path), "--depth", "4"]).output


def in_a_new_process(command, before="", after="", **environment):
    script = f"import logging, sys\n{before}\nfrom flumelab._commands import app\napp(standalone_mode=False)\n{after}"
    kept = {name: value for name, value in os.environ.items() if name != "CAPYTAINE_CACHE_DIR"}
    done = subprocess.run(
        [sys.executable, "-c", script, *command, "--json"], capture_output=True, text=True, env=kept | environment
    )
    assert (done.returncode, done.stderr) == (0, "")
    return json.loads(done.stdout)


@pytest.mark.slow
def test_without_capytaine_the_result_says_what_to_install(tmp_path):
    found = in_a_new_process(square(tmp_path), before="sys.modules['capytaine'] = None")
    assert (found["cm"]["value"], "cm_predicted" in found) == (approx(2.6, rel=0.002), False)
    assert 'pip install ".[panels]"' in found["potential_flow"]["note"]


@pytest.mark.slow
def test_capytaine_needs_no_home_keeps_no_file_and_leaves_logging_alone(tmp_path):
    (tmp_path / "home").write_text("not a folder")
    (tmp_path / "temporary").mkdir()
    folders = {"XDG_CACHE_HOME": str(tmp_path / "home"), "TMPDIR": str(tmp_path / "temporary")}
    found = in_a_new_process(square(tmp_path), after="assert not logging.root.handlers", **folders)
    assert found["cm_predicted"]["value"] == approx(rectangle(1), rel=0.015)
    assert not list(tmp_path.rglob("*.npz"))
