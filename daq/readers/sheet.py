"""What every format's reader has in common: its options, its result and its size limits."""

from dataclasses import dataclass, field
from typing import Literal

from daq.errors import InputError
from daq.table import Column
from hydro.arrays import FloatArray

MOST_BYTES = 2 << 30
MOST_COLUMNS = 4096
MOST_VALUES = 400_000_000
DEEPEST = 32

SEPARATOR_NAMES = {"comma": ",", "semicolon": ";", "tab": "\t", "\\t": "\t", "space": " ", "spaces": " ", "pipe": "|"}
DECIMALS: dict[str, Literal[".", ","]] = {"point": ".", "dot": ".", ".": ".", "comma": ",", ",": ","}


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """What a user says about a file whose contents are ambiguous."""

    rate: float | None = None
    """In Hz, for a file without time."""
    unit: str | None = None
    """For channels without one."""
    group: str | None = None
    """The sheet or group, by name or by position from 1."""
    time: str | None = None
    """The time column, by name or by position among all columns; `none` for no time."""
    time_unit: str | None = None
    decimal: Literal[".", ","] | None = None
    separator: str | None = None
    encoding: str | None = None
    date_order: Literal["dmy", "mdy"] | None = None
    resample: bool = False
    """Interpolate uneven time onto `rate`, or onto its mean rate."""
    is_table: bool = False
    """The rows are not samples in time, so a rising first column is data unless its name says otherwise."""


@dataclass
class Sheet:
    """Columns as they stand in a file, before time is told from channels."""

    columns: list[Column]
    name: str = ""
    time: FloatArray | None = None
    """In s, where the format itself says which is time."""
    rate: float | None = None
    start: float = 0.0
    unit: str | None = None
    """From a title, for channels that have none of their own."""
    has_names: bool = True
    warnings: list[str] = field(default_factory=list)
    channel_name: str = ""
    """From a title, for a sheet that turns out to have one channel."""
    rate_is_from_title: bool = False
    """The rate was found in free text, so one that the user gives overrules it."""
    rate_doubt: str = ""
    """How a title that may or may not give the rate was taken. It is said only if the rate is needed."""


def check_size(columns: int, rows: int = 0) -> None:
    """Refuse a table past the limits, before memory is taken for it."""
    if columns > MOST_COLUMNS:
        raise InputError(
            f"it has {columns:,} columns; the limit is {MOST_COLUMNS:,}. Channels must be columns, not rows."
        )
    if columns * rows > MOST_VALUES:
        raise InputError(f"it holds {columns * rows:,} values; the limit is {MOST_VALUES:,}.")
