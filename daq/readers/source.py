"""A file to be read, with the options and the stretch of time that a user chose."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from pathlib import Path
from typing import Literal

from daq.errors import InputError, in_file
from daq.readers.arrays import table_of_arrays
from daq.readers.joining import join_files
from daq.readers.sheet import DECIMALS, SEPARATOR_NAMES, ReadOptions
from daq.readers.tables import read_channels
from daq.records.record import Record, is_record
from daq.rig.rig import Rig
from daq.schema import Frequency, Section, Text, Time
from daq.table import Table
from daq.units import si_unit
from hydro.arrays import FloatArray


@dataclass(frozen=True)
class Source:
    """A file, how to read it, and the stretch of it to use, in s."""

    path: Path
    options: ReadOptions = field(default_factory=ReadOptions)
    start: float | None = None
    end: float | None = None
    beside: tuple[Path, ...] = ()
    """More files of the same record, with other channels."""
    arrays: Mapping[str, FloatArray] | None = field(default=None, compare=False)
    """Columns by their headings, in place of a file. The path then only names them."""

    @cached_property
    def rig(self) -> Rig | None:
        """The rig that made it, if it is one of flumelab's records."""
        if self.arrays is not None or self.beside or not is_record(self.path):
            return None
        with Record(self.path) as record:
            return record.rig

    def table(self) -> Table:
        """Return its rows as a table that is not a record in time."""
        return replace(self, options=replace(self.options, is_table=True)).read()

    def read(self, channels: Sequence[str | None] = (None,)) -> Table:
        """Return the table that holds some channels, each given by its name or position."""
        if self.arrays is not None:
            with in_file(self.path):
                return table_of_arrays(self.arrays, str(self.path), self.options)
        if self.beside:
            return join_files((self.path, *self.beside), self.options)
        return read_channels(self.path, self.options, channels)

    def evenly(self, table: Table | None = None) -> Table:
        """Return the chosen stretch of its samples, or of a table that was read from it, on an even time axis."""
        stretch = (table or self.read()).between(self.start, self.end)
        return stretch.evenly(resample=self.options.resample, rate=self.options.rate)


class Reading(Section):
    """How to read a file, as the command's options and an upload's parameters give it."""

    rate: Frequency | None = None
    unit: Text | None = None
    group: Text | None = None
    time: Text | None = None
    time_unit: Text | None = None
    decimal: Text | None = None
    separator: str | None = None
    encoding: Text | None = None
    date_order: Literal["dmy", "mdy"] | None = None
    resample: bool = False
    start: Time | None = None
    end: Time | None = None

    def source(self, path: Path) -> Source:
        """Return a file, to be read so."""
        if self.unit is not None and si_unit(self.unit) is None:
            raise InputError(f"'{self.unit}' is not a unit that flumelab knows.", ("unit",))
        separator = SEPARATOR_NAMES.get(self.separator or "", self.separator)
        if separator is not None and (len(separator) != 1 or separator in '"\r\n'):
            raise InputError("give one character, or comma, semicolon, tab or space.", ("separator",))
        if self.start is not None and self.end is not None and self.end <= self.start:
            raise InputError(f"must come after the start, which is {self.start:g} s.", ("end",))
        if self.decimal is not None and self.decimal not in DECIMALS:
            raise InputError("give point or comma.", ("decimal",))
        given = self.model_dump(include={one.name for one in fields(ReadOptions)})
        given |= {"decimal": DECIMALS.get(self.decimal or ""), "separator": separator}
        return Source(path, ReadOptions(**given), self.start, self.end)
