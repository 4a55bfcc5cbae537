"""Single cells of text: what kind each is, and its number however it is spelt."""

import math
import re
from collections.abc import Iterable
from enum import Enum
from functools import lru_cache

from daq.errors import InputError
from daq.readers.delimited.dates import DATETIME_PATTERN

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
    return Kind.DATETIME if DATETIME_PATTERN.fullmatch(cell) else Kind.TEXT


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
