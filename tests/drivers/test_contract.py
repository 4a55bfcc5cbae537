"""What every device promises, checked on each real driver and on its in-process twin."""

import numpy as np
import pytest
from pytest import approx

from drivers import Connection, DeviceError, DigitalLines, Input, MotorDrive, PathFollower, Positioner, Sampler
from drivers.datasheet import datasheet
from tests.drivers.bench import everything, opened, with_instruments

pytestmark = pytest.mark.parametrize("kind", ["in-process", "wire"])

ROLES = {"input": Sampler, "output": PathFollower, "axis": Positioner, "motor": MotorDrive, "line": DigitalLines}
HOMED = {"galil": {"homed": True}}
SAMPLERS = {
    "nidaqmx": ("wp1", Input("ai1"), 400),
    "gsv8": ("fx", Input("1", "V/V"), 200),
    "daq970a": ("slow", Input("103"), 10),
    "serial_lines": ("level", Input("2", "count", 1023), 50),
    "vectrino": ("u", Input("x", "m/s", 3.2767), 25),
}


def rig_with(name):
    return with_instruments() if datasheet(name).is_preset else everything()


def until(bench, condition, seconds=10):
    deadline = bench.clock.now() + seconds
    while not condition():
        assert bench.clock.now() < deadline
        bench.clock.sleep(0.05)


def paddle(bench):
    return float(bench.twin.servo.position(np.array([bench.twin.now]))[0])


@pytest.mark.parametrize("rig", [everything, with_instruments])
def test_each_device_has_what_its_datasheet_says_and_connecting_moves_nothing(kind, rig):
    with opened(rig(servo={"position": 0.03}), kind) as bench:
        for name, described in bench.twin.rig.devices.items():
            device, roles = bench.open(name), datasheet(described.driver).terminals
            assert isinstance(device, Connection)
            assert device.identity
            assert all(isinstance(device, ROLES[role]) for role in roles if role in ROLES)
            assert name == "galil" or device.examine([]) == []
        assert paddle(bench) == 0.03


@pytest.mark.parametrize("name", SAMPLERS)
def test_a_sampler_keeps_its_rate_reads_the_signal_and_shows_clipping(kind, name):
    channel, wanted, rate = SAMPLERS[name]
    with opened(rig_with(name), kind) as bench:
        sensor, gain = bench.twin.sensors[channel], bench.twin.rig.channels[channel].gain.value
        stream = bench.kept(bench.open(name).open_input([wanted], rate=rate))
        sensor.displaced = 0.25 * stream.full_scale[0] * gain
        bench.clock.sleep(0.3)
        assert stream.read().values.shape == (1, 0)
        before = bench.clock.now()
        stream.start()
        bench.clock.sleep(0.8)
        block = stream.read()
        assert stream.rate == (approx(rate, rel=0.02) if name == "serial_lines" else rate)  # a board's is measured
        assert (len(stream.delays), block.times is not None) == (1, stream.is_stamped)
        earlier = datasheet(name).is_preset  # such a stream begins with the sample that is nearest to its start
        assert 0.5 * rate <= block.values.shape[1] <= (bench.clock.now() - before) * rate + 1 + earlier
        assert block.values == approx(0.25 * stream.full_scale[0], rel=1e-3)
        sensor.displaced *= -8
        bench.clock.sleep(0.6)
        assert -1.01 * stream.full_scale[0] < stream.read().values[0, -1] <= -stream.full_scale[0]


@pytest.mark.parametrize(("name", "terminal", "line"), [("nidaqmx", "ao0", "port0/line0"), ("galil", "A", "out1")])
def test_a_path_is_played_once_enabled_and_running_dry_is_an_error(kind, name, terminal, line):
    with opened(everything(name, devices=HOMED), kind) as bench:
        device, gain = bench.open(name), bench.twin.rig.wavemaker.gain.value
        assert device.held_output(terminal) in (None, 0)
        enable = device.open_switch(line, guarded=True)
        assert not bench.twin.servo.enabled
        enable.set(True)
        output = bench.kept(device.open_output(terminal, rate=400, reach=0.2 / gain))
        with pytest.raises(DeviceError):
            output.start()
        time = np.arange(int(1.5 * output.rate)) / output.rate
        output.write(0.01 * (1 - np.cos(np.pi * np.minimum(time / 0.5, 1))) / gain)
        assert output.played() == 0
        output.start()
        until(bench, lambda: output.played() > 0.6 * output.rate)
        assert paddle(bench) == approx(0.02, abs=2e-5)
        with pytest.raises(DeviceError, match="underflow"):
            until(bench, lambda: output.played() < 0)
        output.close()
        bench.clock.sleep(0.1)
        assert paddle(bench) == approx(0.02, abs=2e-5)


@pytest.mark.parametrize(("name", "line"), [("nidaqmx", "port0/line1"), ("galil", "in1")])
def test_the_emergency_stop_takes_its_line_low(kind, name, line):
    with opened(everything() | {"emergency_stop": {"device": name, "line": line}}, kind) as bench:
        device = bench.open(name)
        assert device.read_line(line)
        bench.inject({"kind": "emergency_stop"})
        assert not device.read_line(line)


def test_an_axis_arrives_stops_and_reports_a_limit_switch(kind):
    with opened(everything(devices=HOMED), kind) as bench:
        axis = bench.open("galil").open_axis("B", lowest=0, highest=600_000)
        axis.move(5000, speed=50_000, acceleration=400_000)
        until(bench, lambda: not axis.is_moving())
        assert axis.position() == approx(5000)
        with pytest.raises(DeviceError, match="outside"):
            axis.move(700_000, speed=50_000, acceleration=400_000)
        axis.move(600_000, speed=50_000, acceleration=400_000)
        axis.stop()
        until(bench, lambda: not axis.is_moving())
        assert axis.position() < 50_000
        axis.move(600_000, speed=50_000, acceleration=400_000)
        bench.inject({"kind": "limit_switch"})
        with pytest.raises(DeviceError, match="limit switch"):
            until(bench, lambda: not axis.is_moving())


def test_a_motor_reaches_its_speed_and_stops(kind):
    with opened(everything("acs355"), kind) as bench:
        motor = bench.open("acs355").open_motor("motor")
        assert not motor.is_turning()
        motor.turn(16.0)
        until(bench, lambda: motor.is_turning() and bench.twin.crank.speed == approx(16, rel=1e-3))
        motor.stop(emergency=True)
        until(bench, lambda: not motor.is_turning())
        motor.turn(8.0)
        until(bench, lambda: motor.is_turning() and bench.twin.crank.speed > 1)


@pytest.mark.parametrize(("name", "terminal"), [("nidaqmx", "Mod2/ai0"), ("gsv8", "1")])
def test_a_null_takes_a_bridges_offset_away(kind, name, terminal):
    rig = everything(sensors={"fx": {"offset": "2 N"}})
    rig["channels"]["fx"] |= {"device": name, "input": terminal}
    with opened(rig, kind) as bench:
        device = bench.open(name)
        device.null_bridge(Input(terminal, "V/V"))
        stream = bench.kept(device.open_input([Input(terminal, "V/V")], rate=200))
        stream.start()
        bench.clock.sleep(0.4)
        assert np.abs(stream.read().values).max() < 1e-8


@pytest.mark.parametrize("name", ["nidaqmx", "gsv8", "daq970a", "galil", "acs355", "serial_lines", "vectrino"])
def test_a_pulled_cable_is_a_device_error(kind, name, monkeypatch):
    monkeypatch.setattr("drivers.serial_lines.board._START_UP", 1.0)
    with opened(rig_with(name), kind) as bench:
        bench.inject({"kind": "pulled_cable", "device": name})
        with pytest.raises(DeviceError, match="cable"):
            bench.open(name).examine([]) if name == "serial_lines" else bench.connect(name)
