"""A lamp on the camera line, and a photocell that sees it, so that a record shows for itself when each pulse came."""

import numpy as np

LAMP = {"device": "card", "line": "port0/line3"}
_CELL = "ai7"


def with_photocell(rig):
    rig["channels"]["cell"] = {"kind": "voltage", "device": "card", "input": _CELL, "gain": "1 V/V"}
    return rig


class Lamp:
    """Listens to the twin's camera line, and puts its level on the photocell's input."""

    def __init__(self, twin):
        self.edges = []
        self._twin, self._write, self._signal = twin, twin.write_line, twin.signal
        twin.write_line, twin.signal = self._written, self._read

    @property
    def is_lit(self):
        return len(self.edges) % 2 == 1

    def seen_in(self, record):
        """Return the first lit sample of each flash, and its time."""
        whole = record.whole
        is_lit = record.samples.raw("cell", whole, low_pass=False) > 2.5
        samples = np.flatnonzero(is_lit[1:] & ~is_lit[:-1]) + 1
        return samples, whole.start + samples * whole.interval

    def _written(self, device, terminal, high):
        line = self._twin.rig.camera
        if (device, terminal) == (line.device, line.line) and high != self.is_lit:
            self.edges.append(self._twin.now)
        self._write(device, terminal, high)

    def _read(self, device, terminal, times, rate=None):
        if terminal != _CELL:
            return self._signal(device, terminal, times, rate)
        return 5.0 * (np.searchsorted(self.edges, times) % 2)
