"""NI's digital lines and watchdogs, in the order in which the engine uses them."""

import time
from contextlib import contextmanager

import numpy as np
import pytest

from drivers import DeviceError, Input
from drivers.daqmx.session import Session, release
from tests.drivers.bench import in_service, on_a_card, on_a_chassis, opened, stuck
from tests.support import wait_until

either = pytest.mark.parametrize("rig", [on_a_card, on_a_chassis])


@contextmanager
def guarded(make_rig, truth=None, timeout="30 s"):
    """Give a bench whose paddle stands off centre. `starve` lets its watchdog expire at once."""
    contents = make_rig(truth, {"watchdog": timeout})
    contents["simulation"]["servo"] = {"position": 0.03}
    with opened(contents) as bench:
        rig, bench.server = bench.twin.rig, bench.world.devices["card"]
        card = bench.server.card

        def connect():
            bench.device = in_service(bench)
            assert bench.device.read_line(rig.emergency_stop.line)
            bench.enable = bench.device.open_switch(rig.wavemaker.enable.line, guarded=True)

        def run():
            output = bench.kept(bench.device.open_output(rig.wavemaker.output, rate=400, reach=10))
            wanted = [Input(rig.channels["wp1"].input)]
            bench.kept(bench.device.open_input(wanted, rate=400, trigger=output.trigger)).start()
            output.write(np.full(4000, 1.5))
            output.start()
            bench.enable.set(True)

        def starve():
            with bench.world.now():
                next(task for task in card.tasks.values() if task.kind == "watchdog").started -= 60
                card.step()

        bench.connect_card, bench.run, bench.starve = connect, run, starve
        yield bench


def test_a_9401_takes_an_input_and_three_outputs():
    rig = on_a_chassis({"modules": {"cDAQ1Mod3": "9401"}})
    rig["start_trigger"] = {"device": "card", "line": "cDAQ1Mod3/port0/line5"}
    rig["camera"] = {"device": "card", "line": "cDAQ1Mod3/port0/line6"}
    with opened(rig) as bench:
        device = in_service(bench)
        enable = device.open_switch("cDAQ1Mod3/port0/line4", guarded=True)
        device.open_switch("cDAQ1Mod3/port0/line6").set(True)
        device.open_switch("cDAQ1Mod3/port0/line5").set(True)
        assert device.read_line("cDAQ1Mod3/port0/line0")
        assert not bench.twin.servo.enabled
        enable.set(True)
        assert bench.twin.servo.enabled


def test_a_9401_is_refused_an_input_and_an_output_in_one_group():
    with opened(on_a_chassis(enable="cDAQ1Mod3/port0/line3")) as bench:
        with pytest.raises(DeviceError, match=r"share one direction.*lines 0 to 3.*lines 4 to 7"):
            in_service(bench)
        assert not bench.twin.servo.enabled


@pytest.mark.slow
@either
def test_the_watchdog_is_fed_between_runs_and_drops_the_line_when_the_engine_stops_asking(rig):
    with guarded(rig, timeout="2 s") as bench:
        bench.connect_card()
        time.sleep(2.3)
        bench.run()
        for _ in range(23):
            time.sleep(0.1)
            bench.enable.set(True)
        assert bench.twin.servo.enabled
        wait_until(lambda: not bench.twin.servo.enabled, 5)


@either
def test_an_expired_watchdog_is_named_and_a_reset_recovers_without_moving_the_paddle(rig):
    with guarded(rig) as bench:
        bench.connect_card()
        bench.run()
        bench.starve()
        with pytest.raises(DeviceError, match=r"watchdog has expired.*Reset"):
            bench.enable.set(True)
        bench.enable.set(False)
        with pytest.raises(DeviceError, match="watchdog has expired"):
            bench.enable.set(True)
        bench.device.close()
        bench.connect_card()
        time.sleep(0.1)
        with bench.world.now() as now:
            assert not bench.twin.servo.enabled
            assert bench.twin.servo.position(np.linspace(0, now, 500)) == pytest.approx(0.03)
        bench.run()
        assert bench.twin.servo.enabled


@either
@pytest.mark.parametrize("expired", [False, True])
def test_the_next_engine_takes_over_from_one_that_died_in_a_run(rig, expired):
    with guarded(rig) as bench:
        bench.connect_card()
        bench.run()
        if expired:
            bench.starve()
        bench.connect_card()
        assert not bench.twin.servo.enabled
        bench.run()
        assert bench.twin.servo.enabled


def test_a_card_whose_watchdog_expires_between_runs_needs_no_reset():
    with guarded(on_a_card, timeout="2 s") as bench:
        bench.connect_card()
        bench.starve()
        wait_until(lambda: any(task.started for task in bench.server.card.tasks.values() if task.timeout), 5)
        bench.run()
        bench.starve()
        assert not bench.twin.servo.enabled


def test_another_programs_task_keeps_a_chassis_watchdog_from_starting_and_the_drive_is_disabled():
    with guarded(on_a_chassis) as bench:
        bench.twin.write_line("card", "cDAQ1Mod3/port0/line4", True)
        session = Session(bench.server.address)
        theirs = session.task("theirs")
        theirs.ai_channels.add_ai_voltage_chan("cDAQ1Mod1/ai5")
        theirs.timing.cfg_samp_clk_timing(100)
        theirs.start()
        with pytest.raises(DeviceError, match=r"only while nothing else runs.*-201477"):
            bench.connect_card()
        assert not bench.twin.servo.enabled
        release(theirs)
        session.close()


def test_a_chassis_without_a_watchdog_says_so():
    with guarded(on_a_chassis, {"model": "cDAQ-9178"}) as bench, pytest.raises(DeviceError, match="has no watchdog"):
        bench.connect_card()


@pytest.mark.parametrize("call", ["ControlWatchdogTask", "WriteDigitalLines", "ReadDigitalLines"])
def test_taking_the_line_low_waits_for_no_other_call_and_beats_a_stuck_raise(monkeypatch, call):
    monkeypatch.setattr("drivers.daqmx.session.DEADLINE", 30)
    with guarded(on_a_card) as bench:
        bench.connect_card()
        if call != "WriteDigitalLines":
            bench.enable.set(True)

        def action():
            return bench.device.read_line("port0/line1") if call == "ReadDigitalLines" else bench.enable.set(True)

        with stuck(bench.server, call, action) as first:
            bench.enable.set(False)
            assert bench.device.read_line("port0/line1")
            assert (bench.twin.servo.enabled, first.done()) == (False, False)
        first.result()
        assert not bench.twin.servo.enabled


@either
def test_closing_takes_the_line_low_and_if_it_cannot_leaves_that_to_the_watchdog(rig):
    with guarded(rig) as bench:
        bench.connect_card()
        bench.enable.set(True)
        bench.device.close()
        assert (bench.twin.servo.enabled, bench.server.card.tasks) == (False, {})
        bench.connect_card()
        bench.enable.set(True)
        with stuck(bench.server, "WriteDigitalLines", bench.device.close) as closing:
            assert isinstance(closing.exception(10), DeviceError)
            assert bench.twin.servo.enabled
            bench.starve()
            assert not bench.twin.servo.enabled
