"""What a writer is, and what it is given."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

from daq.discovery import exported
from daq.errors import InputError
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

    @property
    def headings(self) -> list[str]:
        """Each column as `name [unit]`, time first."""
        return [f"{name} [{unit}]" if unit else name for name, unit in [("time", "s"), *self.units.items()]]

    def check_rows(self, most: int, what: str) -> None:
        """Refuse more rows than `what`, a part of the target format, can hold."""
        if self.rows > most:
            raise InputError(f"{what} holds {most:,} rows, and this has {self.rows:,}. Choose NetCDF, or span=scan.")


@dataclass(frozen=True)
class Writer:
    """How one format is written and served."""

    write: Callable[[Path, Export], None]
    suffix: str
    media_type: str
    stream: Callable[[Export], Iterator[bytes]] | None = None
    """Yields the file's bytes, for a format that can be sent while it is being made."""


def writers() -> dict[str, Writer]:
    """Return every writer under both of its names, its module's and its suffix: `netcdf` and `nc`."""
    found = exported("daq.writers", "WRITER")
    return {name: writer for module, writer in found.items() for name in (module, writer.suffix)}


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
