"""A connection to a board that prints lines. It only listens, and keeps the port open, since opening restarts many."""

import math
import threading
import time
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import groupby, takewhile
from operator import itemgetter

from drivers.arrivals import Arrival, ArrivalClock, Reading, rough_period
from drivers.capabilities import Block, DeviceError, Finding, Input, Wiring
from drivers.free_running import Listener, TimedReadings
from drivers.serial_lines import Options
from drivers.serial_lines.columns import ClockedLines, Columns, CountedLines
from drivers.serial_lines.parser import Line, LineParser
from drivers.serial_link import SerialLink

_REMEMBERED, _MOST_LINES = 10.0, 20_000
_LEAST_TIME, _LEAST_ARRIVALS = 2.0, 5
"""How much of the stream is needed to measure its rate."""
_START_UP, _LONGEST_WAIT = 5.0, 12.0
_PAUSE = 2.5
_RATE_TOLERANCE = 0.05
_WIDEST = 2.0**31

Heard = list[tuple[float, Line]]


class Board:
    """Remembers the last few seconds of lines, from which each stream learns their form and their rate."""

    identity = "a board that prints lines"

    def __init__(self, link: SerialLink, options: Options) -> None:
        self._link, self._options = link, options
        self._parser = LineParser()
        self._heard: deque[tuple[float, Line]] = deque(maxlen=_MOST_LINES)
        self._headers: dict[str, Line] = {}
        self._has_sent = False
        self._stream: Stream | None = None
        self._lock = threading.Lock()
        self._listener = Listener(link, self._hear)

    def open_input(self, inputs: Sequence[Input], *, rate: float, trigger: str | None = None) -> "Stream":
        """Measure the board's own rate, and refuse one that is far below that asked for."""
        try:
            self._listener.check()
        except DeviceError:  # it may have been plugged in again since
            self._link.reopen()
            self._parser, self._has_sent = LineParser(), False
            self._heard.clear()
            self._listener = Listener(self._link, self._hear)
        self._wait_for_lines()
        with self._lock:
            stream = Stream(self._recent(), list(self._headers.values()), inputs, self._options, self._listener.check)
            if stream.rate < rate / 2:
                raise DeviceError(" ".join(_wrong_rate(stream.rate, rate)))
            self._stream = stream
        return stream

    def examine(self, terminals: Sequence[str]) -> list[Finding]:
        """Listen for a moment, and look for the columns."""
        return self.examine_wiring(Wiring(inputs=tuple(map(Input, terminals))))

    def examine_wiring(self, wiring: Wiring) -> list[Finding]:
        """Find also a rate other than the rig's, and too many broken lines."""
        stream, findings = self.open_input(wiring.inputs, rate=0.0), []
        stream.close()
        if wiring.rate and abs(stream.rate / wiring.rate - 1) > _RATE_TOLERANCE:
            findings.append(Finding(*_wrong_rate(stream.rate, wiring.rate)))
        if stream.broken > self._options.broken_lines:
            remedy = "Check the cable and the baud rate, and have the board print the same fields on every line."
            findings.append(Finding(f"{stream.broken:.0%} of its lines are broken or lost.", remedy))
        return findings

    def advise(self, wiring: Wiring) -> list[str]:
        """Say what its lines are like, and how well they can be timed."""
        stream = self.open_input(wiring.inputs, rate=0.0)
        stream.close()
        found = f"Its lines are like '{stream.columns.example.text}', at {stream.rate:.1f} Hz."
        better = "" if self._options.time_column else " A time_column would place them better, and show every loss."
        return [f"{found} Each is timed to ±{stream.timing_u95 * 1000:.0f} ms.{better}"]

    def close(self) -> None:
        """Close the port."""
        self._listener.close()
        self._link.close()

    def _hear(self, content: bytes, arrival: float) -> None:
        lines, self._has_sent = self._parser.feed(content), True
        with self._lock:
            self._heard.extend((arrival, line) for line in lines)
            for line in (line for line in lines if line.is_text and not line.numbers):
                self._headers[line.text] = self._headers.pop(line.text, line)
                if len(self._headers) > 50:
                    del self._headers[next(iter(self._headers))]
            if self._stream is not None:
                self._stream.hear(lines, arrival)

    def _recent(self) -> Heard:
        """Return the lines of the last few seconds, back to any pause."""
        now = newer = time.perf_counter()
        recent = []
        for arrival, line in takewhile(lambda one: one[0] > now - _REMEMBERED, reversed(self._heard)):
            if newer - arrival > _PAUSE:
                break
            recent.append((newer := arrival, line))
        return recent[::-1]

    def _wait_for_lines(self) -> None:
        since = time.perf_counter()
        while True:
            self._listener.check()
            with self._lock:
                recent = self._recent()
            arrivals = sorted({arrival for arrival, line in recent if line.numbers and line.is_text})
            is_enough = len(arrivals) >= _LEAST_ARRIVALS and arrivals[-1] - arrivals[0] >= _LEAST_TIME
            if is_enough and 2 * sum(line.is_text for _, line in recent) > len(recent):
                return
            if time.perf_counter() - since > (_LONGEST_WAIT if arrivals else _START_UP):
                raise DeviceError(self._why_no_readings(recent))
            time.sleep(0.1)

    def _why_no_readings(self, recent: Heard) -> str:
        texts = [line for _, line in recent if line.is_text]
        if not recent and (self._heard or not self._has_sent):
            return "it is silent. Check its cable and power, and that its sketch prints without being asked."
        if not recent or 2 * len(texts) <= len(recent):
            remedy = "Give it the option baud, as in the sketch's Serial.begin, and end each line with println"
            return f"what it sends is not lines of text at {self._options.baud} baud. {remedy}."
        if any(line.numbers for line in texts):
            return "it prints less than a line every two seconds, which is too slow to follow."
        return f"its lines have no readings in them. The last was '{texts[-1].text}'."


def _wrong_rate(found: float, stated: float) -> tuple[str, str]:
    return f"its lines come at {found:.3g} Hz, not {stated:g} Hz.", f"Give the device rate: {found:.3g}."


class Stream:
    """Some of a board's columns, each sample with its time on the host's clock."""

    is_stamped = True
    start_jitter = 0.0

    def __init__(
        self, heard: Heard, headers: list[Line], inputs: Sequence[Input], options: Options, check: Callable[[], None]
    ) -> None:
        """Learn from what has been heard. `check` raises once the link has failed."""
        self.columns = columns = Columns([line for _, line in heard if line.numbers], headers)
        if columns.rival is not None:
            raise DeviceError(
                f"its lines have several forms, such as '{columns.example.text}' and '{columns.rival.text}'. "
                "Have it print all the readings of a sample on one line."
            )
        heard = heard[next(n for n, (_, line) in enumerate(heard) if line.form == columns.form) :]
        places, clock = [columns.place(one.terminal) for one in inputs], options.time_column
        if clock and columns.place(clock) in places:
            raise DeviceError(f"its time column, {clock}, is also given as a channel's input.")
        self._lines = ClockedLines(columns, places, clock, heard) if clock else CountedLines(columns, places)
        reads = [
            (self._read([line for _, line in group], arrival), arrival)
            for arrival, group in groupby(heard, itemgetter(0))
        ]
        earlier = [Arrival(readings[-1].tick, arrival) for readings, arrival in reads if readings]
        if len(earlier) < 2:
            raise DeviceError(f"hardly two of its lines are alike. The last was '{heard[-1][1].text}'.")
        lost = [one.loss is not None for readings, _ in reads for one in readings]
        self.broken = sum(lost) / len(lost)
        """The share of the lines so far that were broken."""
        timing = ArrivalClock(rough_period(earlier), unseen=self._lines.unseen, earlier=earlier)
        self.rate = 1 / timing.period
        # A board with a USB port of its own takes no such time, so this is also an uncertainty.
        self._sending = 10 * (len(columns.example.text) + 2) / options.baud
        self.delays = tuple(self._sending for _ in inputs)
        self.full_scale = tuple(one.range or _WIDEST for one in inputs)
        self._readings = TimedReadings(timing, max(len(inputs), 1))
        self._check, self._is_open = check, True

    @property
    def timing_u95(self) -> float:
        """The 95 % uncertainty of each sample's time, in s."""
        return math.hypot(self._readings.clock.u95, self._sending)

    def hear(self, lines: list[Line], arrival: float) -> None:
        """Take the lines of one read."""
        if self._is_open:
            self._readings.add(self._read(lines, arrival), arrival)

    def start(self) -> None:
        """Begin with the present line."""
        self._readings.begin()

    def read(self) -> Block:
        """Return the samples that have come, with NaN for each that was broken or lost."""
        block = self._readings.block()
        if block.values.size == 0:
            self._check()
        assert block.times is not None
        return replace(block, times=block.times.repeat(len(block.values), axis=0))

    def close(self) -> None:
        """Take no more lines. The board goes on printing."""
        self._is_open = False

    def _read(self, lines: list[Line], arrival: float) -> list[Reading]:
        return [reading for line in lines for reading in self._lines.read(line, arrival)]
