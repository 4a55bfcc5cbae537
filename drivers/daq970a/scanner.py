"""Timed sweeps of DC voltage, each reading with its own time."""

from collections.abc import Sequence

import numpy as np

from drivers.capabilities import Block, DeviceError, Finding, Input
from drivers.daq970a import Options
from drivers.daq970a.visa import VisaLink

_RANGES = (0.1, 1.0, 10.0, 100.0, 300.0)
_OVER_RANGE = 1.2
_OVERLOAD = 9e37
_MEMORY_OVERFLOW = 4096
_MOST_PER_READ = 2000


def _send(link: VisaLink, *commands: str) -> None:
    """Send commands. A bad one gets no reply, so the error queue is read in the same line."""
    reply = link.query(";:".join([*commands, "SYST:ERR?"]))
    if not reply.startswith(("+0,", "0,")):
        raise DeviceError(f"it refused {'; '.join(commands)}: {reply}.")


def _query_number(link: VisaLink, query: str) -> float:
    reply = link.query(query)
    try:
        return float(reply)
    except ValueError:
        raise DeviceError(f"its reply to {query} is garbled: {reply[:40]!r}.") from None


class Scanner:
    """A DAQ970A, DAQ973A or 34970A."""

    def __init__(self, link: VisaLink, options: Options | None = None) -> None:
        self._link, self._options = link, options or Options()
        self._sweeps: _Sweeps | None = None
        self.identity = link.query("*IDN?")
        if not any(model in self.identity for model in ("DAQ97", "3497")):
            link.close()
            raise DeviceError(f"the instrument at that address is another one: {self.identity[:80]!r}.")

    def examine(self, terminals: Sequence[str]) -> list[Finding]:
        """Look for channels whose module is missing, by asking about each."""
        found = []
        for terminal in terminals:
            reply = self._link.query(f"*CLS;:ROUT:CHAN:DEL? (@{terminal});:SYST:ERR?")
            if "No error" not in reply:
                remedy = f"Fit a multiplexer in slot {terminal[0]}."
                found.append(Finding(f"it has no channel {terminal}: {reply}.", remedy))
        return found

    def close(self) -> None:
        """Close the link."""
        self._link.close()

    def open_input(self, inputs: Sequence[Input], *, rate: float, trigger: str | None = None) -> "_Sweeps":
        """Prepare to sweep at the nearest whole millisecond, with the most accurate readings that fit in that."""
        link = self._link
        if self._sweeps is not None:  # closing it later would abort the new scan
            self._sweeps.close()
        ranges = [next((r for r in _RANGES if r >= (one.range or 10.0)), _RANGES[-1]) for one in inputs]
        _send(link, "ABOR;*CLS")
        for one, reach in zip(inputs, ranges, strict=True):  # each replaces the scan list, and clears the format
            _send(link, f"CONF:VOLT:DC {reach:g},(@{one.terminal})")
        channels = [int(one.terminal) for one in inputs]
        listed, interval = f"(@{','.join(map(str, sorted(channels)))})", max(round(1 / rate, 3), 0.001)
        _send(link, f"ROUT:SCAN {listed}")
        possible = self._options.integrations
        cycles, autozero = next((one for one in possible if one.time * len(inputs) <= interval + 1e-9), possible[-1])
        zero = "VOLT:DC:ZERO:AUTO" if "DAQ97" in self.identity else "ZERO:AUTO"
        _send(link, f"VOLT:DC:NPLC {cycles:g},{listed}", f"{zero} {'ON' if autozero else 'OFF'},{listed}")
        _send(link, "FORM:READ:TIME ON", "FORM:READ:TIME:TYPE REL", "FORM:READ:CHAN ON")
        _send(link, "TRIG:SOUR TIM", f"TRIG:TIM {interval:g}", "TRIG:COUN INF")
        self._sweeps = _Sweeps(link, channels, ranges, _query_number(link, "TRIG:TIM?"))
        return self._sweeps


class _Sweeps:
    start_jitter = 0.0
    is_stamped = True

    def __init__(self, link: VisaLink, channels: list[int], ranges: list[float], interval: float) -> None:
        self.rate = 1 / interval
        self.delays = tuple(0.0 for _ in channels)
        self.full_scale = tuple(_OVER_RANGE * reach for reach in ranges)
        self._link, self._channels = link, channels
        self._waiting: dict[int, list[tuple[float, float]]] = {channel: [] for channel in channels}
        self._count = 0
        self._running = self._is_closed = False

    def start(self) -> None:
        _send(self._link, "INIT")
        self._running = True

    def read(self) -> Block:
        if self._running:
            self._fetch()
        # A reply may end in the middle of a sweep.
        whole = min(len(readings) for readings in self._waiting.values())
        rows = [self._waiting[channel][:whole] for channel in self._channels]
        sweeps = np.array(rows).reshape(len(rows), whole, 2)
        self._waiting = {channel: readings[whole:] for channel, readings in self._waiting.items()}
        values, times = sweeps[:, :, 0], sweeps[:, :, 1]
        if whole:
            self._count += whole
            behind = float(times[:, -1].min()) * self.rate - (self._count - 1)
            if behind > 0.75:  # too short an interval runs flat out, with no error
                raise DeviceError(
                    f"it cannot sweep {len(self._channels)} channels every {1 / self.rate:g} s, or readings were "
                    "lost. Lower its rate, and the option switching_rate or nplc."
                )
        limits = np.array(self.full_scale)[:, None]
        return Block(np.where(np.abs(values) > _OVERLOAD, np.sign(values) * limits, values), times=times)

    def close(self) -> None:
        self._running = False
        if not self._is_closed:
            _send(self._link, "ABOR")
            self._is_closed = True

    def _fetch(self) -> None:
        reply = self._link.query(f"R? {_MOST_PER_READ}")
        if int(_query_number(self._link, "STAT:QUES:COND?")) & _MEMORY_OVERFLOW:  # it queues no error for this
            raise DeviceError("its memory overran, and the oldest readings were lost.")
        try:
            digits = int(reply[1])
            body = reply[2 + digits :]
            if reply[0] != "#" or len(body) != int(reply[2 : 2 + digits]):
                raise ValueError
            fields = body.split(",") if body else []
            for value, time, channel in zip(fields[0::3], fields[1::3], fields[2::3], strict=True):
                self._waiting[int(channel)].append((float(value), float(time)))
        except (ValueError, IndexError, KeyError):
            raise DeviceError(f"a block of readings was garbled, and they are lost: {reply[:40]!r}.") from None
