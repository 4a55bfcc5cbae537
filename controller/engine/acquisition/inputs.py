"""The recent samples of a rig's inputs, in SI, for the engine's own checks and for whoever is watching."""

from collections.abc import Callable
from typing import Any

import numpy as np

from controller.engine.acquisition.reader import StreamReader
from daq.records.metadata import Conversion
from hydro.arrays import FloatArray

_LIVE_SPAN = 10.0
_READING_TIME, _NOISE_TIME = 0.3, 2.0


class Inputs:
    """A reader for each device that samples."""

    def __init__(self, conversions: dict[str, Conversion]) -> None:
        self.readers: list[StreamReader] = []
        self.zeros: dict[str, float] = {}
        self._conversions = conversions
        self._shown: dict[str, int] = {}

    def in_si(self, name: str, signal: FloatArray) -> FloatArray:
        """Return a channel's signal in SI, from its zero once that has been taken."""
        return self._conversions[name].apply(signal, self.zeros.get(name))

    def recent(self, seconds: float) -> dict[str, tuple[FloatArray, float]]:
        """Return each channel's last averaged signal, with its rate in Hz."""
        return {
            name: (row, reader.watch_rate)
            for reader in self.readers
            for name, row in zip(reader.names, reader.recent(seconds), strict=True)
        }

    def live(self) -> list[dict[str, Any]]:
        """Return, for each device, the averages in SI that have not been shown yet."""
        shown = []
        for reader in self.readers:
            count, averages = reader.watched
            fresh = min(count - self._shown.get(reader.device, 0), int(_LIVE_SPAN * reader.watch_rate))
            self._shown[reader.device] = count
            if fresh > 0:
                rows = zip(reader.names, averages[:, -fresh:], strict=True)
                interval = reader.stream.rate / reader.mean_rate / reader.watch_rate
                shown.append({
                    "start": reader.start + (count - fresh + 0.5) * interval,
                    "interval": interval,
                    "values": {name: self.in_si(name, row) for name, row in rows},
                })  # fmt: skip
        return shown

    def closing(self) -> dict[str, list[Callable[[], object]]]:
        """Stop reading, and return the clean-up steps that stop the devices."""
        for reader in self.readers:
            reader.stop_reading()
        return {reader.device: [reader.stream.close] for reader in self.readers}

    def readings(self) -> dict[str, dict[str, Any]]:
        """Return each channel's present signal, its value and its rms about that in SI, and whether it is clipped."""
        found = {}
        for reader in self.readers:
            count = max(round(_READING_TIME * reader.watch_rate), 1)
            for name, row, reach in zip(
                reader.names, reader.recent(_NOISE_TIME), reader.stream.full_scale, strict=True
            ):
                if (present := row[np.isfinite(row)]).size:
                    values = self.in_si(name, present)
                    found[name] = {
                        "signal": float(present[-count:].mean()),
                        "value": float(values[-count:].mean()),
                        "noise": float(values.std()),
                        "clipped": bool(np.abs(present).max() >= reach * (1 - 1e-6)),
                        "zeroed": name in self.zeros,
                    }
        return found
