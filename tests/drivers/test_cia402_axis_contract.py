"""What the engine expects of every track, from the in-process device, a Galil and a CiA 402 drive."""

import pytest
from pytest import approx

from drivers import DeviceError, Homing, MotorSwitch, Positioner
from tests.drivers.bench import opened
from tests.drivers.cia402_bench import example
from tests.drivers.test_contract import until

QUICK = {"speed": 50_000, "acceleration": 400_000}
"""0.5 m/s and 4 m/s², from which it brakes in 31 mm."""


@pytest.fixture(
    params=[
        ("cia402", "virtual"),
        *(pytest.param((one, "wire"), marks=pytest.mark.slow) for one in ("cia402", "galil")),
    ],
    ids="-".join,
)
def track(request):
    """Give a bench with an unhomed carriage 20 mm from home, its device, and its terminal."""
    driver, kind = request.param
    rig = example(homed=False, simulation={"tracks": {"carriage": {"position": 3.02}}})
    if driver == "galil":
        rig["devices"]["servo"], rig["carriage"]["axis"] = {"driver": "galil", "address": "COM3"}, "B"
    with opened(rig, kind) as bench:
        yield bench, bench.open("servo"), rig["carriage"]["axis"]


def test_a_track_homes_arrives_stops_is_switched_off_and_names_its_faults(track):
    bench, device, terminal = track
    carriage = bench.twin.movers["carriage"]

    def place():
        return carriage.position(bench.twin.now)

    assert all(isinstance(device, role) for role in (Positioner, Homing, MotorSwitch))
    axis = device.open_axis(terminal, lowest=-100_000, highest=600_000)
    search = device.open_homing(terminal)
    until(bench, lambda: not axis.is_moving())
    assert (place(), carriage.powered, device.is_homed(terminal)) == (approx(0.02), False, False)

    search.start(**QUICK)
    until(bench, lambda: not search.is_moving())
    assert (place(), device.is_homed(terminal)) == (approx(0, abs=1e-5), True)

    axis.move(-5000, **QUICK)
    until(bench, lambda: not axis.is_moving())
    assert (place(), axis.position(), carriage.powered) == (approx(-0.05), approx(-5000), True)
    with pytest.raises(DeviceError, match="outside"):
        axis.move(700_000, **QUICK)
    device.switch_off(terminal)
    assert not carriage.powered

    axis.move(600_000, **QUICK)
    until(bench, lambda: axis.is_moving() and place() > 0)
    axis.stop()
    until(bench, lambda: not axis.is_moving())
    assert (place() < 0.5, carriage.is_moving(bench.twin.now)) == (True, False)

    axis.move(600_000, **QUICK)
    bench.inject({"kind": "limit_switch"})
    with pytest.raises(DeviceError, match="limit switch"):
        until(bench, lambda: not axis.is_moving())
    until(bench, lambda: not axis.is_moving())

    bench.inject({"kind": "pulled_cable", "device": "servo"})
    with pytest.raises(DeviceError, match="cable"):
        axis.stop()
