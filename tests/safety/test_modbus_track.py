"""A carriage on a CiA 402 drive, under the real service, engine and driver on virtual time, and the seven rules."""

from contextlib import contextmanager

import numpy as np
import pytest
from pytest import approx

from controller.engine.motion.tracks import TrackDrive
from tests.safety.laboratory import HEARTBEAT, Laboratory, rig
from tests.safety.rules import Judge

BRAKING = 0.5
"""In m, from 1 m/s at 1 m/s²."""


def jog(to):
    return {"procedure": "jog", "axis": "carriage", "to": to}


@contextmanager
def laboratory(heartbeat="requests", *, homed=True, **simulation):
    with Laboratory(rig(modbus=heartbeat, devices={"modbus": {"homed": homed}}, **simulation), step=0.04) as lab:
        lab.judge, lab.carriage = Judge(lab), lab.twin.movers["carriage"]
        yield lab


def begin(lab, spec):
    number = lab.submit(spec)
    lab.judge.show(number, lab.service.run(number).plan)
    return number


def cruise(lab):
    """Return a jog's number and the carriage's place, once that does 1 m/s."""
    number = begin(lab, jog(25))
    lab.wait_until(lambda: lab.carriage.state(np.array([lab.now]))[1][0] > 0.9999)
    return number, lab.carriage.position(lab.now)


@pytest.mark.parametrize("heartbeat", ["requests", "counter"])
@pytest.mark.parametrize("loss", ["cable", "computer"])
def test_the_drive_brakes_by_itself_when_its_heartbeat_runs_out(heartbeat, loss):
    with laboratory(heartbeat) as lab:
        number, start = cruise(lab)
        lab.judge.cut_off("carriage", HEARTBEAT)
        if loss == "cable":
            lab.inject({"kind": "pulled_cable", "device": "modbus"})
            assert "could not be seen to stop" in lab.finished(number).error
            assert lab.snapshot.state == "fault"
        else:
            lab.scheduler.kill(lab.link.process)
            lab.wait(2)
        assert BRAKING < lab.carriage.position(lab.now) - start <= HEARTBEAT + 0.05 + BRAKING
        assert not lab.carriage.powered


def test_no_other_task_keeps_the_heartbeat_for_one_that_hangs(monkeypatch):
    with laboratory() as lab:
        cruise(lab)
        monkeypatch.setattr(TrackDrive, "_is_moving", lambda drive: lab.scheduler.wait())
        lab.judge.cut_off("carriage", HEARTBEAT)
        lab.wait(1.8)
        assert lab.modbus.drive.state == "fault"


@pytest.mark.parametrize("heartbeat", ["requests", "counter"])
def test_the_motor_holds_between_runs_is_off_for_the_operator_and_is_off_when_the_service_has_gone(heartbeat):
    with laboratory(heartbeat, operator="prompted") as lab:
        assert lab.finished(begin(lab, jog(5.5))).error is None
        lab.wait(4 * HEARTBEAT)
        assert lab.modbus.drive.state == "enabled"
        begin(lab, {"procedure": "calibrate_probes", "levels": [-0.01, 0, 0.01], "reading": 1, "wait_for_calm": False})
        lab.wait_until(lambda: lab.prompt)
        assert lab.modbus.drive.state == "disabled"
        lab.is_operator_working = False
        lab.stop()
        lab.wait_until(lambda: not lab.snapshot.busy)
        lab.resume()
        assert lab.finished(begin(lab, jog(5.4))).error is None
        lab.kill_service()
        lab.wait(2 * HEARTBEAT)
        assert (lab.modbus.drive.state, lab.carriage.position(lab.now)) == ("disabled", approx(0.4))


def test_a_trip_keeps_the_rig_in_fault_with_its_code_until_the_drive_is_reset():
    with laboratory() as lab:
        number, _ = cruise(lab)
        lab.modbus.drive.trip(0x2310)
        assert "modbus (CiA 402 drive): it has tripped with fault 0x2310" in lab.finished(number).error
        for is_reset, state in ((False, "fault"), (True, "idle")):
            if is_reset:
                lab.modbus.drive.write(0x6040, 0x80)
            outcome = lab.reset()
            lab.wait_until(lambda outcome=outcome: outcome)
            assert lab.snapshot.state == state


def test_a_drive_that_is_gone_ends_a_run_that_does_not_move_it():
    with laboratory() as lab:
        begin(lab, {"scan": {"duration": 30}, "wait_for_calm": False})
        lab.wait(1)
        lab.inject({"kind": "pulled_cable", "device": "modbus"})
        lab.wait_until(lambda: not lab.snapshot.busy or lab.snapshot.progress.phase == "stopping", 2.2)


def test_a_search_that_meets_a_limit_switch_halts_the_rig():
    with laboratory(homed=False) as lab:
        lab.inject({"kind": "limit_switch"})
        assert "homing has failed on a limit switch" in lab.finished(begin(lab, jog(6))).error
        assert (lab.snapshot.state, lab.carriage.is_moving(lab.now)) == ("halted", False)


def test_a_stop_during_the_reading_before_a_move_keeps_the_drive_from_being_enabled(monkeypatch):
    with laboratory() as lab:
        where, seen = TrackDrive._where, []

        def slowly(drive):
            if drive._target is not None and not seen:
                seen.append(lab.scheduler.spawn(lab.service.control.stop, "service"))
                lab.scheduler.wait(timeout=0.1)
            return where(drive)

        monkeypatch.setattr(TrackDrive, "_where", slowly)
        lab.observers.append(lambda: seen.append(lab.modbus.drive.state) if seen else None)
        assert lab.finished(begin(lab, jog(25))).status == "stopped"
        assert set(seen[1:]) == {"disabled"}
