"""Campbell Scientific's TOA5: rows of station, names, units and processing, then the samples."""

from dataclasses import replace

from daq.errors import InputError
from daq.readers.delimited.cells import Kind, kind_of
from daq.readers.delimited.known_columns import read_known_columns
from daq.readers.delimited.shape import trimmed
from daq.readers.delimited.splitting import split
from daq.readers.detection import TextFormat
from daq.readers.encoding import Text
from daq.readers.sheet import ReadOptions, Sheet

_NO_UNITS = ("", "ts", "rn", "unitless", "arb", "none")
_SPELLINGS = {"deg c": "°C", "degc": "°C", "degrees c": "°C", "mvolts": "mV", "meters/second": "m/s"}


def read_toa5(text: Text, options: ReadOptions) -> list[Sheet]:
    """Read its fields. RECORD counts the rows, and is no channel."""
    lines = text.head(60)
    separator = options.separator or max(",\t;", key="".join(lines[1:2]).count)
    rows = [split(line, separator) for line in lines]
    start = next((n for n in range(3, len(rows)) if any(kind_of(cell) is Kind.NUMBER for cell in rows[n])), None)
    if start is None:
        raise InputError("it is a TOA5 file, but no samples follow its header.")
    names, *below = (row for row in rows[1:start] + [[]] * 2 if any(row) or not row)
    names = trimmed(names)
    listed = rows[2] if start == 4 else below[0]
    units = [
        None if one.lower() in _NO_UNITS else _SPELLINGS.get(one.lower(), one) for one in listed + [""] * len(names)
    ]
    seen = [[kind_of(row[place]) for row in rows[start:] if place < len(row)] for place in range(len(names))]
    kinds = [max((Kind.NUMBER, Kind.DATETIME, Kind.TEXT), key=column.count) for column in seen]
    sheet = read_known_columns(text, options, (names, units), separator=separator, first_line=start, kinds=kinds)
    if sheet.time is None or options.time:
        return [sheet]
    return [replace(sheet, columns=[one for one in sheet.columns if one.name != "RECORD"])]


FORMAT = TextFormat(b"TOA5", read_toa5)
