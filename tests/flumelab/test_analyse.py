import pytest
from pytest import approx

from tests.support import MEASURED, PUBLISHED, needs_measured, regular, values

NTNU = ("--depth", 1, "--probe", "WP_2=4.95", "--probe", "WP_3=5.2", "--probe", "WP_4=5.5")


def test_ellixs_traverse(cli):
    found = cli("analyse", "waveform", PUBLISHED / "ellix-traverse.csv", "--depth", "500 mm", "--frequency", 0.586)
    five = values(found, "a_incident", "a_reflected", "a_bound", "a_free", "a_free_reflected")
    assert five == approx([0.014538, 0.000586, 0.000606, (0.001388 + 0.001415) / 2, 0.000220], abs=2e-6)
    assert [fit["wavenumber"]["value"] for fit in found["fits"].values()] == approx(
        [3.768, 1.770, 9.341, 1.754, 9.354], abs=0.002
    )


@needs_measured
def test_ntnu_regular_waves(cli):
    path = MEASURED / "ntnu-flume" / "1062_1.csv"
    found = cli("analyse", "reflection", path, *NTNU, "--start", 35, "--end", 44.3)
    assert values(found, "incident_height", "kr") == [approx(0.0394, rel=0.005), approx(0.013, abs=0.001)]
    assert cli("analyse", "waves", path, "--channel", 3, "--start", 35, "--end", 44.3)["tz"]["value"] == approx(
        1.158, rel=0.005
    )


@needs_measured
def test_ntnu_without_a_window_finds_the_steady_part(cli):
    found = cli("analyse", "reflection", MEASURED / "ntnu-flume" / "1062_1.csv", *NTNU)
    assert values(found, "incident_height", "kr") == [approx(0.0394, rel=0.02), approx(0.013, abs=0.01)]
    assert (30 < found["start"]["value"] < 35, 44 < found["end"]["value"] < 49, found["warnings"]) == (True, True, [])
    hull = cli("analyse", "reflection", MEASURED / "ntnu-flume" / "2062.csv", *NTNU)
    assert hull["kr"]["value"] == approx(0.98, abs=0.07)


@needs_measured
def test_ntnu_hull_with_a_probe_on_a_node(cli):
    path, window = MEASURED / "ntnu-flume" / "2062.csv", ("--start", 33, "--end", 39.95)
    assert cli("analyse", "reflection", path, *NTNU, *window)["kr"]["value"] == approx(0.98, abs=0.01)
    first = cli("analyse", "harmonics", path, "--channel", "Fy", *window)["amplitudes"][0]
    assert (first["value"], first["unit"]) == (approx(34.8, rel=0.005), "N")


@needs_measured
def test_wavelabx(cli):
    path = MEASURED / "wavelabx-3probe" / "wavedata.csv"
    found = cli("analyse", "waves", path, "--channel", 1, "--rate", 100, "--unit", "m")
    assert [found["n_waves"], *values(found, "h13", "tz")] == approx([149, 0.02546, 1.333], rel=0.001)
    probes = ("--probe", "Probe 1=0", "--probe", "2=0.6", "--probe", "3=900 mm")
    found = cli("analyse", "reflection", path, "--rate", 100, "--depth", 0.25, *probes)
    assert values(found, "incident_height", "kr") == [approx(0.0247, rel=0.005), approx(0.028, abs=0.001)]
    assert "--rate" in cli("analyse", "waves", path, "--channel", 1, status=2)["error"]


@needs_measured
def test_oceanlyz(cli):
    path, window = MEASURED / "oceanlyz" / "waterlevel_5burst.csv", ("--start", 0, "--end", 1023.6)
    found = cli("analyse", "waves", path, "--rate", 2, "--unit", "m", *window)
    assert [found["n_waves"], *values(found, "h13", "tz")] == approx([391, 0.588, 2.612], rel=0.001)


@needs_measured
def test_dingemans_second_harmonic_is_larger_than_the_first(cli):
    found = cli(
        "analyse",
        "harmonics",
        MEASURED / "dingemans-bar" / "Dingemans.csv",
        "--channel",
        "x5",
        "--start",
        45,
        "--end",
        67.85,
    )
    assert 1 / found["frequency"]["value"] == approx(2.857, rel=0.002)
    assert [one["value"] for one in found["amplitudes"][:3]] == approx([0.0120, 0.0188, 0.0085], rel=0.01)


def test_a_stored_run_is_analysed_by_number_by_url_and_from_its_export(cli, serve, tmp_path):
    lab = serve()
    run = lab.run(regular())
    (tmp_path / "export.csv").write_bytes(lab.get("/runs/1/data").content)
    probes = ("--depth", 0.7, "--probe", "wp1=10", "--probe", "wp2=10.3", "--probe", "wp3=11")
    for source in ((1, "--data", tmp_path / "data"), (1, "--url", lab.server.url), (tmp_path / "export.csv", *probes)):
        assert cli("analyse", "reflection", *source)["incident_height"]["value"] == approx(
            run["results"]["incident_height"]["value"], rel=1e-4
        )
    found = cli("inspect", 1, "--data", tmp_path / "data")
    assert (found["rows"], found["rate"], [one["name"] for one in found["channels"]]) == (
        500,
        50,
        ["paddle", "wp1", "wp2", "wp3"],
    )
    assert "simulated mode" in found["warnings"][0]


@pytest.mark.parametrize(
    ("options", "said"),
    [
        (("--channel", "wp9"), "Did you mean 'wp"),
        ((), "Pick one with --channel"),
        (("--channel", 1, "--start", 99), "runs from 0 to"),
        (("--channel", 2), "dead channel"),
        (("--channel", 1, "--rate", 5), "file says 10 Hz"),
        (("--channel", 1, "--rate", "3 m"), "wrong unit"),
    ],
)
def test_bad_input_exits_with_2_and_its_cause(cli, tmp_path, options, said):
    (tmp_path / "a.csv").write_text(
        "time [s],wp1 [mm],wp2 [mm]\n" + "".join(f"{n / 10},{n % 7},3\n" for n in range(100))
    )
    assert said in cli("analyse", "waves", tmp_path / "a.csv", *options, status=2)["error"]
