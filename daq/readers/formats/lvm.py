"""LabVIEW measurement files."""

import itertools
import re
from dataclasses import replace

import numpy as np

from daq.errors import InputError
from daq.readers.clocks import Signal, as_sheets, filled_length
from daq.readers.delimited.cells import Kind, number
from daq.readers.delimited.headings import name_and_stated_unit
from daq.readers.delimited.parsing import parse_rows
from daq.readers.delimited.rows import RowCollector
from daq.readers.delimited.shape import Row, trimmed
from daq.readers.delimited.splitting import split
from daq.readers.detection import TextFormat
from daq.readers.encoding import Text
from daq.readers.sheet import ReadOptions, Sheet
from daq.table import Column
from hydro.arrays import FloatArray

_TIME = "X_Value"
_CHANNEL_SETTINGS = ("Y_Unit_Label", "Delta_X", "X0")
_HEADINGS = re.compile(rb'^"?X_Value"?[\t,;].*\n?', re.MULTILINE)
_SEGMENT = re.compile(rb'^"?(?:Channels|Notes)"?[\t,;]|^\*\*\*Start_Special', re.MULTILINE)


def read_lvm(text: Text, options: ReadOptions) -> list[Sheet]:
    """Read every segment, joining those that have the same channels."""
    content, marks = text.content, list(_HEADINGS.finditer(text.content))
    if not marks:
        raise InputError("it is a LabVIEW file without its X_Value line, so its channels are not known.")
    separator = next(one for one in "\t;," if one.encode() in marks[0][0])
    settings: dict[str, Row] = {}
    parts: dict[tuple[str, ...], list[list[Signal]]] = {}
    warnings, done, lines = list(text.warnings), 0, 0
    for mark, following in itertools.zip_longest(marks, marks[1:]):
        header = [split(line, separator) for line in Text(content[done : mark.end()], text.encoding).lines()]
        settings |= {row[0]: row[1:] for row in header if row}
        names, lines = trimmed(header[-1]), lines + len(header)
        stop = following.start() if following else len(content)
        done = later.start() if (later := _SEGMENT.search(content, mark.end(), stop)) else stop
        segment = content[mark.end() : done]
        written = settings.get("Decimal_Separator", [""])[0]
        decimal = options.decimal or (written if written in (".", ",") else None)
        decimal = decimal or ("," if separator != "," and re.search(rb"\d,\d", segment[:4096]) else ".")
        width = len(names) - (names[-1] == "Comment")
        rows = RowCollector([Kind.NUMBER] * width, decimal, [])
        parse_rows(rows, Text(segment, text.encoding), separator, first_line=0, lines_before=lines, width=width)
        values, _, found = rows.finish(None)
        warnings, lines = warnings + found, lines + segment.count(b"\n")
        parts.setdefault(tuple(names), []).append(_signals(names[:width], values, settings, decimal))
    if any(len(segments) > 1 and segments[0] and segments[0][0].time is None for segments in parts.values()):
        warnings.append("Its segments have no time column, and were joined end to end.")
    return as_sheets([_joined(one) for segments in parts.values() for one in zip(*segments, strict=True)], warnings)


def _signals(names: Row, values: FloatArray, settings: dict[str, Row], decimal: str) -> list[Signal]:
    signals, time = [], None
    for place, (heading, row) in enumerate(zip(names, values, strict=True)):
        if heading == _TIME:
            time = row if np.isfinite(row).any() else None
            continue
        label, step, start = ("".join(settings.get(key, [])[place - 1 : place]) for key in _CHANNEL_SETTINGS)
        name, own = name_and_stated_unit(heading)
        size = filled_length(row)
        column = Column(heading if label else name, label or own, row[:size])
        interval, first = (np.nan_to_num(number(cell, decimal) or 0.0) for cell in (step, start))
        if time is not None:
            signals.append(Signal(column, time=time[:size]))
        else:
            signals.append(Signal(column, interval=float(interval) if interval > 0 else None, start=float(first)))
    return signals


def _joined(segments: tuple[Signal, ...]) -> Signal:
    column = replace(segments[0].column, values=np.concatenate([one.column.values for one in segments]))
    times = [one.time for one in segments if one.time is not None]
    return replace(segments[0], column=column, time=np.concatenate(times) if len(times) == len(segments) else None)


FORMAT = TextFormat(b"LabVIEW Measurement", read_lvm)
