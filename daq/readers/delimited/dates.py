"""Dates and clock times in cells of text."""

import math
import re
from datetime import date

import numpy as np

from daq.errors import InputError
from hydro.arrays import FloatArray, floats

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_DATE = (
    r"\d{4}([-/.])\d\d?\2\d\d?|\d\d?([-/.])\d\d?\3(?:\d{4}|\d\d)"
    r"|\d\d?[- ][A-Za-z]{3,9}[- ](?:\d{4}|\d\d)|[A-Za-z]{3,9} \d\d?,? \d{4}"
)
DATETIME_PATTERN = re.compile(
    rf"(?P<date>{_DATE})?(?:(?:^|[T_-]|,?\s+)(?P<a>\d{{1,3}}):(?P<b>\d\d)(?::(?P<c>\d\d))?(?:[.,:](?P<part>\d+))?"
    r"\s*(?P<half>[AaPp][Mm])?\s*(?P<zone>Z|UTC|[-+]\d\d:?\d\d)?)?"
)


def seconds(cells: list[str], date_order: str | None) -> FloatArray:
    """Return dates and clock times as seconds from the first of them. A cell that is neither gives NaN."""
    matches = [DATETIME_PATTERN.fullmatch(cell) if cell else None for cell in cells]
    clock = np.array([_seconds_of_day(match) if match else math.nan for match in matches])
    dates = [match["date"] if match else None for match in matches]
    known = np.flatnonzero(np.isfinite(clock))
    if known.size == 0:
        return clock
    if any(dates):
        days = _day_numbers(list(dict.fromkeys(filter(None, dates))), date_order)
        clock += 86400.0 * np.array([days[text] if text else math.nan for text in dates])
    else:  # past midnight, or past the hour on a display of minutes and seconds
        turn = 3600.0 if all(match["c"] is None and match["part"] for match in matches if match) else 86400.0
        clock[known] += turn * np.cumsum(np.diff(clock[known], prepend=clock[known[0]]) < -turn / 2)
    return floats(np.round(clock - clock[np.argmax(np.isfinite(clock))], 9))


def _seconds_of_day(match: re.Match[str]) -> float:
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


def _day_numbers(dates: list[str], order: str | None) -> dict[str, int]:
    """Number some dates from the first. Day and month are told apart by which reading runs forward unbroken."""
    readings = []
    for candidate in [order] if order else ["dmy", "mdy"]:
        try:
            ordinals = [_ordinal(text, candidate) for text in dates]
        except ValueError:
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
    return date(year, _MONTHS.index(month[:3].lower()) + 1 if month.isalpha() else int(month), int(day)).toordinal()
