"""The Galil driver on its wire simulator, judged by the twin's true motion and lines."""

import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import numpy as np
import pytest
from pytest import approx

from drivers import DeviceError
from tests.drivers.bench import everything, opened
from tests.support import wait_until

COUNT = 1e-5
"""In m, on both axes."""
TRAVEL = {"lowest": 0, "highest": 600_000}
BRISK = {"speed": 50_000, "acceleration": 409_600}
HOMED = {"galil": {"homed": True}}


def mostly_slow(quick, *others):
    return [quick, *(pytest.param(other, marks=pytest.mark.slow) for other in others)]


def rig(**simulation):
    """Return a rig with a paddle and a carriage on the controller, and no device that is not needed."""
    described = everything("galil", **simulation)
    del described["models"], described["channels"]["fx"], described["channels"]["slow"]
    return described | {"devices": {name: described["devices"][name] for name in ("nidaqmx", "galil")}}


def paddle(bench):
    with bench.world.now() as now:
        return float(bench.twin.servo.position(np.array([now]))[0])


def carriage(bench):
    """Return its distance from home, and its speed."""
    with bench.world.now() as now:
        return tuple(float(value[0]) for value in bench.twin.movers["carriage"].state(np.array([now])))


def push_paddle(bench, position):
    """Move it as a hand would, leaving its drive as it was."""
    servo = bench.twin.servo
    with bench.world.now():
        before = servo.held, servo.enabled, servo.powered
        servo.held, servo.enabled, servo.powered = position, True, True
    wait_until(lambda: paddle(bench) == approx(position), 5)
    with bench.world.now():
        servo.held, servo.enabled, servo.powered = before


def home(device, terminal, speed=10_000, acceleration=102_400):
    search = device.open_homing(terminal)
    search.start(speed=speed, acceleration=acceleration)
    wait_until(lambda: not search.is_moving(), 10)
    return search


def on(bench, command, action):
    """Do something just as the controller is about to obey a command for the first time."""
    simulator = bench.world.devices["galil"]
    receive, waiting = simulator.receive, [action]

    def receiving(content):
        if command.encode() in content and waiting:
            waiting.pop()()
        return receive(content)

    simulator.receive = receiving
    return waiting


def strike(bench, command, fault):
    return on(bench, command, lambda: bench.inject({"kind": fault, "device": "galil"}))


def sweep(bench, device, braking=None):
    """Start the paddle from −190 mm, and return its path once it has reached 0.15 m/s, which it keeps for 2 s."""
    start = device.held_output("A")
    path = device.open_output("A", rate=64, reach=0.2 / COUNT)
    if braking:
        path.set_braking(braking / COUNT)
    device.open_switch("out1").set(True)
    path.write(start + np.cumsum(np.minimum(np.arange(150) / 16, 1)) * 0.15 / 64 / COUNT)
    path.start()
    wait_until(lambda: paddle(bench) > -0.15, 5)
    return path


def test_a_closed_loop_reads_true_and_a_cut_wire_reads_as_stop():
    with opened(rig() | {"emergency_stop": {"device": "galil", "line": "in1"}}) as bench:
        device = bench.open("galil")
        assert (device.read_line("in1"), device.read_line("in2")) == (True, False)


def test_limit_switches_that_a_cut_wire_would_defeat_are_reported():
    with opened(rig()) as bench:
        device = bench.open("galil")
        assert not any("CN" in one.remedy for one in device.examine(["B"]))
        bench.world.devices["galil"].limit_sense = -1
        assert any("cut wire" in one.problem and "CN 1" in one.remedy for one in device.examine(["B"]))


@pytest.mark.parametrize(("braking", "expected"), [(0.5, 0.5), (None, 4.0)])
def test_a_closed_path_runs_on_as_far_as_its_braking_says(braking, expected):
    with opened(rig(servo={"position": -0.19}, devices=HOMED)) as bench:
        path, told = sweep(bench, bench.open("galil"), braking), []
        on(bench, "STA", lambda: told.append(paddle(bench)))
        path.close()
        time.sleep(0.6)
        run_on = 0.15**2 / (2 * expected)
        assert run_on <= paddle(bench) - told[0] < 1.03 * run_on + 0.0004  # it is updated every 0.3 mm


@pytest.mark.parametrize("motor_type", [1, -2.5])
def test_a_track_moves_only_once_homed_and_then_to_true_positions(motor_type):
    with opened(rig(tracks={"carriage": {"position": 1.02}})) as bench:
        bench.world.devices["galil"].axes["B"].motor_type = motor_type
        device = bench.open("galil")
        axis = device.open_axis("B", **TRAVEL)
        assert axis.position() == 0
        with pytest.raises(DeviceError, match="not been homed"):
            axis.move(3000, **BRISK)
        assert (carriage(bench)[0], device.is_homed("B")) == (approx(0.02), False)
        home(device, "B").stop()
        assert (carriage(bench)[0], bench.open("galil").is_homed("B")) == (approx(0, abs=COUNT), True)
        axis = bench.open("galil").open_axis("B", **TRAVEL)
        axis.move(3000, **BRISK)
        wait_until(lambda: not axis.is_moving(), 5)
        assert (carriage(bench)[0], axis.position()) == (approx(0.03, abs=COUNT), 3000)


def test_a_steppers_position_is_the_steps_sent():
    with opened(rig(devices=HOMED)) as bench:
        bench.world.devices["galil"].axes["B"].motor_type = 2
        axis = bench.open("galil").open_axis("B", **TRAVEL)
        axis.move(3000, **BRISK)
        wait_until(lambda: not axis.is_moving(), 5)
        assert (carriage(bench)[0], axis.position()) == (approx(0.03), 3000)


@pytest.mark.parametrize("position", [0.0, -0.004])
def test_a_paddle_near_home_is_soon_homed_and_takes_no_path_before(position):
    with opened(rig(servo={"position": position, "lag": 0.01})) as bench:
        device = bench.open("galil")
        with pytest.raises(DeviceError, match="not been homed"):
            device.open_output("A", rate=64, reach=20_000)
        device.open_switch("out1").set(True)
        began = bench.twin.now
        home(device, "A", speed=8000, acceleration=25_000)
        assert bench.twin.now - began < 3
        assert (device.held_output("A") * COUNT, paddle(bench)) == approx((0, 0), abs=1e-4)


def test_old_soft_limits_do_not_hinder_a_search():
    with opened(rig(tracks={"carriage": {"position": 1.02}})) as bench:
        bench.world.devices["galil"].axes["B"].settings["BL"] = -100
        home(bench.open("galil"), "B")
        assert carriage(bench)[0] == approx(0, abs=COUNT)


@pytest.mark.parametrize("ending", ["stop", "limit_switch", "emergency_stop"])
def test_a_search_that_is_cut_short_leaves_the_axis_unhomed(ending):
    with opened(rig(tracks={"carriage": {"position": 3}}, devices=HOMED)) as bench:
        device = bench.open("galil")
        search = device.open_homing("B")
        search.start(**BRISK)
        if ending == "stop":
            search.stop()
            wait_until(lambda: not search.is_moving(), 5)
        else:
            bench.inject({"kind": ending})
            with pytest.raises(DeviceError, match=ending.replace("_", " ")):
                wait_until(lambda: not search.is_moving(), 5)
        assert (carriage(bench)[1], device.is_homed("B")) == (0, False)


def test_a_search_on_a_jammed_paddle_is_given_up():
    with opened(rig(servo={"position": 0.05})) as bench:
        device = bench.open("galil")
        device.open_switch("out1").set(True)
        bench.inject({"kind": "stuck_paddle"})
        with pytest.raises(DeviceError, match="does not follow"):
            home(device, "A")
        wait_until(lambda: bench.twin.servo.demand is None, 5)
        assert not device.is_homed("A")


def test_an_absolute_axis_needs_no_homing_and_is_refused_one():
    described = rig(tracks={"carriage": {"position": 1.02}})
    described["devices"]["galil"]["options"] = {"absolute_axes": ["B"]}
    with opened(described) as bench:
        device = bench.open("galil")
        assert (device.is_homed("A"), device.is_homed("B")) == (False, True)
        with pytest.raises(DeviceError, match="absolute_axes"):
            device.open_homing("B")
        axis = device.open_axis("B", **TRAVEL)
        axis.move(3000, **BRISK)
        wait_until(lambda: not axis.is_moving(), 5)
        assert carriage(bench)[0] == approx(0.03)


def test_a_power_cycle_loses_the_zero_and_an_open_axis_knows_it():
    with opened(rig(tracks={"carriage": {"position": 1.02}}, devices=HOMED)) as bench:
        device, simulator = bench.open("galil"), bench.world.devices["galil"]
        axis = device.open_axis("B", **TRAVEL)
        axis.move(600_000, speed=200, acceleration=409_600)
        simulator.power_cycle()
        with pytest.raises(DeviceError, match="lost its zero"):
            axis.is_moving()
        with pytest.raises(DeviceError, match="not been homed"):
            axis.move(3000, **BRISK)
        home(device, "B")
        axis.move(3000, **BRISK)
        wait_until(lambda: not axis.is_moving(), 5)
        assert carriage(bench)[0] == approx(0.03)
        assert 600_000 < simulator.axes["B"].settings["FL"] < 606_000


def test_only_a_move_or_a_path_switches_a_motor_on():
    with opened(rig(devices=HOMED)) as bench:
        device, motors = bench.open("galil"), (bench.twin.servo, bench.twin.movers["carriage"])
        axis = device.open_axis("B", **TRAVEL)
        axis.position(), axis.stop(), device.held_output("A")
        assert [motor.powered for motor in motors] == [False, False]
        device.open_homing("A"), device.open_homing("B")
        assert [motor.powered for motor in motors] == [False, False]
        axis.move(0, **BRISK), device.open_output("A", rate=64, reach=20_000)
        assert [motor.powered for motor in motors] == [True, True]
        device.switch_off("A"), device.switch_off("B")
        assert [motor.powered for motor in motors] == [False, False]


@pytest.mark.parametrize("motor", ["on", "off"])
def test_a_paddle_that_was_moved_by_hand_does_not_jump(motor):
    with opened(rig(devices=HOMED)) as bench:
        device = bench.open("galil")
        enable = device.open_switch("out1")
        device.open_output("A", rate=64, reach=20_000).close()
        if motor == "off":
            device.switch_off("A")
        push_paddle(bench, 0.05)
        held = device.held_output("A")
        path = device.open_output("A", rate=64, reach=20_000)
        enabled = bench.twin.now
        enable.set(True)
        path.write(np.full(128, held))
        path.start()
        time.sleep(0.2)
        with bench.world.now() as now:
            assert bench.twin.servo.position(np.linspace(enabled, now, 200)) == approx(0.05, abs=COUNT)


def test_a_paddle_that_was_moved_by_hand_does_not_jump_when_enabled_for_homing():
    with opened(rig()) as bench:
        device = bench.open("galil")
        search = device.open_homing("A")
        search.start(speed=10, acceleration=1024)
        search.stop()
        push_paddle(bench, 0.05)
        device.open_homing("A")
        device.open_switch("out1").set(True)
        time.sleep(0.1)
        assert paddle(bench) == approx(0.05, abs=COUNT)


def test_a_path_joins_the_paddle_gently_from_nearby_and_is_refused_from_afar():
    with opened(rig(devices=HOMED)) as bench:
        device = bench.open("galil")
        with pytest.raises(DeviceError, match="would jump"):
            device.open_output("A", rate=64, reach=20_000).write(np.full(8, 1000.0))
        path = device.open_output("A", rate=64, reach=20_000)
        device.open_switch("out1").set(True)
        path.write(np.full(200, 150.0))
        began = bench.twin.now
        path.start()
        wait_until(lambda: paddle(bench) == approx(0.0015), 5)
        with bench.world.now() as now:
            assert np.diff(bench.twin.servo.position(np.arange(began, now, 0.01))).max() / 0.01 < 0.005


@pytest.mark.slow
def test_connecting_waits_for_a_carriage_that_takes_long_to_brake():
    with opened(rig(devices=HOMED)) as bench:
        bench.open("galil").open_axis("B", **TRAVEL).move(600_000, speed=25_600, acceleration=409_600)
        wait_until(lambda: carriage(bench)[1] == approx(0.256), 5)
        bench.world.devices["galil"].axes["B"].settings["DC"] = 2048
        began = bench.twin.now
        held = bench.open("galil").held_output("B")
        assert bench.twin.now - began > 12.5
        assert carriage(bench) == approx((held * COUNT, 0), abs=COUNT)


@pytest.mark.parametrize("what", mostly_slow("move", "search", "path", "line"))
def test_a_stop_acts_before_a_late_reply_to_another_thread_has_come(what):
    simulation = {"servo": {"position": -0.19}, "tracks": {"carriage": {"position": 4}}, "devices": HOMED}
    with opened(rig(**simulation)) as bench, ThreadPoolExecutor() as threads:
        device, mover, servo = bench.open("galil"), bench.twin.movers["carriage"], bench.twin.servo
        if what == "path":
            stop, has_acted = sweep(bench, device).close, lambda: servo.demand is None
        elif what == "line":
            enable = device.open_switch("out1")
            enable.set(True)
            stop, has_acted = lambda: enable.set(False), lambda: not servo.enabled
        else:
            moving = device.open_axis("B", **TRAVEL) if what == "move" else device.open_homing("B")
            moving.move(0, **BRISK) if what == "move" else moving.start(**BRISK)
            stop, has_acted = moving.stop, lambda: not mover.is_moving(bench.twin.now)
        waiting = strike(bench, "@IN", "late_reply")
        reading = threads.submit(device.read_line, "in1")
        wait_until(lambda: not waiting, 5)
        stopping = threads.submit(stop)
        wait_until(has_acted, 1.5)  # the replies come after 2 s
        with suppress(DeviceError):
            stopping.result()
        assert isinstance(reading.exception(), DeviceError)
        stop()
        assert device.read_line("in1") is False


@pytest.mark.parametrize("what", ["move", "search", "line"])
def test_a_stop_is_not_undone_by_a_command_that_it_overtook(what):
    with opened(rig(tracks={"carriage": {"position": 4}}, devices=HOMED)) as bench, ThreadPoolExecutor() as threads:
        device = bench.open("galil")
        axis, search, enable = device.open_axis("B", **TRAVEL), device.open_homing("B"), device.open_switch("out1")
        begin, stop = {
            "move": (lambda: axis.move(0, **BRISK), axis.stop),
            "search": (lambda: search.start(**BRISK), search.stop),
            "line": (lambda: enable.set(True), lambda: enable.set(False)),
        }[what]
        undone = [on(bench, command, lambda: None) for command in ("BGB", "SB 1")]
        with bench.world.now():  # the controller answers nothing meanwhile
            calls = []
            for call in (lambda: device.read_line("in1"), begin, stop):
                calls.append(threads.submit(call))
                time.sleep(0.1)
        calls[1].result(), calls[2].result()
        assert all(undone)
        assert (carriage(bench), bench.twin.servo.enabled) == ((3, 0), False)


@pytest.mark.parametrize("fault", mostly_slow("lost_frame", "late_reply", "garbled_frame"))
def test_a_move_whose_reply_went_astray_is_still_followed_to_its_limit_switch(fault):
    with opened(rig(devices=HOMED)) as bench:
        axis = bench.open("galil").open_axis("B", **TRAVEL)
        strike(bench, "BGB", fault)
        with pytest.raises(DeviceError, match="in time"):
            axis.move(600_000, **BRISK)
        assert axis.is_moving()
        bench.inject({"kind": "limit_switch"})
        wait_until(lambda: carriage(bench)[1] == 0, 5)
        strike(bench, "SCB", "garbled_frame")
        with pytest.raises(DeviceError, match="garbled"):
            axis.is_moving()
        with pytest.raises(DeviceError, match="limit switch"):
            axis.is_moving()
        assert axis.position() * COUNT == approx(carriage(bench)[0], abs=COUNT)


def test_a_path_is_written_by_one_thread_while_another_counts_it():
    with opened(rig(devices=HOMED)) as bench, ThreadPoolExecutor() as threads:
        device = bench.open("galil")
        path = device.open_output("A", rate=64, reach=20_000)
        device.open_switch("out1").set(True)
        values = 10.0 * np.arange(250)
        path.write(values[:130])
        path.start()
        writing = threads.submit(lambda: [path.write(block) for block in np.split(values[130:], 12)])
        counts = []
        while not writing.done() or len(counts) < 5:
            counts.append(path.played())
            assert counts[-1] <= paddle(bench) / COUNT / 10 + 2
        writing.result()
        passed = paddle(bench) / COUNT / 10
        assert counts == sorted(counts)
        assert path.played() >= passed - 1
