"""A file to be read, with the options and the stretch of time that a user chose."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

from daq.readers.sheet import ReadOptions
from daq.readers.tables import read_table
from daq.records.record import Record, is_record
from daq.rig.rig import Rig
from daq.table import Table


@dataclass(frozen=True)
class Source:
    """A file, how to read it, and the stretch of it to use, in s."""

    path: Path
    options: ReadOptions = field(default_factory=ReadOptions)
    start: float | None = None
    end: float | None = None

    @cached_property
    def rig(self) -> Rig | None:
        """The rig that made it, if it is one of flumelab's records."""
        if not is_record(self.path):
            return None
        with Record(self.path) as record:
            return record.rig

    def table(self) -> Table:
        """Return its rows as a table that is not a record in time."""
        return read_table(self.path, replace(self.options, is_table=True))

    def evenly(self, table: Table | None = None) -> Table:
        """Return the chosen stretch of its samples, or of a table that was read from it, on an even time axis."""
        stretch = (table or read_table(self.path, self.options)).between(self.start, self.end)
        return stretch.evenly(resample=self.options.resample, rate=self.options.rate)
