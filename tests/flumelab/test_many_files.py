"""`analyse` on many files, on several that are one record, and from Python; and its plots."""

import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from matplotlib.image import imread
from pytest import approx

import flumelab
from tests.support import k_of, values

TIME = np.arange(1500) / 50


def save(path, level, time=TIME, name="level [mm]"):
    np.savetxt(path, np.c_[time, 1000 * level], "%.4f", ",", header=f"time [s],{name}", comments="")
    return path


@pytest.fixture
def folder(tmp_path):
    (folder := tmp_path / "runs").mkdir()
    for number in (2, 10):
        save(folder / f"run{number}.csv", 0.005 * number * np.sin(4 * TIME))
    (folder / "notes.txt").write_text("The beach was moved after lunch, and the probes were cleaned.\n")
    return folder


def test_a_folder_gives_one_table_in_which_a_bad_file_is_a_row(cli, folder):
    for _ in range(2):  # the table is no input, and may be written again
        found = cli("analyse", "waves", folder, "--out", folder / "table.csv", "--plot", folder / "plots")
    table = pd.read_csv(folder / "table.csv")
    assert [name.rpartition("runs")[2][1:] for name in table["file"]] == ["notes.txt", "run2.csv", "run10.csv"]
    assert list(table["h_mean [m]"][1:]) == approx([0.02, 0.1], rel=1e-3)
    assert (found["failed"], list(table["error"].notna())) == (1, [True, False, False])
    assert sorted(path.name for path in (folder / "plots").iterdir()) == ["run10.csv.png", "run2.csv.png"]
    assert list(flumelab.analyse_many("waves", folder.glob("run2*"))["tz [s]"]) == approx([np.pi / 2], rel=1e-3)


def test_the_table_is_never_written_over_a_record_and_only_failures_fail_the_command(cli, folder):
    before = (folder / "run2.csv").read_bytes()
    assert "not a table of results" in cli("analyse", "waves", folder, "--out", folder / "run2.csv", status=2)["error"]
    assert (folder / "run2.csv").read_bytes() == before
    assert cli("analyse", "waves", folder / "notes.txt", folder / "gone.csv", status=2)["failed"] == 2


def test_files_of_one_probe_each_are_joined_on_their_own_times(cli, tmp_path):
    k, paths = k_of(0.8, 0.6), []
    for name, x, late in (("near", 0, 0), ("mid", 0.25, 1.3), ("far", 0.6, 0.5)):
        phase = 1.6 * np.pi * (TIME + late)
        paths.append(
            save(tmp_path / f"{name}.csv", 0.03 * np.cos(phase - k * x) + 0.009 * np.cos(phase + k * x), TIME + late)
        )
    probes = ("--probe", "near=0", "--probe", "2=0.25", "--probe", "far=0.6")
    found = cli("analyse", "reflection", *paths, "--join", "--depth", 0.6, *probes)
    assert values(found, "incident_height", "kr") == approx([0.06, 0.3], rel=0.002)
    own = flumelab.analyse("reflection", paths, depth="600 mm", probe={1: 0, 2: 0.25, 3: 0.6})
    assert own.results["kr"] == found["kr"]


@pytest.mark.parametrize(
    ("record", "options"),
    [
        (0.05 * np.sin(4 * TIME), {"rate": 50}),
        (np.c_[0 * TIME, 50 * np.sin(4 * TIME)], {"rate": 50, "channel": 2, "unit": "mm"}),
        ({"time": TIME, "wp [cm]": 5 * np.sin(4 * TIME)}, {}),
        (pd.DataFrame({"wp": 0.05 * np.sin(4 * TIME)}, index=TIME), {}),
    ],
)
def test_arrays_are_analysed_as_a_file_is(record, options):
    found = flumelab.analyse("waves", record, **options)
    assert (found.result("h_mean").value, found.result("tz").value) == approx((0.1, np.pi / 2), rel=1e-3)
    assert found.warnings == []


@pytest.mark.parametrize(
    ("kind", "record", "options", "said"),
    [
        ("wave", TIME, {}, "Did you mean 'waves'"),
        ("waves", np.sin(TIME), {}, "rate"),
        ("waves", {"a": [1, 2], "b": [1]}, {"rate": 1}, "one length"),
        ("waves", np.sin(TIME), {"rate": 50, "chanel": 1}, "Did you mean 'channel'"),
        ("waves", np.sin(TIME), {"rate": 50, "plot": "a.bmp"}, ".png"),
    ],
)
def test_bad_input_from_python_names_its_cause(kind, record, options, said):
    with pytest.raises(flumelab.RefusedError, match=said):
        flumelab.analyse(kind, record, **options)


def test_a_scripts_own_daq_module_does_not_trouble_an_analysis(folder):
    (folder / "daq.py").write_text("MINE = 1")
    script = "import daq, flumelab; print(flumelab.analyse('waves', 'run2.csv').result('h_mean').value, daq.MINE)"
    printed = subprocess.check_output([sys.executable, "-c", script], cwd=folder, text=True)
    assert [float(one) for one in printed.split()] == approx([0.02, 1], rel=1e-3)


def test_a_plot_marks_what_was_mended(cli, tmp_path):
    level, reds = 0.05 * np.sin(4 * TIME), []
    for spike in (0.0, 0.3):
        level[700] += spike
        cli("analyse", "waves", save(tmp_path / "a.csv", level), "--plot", tmp_path / "a.png")
        reds.append(bool(np.all(np.abs(imread(tmp_path / "a.png")[..., :3] - [0.84, 0.15, 0.16]) < 0.02, axis=2).any()))
    assert reds == [False, True]
