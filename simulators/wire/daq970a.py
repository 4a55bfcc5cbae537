"""A Keysight DAQ970A with a 20-channel multiplexer in slot 1, on a raw SCPI socket.

Assumed, not documented: channels are swept in ascending order; the automatic delay and the switching take 2 ms each;
a reading averages over the integration time about its time stamp, and overloads at 120 % of its range; and the
error queue holds 20.
"""

import re
from collections import defaultdict, deque
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from simulators.wire.port import CommandError, Port
from simulators.wire.world import World

MEMORY = 100_000
_SWITCHING = _AUTOMATIC_DELAY = 0.002
_CYCLES = (0.02, 0.2, 1.0, 2.0, 10.0, 20.0, 100.0, 200.0)
_BY_CHANNEL = ("VOLT:DC:NPLC", "VOLT:DC:ZERO:AUTO", "ROUT:CHAN:DEL")
_PLAIN_FORMAT = {"FORM:READ:TIME": "OFF", "FORM:READ:CHAN": "OFF"}
_KEYWORDS = [
    "CONFigure", "VOLTage", "ROUTe", "TRIGger", "SOURce", "TIMer", "COUNt", "CHANnel", "DELay", "FORMat", "READing",
    "INITiate", "ABORt", "POINts", "REMove", "STATus", "QUEStionable", "CONDition", "SYSTem", "ERRor",
    "NPLCycles",
]  # fmt: skip
_SHORT = {form: re.sub("[a-z]", "", word) for word in _KEYWORDS for form in (word.upper(), re.sub("[a-z]", "", word))}


@dataclass
class _Channel:
    reach: float = 300.0
    cycles: float = 1.0
    autozero: bool = True
    delay: float = _AUTOMATIC_DELAY

    def reading_time(self, mains: float) -> float:
        return self.cycles / mains * (2 if self.autozero else 1) + self.delay + _SWITCHING


def _block(text: str) -> str:
    return f"#{len(str(len(text)))}{len(text)}{text}"


class Daq970a(Port):
    """Takes long and short forms in either case, and `;:` chains."""

    def __init__(self, world: World, name: str, host: str, port: int) -> None:
        self._errors: deque[str] = deque()
        self._readings: deque[str] = deque(maxlen=MEMORY)
        self._setups: defaultdict[int, _Channel] = defaultdict(_Channel)
        self._scan: list[int] = []
        self._settings = {"TRIG:SOUR": "IMM", "FORM:READ:TIME:TYPE": "REL", **_PLAIN_FORMAT}
        self._interval, self._sweeps = 10.0, 1.0
        self._started: float | None = None
        self._taken = 0
        self._overflowed = False
        super().__init__(world, name, host, port)
        self.address = f"TCPIP::{host}::{self.port}::SOCKET"
        world.steps.append(self._step)

    def receive(self, content: bytes) -> bytes:
        """Answer the queries of every whole line. A bad command gets no reply, only a place in the error queue."""
        self._step()
        *lines, self.pending = (self.pending + content).split(b"\n")
        reply = ""
        for line in lines:
            answers = []
            for command in filter(None, map(str.strip, line.decode("latin-1").split(";"))):
                try:
                    answers.append(self._execute(command))
                except CommandError as refusal:
                    self._errors.append(str(refusal) if len(self._errors) < 20 else '-350,"Queue overflow"')
                except ValueError:
                    self._errors.append('-224,"Illegal parameter value"')
            replies = [answer for answer in answers if answer is not None]
            reply += f"{';'.join(replies)}\n" if replies else ""
        return reply.encode()

    def _execute(self, command: str) -> str | None:
        header, _, argument = command.lstrip(":").upper().partition(" ")
        header = ":".join(_SHORT.get(word, word) for word in header.rstrip("?").split(":")) + "?" * header.endswith("?")
        queries: dict[str, Callable[[], str]] = {
            "*IDN?": lambda: "Keysight Technologies,DAQ970A,SIMULATED,A.03.01",
            "*OPC?": lambda: "1",
            "SYST:ERR?": lambda: self._errors.popleft() if self._errors else '+0,"No error"',
            "ROUT:SCAN?": lambda: _block(f"(@{','.join(map(str, self._scan))})"),
            "ROUT:SCAN:SIZE?": lambda: f"{len(self._scan):+d}",
            "ROUT:CHAN:DEL?": lambda: ",".join(f"{one.delay:+.8E}" for one in self._setups_of(argument)),
            "VOLT:DC:NPLC?": lambda: ",".join(f"{one.cycles:+.8E}" for one in self._setups_of(argument)),
            "VOLT:DC:ZERO:AUTO?": lambda: ",".join(f"{one.autozero:d}" for one in self._setups_of(argument)),
            "TRIG:TIM?": lambda: f"{self._interval:+.8E}",
            "TRIG:COUN?": lambda: f"{min(self._sweeps, 9.9e37):+.8E}",
            "DATA:POIN?": lambda: f"{len(self._readings):+d}",
            "DATA:REM?": lambda: self._remove(int(argument), exactly=True),
            "R?": lambda: _block(self._remove(int(argument or MEMORY), exactly=False)),
            "STAT:QUES:COND?": lambda: f"{4096 * self._overflowed:+d}",
        }
        actions: dict[str, Callable[[], object]] = {
            "*CLS": self._errors.clear,
            "*RST": lambda: self._start(None),
            "ABOR": lambda: setattr(self, "_started", None),
            "INIT": lambda: self._start(self.twin.now),
        }
        if header in queries:
            return queries[header]()
        if header in actions:
            actions[header]()
        else:
            self._set(header, argument.strip())
        return None

    def _set(self, header: str, argument: str) -> None:
        if header not in ("CONF:VOLT:DC", "ROUT:SCAN", "TRIG:TIM", "TRIG:COUN", *_BY_CHANNEL, *self._settings):
            raise CommandError('-113,"Undefined header"')
        if not argument:
            raise CommandError('-109,"Missing parameter"')
        if header == "CONF:VOLT:DC":
            self._scan = self._channels(argument)
            reach = 300.0 if argument[0] == "(" else float(argument.split(",")[0])
            self._setups |= {channel: _Channel(reach) for channel in self._scan}
            self._settings |= _PLAIN_FORMAT
        elif header in _BY_CHANNEL:
            self._set_channels(header, argument)
        elif header == "ROUT:SCAN":
            self._scan = self._channels(argument)
        elif header == "TRIG:TIM":
            if not 0 <= float(argument) <= 359_999:
                raise CommandError('-222,"Data out of range"')
            self._interval = round(float(argument), 3)
        elif header == "TRIG:COUN":
            self._sweeps = float(argument)
        else:
            self._settings[header] = {"1": "ON", "0": "OFF"}.get(argument, argument[:3])

    def _set_channels(self, header: str, argument: str) -> None:
        value = argument.split(",")[0].strip()
        for one in self._setups_of(argument):
            if header == "VOLT:DC:ZERO:AUTO":
                one.autozero = value in ("ON", "1") and one.cycles >= 1
            elif not 0 <= float(value) <= (60 if header == "ROUT:CHAN:DEL" else _CYCLES[-1]):
                raise CommandError('-222,"Data out of range"')
            elif header == "ROUT:CHAN:DEL":
                one.delay = float(value)
            else:
                one.cycles = next(cycles for cycles in _CYCLES if cycles >= float(value))
                one.autozero &= one.cycles >= 1

    def _setups_of(self, argument: str) -> list[_Channel]:
        return [self._setups[channel] for channel in self._channels(argument)]

    def _channels(self, argument: str) -> list[int]:
        listed = re.findall(r"\d+(?::\d+)?", argument.partition("@")[2])
        spans = [[int(end) for end in span.split(":")] for span in listed]
        channels = sorted({channel for span in spans for channel in range(span[0], min(span[-1], 999) + 1)})
        if not all(101 <= channel <= 120 for channel in channels):
            raise CommandError('+112,"Channel list: channel number out of range"')
        return channels

    def _remove(self, count: int, *, exactly: bool) -> str:
        if exactly and count > len(self._readings):
            raise CommandError('-222,"Data out of range"')
        return ",".join(self._readings.popleft() for _ in range(min(count, len(self._readings))))

    def _start(self, time: float | None) -> None:
        self._started, self._taken, self._overflowed = time, 0, False
        self._readings.clear()

    def _step(self) -> None:
        if self._started is None or not self._scan:
            return
        if self.twin.faults.strikes("overrun", self.name):
            self._overflowed = True
            self._readings.clear()
        timed = self._interval if self._settings["TRIG:SOUR"] == "TIM" else 0.0
        mains = self.twin.truth.mains
        takes = [self._setups[channel].reading_time(mains) for channel in self._scan]
        period = max(timed, sum(takes))  # too short an interval runs flat out, with no error
        while True:
            sweep, place = divmod(self._taken, len(self._scan))
            stamp = sweep * period + sum(takes[:place])
            moment = self._started + stamp / (1 + self.twin.device(self.name).clock_error)
            if sweep >= self._sweeps or moment + takes[place] > self.twin.now:
                return
            channel = self._scan[place]
            setup = self._setups[channel]
            points = round(8 * max(setup.cycles, 1))
            aperture = ((np.arange(points) + 0.5) / points - 0.5) * setup.cycles / mains
            value = float(self.twin.signal(self.name, str(channel), moment + aperture).mean())
            fields = [f"{value if abs(value) <= 1.2 * setup.reach else np.sign(value) * 9.9e37:+.8E}"]
            fields += [f"{stamp:013.3f}"] * (self._settings["FORM:READ:TIME"] == "ON")
            fields += [str(channel)] * (self._settings["FORM:READ:CHAN"] == "ON")
            self._overflowed |= len(self._readings) == MEMORY
            self._readings.append(",".join(fields))
            self._taken += 1
