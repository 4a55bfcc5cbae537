"""The Vectrino's driver, against a recorded packet, transcripts and the simulator."""

import struct
import time
from contextlib import closing

import numpy as np
import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from daq.records.poor_samples import read_without_poor
from drivers import DeviceError, Input, Wiring
from drivers.vectrino import Options
from drivers.vectrino.packets import COLUMNS, SampleParser
from drivers.vectrino.velocimeter import Velocimeter
from tests.drivers.bench import Transcript, opened, with_instruments
from tests.support import MEASURED, ROOT, needs_measured, wait_until

RECORDED = bytes.fromhex("A5 51 03 28 0D FD A1 FF 15 00 16 00 55 4F 36 45 5E 5D 58 4B 4E 69")
"""From Pete Bachant's recording of a Vectrino with firmware 1.31. Its X velocity is −755 mm/s."""
ACK = b"\x06\x06"


def packet(body):
    return body + struct.pack("<H", (0xB58C + sum(struct.unpack(f"<{len(body) // 2}H", body))) % 65_536)


def sized(kind, size, **at):
    body = bytearray(struct.pack("<BBH", 0xA5, kind, size // 2) + bytes(size - 6))
    for offset, content in at.items():
        body[int(offset[1:]) : int(offset[1:]) + len(content)] = content
    return packet(bytes(body))


def sample(counter, x=0, *, status=0x03, amplitude=(100,) * 4, correlation=(90,) * 4):
    return packet(struct.pack("<BBBB4h8B", 0xA5, 0x51, status, counter % 256, x, 0, 0, 0, *amplitude, *correlation))


def header(noise=(10, 10, 10, 10)):
    return sized(0x50, 42, _12=bytes(noise))


def greeting(*, serial=b"VNO 0292", divisor=2000, flags=0, axes=1):
    settings = sized(0, 512, _16=struct.pack("<H", divisor), _20=struct.pack("<H", flags), _32=bytes([axes]))
    return [
        (b"@@@@@@", RECORDED),
        (b"K1W%!Q", RECORDED[:9] + b"\r\nConfirm:"),
        (b"MC", ACK),
        (b"GP", sized(5, 48, _4=serial, _42=b"1.31") + ACK),
        (b"GC", settings + ACK),
    ]


BREAK = [(b"@@@@@@", b""), (b"K1W%!Q", b"Command mode" + ACK)]


@pytest.fixture(autouse=True)
def _no_pause(request, monkeypatch):
    if "simulator" not in request.node.name:
        monkeypatch.setattr("drivers.vectrino.commands._BREAK_PAUSE", 0)


def test_a_recorded_sample_is_read():
    (reading,) = SampleParser().feed(header() + RECORDED)
    found = dict(zip(COLUMNS, reading.values, strict=True))
    assert [found[name] for name in ("x", "y", "z1", "z2")] == approx([-0.755, -0.095, 0.021, 0.022])
    assert [found[f"correlation{n}"] for n in range(1, 5)] == approx([0.94, 0.93, 0.88, 0.75])
    assert found["snr1"] == approx(18.59, abs=0.01)


@needs_measured
def test_snr_is_as_norteks_program_exports_it():
    rows = np.loadtxt(MEASURED / "vectrino" / "profile03.dat")
    content = b"".join(sample(n, amplitude=row[6:10].astype(int)) for n, row in enumerate(rows))
    snr = [one.values[8:12] for one in SampleParser().feed(header((12, 10, 10, 10)) + content)]
    assert np.abs(snr - rows[:, 10:14]).max() < 0.051


def test_the_status_gives_the_scale_and_the_counter_shows_losses_as_it_wraps():
    damaged = sample(0)[:5] + b"\x55" + sample(0)[6:]
    readings = SampleParser().feed(sample(254, 500) + sample(255, 500, status=0x23) + damaged + sample(1, 7))
    assert [one.values[0] if one.values else one.loss for one in readings] == [0.5, 0.05, "a sample was garbled", 0.007]
    assert [one.tick for one in readings] == [0, 1, 2, 3]


def test_a_probe_check_is_skipped_and_a_false_start_holds_nothing_up():
    parser, check = SampleParser(), sized(7, 2064, _10=b"\xa5\x51" * 900)
    assert parser.feed(check[:1000]) == parser.feed(check[1000:]) == []
    assert len(parser.feed(sample(0) + b"\xa5\x07\x08\x04" + sample(1))) == 2


JUNK = st.lists(st.binary(max_size=30) | st.sampled_from([b"\xa5", b"\xa5\x51", b"\xa5\x50\x15\0", RECORDED[:21]]))


@given(st.lists(st.tuples(JUNK.map(b"".join), st.booleans()), max_size=20), st.integers(1, 50))
def test_any_bytes_among_samples_give_those_samples_and_a_gap_for_each_that_is_missing(parts, size):
    parts = [(b"", True), *parts, (b"", True)]
    content = b"".join(junk + sample(n, n + 1) * is_sent for n, (junk, is_sent) in enumerate(parts))
    parser = SampleParser()
    readings = [one for at in range(0, len(content), size) for one in parser.feed(content[at : at + size])]
    assert [round(one.values[0] * 1000) if one.loss is None else None for one in readings] == [
        n + 1 if is_sent else None for n, (_, is_sent) in enumerate(parts)
    ]


def test_a_measurement_on_sync_follows_its_transcript_and_flags_what_is_poor():
    link = Transcript(*greeting(flags=1 << 9), (b"ST", ACK + header()), *BREAK)
    with closing(Velocimeter(link, Options())) as device:
        assert device.identity == "Nortek Vectrino VNO 0292, firmware 1.31"
        stream = device.open_input(
            [Input("x", "m/s"), Input("snr", "dB"), Input("correlation3", "1")], rate=25, trigger="sync"
        )
        stream.start()
        weak, blurred = (100, 56, 100, 100), (90, 90, 69, 90)
        link.waiting = b"".join(
            [sample(0, 100), sample(1, amplitude=weak), sample(2, correlation=blurred), sample(3, status=0x83)]
        )
        block = wait_until(lambda: (block := stream.read()).values.size and block)
    assert (stream.rate, stream.delays[0], block.times, link.left) == (25, -0.02, None, [])
    assert block.values == approx(np.array([[0.1, 0, 0, 0], [20, 14.96, 20, 20], [0.9, 0.9, 0.69, 0.9]]), abs=0.005)
    assert block.poor.tolist() == [[False, True, True, True], [False] * 4, [False] * 4]
    assert dict(zip(stream.grades, block.grades[:, 1], strict=True))["snr2"] == approx(14.96, abs=0.005)


def test_samples_before_the_trigger_are_refused():
    link = Transcript(*greeting(flags=1 << 9), (b"ST", ACK + header() + sample(0)), *BREAK)
    with closing(Velocimeter(link, Options())) as device, pytest.raises(DeviceError, match="before its trigger"):
        device.open_input([Input("x", "m/s")], rate=25, trigger="sync").start()


@pytest.mark.parametrize(
    ("settings", "wiring", "said"),
    [
        ({"axes": 2}, {}, "Choose XYZ"),
        ({"flags": 3 << 8}, {"trigger": "sync"}, "sample on sync"),
        ({}, {"trigger": "sync"}, "not set to start on sync"),
        ({"flags": 1 << 9}, {}, "trigger: sync"),
        ({"divisor": 5000}, {}, "rate: 10,"),
        ({"divisor": 1000}, {}, "9600 baud cannot carry its 50 Hz"),
    ],
)
def test_the_doctor_finds_each_wrong_setting_and_a_run_is_refused(settings, wiring, said):
    with closing(Velocimeter(Transcript(*greeting(**settings)), Options(baud=9600))) as device:
        (finding,) = device.examine_wiring(Wiring(rate=25, **wiring))
        assert said in f"{finding.problem} {finding.remedy}"
        with pytest.raises(DeviceError, match=said):
            device.open_input([Input("x", "m/s")], rate=25, **wiring)


@pytest.mark.parametrize(
    ("exchanges", "said"),
    [
        (greeting(serial=b"VEC 4711")[:4], "'VEC 4711', and no Vectrino"),
        ([*BREAK, (b"GP", b"\x15\x15")], "refused the command GP"),
        ([*BREAK, (b"GP", sized(5, 48)[:-1] + b"\0" + ACK)], "GP was garbled"),
        (greeting(divisor=0), "no sampling rate"),
        ([(b"@@@@@@", b""), (b"K1W%!Q", b"")], "no reply came in time.* 57600 baud"),
    ],
)
def test_a_wrong_answer_is_named(monkeypatch, exchanges, said):
    monkeypatch.setattr("drivers.vectrino.commands._TIMEOUT", 0.05)
    with pytest.raises(DeviceError, match=said):
        Velocimeter(Transcript(*exchanges), Options())


def test_the_simulator_out_of_the_water_gives_only_poor_samples():
    with opened(with_instruments()) as bench:
        stream = bench.kept(bench.open("vectrino").open_input([Input("x", "m/s")], rate=25))
        stream.start()
        time.sleep(0.3)
        assert not stream.read().poor.any()
        bench.inject({"kind": "dead_sensor", "channel": "u"})
        time.sleep(0.6)
        assert stream.read().poor[0, -5:].all()


def test_poor_samples_are_bridged_if_few_and_left_out_if_many_however_the_record_is_read():
    true = np.sin(2 * np.pi * np.arange(500) / 25)
    poor = np.isin(np.arange(500), [0, 50, 100, 101, 102, 104, *range(200, 204), 301])
    stored = np.where(poor, 9.0, true)
    stored[300] = np.nan
    found = read_without_poor(stored.copy(), poor, 25, 0, 500)
    assert np.flatnonzero(np.isnan(found)).tolist() == [0, 200, 201, 202, 203, 300, 301]
    assert np.nanmax(np.abs(found - true)) < 0.02
    assert read_without_poor(stored.copy(), poor, 25, 101, 202) == approx(found[101:202], nan_ok=True)


def test_the_manuals_rigs_record_and_a_velocity_keeps_its_current(tank):
    for page in ("serial_lines", "vectrino"):
        text = (ROOT / f"docs/devices/{page}.md").read_text(encoding="utf-8")
        rig = yaml.safe_load(text.split("```")[1].removeprefix("yaml"))
        rig["simulation"] = {"sensors": {"u": {"value": 0.2}}} if page == "vectrino" else {}
        channels = tank(rig).results({"scan": {"duration": 5}})["channels"]
    assert channels["u"]["mean"]["value"] == approx(0.2)
