"""One fault or one order at an awkward moment, judged from the twin's true motion and lines."""

import numpy as np
import pytest
from pytest import approx

from controller.rig.loading import read_rig
from simulators.virtual.bench import VirtualBench
from tests.safety.dry_twin import DryTwin
from tests.support import PILE, flume, force, regular, samples

ENABLE = {"enable": {"device": "card", "line": "port0/line0"}}
HOLDS = {"kind": "paddle", "interval": 1, "positions": [0, 0.03, 0.1, *[0.134] * 12, 0.1, 0.03, 0]}
STEP = 0.05


def stroke(amplitude, frequency, duration=30):
    wave = {"kind": "regular", "paddle_amplitude": amplitude, "frequency": frequency, "ramp": 2}
    return {"wave": wave, "scan": {"duration": duration, "start": 0}, "wait_for_calm": False}


def path(wave):
    return {"wave": wave, "scan": {"duration": 10, "start": 0}, "wait_for_calm": False}


def jog(to, axis="paddle"):
    return {"procedure": "jog", "axis": axis, "to": to}


def towing(acceleration, **more):
    """Return a flume with a carriage, long enough for a tow at 3 m/s."""
    rig = flume(length=80, models={"pile": PILE["pile"] | {"mount": "carriage"}}, channels={"fx": force("ai4")}, **more)
    rig["channels"]["fx"]["gain"] = "100 N/V"
    rig["devices"]["motion"] = {"driver": "galil", "address": "COM3"}
    track = {"device": "motion", "axis": "A", "gain": "0.01 mm/count", "start": 2, "end": 60, "home": 10, "speed": 3}
    return rig | {"carriage": track | {"acceleration": acceleration}}


def tow(speed):
    return {"procedure": "tow", "speed": speed, "wave": stroke(0.02, 0.6)["wave"], "scan": {"duration": 4}}


@pytest.fixture
def watched(tank, monkeypatch):
    """Give a tank that moves in short steps, and logs the twin at each."""
    monkeypatch.setattr("simulators.virtual.bench.Twin", DryTwin)

    def make(rig):
        loaded = read_rig(rig)
        bench = VirtualBench(loaded.rig, loaded.simulation, 1e9)
        bench.clock.tick, one, twin = STEP, tank(loaded, bench), bench.twin
        one.twin, one.path, one.enabled = twin, [twin.servo.held], []

        def log():
            times = np.arange(len(one.path), int(twin.now * 100 + 1e-6) + 1) / 100
            one.path += twin.servo.position(times).tolist()
            one.enabled += [twin.servo.enabled] * times.size
            return True

        def when(condition, action):
            bench.clock.repeat(lambda: not condition() or bool(action()), STEP)

        bench.clock.repeat(log, STEP)
        one.when = when
        return one

    return make


def fastest(one, since=0.0):
    return np.abs(np.diff(one.path[int(since * 100) :])).max() * 100


def hardest(one, since=0.0):
    return np.abs(np.diff(one.path[int(since * 100) :], 2)).max() * 100**2


def carriage_speed(one):
    return abs(one.twin.movers["carriage"].state(np.array([one.twin.now]))[1][0])


def test_a_late_reply_beside_a_stop_brakes_the_carriage_in_its_own_distance(watched):
    one, struck = watched(towing(1.0)), []
    carriage = one.twin.movers["carriage"]

    def strike():
        struck.append(carriage.position(one.twin.now))
        one.bench.inject({"kind": "late_reply", "device": "motion"})
        one.at(0.1, one.stop)

    one.when(lambda: carriage_speed(one) > 2.999, strike)
    one.run(tow(3) | {"wait_for_calm": False})
    assert not carriage.is_moving(one.twin.now)
    assert abs(carriage.position(1e6) - struck[0]) == approx(3**2 / 2, abs=3 * 0.1)
    assert "motion (Galil DMC-40x0): no reply came in time" in one.outcome.error


def test_a_late_reply_beside_a_halt_does_not_slow_an_eccentrics_braking(watched):
    maker = {"device": "drive", "output": "motor", "gain": None, "eccentric": {"gear_ratio": 20, "ramp": 5}}
    rig = flume(wavemaker=maker)
    rig["devices"]["drive"] = {"driver": "acs355", "address": "COM5"}
    one, times = watched(rig), []

    def strike():
        times.append(one.twin.now)
        one.bench.inject({"kind": "late_reply", "device": "drive"})
        one.at(0.1, one.halt)
        one.when(lambda: one.twin.crank.speed < 10, lambda: times.append(one.twin.now))

    one.when(lambda: one.twin.crank.speed == 20, strike)
    one.run(stroke(0.03, 1.0))
    assert times[1] - times[0] <= 1.0  # half of the emergency ramp is 0.83 s
    assert (one.state, one.twin.crank.speed) == ("halted", 0)


def test_a_late_reply_from_the_commands_own_card_still_ends_in_braking(watched):
    rig = flume(wavemaker={"device": "output"})
    rig["devices"]["output"] = {"driver": "nidaqmx", "address": "Dev2"}
    one = watched(rig)
    one.when(lambda: one.twin.now > 12, lambda: one.bench.inject({"kind": "late_reply", "device": "output"}))
    one.run(stroke(0.1, 0.5))
    assert (one.outcome.status, one.state) == ("failed", "halted")
    assert (fastest(one), hardest(one)) == (approx(0.1 * np.pi, rel=0.01), approx(5, rel=0.01))


@pytest.mark.parametrize("lines", [{}, ENABLE])
def test_a_halted_paddle_without_a_sensor_is_taken_up_where_it_stopped(watched, lines):
    rig = flume(wavemaker=lines)
    del rig["channels"]["paddle"]
    one = watched(rig)
    one.when(lambda: one.path[-1] > 0.1339, lambda: one.at(3, one.halt))
    one.run(path(HOLDS))
    assert one.path[-1] == approx(0.134, abs=3e-4)
    since = one.twin.now
    one.reset()
    one.run(jog(0.01))
    assert (one.path[-1], fastest(one, since)) == (approx(0.01), approx(0.08, rel=0.01))


@pytest.mark.parametrize("flaw", [{"offset": "8 mm"}, {"gain_error": 0.03}, {"offset": "-8 mm", "noise": "0.2 mm"}])
def test_a_sensors_error_never_becomes_the_command(watched, flaw):
    one = watched(flume(wavemaker=ENABLE, simulation={"sensors": {"paddle": flaw}}))
    one.when(lambda: one.path[-1] > 0.1339, lambda: one.at(3, one.halt))
    one.run(path(HOLDS))
    one.reset()
    one.run(jog(0.0))
    assert one.outcome.status == "completed"
    assert hardest(one) < 0.3


def test_a_paddle_that_was_moved_while_disabled_is_taken_up_where_it_is(watched):
    one = watched(flume(wavemaker=ENABLE))
    one.run(jog(0.0))
    one.twin.servo.push(0.05)
    one.bench.clock.sleep(1)
    since = one.twin.now
    one.run(jog(0.0))
    assert (one.path[-1], fastest(one, since)) == (0, approx(0.08, rel=0.01))


@pytest.mark.parametrize(("amplitude", "frequency"), [(0.02, 1.0), (0.02, 1.5), (0.004, 2.0), (0.005, 0.2)])
def test_a_paddle_that_is_stuck_in_a_small_wave_is_halted(watched, amplitude, frequency):
    one, struck = watched(flume(wavemaker=ENABLE)), []
    is_central = lambda: one.twin.now > 10 and abs(one.twin.servo.held) < amplitude / 4  # noqa: E731
    one.when(is_central, lambda: struck.append(one.twin.now) or one.bench.inject({"kind": "stuck_paddle"}))
    one.run(stroke(amplitude, frequency))
    assert (one.outcome.status, one.state) == ("failed", "halted")
    assert "following error" in one.outcome.error
    assert not any(one.enabled[int((struck[0] + (2 if frequency >= 1 else 4.5)) * 100) :])


def test_a_fault_strikes_on_time_however_long_the_twins_steps_are(tank):
    one = tank(flume(simulation={"faults": [{"kind": "stuck_paddle", "after": 6.2}]}))
    data = samples(one.run(stroke(0.003, 1.0)), "all")
    assert data["time"][np.flatnonzero(np.diff(data["paddle"]))[-1]] == approx(6.2 + 0.4, abs=0.3)


def test_a_long_scan_takes_long_steps_to_the_same_samples_unless_a_fault_is_to_come(tank):
    spec = {"wave": {"kind": "jonswap", "hm0": 0.04, "peak_period": 1.2, "seed": 1}, "scan": {"duration": 260}}
    found = []
    for faults in ([], [{"kind": "stuck_paddle", "after": 5000}]):
        one, ticks = tank(flume(simulation={"faults": faults})), set()
        one.bench.clock.repeat(lambda one=one, ticks=ticks: not ticks.add(one.bench.clock.tick), 0)
        found.append((samples(one.run(spec))["wp1"], ticks))
    (quick, long_steps), (slow, short_steps) = found
    assert (max(long_steps), max(short_steps)) in ((7, 1), (7, 4))
    assert quick == approx(slow, abs=1e-7)


def test_a_paddle_beyond_its_sensors_range_is_halted(watched):
    rig = flume(wavemaker=ENABLE)
    rig["channels"]["paddle"]["range"] = "2 V"  # 50 mm
    one = watched(rig)
    one.when(lambda: one.path[-1] > 0.06, lambda: one.bench.inject({"kind": "stuck_paddle"}))
    one.run(path(HOLDS))
    assert (one.outcome.status, one.state) == ("failed", "halted")
    assert "paddle is beyond its input's range" in one.outcome.error
    one.reset()
    since = len(one.enabled)
    one.attempt(jog(0.0))
    assert "position is unknown" in one.outcome.error
    assert not any(one.enabled[since:])


def test_a_halt_disables_the_paddle_without_waiting_for_the_carriage(watched):
    one, halted = watched(towing(0.2, wavemaker=ENABLE)), []
    one.when(lambda: carriage_speed(one) > 1.099, lambda: halted.append(one.twin.now) or one.halt())
    one.run(tow(1.1) | {"wait_for_calm": False})
    assert one.twin.now - halted[0] > 5.5
    assert np.flatnonzero(one.enabled)[-1] / 100 - halted[0] < 0.35 + 0.1 + 0.45


def test_the_drive_is_never_enabled_while_probes_are_calibrated(watched):
    one = watched(flume(wavemaker=ENABLE))
    one.run({"procedure": "calibrate_probes", "levels": [-0.01, 0, 0.01], "reading": 1})
    assert (one.outcome.status, any(one.enabled)) == ("completed", False)


@pytest.mark.parametrize("spec", [{"procedure": "zero"}, {"scan": {"duration": 1}}])
def test_a_run_in_still_water_moves_nothing(watched, spec):
    one = watched(towing(1.0))
    carriage = one.twin.movers["carriage"]
    one.run(jog(0.05))
    one.when(lambda: carriage.position(one.twin.now) > 15, one.halt)
    one.run(jog(40, "carriage"))
    one.reset()
    before = carriage.position(one.twin.now)
    one.run(spec)
    assert (one.outcome.status, carriage.position(one.twin.now), one.path[-1]) == ("completed", before, approx(0.05))


def test_a_stop_does_not_start_a_path_that_is_resting(watched):
    one = watched(flume())
    one.at(4.2 + 0.35 + 2.3, one.stop)  # the path begins after 4 s of calm water
    record = one.run(
        path({"kind": "paddle", "interval": 0.1, "positions": [0] * 31 + [*np.linspace(0, 1, 9) ** 3 / 9]})
    )
    assert np.abs(one.path).max() < 1e-5
    assert (one.outcome.status, record.windows[0].end > 1.5) == ("stopped", True)


def test_a_stop_leaves_a_held_paddle_where_it_is(watched):
    one, stopped = watched(flume()), []
    one.when(lambda: one.path[-1] > 0.1339, lambda: one.at(6, lambda: stopped.append(one.twin.now) or one.stop()))
    one.run(path(HOLDS))
    assert fastest(one, stopped[0]) < 1e-4


def test_an_overload_is_seen_before_the_zeros_are_taken(watched):
    rig = towing(1.0)
    rig["channels"]["fx"]["overload"] = "2 N"
    one = watched(rig)
    one.when(lambda: carriage_speed(one) > 0.5, lambda: setattr(one.twin.sensors["fx"], "displaced", 2.1))
    one.run(jog(40, "carriage"))
    assert one.outcome.error.startswith("fx is overloaded")
    assert one.twin.movers["carriage"].position(one.twin.now) < 0.5


def test_an_overload_that_the_input_cannot_show_ends_the_run(watched):
    rig = flume()
    rig["channels"]["wp1"] |= {"range": "0.5 V", "overload": "50 mm"}
    one = watched(rig)
    one.at(8, lambda: setattr(one.twin.sensors["wp1"], "displaced", 0.02))
    one.run(regular(start=0, duration=60))
    assert "wp1 is beyond its input's range" in one.outcome.error
