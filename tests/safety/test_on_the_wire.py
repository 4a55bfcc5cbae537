"""The real drivers and threads on the wall clock. The write-ahead is long and the bounds loose, to suit a busy host."""

import threading
from contextlib import closing

import numpy as np
import psutil
import pytest

from controller.rig.loading import read_rig
from daq.records.journal.writer import Journal
from tests.drivers.bench import Wired, everything
from tests.support import flume, regular

pytestmark = [pytest.mark.slow, pytest.mark.realtime]

WAVES = regular(0.1, 0.5, start=0, duration=60, wait_for_calm=False)


@pytest.fixture
def wired(tank):
    """Give a function that does a run, acts once its waves are full size, and returns the tank."""

    def run(contents, act):
        rig = read_rig(contents)
        with closing(Wired(rig)) as bench:
            one = tank(rig, bench)

            def wait_and_act():
                progress = one.progress[-1] if one.progress else None
                if not (progress and progress.origin and progress.time > progress.origin + 7):
                    return True
                return act(one)

            bench.clock.repeat(wait_and_act, 0.05)
            one.run(WAVES)
            one.equipment.disconnect()
        return one

    return run


def path_of(bench, seconds):
    """Return the paddle's true path at 50 Hz, up to now."""
    with bench.world.now() as now:
        return bench.twin.servo.position(now - np.arange(0, seconds, 0.02)[::-1])


@pytest.mark.parametrize("fault", ["emergency_stop", "stuck_paddle"])
def test_a_freed_paddle_stays_put_although_the_disk_has_stalled(wired, monkeypatch, fault):
    disk_works, append, seen = threading.Event(), Journal.append, {}
    monkeypatch.setattr(Journal, "append", lambda *arguments: (disk_works.wait(), append(*arguments)))
    disk_works.set()

    def act(one):
        bench = one.bench
        disk_works.clear()
        bench.clock.sleep(0.5)
        bench.inject({"kind": fault})
        bench.clock.sleep(1 if fault == "emergency_stop" else 4.5)
        seen["enabled"] = bench.twin.servo.enabled
        bench.inject({"kind": "clear"})
        bench.clock.sleep(0.5)
        seen["travel"] = np.ptp(path_of(bench, 1.0))
        disk_works.set()

    one = wired(everything(), act)
    assert (seen, one.state) == ({"enabled": False, "travel": 0}, "halted")
    assert one.records[0].whole.end > 7.5


@pytest.mark.parametrize("drive", ["nidaqmx", "galil"])
def test_a_late_reply_from_the_commands_device_ends_in_braking_within_the_limit(wired, drive):
    rig, paths = everything(drive), []
    if drive == "nidaqmx":
        rig["devices"]["output"], rig["wavemaker"]["device"] = {"driver": "nidaqmx", "address": "Dev2"}, "output"
    rig["wavemaker"]["limits"]["acceleration"] = 0.8  # so that a dead stop stands out at any phase

    def act(one):
        one.bench.inject({"kind": "late_reply", "device": rig["wavemaker"]["device"]})
        one.bench.clock.sleep(3.2)
        paths.append(path_of(one.bench, 4))

    done = threading.Event()
    one = wired(rig, lambda one: act(one) or done.set())
    assert done.wait(10)
    assert (one.outcome.status, one.state) == ("failed", "halted")
    assert np.ptp(paths[0][-5:]) == 0 < np.ptp(paths[0])
    assert np.abs(np.diff(paths[0], 2)).max() * 50**2 < 1.0


def test_an_engine_that_hangs_in_a_run_is_replaced_and_the_rig_is_in_fault(serve):
    api = serve(flume(wavemaker={"write_ahead": 1.0}), mode="wire")
    number = api.submit(WAVES)
    api.making_waves(1)
    hung = psutil.Process(api.service.control.engine_pid)
    hung.suspend()
    assert api.finished(number)["status"] == "interrupted"
    assert (api.json("GET", "/state")["state"], hung.is_running()) == ("fault", False)
    assert api.json("POST", "/reset")["state"] == "idle"
