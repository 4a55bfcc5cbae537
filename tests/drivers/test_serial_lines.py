"""The driver for boards that print lines."""

import json
import re
import socket
import subprocess
import sys
import threading
import time
from contextlib import closing, contextmanager
from pathlib import Path

import numpy as np
import pytest
import serial
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from serial import rfc2217

from controller.engine.acquisition.stillness import _rms
from controller.planning.planner import plan_run
from controller.procedures import read_spec
from controller.rig.loading import read_rig
from daq.errors import InputError
from drivers import DeviceError, Input, Wiring
from drivers.serial_lines import Options
from drivers.serial_lines.board import Board, Stream
from drivers.serial_lines.parser import LineParser
from drivers.serial_link import SerialLink
from tests.support import flume, regular, wait_until


def heard(content):
    """Return the lines of some bytes, as they would arrive one by one at 50 Hz."""
    return [(0.02 * n, line) for n, line in enumerate(LineParser().feed(b"\n" + content))]


def play(usual, then, inputs, *, header=b"", **options):
    """Return the block that some lines give, after the driver has learned from 100 that `usual` makes."""
    earlier, parser = heard(b"".join(usual(n) for n in range(100))), LineParser()
    headers = [line for _, line in heard(header)]
    stream = Stream(earlier, headers, [Input(one) for one in inputs], Options(**options), lambda: None)
    parser.feed(b"\n")
    for number, content in enumerate(then, start=1):
        stream.hear(parser.feed(content), earlier[-1][0] + 0.02 * number + 0.0001)
    stream._readings.begin(with_earlier=True)
    return stream.read()


@pytest.mark.parametrize(
    ("line", "header", "inputs", "values"),
    [
        (b"512,-3.25,1e-3\r\n", b"", ["3", "2"], [0.001, -3.25]),
        (b"512 \t -3.25\n", b"", ["1", "2"], [512, -3.25]),
        (b"wp1:12.50,wp2:13.75\r\n", b"", ["wp2", "1"], [13.75, 12.5]),
        (b"Distance: 12.5 cm\tTemp = 21.0\xc2\xb0C, n=3\r\n", b"", ["distance", "n"], [12.5, 3]),
        (b"wp1 7 wp2 8\r\n", b"", ["wp2"], [8]),
        (b"500,25;-3;1,5\r\n", b"", ["1", "3"], [500.25, 1.5]),
        (b"1,2,3;\r\n", b"", ["3"], [3]),
        (b"R0742\r", b"", ["1", "R"], [742, 742]),
        (b"1.5,2.5\r\n", b"Wave probes\r\nnear (mm),far (mm)\r\nReady now\r\n", ["far"], [2.5]),
        (b'{"a": 1.5, "b": 2}\r\n', b"", ["b", "a"], [2, 1.5]),
        (b"nan,inf,ovf,-inf,4\r\n", b"", ["1", "2", "3", "4", "5"], [np.nan] * 4 + [4]),
    ],
)
def test_each_way_of_printing_is_read(line, header, inputs, values):
    block = play(lambda n: line, [line], inputs, header=header)
    assert block.values[:, 0] == approx(values, nan_ok=True)


def test_the_first_line_may_be_a_tail_and_is_dropped_unless_it_is_a_header():
    assert [line.numbers for line in LineParser().feed(b"3.4\r\n123.4\r\n12")] == [(123.4,)]
    assert [line.headings for line in LineParser().feed(b"a\tb\r\n")] == [("a", "b")]


def test_a_broken_line_holds_its_place_and_a_banner_has_none():
    then = [b"1,2\n", b"3\n", b"Battery at 4.9 V\n5,6\n", b"7,\xff8\n", b"9,10", b"11,12\n", b"13,14\n"]
    block = play(lambda n: b"0,0\n", then, ["2"])
    assert block.values[0] == approx([2, np.nan, 6, np.nan, np.nan, np.nan, 14], nan_ok=True)
    assert block.loss == "a line was garbled"


def with_millis(first):
    return lambda n: b"%d,%d\n" % ((first + 20 * n) % 2**32, n)


def test_a_time_column_wraps_round_and_shows_lost_lines_and_its_own_damage():
    line = with_millis(2**32 - 2050)
    then = [line(n) for n in range(100, 112)]
    then[3], then[7] = b"", b"9,107\n"
    block = play(line, then, ["2"], time_column=1)
    assert block.values[0] == approx([n if n not in (103, 107) else np.nan for n in range(100, 112)], nan_ok=True)
    assert np.diff(block.times[0]) == approx(0.02, abs=1e-4)


def test_a_board_that_starts_again_leaves_a_gap_as_long_as_it_was_away():
    then = [with_millis(10**6)(100), *[b""] * 24, *(b"%d,%d\n" % (20 * n, 125 + n) for n in range(60))]
    block = play(with_millis(10**6), then, ["2"], time_column=1)
    numbers, times = block.values[0], block.times[0]
    assert np.isnan(numbers).sum() == approx(25, abs=1)
    assert np.nanmax(np.abs(times - times[0] - 0.02 * (numbers - 100))) < 1e-3


def test_uneven_lines_are_placed_by_their_time_column():
    block = play(with_millis(0), [b"2000,1\n", b"2012,2\n", b"2040,3\n"], ["2"], time_column=1)
    assert np.diff(block.times[0]) == approx([0.012, 0.028], abs=1e-4)


@pytest.mark.parametrize(
    ("usual", "inputs", "options", "said"),
    [
        (lambda n: b"1,2\n", ["3"], {}, "no column 3. Its lines are like '1,2'"),
        (lambda n: b"a:1,b:2\n", ["c"], {}, "no column has the label 'c'"),
        (lambda n: b"a:1,a:2\n", ["a"], {}, "several of its columns"),
        (lambda n: (b"a:1\n", b"b:2\n")[n % 2], ["a"], {}, "on one line"),
        (lambda n: b"1,2\n", ["2"], {"time_column": 1}, "does not rise"),
        (with_millis(0), ["1"], {"time_column": 1}, "also given as a channel"),
    ],
)
def test_lines_that_do_not_suit_the_rig_are_refused_with_an_example(usual, inputs, options, said):
    with pytest.raises(DeviceError, match=said):
        play(usual, [], inputs, **options)


PIECES = st.sampled_from(
    [b"\n", b"\r\n", b",", b":", b"-", b".", b"1e999", b"nan", b"ovf", b"9" * 400, b"R", b"2020,7"]
)
ANY_BYTES = st.lists(st.lists(st.binary(max_size=6) | PIECES, max_size=8).map(b"".join), max_size=60)


@pytest.mark.parametrize("options", [{}, {"time_column": 1}])
@given(ANY_BYTES)
def test_any_bytes_give_samples_or_gaps_and_the_stream_recovers(options, junk):
    line, after = with_millis(0), 101 + len(junk)
    block = play(line, [*junk, b"\n", *map(line, range(after, after + 60))], ["2"], **options)
    assert not np.isinf(block.values).any()
    assert np.all(np.diff(block.times[0]) > 0)
    # Junk that reads as a line before its time makes the next ones seem late, which may add a gap among them.
    assert block.values[np.isfinite(block.values)][-50:].tolist() == list(range(after + 10, after + 60))


@given(ANY_BYTES)
def test_any_bytes_give_the_same_lines_however_they_are_cut_and_a_stream_or_a_cause(pieces):
    parser = LineParser()
    lines = [line for piece in pieces for line in parser.feed(piece)]
    assert [one.text for one in lines] == [one.text for one in LineParser().feed(b"".join(pieces))]
    recent = heard(b"".join(pieces) + b"\n1,2\n")
    try:
        assert Stream(recent, [], [Input("1")], Options(), lambda: None).rate > 0
    except DeviceError as error:
        assert "lines" in str(error)  # noqa: PT017


class Printing:
    """A link on which the same bytes come at a rate, and to which nothing can be sent."""

    def __init__(self, content, rate=50):
        self._content, self._rate, self._began, self._sent = content, rate, time.perf_counter(), 0

    def receive(self, wait):
        due = int((time.perf_counter() - self._began) * self._rate)
        content, self._sent = b"".join(map(self._content, range(self._sent, due))), due
        return content

    def close(self):
        pass


@pytest.mark.parametrize(
    ("content", "said"),
    [(b"", "it is silent"), (b"\xe0\x9c\x00\n\xf8", "115200 baud"), (b"12 ", "println"), (b"No probe\n", "'No probe'")],
)
def test_a_board_without_readings_is_told_apart_by_what_it_sends(monkeypatch, content, said):
    monkeypatch.setattr("drivers.serial_lines.board._START_UP", 0.15)
    with closing(Board(Printing(lambda n: content), Options())) as board, pytest.raises(DeviceError, match=said):
        board.open_input([Input("1")], rate=50)


def test_the_doctor_finds_another_rate_and_broken_lines_and_a_run_refuses_a_far_lower_rate():
    with closing(Board(Printing(lambda n: b"1,2\n" if n % 5 else b"1\n", rate=20), Options())) as board:
        rate, broken = board.examine_wiring(Wiring(inputs=(Input("2"),), rate=50))
        assert float(rate.remedy.removeprefix("Give the device rate: ")[:-1]) == approx(20, rel=0.02)
        assert "% of its lines are broken" in broken.problem
        assert "like '1,2'" in board.advise(Wiring())[0]
        with pytest.raises(DeviceError, match="not 50 Hz"):
            board.open_input([Input("2")], rate=50)


@pytest.mark.filterwarnings("ignore:set(Daemon|Name):DeprecationWarning")  # pyserial's
def test_a_port_behind_an_rfc2217_server_is_read_in_full():
    done = threading.Event()

    def serve(listener):
        client, _ = listener.accept()
        with client, serial.serial_for_url("loop://") as port:
            manager = rfc2217.PortManager(port, type("Out", (), {"write": staticmethod(client.sendall)}))
            while content := client.recv(1024):
                if b"".join(manager.filter(content)):
                    client.sendall(b"123,456\r\n" * 100)
                    done.set()

    with socket.create_server(("127.0.0.1", 0)) as listener:
        thread = threading.Thread(target=serve, args=(listener,), daemon=True)
        thread.start()
        with closing(SerialLink(f"rfc2217://127.0.0.1:{listener.getsockname()[1]}")) as link:
            link.send(b"?")
            wait_until(lambda: done.is_set() and link._port.in_waiting == 900)
            assert link.receive(0) == b"123,456\r\n" * 100
        thread.join()


def only_a_board(address="COM7", **device):
    return {
        "name": "teaching-flume",
        "tank": {"length": "5 m", "width": "0.3 m", "depth": "0.3 m"},
        "devices": {"board": {"driver": "serial_lines", "address": address, "rate": 50} | device},
        "channels": {"wp": {"kind": "elevation", "x": 2, "device": "board", "input": "level", "gain": "1 mm/count"}},
    }


@pytest.mark.parametrize("column", [0, -1, 1.5, "a,b"])
def test_an_input_that_is_neither_a_column_nor_a_label_is_refused(column):
    rig = only_a_board()
    rig["channels"]["wp"]["input"] = column
    with pytest.raises(InputError, match="for the first column, or a label"):
        read_rig(rig)


def test_a_slow_board_takes_the_usual_scan_but_no_wave_that_it_cannot_follow(tank):
    rig = only_a_board(rate=4)
    one = tank(flume() | {"channels": rig["channels"], "devices": flume()["devices"] | rig["devices"]})
    assert "interpolated" in plan_run(read_spec({"scan": {"duration": 5}}), one.context).warnings[0]
    with pytest.raises(InputError, match="too slowly for waves of 2 Hz"):
        plan_run(read_spec(regular(0.01, 2.0)), one.context)


def test_a_board_may_break_a_share_of_its_lines_but_not_all(tank):
    one = tank(only_a_board())
    for second in range(3, 30):
        one.at(second, lambda: one.bench.inject({"kind": "garbled_frame"}))
    assert sum(flag.samples for flag in one.run({"scan": {"duration": 40}}).metadata.flags) == 27
    assert one.outcome.status == "completed"
    strict = tank(only_a_board(options={"broken_lines": 0}))
    strict.at(10, lambda: strict.bench.inject({"kind": "garbled_frame"}))
    strict.run({"scan": {"duration": 40}})
    assert "garbled, and 1 sample was lost" in strict.outcome.error


def test_a_probe_that_flickers_between_two_coarse_steps_is_calm():
    flicker = np.tile([0.499, 0.5], 15)
    assert (_rms(flicker, 6), _rms(np.append(flicker, 0.501), 6)) == (0, approx(5e-4, rel=0.15))


def test_a_board_that_was_unplugged_between_runs_is_opened_again(monkeypatch):
    class Replugged(Printing):
        is_plugged_in = False

        def receive(self, wait):
            if not self.is_plugged_in:
                raise DeviceError("the link is lost.")
            return super().receive(wait)

        def reopen(self):
            self.is_plugged_in = True

    monkeypatch.setattr("drivers.serial_lines.board._LEAST_TIME", 0.3)
    with closing(Board(Replugged(lambda n: b"1,2\n"), Options())) as board:
        board._listener._thread.join()
        assert board.open_input([Input("2")], rate=50).rate == approx(50, rel=0.3)


@contextmanager
def on_a_terminal(*arguments):
    script = [sys.executable, "-I", Path(__file__).with_name("board_script.py"), *map(str, arguments)]
    with subprocess.Popen(script, stdout=subprocess.PIPE, text=True) as board:
        try:
            yield board.stdout.readline().strip()
        finally:
            board.terminate()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("error", "millis", "duration"),
    [
        (0.005, False, 30),
        pytest.param(-0.005, False, 600, marks=[pytest.mark.long_study, pytest.mark.timeout(800)]),
        pytest.param(0.005, True, 600, marks=[pytest.mark.long_study, pytest.mark.timeout(800)]),
    ],
)
def test_a_board_alone_records_in_hardware_mode_on_the_hosts_time(serve, cli, tmp_path, error, millis, duration):
    with on_a_terminal(error, 1.25, *["millis"] * millis) as port:
        rig = only_a_board(port, options={"time_column": 1} if millis else {})
        (tmp_path / "rig.yaml").write_text(json.dumps(rig))
        assert "level:" in cli("doctor", "--rig", tmp_path / "rig.yaml")["advice"][0]
        api = serve(rig, mode="hardware")
        number = api.submit({"scan": {"duration": duration}, "wait_for_calm": False})
        run = wait_until(lambda: (run := api.json("GET", f"/runs/{number}"))["finished"] and run, duration + 100)
        (tmp_path / "run.nc").write_bytes(api.get(f"/runs/{number}/record").content)
    assert (run["status"], run["mode"]) == ("completed", "hardware"), run["error"]
    found = cli("analyse", "harmonics", tmp_path / "run.nc")
    print(found["frequency"], found["amplitudes"][0], run["warnings"])
    assert found["frequency"]["value"] == approx(1.25, rel=5e-4)
    assert found["amplitudes"][0]["value"] == approx(0.02, rel=0.005)
    rate, doubt = re.search(r"came at (\S+) Hz, and their times are known to ±(\d+) ms", str(run["warnings"])).groups()
    assert (float(rate), int(doubt) < 50) == (approx(50 * (1 + error), rel=5e-4), True)
    assert any("missing" in text for text in run["warnings"])
