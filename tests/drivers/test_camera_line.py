"""The camera line through the real drivers, on simulated devices."""

import pytest
from pytest import approx

from tests.drivers.bench import on_a_card, on_a_chassis, opened
from tests.drivers.test_doctor import diagnose
from tests.filming import LAMP, Lamp, with_photocell
from tests.support import regular


@pytest.mark.slow
@pytest.mark.parametrize(
    ("line", "wave"),
    [(LAMP, {"wave": regular(0.01, 2.0)["wave"]}), ({"device": "motion", "line": "out3"}, {})],
    ids=["nidaqmx", "galil"],
)
def test_each_pulse_is_within_its_uncertainty_of_where_a_photocell_saw_it(tank, monkeypatch, line, wave):
    monkeypatch.setattr("controller.engine.verbs.STILL_TIME", 0.5)
    trigger = {"device": "card", "line": "port0/line2"}
    rig = on_a_card(options={"watchdog": "2 s"}, camera=line | {"every": 1}, start_trigger=trigger)
    rig["devices"]["card"]["trigger"] = "PFI0"
    if line["device"] == "motion":
        rig["devices"]["motion"] = {"driver": "galil", "address": "COM1"}
    with opened(with_photocell(rig)) as bench:
        one, lamp = tank(rig, bench), Lamp(bench.twin)
        record = one.run({"scan": {"start": 0, "rate": 200, "duration": 1.3}, "wait_for_calm": False} | wave)
        assert (one.outcome.error, lamp.is_lit) == (None, False)
        one.equipment.disconnect()
    pulses, (_, seen) = record.metadata.pulses, lamp.seen_in(record)
    assert [pulse.time for pulse in pulses[:2]] == approx([0, 1], abs=0.1)
    for pulse, time in zip(pulses, seen, strict=True):
        assert abs(pulse.time - time) <= pulse.u95 + record.whole.interval < 0.1


def test_doctor_finds_a_camera_line_that_the_card_lacks():
    (problem,), _ = diagnose(on_a_card(camera=LAMP | {"line": "port7/line3"}))
    assert "no digital output port7/line3" in problem


def test_doctor_finds_a_camera_line_among_the_inputs_of_an_ni_9401():
    rig = on_a_chassis() | {"camera": LAMP | {"line": "cDAQ1Mod3/port0/line2"}}
    (problem,), _ = diagnose(rig)
    assert "the output cDAQ1Mod3/port0/line2 share one direction" in problem


def test_doctor_says_that_a_usb_6008_lights_the_lamp_from_power_up():
    rig = on_a_card({"model": "USB-6008"}, camera=LAMP)
    del rig["wavemaker"], rig["emergency_stop"], rig["channels"]["paddle"]
    problems, advice = diagnose(rig)
    assert (problems, "camera line port0/line3 is pulled up" in advice) == ([], True)
