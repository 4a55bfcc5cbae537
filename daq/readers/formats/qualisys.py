"""Qualisys Track Manager's TSV exports: markers (3D), rigid bodies (6D) and analog channels."""

import re
from dataclasses import replace

import numpy as np

from daq.errors import InputError
from daq.readers.delimited.cells import Kind, kind_of, number
from daq.readers.delimited.known_columns import read_known_columns
from daq.readers.delimited.shape import Row, trimmed
from daq.readers.delimited.splitting import split
from daq.readers.detection import TextFormat
from daq.readers.encoding import Text
from daq.readers.sheet import ReadOptions, Sheet

_START = re.compile(rb'^"?NO_OF_(?:FRAMES|SAMPLES)"?[\t,;]', re.MULTILINE)
_KEY = re.compile(r"[A-Z][A-Z_\d]+")
_XYZ = ["X", "Y", "Z"]
_BODY = [*_XYZ, "Roll", "Pitch", "Yaw", "Residual", *(f"Rot[{n}]" for n in range(9))]
_UNITS = {"X": "mm", "Y": "mm", "Z": "mm", "Residual": "mm", "Roll": "deg", "Pitch": "deg", "Yaw": "deg", "Time": "s"}


def read_qualisys(text: Text, options: ReadOptions) -> list[Sheet]:
    """Read every coordinate, with or without the columns of frame and time and the row of headings."""
    lines = text.head(1000)
    top = next((n for n, line in enumerate(lines) if _START.match(line.encode())), 0)
    separator = options.separator or max("\t;,", key=lines[top].count)
    rows = [split(line, separator) if n >= top else [] for n, line in enumerate(lines)]
    start = next((n for n, row in enumerate(rows) if _is_frame(row)), None)
    if start is None:
        raise InputError("it is a Qualisys export, but no frames follow its header.")
    header, data = [row for row in rows[:start] if any(row)], [row for row in rows[start : start + 200] if any(row)]
    settings = {row[0]: trimmed(row[1:]) for row in header}
    is_headed = bool(header) and (header[-1][0].upper() in ("FRAME", "SAMPLE") or not _KEY.fullmatch(header[-1][0]))
    names = _with_bodies(trimmed(header[-1])) if is_headed else _names(settings, data)
    is_motion = "CHANNEL_NAMES" not in settings
    units = [_UNITS.get(name.rpartition(" ")[2]) if is_motion or name == "Time" else None for name in names]
    kinds = [Kind.TEXT if name.endswith(" Type") else Kind.NUMBER for name in names]
    has_commas = any("," in cell for cell in data[0])  # it writes no thousands marks
    options = replace(options, decimal=options.decimal or ("," if has_commas else "."))
    sheet = read_known_columns(text, options, (names, units), separator=separator, first_line=start, kinds=kinds)
    rate = number("".join(settings.get("FREQUENCY", [])[:1]).replace(",", "."), ".")
    return [_without_lost_frames(replace(sheet, rate=rate if rate and rate > 0 else None, rate_is_from_title=False))]


def _is_frame(row: Row) -> bool:
    kinds = [kind_of(cell) for cell in row]
    return any(row) and (kinds[0] is not Kind.TEXT or (Kind.NUMBER in kinds and not _KEY.fullmatch(row[0])))


def _with_bodies(headings: Row) -> Row:
    """Put a body's name, which heads only its X, before each of its columns."""
    names, body = [], ""
    for heading in headings:
        body = heading.removesuffix(" X") if heading.endswith(" X") else body
        names.append(f"{body} {heading}".strip() if heading in _BODY else heading)
    return names


def _names(settings: dict[str, Row], data: list[Row]) -> Row:
    """Return the names that the header implies, in the first arrangement that is as wide as the rows."""
    if bodies := settings.get("BODY_NAMES"):
        ways = [
            [f"{body} {part}" if part else "" for body in bodies for part in parts] for parts in (_BODY, [*_BODY, ""])
        ]
    elif markers := settings.get("MARKER_NAMES"):
        extra = "Type" if any(kind_of(cell) is Kind.TEXT for cell in data[0]) else "Residual"
        ways = [[f"{marker} {part}" for marker in markers for part in parts] for parts in (_XYZ, [*_XYZ, extra])]
    else:
        ways = [settings.get("CHANNEL_NAMES", [])]
    least, most = max(len(trimmed(row)) for row in data), max(map(len, data))
    leads = [["Frame", "Time"], ["Frame"], []] if all(row[0].isdecimal() for row in data) else [[], ["Time"]]
    arranged = [trimmed(lead + way) for way in ways for lead in leads]
    exact = [names for names in arranged if len(names) == least]
    fitting = exact or [names for names in arranged if least <= len(names) <= most]
    return fitting[0] if fitting else [""] * least


def _without_lost_frames(sheet: Sheet) -> Sheet:
    """Mark as missing the frames in which a marker or a body was not seen, which are written as zeros."""
    columns, warnings = list(sheet.columns), list(sheet.warnings)
    for place, column in enumerate(sheet.columns):
        stem = column.name.removesuffix("X")
        if stem == column.name or [one.name for one in columns[place : place + 3]] != [stem + axis for axis in _XYZ]:
            continue
        parts = [n for n, one in enumerate(columns) if one.name.startswith(stem) and one.name[len(stem) :] in _BODY]
        lost = np.all([columns[n].values == 0 for n in parts], axis=0)
        if lost.any():
            for n in parts:
                columns[n] = replace(columns[n], values=np.where(lost, np.nan, columns[n].values))
            warnings.append(f"{stem.strip()} was not seen in {lost.sum()} frames, whose zeros were taken as missing.")
    return replace(sheet, columns=columns, warnings=warnings)


FORMAT = TextFormat(lambda text: _START.search(text.content[:1024]) is not None, read_qualisys)
