"""The offset of the paddle's sensor, kept in the data folder so that the operator has to vouch for it only once."""

import json
from contextlib import suppress
from pathlib import Path

from daq.layout import Layout
from store.archive import write_whole

_SMALLEST_CHANGE = 1e-5


class SensorOffsetFile:
    """Holds an offset only for the mode, the sensor and the drive that it was found with."""

    def __init__(self, folder: Path, layout: Layout, mode: str) -> None:
        self.offset: float | None = None
        self._path = folder / f"paddle-sensor-{mode}.json"
        written = layout.written()
        drive = {key: written["wavemaker"].get(key) for key in ("device", "output", "gain")}
        self._setting = {"rig": layout.name, "sensor": written["channels"].get(layout.paddle_channel), "drive": drive}
        with suppress(OSError, ValueError, LookupError, TypeError):  # without it, the operator is asked again
            kept = json.loads(self._path.read_text(encoding="utf-8"))
            if kept["setting"] == self._setting and abs(kept["offset"]) <= layout.wavemaker.limits.position:
                self.offset = float(kept["offset"])

    def keep(self, offset: float | None) -> None:
        """Store an offset in m, or that there is none to be trusted."""
        old = self.offset
        if offset != old and (offset is None or old is None or abs(offset - old) > _SMALLEST_CHANGE):
            with suppress(OSError):
                write_whole(self._path, json.dumps({"setting": self._setting, "offset": offset}))
                self.offset = offset
