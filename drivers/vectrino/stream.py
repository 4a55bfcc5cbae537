"""A Vectrino's measurement: velocities, with the correlation and SNR by which each sample is judged."""

import time
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from drivers.arrivals import ArrivalClock
from drivers.capabilities import Block, DeviceError, Input
from drivers.free_running import Listener, TimedReadings
from drivers.serial_link import SerialLink
from drivers.vectrino import INPUT_REACH, Options
from drivers.vectrino.commands import Commands
from drivers.vectrino.packets import BEAMS, COLUMNS, COUNTER_WRAP, SAMPLE, SIZES, SampleParser, Settings

_CORRELATIONS, _SNRS = slice(4, 4 + BEAMS), slice(4 + BEAMS, 4 + 2 * BEAMS)
_START_UP = 8.0
_HEADER_WAIT = 2.0
"""An instrument that waits for its sync line may send its header only after the edge."""
_FIRST_TIME = 0.5
"""How long samples are listened to before they are used, to learn when they are taken."""


class Stream:
    """Started by its sync line, it keeps its own clock. Otherwise its samples are timed as they arrive."""

    grades = dict.fromkeys(COLUMNS[_CORRELATIONS], "1") | dict.fromkeys(COLUMNS[_SNRS], "dB")

    def __init__(
        self, link: SerialLink, commands: Commands, inputs: Sequence[Input], settings: Settings, options: Options
    ) -> None:
        self.rate = settings.rate
        self.is_stamped = not settings.starts_on_sync
        self.start_jitter = 0.0
        # A sample is the mean of its period. That begins at the edge, or ends as the sample is sent.
        delay = 0.5 / self.rate + 10 * SIZES[SAMPLE] / options.baud if self.is_stamped else -0.5 / self.rate
        self.delays = tuple(delay for _ in inputs)
        self.full_scale = tuple(one.range or INPUT_REACH.get(one.signal, np.inf) for one in inputs)
        self._link, self._commands, self._options = link, commands, options
        self._terminals = [one.terminal for one in inputs]
        self._parser = SampleParser()
        self._readings = TimedReadings(ArrivalClock(1 / self.rate, unseen=COUNTER_WRAP), len(COLUMNS))
        self._listener: Listener | None = None
        self._first_heard: float | None = None
        self._is_measuring = False

    @property
    def timing_u95(self) -> float:
        """The 95 % uncertainty of each sample's time in s, where they are timed as they arrive."""
        return self._readings.clock.u95

    def prepare(self) -> None:
        """Start the instrument, and wait until it samples or is ready for the edge."""
        self._is_measuring = True
        self._hear(self._commands.start(), since := time.perf_counter())
        self._listener = Listener(self._link, self._hear)
        if self.is_stamped:
            while self._first_heard is None or time.perf_counter() < self._first_heard + _FIRST_TIME:
                self._wait()
                if time.perf_counter() > since + _START_UP:
                    raise DeviceError("it was started, and has sent no sample. Check its cable.")
        else:
            while self._parser.noise is None and time.perf_counter() < since + _HEADER_WAIT:
                self._wait()

    def start(self) -> None:
        """Begin with the present sample, or with the first that the sync line starts."""
        if not self.is_stamped and self._first_heard is not None:
            raise DeviceError("it started before its trigger. Check the sync wire, which fires on either edge.")
        self._readings.begin(with_earlier=not self.is_stamped)

    def read(self) -> Block:
        """Return the samples that have come, with NaN for each that was garbled or lost."""
        block = self._readings.block()
        every = block.values
        if every.size == 0 and self._listener is not None:
            self._listener.check()
        if every.size and self._parser.noise is None:
            raise DeviceError("the header with its noise levels was garbled or lost, so no SNR can be worked out.")
        rows = dict(zip(COLUMNS, every, strict=True))
        rows |= {"z": rows["z1"], "correlation": every[_CORRELATIONS].min(axis=0), "snr": every[_SNRS].min(axis=0)}
        limits = self._options
        is_poor = (rows["correlation"] < limits.least_correlation) | (rows["snr"] < limits.least_snr)
        is_velocity = np.array([[terminal[0] in "xyz"] for terminal in self._terminals])
        assert block.times is not None
        return Block(
            np.array([rows[terminal] for terminal in self._terminals]),
            block.times.repeat(len(self._terminals), axis=0) if self.is_stamped else None,
            loss=block.loss,
            poor=is_velocity & (is_poor | (rows["error"] > 0)),
            grades=every[_CORRELATIONS.start : _SNRS.stop],
        )

    def close(self) -> None:
        """End the measurement. If this fails, it may be repeated."""
        if self._listener is not None:
            self._listener.close()
        if self._is_measuring:
            self._commands.interrupt()
            self._is_measuring = False

    def abandon(self) -> None:
        """Close after a failure, whose cause matters more than any failure to close."""
        with suppress(DeviceError):
            self.close()

    def _hear(self, content: bytes, arrival: float) -> None:
        if readings := self._parser.feed(content):
            self._first_heard = self._first_heard or arrival
            self._readings.add(readings, arrival)

    def _wait(self) -> None:
        assert self._listener is not None
        self._listener.check()
        time.sleep(0.02)
