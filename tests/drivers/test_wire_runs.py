"""Whole runs through the real drivers, in real time."""

import json
import subprocess
import sys
import time

import numpy as np
import psutil
import pytest
from pytest import approx

from controller.procedures import analyse_record
from controller.rig.loading import find, load_rig, read_rig
from daq.readers.document import Document
from tests.drivers.bench import Wired, everything, opened, with_instruments
from tests.support import flume, phasor, regular, samples

slow = pytest.mark.slow


@slow
@pytest.mark.parametrize(
    ("rig", "frequency", "start"),
    [
        ("wedge-flume", 0.781, 22),
        ("flap-flume", 0.75, 20),
        ("piston-tank", 0.5, 22),
        ("towing-tank", 0.4, 25),
        ("wave-channel", 0.8, 28),
    ],
)
def test_each_shipped_rig_gives_the_same_waves_on_the_wire(serve, tank, rig, frequency, start):
    spec = regular(0.06, frequency, duration=8, start=start, wait_for_calm=False)
    contents = Document.read(find("rig", rig)).data
    contents["wavemaker"]["write_ahead"] = 1.5  # the tests share their processors
    wire, twin = serve(contents, mode="wire").run(spec), tank(load_rig(rig)).results(spec)
    assert wire["mode"] == "wire"
    for name in load_rig(rig).rig.probes:
        assert wire["results"]["channels"][name]["height"]["value"] == approx(
            twin["channels"][name]["height"]["value"], rel=0.01
        )


@slow
@pytest.mark.parametrize("triggered", [True, False])
def test_force_on_the_amplifier_leads_elevation_on_the_card_by_a_quarter_cycle(tank, triggered):
    rig = everything(models={"pile": {"cd": 0}}, devices={"gsv8": {"clock_error": 0 if triggered else 2e-4}})
    if triggered:
        rig["start_trigger"] = {"device": "nidaqmx", "line": "port0/line2"}
        rig["devices"]["nidaqmx"]["trigger"], rig["devices"]["gsv8"]["trigger"] = "PFI0", 1
    with opened(rig) as bench:
        one = tank(rig, bench)
        record = one.run(regular(0.01, 1.0, duration=10, start=14, wait_for_calm=False))
        one.equipment.disconnect()
    assert one.outcome.error is None
    data, stream = samples(record), record.samples.stream_of("fx")
    eta, load, scanned = (phasor(data["time"], data[name], 1.0) for name in ("wp1", "fx", "slow"))
    error = np.angle(1j * load / eta, deg=True)
    assert stream.timing == ("trigger" if triggered else "host")
    assert abs(error) < (0.5 if triggered else 360 * stream.timing_u95 + 0.2)
    assert abs(np.angle(scanned / eta, deg=True)) < 360 * record.samples.stream_of("slow").timing_u95 + 0.2


@slow
@pytest.mark.parametrize("triggered", [True, False])
def test_a_board_and_a_vectrino_give_on_the_wire_what_their_twins_give(tank, triggered):
    rig = with_instruments(triggered=triggered, devices={"serial_lines": {"clock_error": 0.005}})
    rig["devices"]["serial_lines"]["options"] = {"time_column": "ms"} if triggered else {}
    spec = regular(0.04, 1.0, duration=8, start=10, wait_for_calm=False)
    with opened(rig) as bench:
        bench.world.devices["vectrino"].bubbles = 0.03
        one = tank(rig, bench)
        record = one.run(spec)
        one.equipment.disconnect()
    assert one.outcome.error is None
    wire, twin = samples(record), samples(tank(rig).run(spec))
    for name in ("level", "u", "w"):
        on_wire, on_twin = (phasor(d["time"], d[name], 1.0) / phasor(d["time"], d["wp1"], 1.0) for d in (wire, twin))
        stream, late = record.samples.stream_of(name), np.angle(on_wire / on_twin) / (2 * np.pi)
        print(name, abs(on_wire / on_twin), late, stream.timing_u95)
        assert abs(on_wire) == approx(abs(on_twin), rel=0.01)
        assert stream.timing == ("trigger" if triggered and name != "level" else "arrival")
        assert abs(late) < stream.timing_u95 + 0.001 < 0.05
    assert any(text.startswith("u, w: ") and "poor" in text for text in analyse_record(record).warnings)


@slow
@pytest.mark.parametrize(("fixed", "status"), [({}, "completed"), ({"write_ahead": 0.35}, "failed")])
def test_a_run_outlasts_stalls_that_grow_unless_write_ahead_is_fixed(serve, fixed, status):
    api = serve(flume(wavemaker=fixed), mode="wire")
    number = api.submit(regular(start=0, duration=8, wait_for_calm=False))
    api.making_waves(1)
    (engine,) = (one for one in psutil.Process().children() if "controller.engine" in one.cmdline())
    for stall in (0.2, 0.45, 0.9):
        engine.suspend()
        time.sleep(stall)
        engine.resume()
        time.sleep(0.7)
    assert api.finished(number)["status"] == status


FAULTS = [
    (
        "nidaqmx",
        "nidaqmx",
        {
            "overrun": "overran",
            "underflow": "underflow",
            "late_reply": "in time",
            "pulled_cable": "link",
            "emergency_stop": "emergency stop",
        },
    ),
    (
        "nidaqmx",
        "gsv8",
        {
            "overrun": "overran",
            "garbled_frame": "garbled",
            "lost_frame": "lost",
            "late_reply": "silent",
            "pulled_cable": "silent",
        },
    ),
    (
        "nidaqmx",
        "daq970a",
        {
            "overrun": "overran",
            "garbled_frame": "garbled",
            "lost_frame": "in time",
            "late_reply": "in time",
            "pulled_cable": "in time",
        },
    ),
    (
        "galil",
        "galil",
        {
            "underflow": "underflow",
            "garbled_frame": "garbled",
            "lost_frame": "in time",
            "late_reply": "in time",
            "pulled_cable": "in time",
            "limit_switch": "limit switch",
        },
    ),
    (
        "acs355",
        "acs355",
        {"garbled_frame": "garbled", "lost_frame": "lost", "late_reply": "late", "pulled_cable": "cable"},
    ),
    *(
        (
            "nidaqmx",
            name,
            {
                "overrun": "overran",
                "garbled_frame": "garbled",
                "lost_frame": "lost",
                "late_reply": "silent",
                "pulled_cable": "silent",
            },
        )
        for name in ("serial_lines", "vectrino")
    ),
    ("galil", "nidaqmx", {"emergency_stop": "emergency stop"}),
    ("acs355", "nidaqmx", {"emergency_stop": "emergency"}),
]


@slow
@pytest.mark.parametrize(
    ("drive", "device", "fault", "said"), [(a, b, *one) for a, b, faults in FAULTS for one in faults.items()]
)
def test_every_fault_ends_at_rest_with_its_samples_and_its_cause(tank, drive, device, fault, said):
    contents = with_instruments() if device in ("serial_lines", "vectrino") else everything(drive)
    if device == "serial_lines":
        contents["devices"][device]["options"] = {"broken_lines": 0}
    if drive == "galil":  # so that the driver's own time limit, which names the cause, comes before the feeder's
        contents["wavemaker"]["write_ahead"] = 2.0
    rig = read_rig(contents)
    bench = Wired(rig)
    try:
        one, struck = tank(rig, bench), []

        def strike():
            if not (one.progress and one.progress[-1].origin and one.progress[-1].time > one.progress[-1].origin + 2):
                return True
            struck.append(bench.twin.now)
            return bench.inject({"kind": fault, "device": device})

        bench.clock.repeat(strike, 0.05)
        record = one.run(regular(0.03, 1.0, start=0, duration=60, wait_for_calm=False))
        assert struck, one.outcome.error
        assert bench.twin.now - struck[0] < 15
        bench.clock.sleep(4.5 if (drive, fault) == ("acs355", "pulled_cable") else 1.5)
        with bench.world.now() as now:
            assert np.ptp(bench.twin.servo.position(now - np.linspace(0, 0.3))) < 1e-6
            assert not any(track.is_moving(now) for track in bench.twin.movers.values())
        one.equipment.disconnect()
    finally:
        bench.close()
    assert one.outcome.status == "failed"
    assert said in one.outcome.error
    assert one.outcome.error.startswith(f"{device} (") or fault == "emergency_stop"
    assert record.whole.end > 1.5
    lossy = {"gsv8": "fx: ", "serial_lines": "level: ", "vectrino": "u, w: "}
    if device in lossy and fault in ("overrun", "garbled_frame", "lost_frame"):
        assert any(text.startswith(lossy[device]) and "missing" in text for text in analyse_record(record).warnings)


def test_simulate_serves_devices_that_the_doctor_finds_healthy(cli, tmp_path):
    line = [
        sys.executable,
        "-m",
        "flumelab",
        "simulate",
        "--rig",
        "wave-channel",
        "--write-rig",
        tmp_path / "rig.yaml",
        "--json",
    ]
    with subprocess.Popen(line, stdout=subprocess.PIPE) as simulators:
        try:
            addresses = [device["address"] for device in json.loads(simulators.stdout.readline())["devices"].values()]
            found = cli("doctor", "--rig", tmp_path / "rig.yaml")
        finally:
            simulators.terminate()
    assert all("127.0.0.1" in address for address in addresses)
    assert [(device["address"], device["problems"]) for device in found["devices"]] == [
        (address, []) for address in addresses
    ]
    gone = cli("doctor", "--rig", tmp_path / "rig.yaml", status=1)
    assert all(device["problems"] for device in gone["devices"])


def test_the_doctor_says_what_is_missing_and_how_to_mend_it(cli, tmp_path, monkeypatch):
    monkeypatch.setattr("nidaqmx._lib.find_library", lambda name: None)
    rig = everything()
    del rig["devices"]["daq970a"], rig["channels"]["slow"]
    for name in ("gsv8", "galil", "acs355"):
        rig["devices"][name]["address"] = str(tmp_path / name)
    (tmp_path / "rig.yaml").write_text(json.dumps(rig))
    card, *ports = (
        device["problems"][0] for device in cli("doctor", "--rig", tmp_path / "rig.yaml", status=1)["devices"]
    )
    assert "driver is not installed" in card
    assert all("no such port" in problem and "This computer's ports are" in problem for problem in ports)
