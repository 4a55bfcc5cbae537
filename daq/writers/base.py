"""What every writer is given."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from hydro.arrays import FloatArray


@dataclass(frozen=True)
class Export:
    """Samples that come a block at a time, so that a long record is never held in memory."""

    units: Mapping[str, str]
    """Of each channel, in order."""
    rows: int
    blocks: Iterable[FloatArray]
    """Each of shape (1 + channels, samples), with time in s first."""
    provenance: Mapping[str, str]
    rate: float | None = None
    """In Hz, if the samples are evenly spaced from first to last."""

    @property
    def columns(self) -> dict[str, str]:
        """The unit of each column, time first."""
        return {"time": "s", **self.units}


def distinct(names: Iterable[str]) -> list[str]:
    """Return names with a number added to any that has come before."""
    taken: dict[str, None] = {}
    for name in names:
        candidate, count = name, 1
        while candidate in taken:
            count += 1
            candidate = f"{name}_{count}"
        taken[candidate] = None
    return list(taken)
