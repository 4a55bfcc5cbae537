"""What is known of the paddle's position, kept in the data folder so that a restart can still check its sensor."""

import json
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path

from daq.rig.rig import Rig
from daq.schema import Number, Section, parse
from store.archive import write_whole


@dataclass(frozen=True)
class PaddleFacts:
    """In m. What cannot be vouched for is None."""

    offset: float | None = None
    """What the sensor reads with the paddle at zero."""
    position: float | None = None
    """Where the drive left the paddle."""
    residual: float = 0.0
    """How far the sensor was off at that place, beyond its offset."""
    last_command: float = 0.0


class _Written(Section):
    offset: Number | None
    position: Number | None
    residual: Number
    last_command: Number


class PaddleFile:
    """Holds facts only for the mode, the sensor and the drive that they were found with."""

    def __init__(self, folder: Path, rig: Rig, mode: str) -> None:
        self.facts = PaddleFacts()
        self._path = folder / f"paddle-sensor-{mode}.json"
        self._has_sensor = rig.paddle_channel is not None  # without one, nothing could show that they still hold
        written = rig.written()
        drive = {key: written.get("wavemaker", {}).get(key) for key in ("device", "output", "gain")}
        self._setting = {"rig": rig.name, "sensor": written["channels"].get(rig.paddle_channel), "drive": drive}
        with suppress(OSError, ValueError, LookupError, TypeError):  # without it, the operator is asked again
            kept = json.loads(self._path.read_text(encoding="utf-8"))
            if kept["setting"] == self._setting:
                self.facts = PaddleFacts(**parse(_Written, kept["facts"]).model_dump())

    def keep(self, facts: PaddleFacts) -> None:
        """Store what is known now."""
        if self._has_sensor and facts != self.facts:
            with suppress(OSError):
                write_whole(self._path, json.dumps({"setting": self._setting, "facts": asdict(facts)}))
                self.facts = facts
