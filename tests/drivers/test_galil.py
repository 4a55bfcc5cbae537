import socket

import numpy as np
import pytest

from drivers import DeviceError
from drivers.galil import Options
from drivers.galil.axis import GalilAxis
from drivers.galil.controller import Controller
from drivers.galil.path import Path
from drivers.galil.protocol import Client
from tests.drivers.bench import Transcript, everything, opened
from tests.support import wait_until

OPENING = [
    (b"EO0\r", b"EO0\r:"),
    (b"CW1\r", b":"),
    (b"\x12\x16\r", b"DMC4080 Rev 1.2h1-SIN\r\n:"),
    (b"MG _TM\r", b" 1000.0000\r\n:"),
]
PATH = [(b"PVA=0,0,-1\r", b":"), (b"DCA=19456\r", b":"), (b"RPA\r", b" 0000000000\r\n:")]


def test_a_path_is_relative_rounded_without_drift_and_timed_at_1024_samples_a_second():
    taking = [(b"MG _TSA\r", b" 44.0000\r\n:"), (b"MG homedA\r", b" 1.0000\r\n:")]
    taking += [(b"FLA=1011\r", b":"), (b"BLA=-1011\r", b":"), (b"SHA\r", b":")]
    segments = [(f"PVA={step},38,16\r".encode(), b":") for step in (1, 0, 1, 0)]
    running = [(b"BTA\r", b":"), (b"MG _PVA\r", b" 254.0000\r\n:"), (b"SCA\r", b" 30\r\n:")]
    starved = [(b"MG _PVA\r", b" 255.0000\r\n:"), (b"SCA\r", b" 32\r\n:")]
    stop = [(b"MG 7021.5\rSTA\r", b" 7021.5000\r\n::"), (b"MG 7022.5\r", b" 7022.5000\r\n:"), (b"STA\r", b":")]
    link = Transcript(*OPENING, *taking, *PATH, *segments, *running, *starved, *stop)
    path = Controller(link, Options()).open_output("A", rate=400, reach=1000)
    path.write(0.6 * np.arange(6))
    path.start()
    assert (path.rate, path.played()) == (64, 3)
    with pytest.raises(DeviceError, match=r"underflow.*stop code 32"):
        path.played()
    path.close()
    assert not link.left


def test_the_manuals_segment():
    link = Transcript(*PATH, (b"PVA=120,900,16\r", b":"))
    Path(GalilAxis(Client(link), "A"), 1024, 1000).write(np.array([0, 120, 900 * 2 / 64]))
    assert not link.left


def test_a_refusal_is_explained_and_unsolicited_output_is_ignored():
    client = Client(
        Transcript((b"bg\r", b"?"), (b"TC1\r", b"1 Unrecognized command\r\n:"), (b"TPA\r", b"\xc8\xe9 -12\r\n:"))
    )
    with pytest.raises(DeviceError, match="refused bg: 1 Unrecognized command"):
        client.send("bg")
    assert client.query_number("TPA") == -12


def test_a_late_reply_is_not_taken_for_the_next():
    client = Client(Transcript((b"TPA\r", b""), (b"MG 7001.5\r", b" 5\r\n: 7001.5000\r\n:"), (b"TPB\r", b" 9\r\n:")))
    with pytest.raises(DeviceError, match="no reply"):
        client.query_number("TPA")
    assert client.query_number("TPB") == 9


@pytest.mark.parametrize("damaged", [b" 12:", b" 1?4\r\n:", b" 2.e000\r\n:", b":", b" 7000.5000\r\n::"])
def test_a_damaged_reply_or_a_stops_marker_is_never_taken_for_a_number(damaged):
    resync = (b"MG 7001.5\r", b"4\r\n: 7001.5000\r\n:")
    client = Client(Transcript((b"TPA\r", damaged), resync, (b"TPB\r", b" 9\r\n:")))
    with pytest.raises(DeviceError, match=r"garbled|no reply"):
        client.query_number("TPA")
    assert client.query_number("TPB") == 9


def test_the_simulator_answers_as_the_manual_does():
    with (
        opened(everything("galil")) as bench,
        socket.create_connection(("127.0.0.1", bench.world.devices["galil"].port), 2) as port,
    ):

        def ask(line):
            port.sendall(line + b"\r")
            return port.recv(4096)

        assert ask(b"EO0") == b"EO0\r:"
        for line, reply in [
            (b"PVA=120,900,256", b":"), (b"MG _PVA", b" 254.0000\r\n:"), (b"BTA", b"?"), (b"TC", b"20\r\n:"),
            (b"SHA;PVA=120,0,256;PVA=0,0,0;BTA", b"::::"), (b"SCA", b" 30\r\n:"), (b"bg", b"?"),
            (b"TC1", b"1 Unrecognized command\r\n:"), (b"PVA=1,1,4096", b"?"), (b"TC", b"6\r\n:"),
            (b"MG @IN[2]", b" 1.0000\r\n:"),
        ]:  # fmt: skip
            assert ask(line) == reply
        wait_until(lambda: ask(b"SCA") == b" 31\r\n:", 5)
        assert (ask(b"RPA"), ask(b"MG _BTA")) == (b" 240\r\n:", b" 3.0000\r\n:")


def test_a_servo_that_counts_whole_milliseconds_is_noticed():
    with opened(everything(devices={"galil": {"clock_error": 1000 / 1024 - 1}})) as bench:
        (finding,) = bench.open("galil").examine(["A"])
    assert "servo_rate" in finding.remedy
