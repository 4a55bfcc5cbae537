import socket
import struct
import time

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from drivers import DeviceError, Input
from drivers.gsv8 import Options
from drivers.gsv8.amplifier import Amplifier
from drivers.gsv8.frames import Parser
from drivers.gsv8.protocol import Client, Command
from drivers.gsv8.stream import LossDetector
from tests.drivers.bench import Transcript, everything, opened
from tests.support import wait_until

H = bytes.fromhex
DONE, CHECKED_DONE = H("AA 50 00 85"), H("AA 70 00 A2 85")
MEASUREMENT = H("AA 31 B0 3F 80 00 00 BF 00 00 00 F3 B2 85")
EXAMPLES = [
    (Command.STOP, b"", H("AA 90 23 85"), DONE),
    (Command.SET_RATE, struct.pack(">f", 100), H("AA 94 8B 42 C8 00 00 85"), DONE),
    (Command.RATE, b"", H("AA 90 8A 85"), H("AA 54 00 42 C8 00 00 85")),
    (Command.TARE, b"\0", H("AA 91 0C 00 85"), DONE),
    (Command.STOP, b"", H("AA B0 23 A6 85"), CHECKED_DONE),
    (Command.INTERFACE, b"\x08", H("AA B1 01 08 AC 85"), H("AA 74 00 C8 73 00 02 B9 85")),
    (Command.START, b"", H("AA 90 24 85"), DONE),
]


@pytest.mark.parametrize(("command", "data", "sent", "reply"), EXAMPLES)
def test_the_driver_sends_the_specifications_bytes(command, data, sent, reply):
    link, crc = Transcript((sent, reply)), sent[1] >= 0xB0
    assert Client(link, crc=crc).send(command, data) == reply[3 : -1 - crc]
    assert not link.left


def test_the_simulator_answers_with_the_specifications_bytes():
    with (
        opened(everything()) as bench,
        socket.create_connection(("127.0.0.1", bench.world.devices["gsv8"].port), 2) as port,
    ):
        port.sendall(EXAMPLES[0][2])
        while not port.recv(4096).endswith(DONE):  # it streams from power-up
            pass
        port.sendall(H("AA 90 3B 85"))
        sample = port.recv(4096)
        assert (sample[:3], len(sample), sample[-1]) == (H("AA 17 B0"), 36, 0x85)
        refusals = [
            (H("AA 90 FE 85"), 0x40),
            (H("AA 90 23 86"), 0x42),
            (H("AA 94 8B 44 7A 00 00 85"), 0x64),
            (H("AA 91 14 09 85"), 0x51),
        ]
        for sent, reply in [(sent, bytes([0xAA, 0x50, status, 0x85])) for sent, status in refusals] + [
            one[2:] for one in EXAMPLES
        ]:
            port.sendall(sent)
            assert port.recv(len(reply)) == reply


def test_a_response_is_found_among_measurements_and_a_refusal_is_named():
    client = Client(Transcript((H("AA B0 23 A6 85"), MEASUREMENT + CHECKED_DONE + MEASUREMENT[:5])), crc=True)
    client.send(Command.STOP)
    assert [struct.unpack(">2f", frame.data) for frame in client.measurements()] == [(1.0, -0.5)]
    with pytest.raises(DeviceError, match="rate too high"):
        Client(Transcript((H("AA 90 24 85"), H("AA 50 64 85"))), crc=False).send(Command.START)


def test_connecting_stops_the_stream_and_reads_the_identity():
    link = Transcript(
        (H("AA 91 01 01 85"), H("AA 54 00 48 73 00 02 85")),
        (H("AA 90 1F 85"), H("AA 54 00 00 00 30 39 85")),
        (H("AA 90 2B 85"), H("AA 54 00 00 01 00 38 85")),
    )
    assert (Amplifier(link, Options(crc=False)).identity, link.left) == (
        "GSV-8, serial number 12345, firmware 1.56",
        [],
    )


garbage = st.lists(
    st.binary(max_size=8)
    | st.sampled_from([b"\xaa", b"\x85", MEASUREMENT[:3], MEASUREMENT[:-1], H("AA 37 B0"), H("AA 7E")])
)


@settings(max_examples=500)
@given(junk=garbage.map(b"".join), size=st.integers(1, 40))
def test_the_parser_resynchronises_after_any_garbage(junk, size):
    stream, parser = MEASUREMENT + junk + MEASUREMENT * 5, Parser(crc=True)
    frames = [frame for start in range(0, len(stream), size) for frame in parser.feed(stream[start : start + size])]
    assert [frame.data for frame in frames[:1] + frames[-5:]] == [MEASUREMENT[3:-3]] * 6
    assert sum(frame.skipped + len(frame.data) + 5 + frame.is_measurement for frame in frames) == len(stream)


@given(junk=garbage.map(b"".join))
def test_without_a_crc_it_is_back_in_step_within_three_frames(junk):
    frame = H("AA 11 B0 3F 80 00 00 BF 00 00 00 85")
    assert [one.data for one in Parser(crc=False).feed(junk + frame * 8)[-5:]] == [frame[3:-1]] * 5


@pytest.mark.parametrize("lost", [0, 1, 7])
def test_a_frame_that_vanished_whole_shows_as_a_shortfall(lost):
    random, detector, found = np.random.default_rng(2), LossDetector(200), 0
    for now in np.cumsum(random.uniform(0.004, 0.02, 1500)):
        count = int((now - random.exponential(0.004)) * 200 * (1 - 100e-6)) - lost * (now > 6) + found
        detector.observe(count, now, now + 1e-4)
        found += detector.missing()
    assert found == lost


def test_settings_are_written_only_when_they_differ_and_the_rate_is_read_back():
    with opened(everything()) as bench:
        amplifier, simulator = bench.open("gsv8"), bench.world.devices["gsv8"]
        assert amplifier.open_input([Input("1", "V/V")], rate=212.5).rate == 240
        writes = simulator.writes
        assert amplifier.open_input([Input("1", "V/V")], rate=212.5).full_scale == approx((1.05 * 0.007,), rel=1e-3)
        assert simulator.writes == writes
        simulator.mode_flags = 1 << 22
        with pytest.raises(DeviceError, match="auto-zero"):
            amplifier.open_input([Input("1", "V/V")], rate=200)


def test_a_garbled_frame_keeps_its_place_and_saturation_after_a_tare_is_flagged():
    with opened(everything(sensors={"fx": {"offset": "5 N"}})) as bench:
        amplifier, bridge = bench.open("gsv8"), Input("1", "V/V")
        amplifier.null_bridge(bridge)
        stream = bench.kept(amplifier.open_input([bridge], rate=200))
        stream.start()
        bench.inject({"kind": "garbled_frame"})
        block = wait_until(lambda: (one := stream.read()).loss and one, 5)
        assert (np.isnan(block.values).sum(), block.loss) == (1, "a frame was garbled")
        bench.twin.sensors["fx"].displaced = 3.0
        time.sleep(0.5)
        block = stream.read()
        assert block.clipped[0, -1]
        assert block.values[0, -1] == approx(0.00235, rel=1e-3)


BRIDGE = Input("1", "V/V")
GATE, PLAIN_INPUT = H("00 08 00 00"), H("00 00 04 00")


@pytest.fixture
def gated():
    rig = everything() | {"start_trigger": {"device": "nidaqmx", "line": "port0/line2"}}
    rig["devices"]["gsv8"]["trigger"] = 6
    with opened(rig) as bench:
        bench.simulator, bench.trigger = bench.world.devices["gsv8"], bench.open("nidaqmx").open_switch("port0/line2")
        bench.stored = lambda: (dict(bench.simulator.directions), dict(bench.simulator.functions))
        yield bench


def test_a_gate_starts_the_stream_of_each_run_and_is_put_back_after_it(gated):
    gated.simulator.functions[6] = H("00 00 10 03")
    amplifier, before = gated.open("gsv8"), gated.stored()
    for _ in range(2):
        stream = amplifier.open_input([BRIDGE], rate=200, trigger="6")
        stream.start()
        time.sleep(0.1)
        assert stream.read().values.size == 0
        gated.trigger.set(True)
        wait_until(lambda stream=stream: stream.read().values.size, 3)
        assert gated.simulator.directions == {1: 0, 2: 1, 3: 0, 4: 0}
        stream.close()
        assert gated.stored() == before
        gated.trigger.set(False)


def test_a_gate_is_put_back_by_a_repeated_close_or_with_the_connection(gated):
    amplifier, before = gated.open("gsv8"), gated.stored()
    first = amplifier.open_input([BRIDGE], rate=200, trigger="6")
    gated.inject({"kind": "pulled_cable", "device": "gsv8"})
    with pytest.raises(DeviceError):
        first.close()
    gated.inject({"kind": "clear"})
    first.close()
    assert gated.stored() == before
    amplifier.open_input([BRIDGE], rate=200, trigger="6")
    first.close()
    assert gated.simulator.functions[6] == GATE
    amplifier.close()
    assert gated.stored() == before


def test_a_gate_that_a_killed_run_left_becomes_a_plain_input(gated):
    gated.simulator.directions[2], gated.simulator.functions[6] = 1, GATE
    gated.open("gsv8").open_input([BRIDGE], rate=200, trigger="6").close()
    assert gated.simulator.functions[6] == PLAIN_INPUT


def test_a_gate_that_is_open_before_the_trigger_is_refused(gated):
    amplifier, before = gated.open("gsv8"), gated.stored()
    with pytest.raises(DeviceError, match=r"line 7 is high.*Check the wire"):
        amplifier.open_input([BRIDGE], rate=200, trigger="7")
    assert gated.stored() == before


def test_a_stored_gate_on_another_line_is_refused(gated):
    gated.simulator.directions[1], gated.simulator.functions[1] = 1, GATE
    with pytest.raises(DeviceError, match=r"line 1 is stored as a gate.*GSVmulti"):
        gated.open("gsv8").open_input([BRIDGE], rate=200)


def with_firmware(version, **options):
    rig = everything(devices={"gsv8": {"firmware": version}}, sensors={"fx": {"offset": "2 N"}})
    rig["devices"]["gsv8"]["options"] = options
    return opened(rig)


def test_firmware_without_a_crc_is_named():
    with with_firmware(1.55) as bench, pytest.raises(DeviceError, match=r"firmware is 1\.55.*1\.56.*crc: false"):
        bench.open("gsv8")


@pytest.mark.parametrize(("version", "rate"), [(1.44, 250), (1.45, 400)])
def test_firmware_that_cannot_shorten_its_frames_streams_all_eight_channels(version, rate):
    with with_firmware(version, crc=False) as bench:
        stream = bench.kept(bench.open("gsv8").open_input([BRIDGE], rate=400))
        stream.start()
        assert stream.rate == rate  # 115200 baud carries 320 frames of eight floats a second
        assert wait_until(lambda: (block := stream.read()).values.size and block, 5).values == approx(0.002, rel=1e-3)


def test_firmware_that_cannot_lengthen_its_frames_is_named():
    with with_firmware(1.44, crc=False) as bench:
        bench.world.devices["gsv8"]._count = 2
        with pytest.raises(DeviceError, match=r"only 2 channels.*1\.45"):
            bench.open("gsv8").open_input([Input("3", "V/V")], rate=200)
