"""Campbell Scientific's TOA5: rows of station, names, units and processing, then the samples."""

import re
from dataclasses import replace

from daq.errors import InputError
from daq.readers.delimited.cells import Kind, kind_of
from daq.readers.delimited.known_columns import read_known_columns
from daq.readers.delimited.shape import trimmed
from daq.readers.delimited.splitting import split
from daq.readers.detection import TextFormat
from daq.readers.encoding import Text
from daq.readers.sheet import ReadOptions, Sheet

_NAMES = re.compile(rb'^(?:"?TOA5.*\n|(?="?TIMESTAMP"?[,;\t].*\n"?TS"?[,;\t]))', re.MULTILINE)
"""Ends where the row of names begins. People often delete the station's row above it."""
_NO_UNITS = ("", "ts", "rn", "unitless", "arb", "none")
_SPELLINGS = {"deg c": "°C", "degc": "°C", "degrees c": "°C", "mvolts": "mV", "meters/second": "m/s"}


def read_toa5(text: Text, options: ReadOptions) -> list[Sheet]:
    """Read its fields. RECORD counts the rows, and is no channel."""
    head = text.content[:8192]
    at = head.count(b"\n", 0, max(match.end() for match in _NAMES.finditer(head)))
    lines = text.head(at + 60)
    separator = options.separator or max(",\t;", key="".join(lines[at : at + 1]).count)
    rows = [split(line, separator) for line in lines]
    start = next((n for n in range(at + 2, len(rows)) if Kind.NUMBER in map(kind_of, rows[n])), None)
    if start is None or not any(rows[at]):
        raise InputError("it is a TOA5 file, but no samples follow its header.")
    names, listed = trimmed(rows[at]), rows[at + 1]
    units = [
        None if one.lower() in _NO_UNITS else _SPELLINGS.get(one.lower(), one) for one in listed + [""] * len(names)
    ]
    seen = [[kind_of(row[place]) for row in rows[start:] if place < len(row)] for place in range(len(names))]
    kinds = [max((Kind.NUMBER, Kind.DATETIME, Kind.TEXT), key=column.count) for column in seen]
    sheet = read_known_columns(text, options, (names, units), separator=separator, first_line=start, kinds=kinds)
    if sheet.time is None or options.time:
        return [sheet]
    return [replace(sheet, columns=[one for one in sheet.columns if one.name != "RECORD"])]


FORMAT = TextFormat(lambda text: _NAMES.search(text.content[:8192]) is not None, read_toa5)
