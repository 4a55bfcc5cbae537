"""HBM catman's ASCII export."""

import itertools
import re

from daq.errors import InputError
from daq.readers.clocks import Signal, as_sheets, filled_length, ticks_evenly
from daq.readers.delimited.cells import Kind, decimal_mark, kind_of
from daq.readers.delimited.headings import stated_rate
from daq.readers.delimited.parsing import parse_rows
from daq.readers.delimited.rows import RowCollector
from daq.readers.delimited.shape import trimmed
from daq.readers.delimited.splitting import split
from daq.readers.detection import TextFormat
from daq.readers.encoding import Text
from daq.readers.sheet import ReadOptions, Sheet
from daq.table import Column

_TIME = re.compile(r"(Time|Zeit|Temps|Tiempo)\b", re.IGNORECASE)


def read_catman(text: Text, options: ReadOptions) -> list[Sheet]:
    """Read its names, its units, and the rows that follow the channels' settings."""
    lines = list(itertools.islice(text.lines(), 400))
    last = max((place for place, line in enumerate(lines) if re.match(r'"?(MAXLINES|SEPARATOR)', line)), default=0)
    at = next((place for place in range(last + 1, len(lines) - 1) if lines[place].strip("\t;, ")), None)
    separator = options.separator or max("\t;,", key=lines[at or 0].count)
    rows = [split(line, separator) for line in lines]
    start = _first_of_data(rows)
    if at is None or start is None or start < at + 2:
        raise InputError("it is a catman file, but no names, units and numbers follow its header.")
    names = trimmed(rows[at])
    decimal = options.decimal or decimal_mark((cell for row in rows[start:] for cell in row), separator=separator)
    body = RowCollector([Kind.NUMBER] * len(names), decimal, [])
    parse_rows(body, text, separator, first_line=start)
    values, _, warnings = body.finish(None)
    settings = [row + [""] * len(names) for row in rows[at + 1 : start]]
    columns = [Column(name, settings[0][place] or None, values[place]) for place, name in enumerate(names)]
    rates = [stated_rate([row[n] for row in settings if row[n].startswith("dt")]) for n in range(len(names))]
    return catman_sheets(columns, rates, [*text.warnings, *warnings])


def catman_sheets(columns: list[Column], rates: list[float | None], warnings: list[str]) -> list[Sheet]:
    """Give each channel the time channel that is as long as it is, or else its stated rate."""
    sizes = [filled_length(one.values) for one in columns]
    is_main = [bool(_TIME.match(one.name)) and one.unit == "s" for one in columns]
    is_time = [main or _is_device_clock(one) for main, one in zip(is_main, columns, strict=True)]
    signals = []
    for place, (column, rate, size) in enumerate(zip(columns, rates, sizes, strict=True)):
        if not is_time[place]:
            clocks = [other for other in range(len(columns)) if is_time[other] and sizes[other] >= size]
            clocks = [other for other in clocks if None in (rate, rates[other]) or rates[other] == rate]
            clocks = [other for other in clocks if is_main[other]] or clocks
            own = min(clocks, key=lambda other: (sizes[other], other > place, abs(other - place)), default=None)
            kept = Column(column.name, column.unit, column.values[:size])
            time = None if own is None else columns[own].values[:size]
            signals.append(Signal(kept, interval=1 / rate if rate and time is None else None, time=time))
    return as_sheets(signals, warnings)


def _is_device_clock(column: Column) -> bool:
    """Say whether a channel is an amplifier's own clock, such as `MX840A hardware time`."""
    return column.unit == "s" and _TIME.search(column.name) is not None and ticks_evenly(column.values)


def _first_of_data(rows: list[list[str]]) -> int | None:
    """Return the first of the unbroken rows of numbers. A setting, too, can be a row of bare numbers."""
    numeric = [any(row) and all(kind_of(cell) in (Kind.NUMBER, Kind.MISSING) for cell in row) for row in rows]
    filled = [place for place, row in enumerate(rows) if any(row)]
    return next((place for n, place in enumerate(filled) if all(numeric[one] for one in filled[n : n + 3])), None)


FORMAT = TextFormat(b"HBM_CATMAN", read_catman)
