"""An Arduino that prints the columns which a rig asks for, behind a USB converter that delivers them in bursts.

Opening its port restarts it. It then prints stray bytes and a banner, and begins to sample. Its `millis()` is made to
begin just before it wraps round, so that every session meets that.
"""

import math

import numpy as np

from drivers.datasheet import datasheet
from simulators.twin.sensors import convert
from simulators.wire.port import Port
from simulators.wire.world import LATE, World

_BOOT_TIME = 0.5
_LATENCY_TIMER = 0.016
_FIRST_MILLIS = 2**32 - 4000
_FINEST = 1e-5
"""The sketch prints enough decimals to resolve this much of each channel's SI unit, and two at least."""


class LineBoard(Port):
    """Ignores whatever it is sent."""

    def __init__(self, world: World, name: str, host: str, port: int) -> None:
        self.received = b""
        device = world.twin.rig.devices[name]
        sheet = datasheet("serial_lines")
        self._options, self._rate = sheet.read_options(device), device.rate or sheet.usual_rate
        self._session: object = None
        self._booted = self._flushed = self._silent_until = 0.0
        self._sent = 0
        self._in_converter: list[tuple[float, bytes]] = []
        super().__init__(world, name, host, port)
        world.steps.append(self._run)

    def receive(self, content: bytes) -> bytes:
        """Keep what came, and answer nothing."""
        self.received += content
        return b""

    def _run(self) -> None:
        twin = self.twin
        if self._client is not self._session:
            self._session, self._booted, self._sent = self._client, twin.now + _BOOT_TIME, 0
            self._in_converter = [(self._booted, b"\xf8\x00\r\nWave probes, version 2\r\n")]
        if self._session is None:
            return
        rate = self._rate * (1 + twin.device(self.name).clock_error)
        if (due := math.floor((twin.now - self._booted) * rate) + 1) > self._sent:
            numbers = np.arange(self._sent, due)
            times = self._booted + numbers / rate
            for time, line in zip(times, self._lines(numbers, times), strict=True):
                self._in_converter.append((time + 10 * len(line) / self._options.baud, self.damage(line)))
            self._sent = due + (round(2 * rate / 1.5) if twin.faults.strikes("overrun", self.name) else 0)
        if twin.faults.strikes("late_reply", self.name):
            self._silent_until = twin.now + 2 * LATE
        if twin.now >= max(self._flushed + _LATENCY_TIMER, self._silent_until):
            self.send(b"".join(line for ready, line in self._in_converter if ready <= twin.now))
            self._in_converter = [one for one in self._in_converter if one[0] > twin.now]
            self._flushed = twin.now

    def _lines(self, numbers: np.ndarray, times: np.ndarray) -> list[bytes]:
        twin, fields = self.twin, {}
        for channel in (one for one in twin.rig.channels.values() if one.device == self.name):
            signal = twin.signal(self.name, channel.input, times)
            bits = twin.device(self.name).bits if channel.range else None
            values = convert(signal, full_scale=channel.range or 2.0**31, bits=bits)
            decimals = max(math.ceil(math.log10(abs(channel.gain.value) / _FINEST)), 2)
            fields[channel.input] = [f"{value:.{decimals}f}" for value in values]
        if clock := self._options.time_column:
            fields[clock] = [str((_FIRST_MILLIS + int(n * 1000 / self._rate)) % 2**32) for n in numbers]
        width = max((int(name) for name in fields if name.isdecimal()), default=0)
        columns = [fields.get(str(n + 1), ["0"] * numbers.size) for n in range(width)]
        columns += [[f"{name}:{one}" for one in texts] for name, texts in fields.items() if not name.isdecimal()]
        return [",".join(row).encode() + b"\r\n" for row in zip(*columns, strict=True)]
