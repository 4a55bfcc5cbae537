"""Single cells of text: numbers however they are spelt, missing values, clock times and dates."""

import math
import re
from collections.abc import Iterable
from datetime import date
from enum import Enum
from functools import lru_cache

import numpy as np

from daq.errors import InputError
from hydro.arrays import FloatArray, floats

_MISSING = re.compile(
    r"|[-+]?(nan(\(\w*\))?|inf(inity)?|∞|1\.#\w+)"
    r"|na|n/a|n\.a\.|nat|null|none|missing|<na>|#[a-z/0]+[!?]?|[-–—]{1,3}|\*+|\?|\.",
    re.IGNORECASE,
)
_EXPONENT = r"(?:[eEdD]([-+]?\d+)|([-+]\d{3}))?"
_NUMBER = {
    mark: re.compile(
        rf"([-+]?(?:[1-9]\d{{0,2}}(?:[{other} '’\u00a0\u202f]\d{{3}})+|\d+|(?=[{mark}]\d)))"
        rf"(?:[{mark}](\d{digits}))?{_EXPONENT}"
    )
    for mark, other, digits in ((".", ",", "*"), (",", ".", "+"))
}
_CONVINCING = 200
_SIGNS = str.maketrans("−–－．", "---.")
_ACCOUNTING = re.compile(r"\((\d[\d.,]*)\)|(\d[\d.,]*)-")
_MONTHS = {
    name: number
    for number, name in enumerate(
        ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"], 1
    )
}
_DATE = (
    r"\d{4}([-/.])\d\d?\2\d\d?|\d\d?([-/.])\d\d?\3(?:\d{4}|\d\d)"
    r"|\d\d?[- ][A-Za-z]{3,9}[- ](?:\d{4}|\d\d)|[A-Za-z]{3,9} \d\d?,? \d{4}"
)
_DATETIME = re.compile(
    rf"(?P<date>{_DATE})?(?:(?:^|[T_-]|,?\s+)(?P<a>\d{{1,3}}):(?P<b>\d\d)(?::(?P<c>\d\d))?(?:[.,:](?P<part>\d+))?"
    r"\s*(?P<half>[AaPp][Mm])?\s*(?P<zone>Z|UTC|[-+]\d\d:?\d\d)?)?"
)


class Kind(Enum):
    """What a cell holds."""

    NUMBER = "number"
    DATETIME = "moment"
    MISSING = "missing"
    TEXT = "text"


def number(cell: str, decimal: str) -> float | None:
    """Return a cell's number, NaN if it is marked as missing, or None if it is neither."""
    if "_" not in cell and (decimal == "." or "." not in cell):
        try:
            value = float(cell if decimal == "." else cell.replace(",", "."))
        except ValueError:
            pass
        else:
            return value if math.isfinite(value) else math.nan
    if _MISSING.fullmatch(cell):
        return math.nan
    cell = cell.translate(_SIGNS)
    if (owed := _ACCOUNTING.fullmatch(cell)) and cell != "(1)":  # which is a unit
        cell = f"-{owed[1] or owed[2]}"
    match = _NUMBER[decimal].fullmatch(cell) if len(cell) < 400 else None
    if match is None or (match[4] and match[2] is None):
        return None
    whole = re.sub(r"[^-+\d]", "", match[1])
    value = float(f"{whole if whole[-1:].isdigit() else whole + '0'}.{match[2] or 0}e{match[3] or match[4] or 0}")
    return value if math.isfinite(value) else math.nan


@lru_cache(maxsize=4096)
def kind_of(cell: str) -> Kind:
    """Classify a cell, whichever decimal mark it has."""
    if _MISSING.fullmatch(cell):
        return Kind.MISSING
    if (number(cell, ".") is not None or number(cell, ",") is not None) and not cell.endswith(","):
        return Kind.NUMBER
    return Kind.DATETIME if _DATETIME.fullmatch(cell) else Kind.TEXT


def decimal_mark(cells: Iterable[str], *, separator: str) -> str:
    """Return the decimal mark that some numbers use, refusing to guess where it could mark thousands."""
    only = {".": 0, ",": 0}
    either = ""
    for cell in cells:
        if abs(only["."] - only[","]) >= _CONVINCING:
            break
        if "." in cell or "," in cell:
            fits = [mark for mark in only if number(cell, mark) is not None]
            if len(fits) == 1:
                only[fits[0]] += 1
            elif fits and "," not in either:
                either = cell
    if any(only.values()):
        return max(only, key=lambda mark: only[mark])
    if "," in either or (either and separator == ";"):
        raise InputError(
            f"'{either}' may have a decimal mark or a thousands mark. Give --decimal point or --decimal comma."
        )
    return "."


def seconds(cells: list[str], date_order: str | None) -> FloatArray:
    """Return dates and clock times as seconds from the first of them. A cell that is neither gives NaN."""
    matches = [_DATETIME.fullmatch(cell) if cell else None for cell in cells]
    clock = np.array([_clock(match) if match else math.nan for match in matches])
    dates = [match["date"] if match else None for match in matches]
    known = np.flatnonzero(np.isfinite(clock))
    if known.size == 0:
        return clock
    if any(dates):
        days = _days(list(dict.fromkeys(filter(None, dates))), date_order)
        clock += 86400.0 * np.array([days[text] if text else math.nan for text in dates])
    else:  # past midnight, or past the hour on a display of minutes and seconds
        turn = 3600.0 if all(match["c"] is None and match["part"] for match in matches if match) else 86400.0
        clock[known] += turn * np.cumsum(np.diff(clock[known], prepend=clock[known[0]]) < -turn / 2)
    return floats(np.round(clock - clock[np.argmax(np.isfinite(clock))], 9))


def _clock(match: re.Match[str]) -> float:
    if match["a"] is None:
        return 0.0
    first, second, part = int(match["a"]), int(match["b"]), float(f"0.{match['part'] or 0}")
    if match["c"] is None and match["part"] and not match["date"]:
        return first * 60 + second + part
    if match["half"]:
        first = first % 12 + (12 if match["half"].lower() == "pm" else 0)
    zone = (match["zone"] or "").replace(":", "")
    ahead = int(zone[0] + "1") * (int(zone[1:3]) * 3600 + int(zone[3:]) * 60) if zone[:1] in ("+", "-") else 0
    return first * 3600 + second * 60 + int(match["c"] or 0) + part - ahead


def _days(dates: list[str], order: str | None) -> dict[str, int]:
    """Number some dates from the first. Day and month are told apart by which reading runs forward unbroken."""
    readings = []
    for candidate in [order] if order else ["dmy", "mdy"]:
        try:
            ordinals = [_ordinal(text, candidate) for text in dates]
        except (ValueError, KeyError):
            continue
        readings.append([ordinal - ordinals[0] for ordinal in ordinals])
    if not readings:
        raise InputError(f"its dates, such as '{dates[-1]}', are not all real ones. Check them, or give --date-order.")
    unbroken = [days for days in readings if days == list(range(len(days)))]
    if not unbroken and readings[0] != readings[-1]:
        raise InputError(f"'{dates[-1]}' may have the day or the month first. Give --date-order dmy or mdy.")
    return dict(zip(dates, (unbroken or readings)[0], strict=True))


def _ordinal(text: str, order: str) -> int:
    a, b, c = re.findall(r"\d+|[A-Za-z]+", text)
    if len(a) == 4 and a.isdigit():
        return date(int(a), int(b), int(c)).toordinal()
    day, month = (b, a) if a.isalpha() or (order == "mdy" and b.isdigit()) else (a, b)
    year = int(c) + (2000 if len(c) == 2 else 0)
    return date(year, _MONTHS[month[:3].lower()] if month.isalpha() else int(month), int(day)).toordinal()
