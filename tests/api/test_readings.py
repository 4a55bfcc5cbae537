"""Readings while nothing runs, and how a run is said to have ended."""

import pytest
from pytest import approx

from tests.drivers.bench import with_instruments
from tests.support import flume, regular, wait_until

LONG = regular(duration=3000, start=0, wait_for_calm=False)


@pytest.fixture(scope="module")
def api(serve_once):
    rig = flume(simulation={"sensors": {"wp1": {"offset": "8 mm", "noise": "0.1 mm"}, "wp2": {"offset": "0.3 m"}}})
    rig["emergency_stop"] = {"device": "card", "line": "port0/line1"}
    return serve_once(rig, speed=20)


def reading(api, name, when=lambda one: True):
    return wait_until(lambda: (one := api.json("GET", "/readings")["channels"].get(name)) and when(one) and one)


def test_a_probe_can_be_read_zeroed_and_added_with_no_run_of_waves(api):
    first = reading(api, "wp1")
    assert (first["value"], first["signal"], first["zeroed"]) == (
        approx(0.008, abs=1e-4),
        approx(0.4, abs=0.005),
        False,
    )
    assert (first["clipped"], reading(api, "wp2")["clipped"]) == (False, True)
    api.run({"procedure": "zero"})
    assert reading(api, "wp1", lambda one: one["zeroed"])["value"] == approx(0, abs=1e-4)
    api.json(
        "PATCH",
        "/rig",
        {"channels": {"wp4": {"kind": "elevation", "x": 5, "device": "card", "input": "ai4", "gain": "0.02 m/V"}}},
    )
    assert reading(api, "wp4")["signal_unit"] == "V"


def test_a_device_that_is_gone_is_reported_and_read_again_when_it_is_back(serve):
    api = serve(speed=20)
    reading(api, "wp1")
    api.json("POST", "/faults", {"kind": "pulled_cable"})
    assert "card" in wait_until(lambda: api.json("GET", "/readings")["problem"])
    assert api.json("GET", "/state")["state"] == "idle"
    api.json("POST", "/faults", {"kind": "clear"})
    wait_until(lambda: (now := api.json("GET", "/readings"))["channels"] and not now["problem"])


def test_a_stop_a_halt_and_the_emergency_stop_each_read_as_what_they_were(api):
    endings = []
    for path, body in (("/stop", None), ("/halt", None), ("/faults", {"kind": "emergency_stop"})):
        api.json("POST", "/reset")
        api.json("POST", "/queue/resume")
        number = api.submit(LONG)
        api.making_waves(1)
        assert api.json("GET", f"/runs/{number}")["ending"] is None
        api.json("POST", path, body)
        run = api.finished(number)
        endings.append((run["status"], run["ending"]["how"], run["ending"]["why"].split(" was")[0].split(" opened")[0]))
    assert endings == [
        ("stopped", "stop", "Stop"),
        ("stopped", "halt", "Halt"),
        ("failed", "emergency stop", "The emergency stop"),
    ]


def test_a_vectrino_that_waits_for_its_trigger_gives_no_readings_and_no_problem(serve):
    rig = with_instruments(triggered=True)
    rig["channels"]["snr"] = {"kind": "other", "unit": "dB", "device": "vectrino", "input": "snr", "gain": 1}
    api = serve(rig, speed=20)
    assert reading(api, "level")["signal_unit"] == "count"
    found = api.json("GET", "/readings")
    assert ("u" in found["channels"], found["problem"]) == (False, None)
    assert api.service.rig.channels["snr"].unit == "dB"
