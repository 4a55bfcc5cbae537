"""What was learned holds only while what it rests on holds. These tests go through the whole service."""

import json
import sqlite3
from contextlib import closing

import numpy as np
import pytest
from pytest import approx

from tests.support import PILE, decay, flume, force, k_of, piston_ratio, regular

pytestmark = pytest.mark.slow

X = (4.0, 4.4, 5.1)
FREQUENCY, EFFICIENCY = 0.55, 0.9
PLAIN = regular(0.04, FREQUENCY)
TUNED = PLAIN | {"wave": PLAIN["wave"] | {"tune": ["height"]}}
PROBES = {"procedure": "calibrate_probes", "levels": [-0.02, 0, 0.02], "reading": 1}
TANK = {"procedure": "tank_calibration", "frequencies": [0.5, 0.6], "paddle_amplitudes": [0.02]}


def rig(gain_error=0.0, **more):
    sensors = {f"wp{n}": {"gain_error": gain_error} for n in (1, 2, 3)}
    truth = {"efficiency": EFFICIENCY, "beach_reflection": 0, "sensors": sensors}
    return flume(**{"probes": X, "length": 10, "simulation": truth} | more)


def true_height(lab, run):
    """Return the height at the probes by Biésel's theory, from the command that was sent and not from the probes."""
    with lab.service.record(run["id"]) as record:
        stroke = np.ptp(record.command()[2])
    return stroke * EFFICIENCY * piston_ratio(k_of(FREQUENCY, 0.7) * 0.7) * np.exp(-4.5 * decay(FREQUENCY, 0.7, 1))


def preview(lab, spec=PLAIN):
    found = lab.json("POST", "/runs/preview", spec)
    return found["learned"], found["warnings"]


def transfers(lab):
    return [one for one in lab.json("GET", "/calibrations")[::-1] if one["kind"] == "transfer"]


def restarted(serve, lab, described):
    lab.server.close()
    lab = serve(described)
    lab.json("POST", "/queue/resume")
    return lab


def test_a_wave_tuned_by_wrong_probes_is_set_aside_once_they_are_calibrated(serve):
    lab = serve(rig(-0.2))
    first = lab.run(TUNED)
    assert true_height(lab, first) == approx(0.05, rel=0.01)
    lab.run(PROBES)

    plain = lab.run(PLAIN)
    assert true_height(lab, plain) == approx(0.04 * EFFICIENCY, rel=0.01)
    warning, short = plain["warnings"]
    assert short.startswith("The waves came out 1")  # 10 % is lost at the paddle, and a little on the way
    assert f"run {first['id']} learned of the wavemaker (calibration 1) was set aside" in warning
    assert "has changed by +25.0 %" in warning
    assert [(one["in_force"], "gain of the probe" in one["set_aside"]) for one in transfers(lab)] == [(False, True)]

    for run in (lab.run(TUNED), lab.run(PLAIN)):
        assert (true_height(lab, run), run["warnings"]) == (approx(0.04, rel=0.01), [])
    assert [run["id"] for run in lab.json("GET", "/runs") if "set aside" in str(run["warnings"])] == [plain["id"]]


def test_a_tank_calibration_outlasts_a_routine_recalibration_but_not_a_large_one(serve):
    lab = serve(rig(0.006))
    lab.run(TANK)
    lab.run(TUNED)
    lab.run(PROBES)
    assert preview(lab) == ([1, 2], [])
    assert preview(lab, TUNED) == ([2], [])
    assert lab.json("POST", "/runs/1/reanalyse")["warnings"] == lab.json("GET", "/runs/1/analyses")[0]["warnings"]

    lab = restarted(serve, lab, rig(0.012))
    lab.run(PROBES)
    learned, (warning,) = preview(lab)
    assert (learned, "-1.2 %" in warning) == ([], True)
    assert "under another calibration of wp1, wp2, wp3" in lab.json("POST", "/runs/1/reanalyse")["warnings"][-1]
    lab.run(TANK)
    assert preview(lab)[1] == []
    assert [one["in_force"] for one in transfers(lab)] == [False, False, True]


def as_released(folder, fingerprint):
    """Rewrite the calibrations as version 0.1.0 stored them."""
    with closing(sqlite3.connect(folder / "flumelab.sqlite")) as database, database:
        for number, text in database.execute('SELECT id, "values" FROM calibrations').fetchall():
            values = {key: fingerprint if key == "tuned" else one for key, one in json.loads(text).items()}
            values.pop("basis", None)
            database.execute('UPDATE calibrations SET "values" = ? WHERE id = ?', (json.dumps(values), number))


@pytest.mark.parametrize("has_record", [True, False])
def test_a_tuning_stored_by_the_first_release_holds_until_it_is_shown_not_to(serve, tmp_path, has_record):
    lab = serve(rig(0.004))
    run = lab.run(TUNED)
    lab.server.close()
    as_released(tmp_path / "data", "a6cd100410e5ca36a35205de")  # what that release gave this wave on this rig
    if not has_record:
        (tmp_path / "data" / "records" / f"run-{run['id']:06}.nc").unlink()
    else:
        lab = serve(rig(0.004, probes=(4.0, 4.4, 6.0)))
        assert "channels.wp3.x has changed in the rig file, from 5.1 m to 6 m" in preview(lab)[1][0]
        lab.server.close()

    lab = serve(rig(0.004))
    lab.json("POST", "/queue/resume")
    lab.run(PROBES)
    assert [preview(lab), preview(lab, TUNED)] == [([1], [])] * 2
    assert lab.json("GET", "/runs", parent=lab.run(TUNED)["id"]) == []

    lab = restarted(serve, lab, rig(-0.2))
    lab.run(PROBES)
    learned, (warning,) = preview(lab)
    assert (learned, "+25.0 %" in warning) == ([], True)


def test_a_replay_at_another_depth_warns_that_its_waves_will_differ(serve):
    lab = serve(rig())
    replay = {"wave": {"kind": "replay", "run": lab.run(PLAIN)["id"]}}
    assert preview(lab, replay) == ([], [])
    (warning,) = restarted(serve, lab, rig(depth=0.5)).run(replay)["warnings"]
    assert "waves will differ: tank.depth has changed in the rig file, from 700 mm to 500 mm" in warning


def test_a_reanalysis_says_that_its_tare_was_taken_under_another_calibration(serve):
    described = rig(models={"pile": PILE["pile"] | {"x": 4.4}}, channels={"fx": force()})
    described["simulation"] |= {"sensors": {"fx": {"gain_error": 0.1}}, "models": {"pile": {"support_diameter": 0.01}}}
    lab = serve(described)
    run = lab.run(PLAIN | {"procedure": "loading", "tare": True})

    def doubts():
        return [text for text in lab.json("POST", f"/runs/{run['id']}/reanalyse")["warnings"] if "tare" in text]

    assert doubts() == []
    lab.run({"procedure": "calibrate_bridge", "loads": [0.2, 0.4, 0.6], "reading": 1})
    (doubt,) = doubts()
    assert "under another calibration of fx." in doubt
