"""Tecplot's text format, where its zones are series of points."""

import itertools
import re

import numpy as np

from daq.errors import InputError
from daq.readers.delimited.cells import number
from daq.readers.delimited.headings import name_and_stated_unit
from daq.readers.detection import TextFormat
from daq.readers.encoding import Text
from daq.readers.not_records import no_record
from daq.readers.sheet import ReadOptions, Sheet, check_size
from daq.table import Column
from hydro.arrays import FloatArray

_START = re.compile(rb"(?:(?![ \t]*[-+.]?\d)[^\n]*\n)*?[ \t]*VARIABLES\s*=(?!\s*\d+\s*\n)", re.IGNORECASE)
_KEYWORD = r"ZONE\b|TITLE\s*=|VARIABLES\s*=|FILETYPE\s*=|TEXT\b|GEOMETRY\b|\w*AUXDATA\b"
_NUMBERS = r"[-+]?\.?\d"
_NAMES_END = re.compile(rf"^[ \t]*(?:{_KEYWORD}|{_NUMBERS})", re.IGNORECASE | re.MULTILINE)
_NAME = re.compile(r"\"([^\"]*)\"|'([^']*)'|([^\s,\"(\[]+(?:\s?[(\[][^)\]]*[)\]])?)")
_ZONE = re.compile(r"^[ \t]*ZONE\b", re.IGNORECASE | re.MULTILINE)
_DATA = re.compile(rf"^[ \t]*{_NUMBERS}", re.MULTILINE)
_OTHER_RECORD = re.compile(rf"^[ \t]*(?:{_KEYWORD})", re.IGNORECASE | re.MULTILINE)
_SETTING = re.compile(r"(\w+)\s*=\s*(?:\"([^\"]*)\"|([^\s,]+))")


def read_tecplot(text: Text, options: ReadOptions) -> list[Sheet]:
    """Read each zone as a group. Zones that carry on from one another are one record."""
    content = re.sub(r"(?m)^[ \t]*#.*", "", str(text))
    content = re.split(r"(?im)^[ \t]*VARIABLES\s*=", content, maxsplit=1)[-1]
    end = match.start() if (match := _NAMES_END.search(content)) else len(content)
    headings = [name_and_stated_unit("".join(name)) for name in _NAME.findall(content[:end])]
    check_size(len(headings))
    warnings = list(text.warnings)
    zones = [zone for part in _ZONE.split(content[end:]) if headings and (zone := _zone(part, len(headings), warnings))]
    if not zones:
        raise InputError("it is a Tecplot file, but has no variables with numbers under them.")
    if all(later[0, 0] > earlier[0, -1] for (_, earlier), (_, later) in itertools.pairwise(zones)):
        zones = [("", np.concatenate([values for _, values in zones], axis=1))]
    check_size(len(zones))
    titles = [title for title, _ in zones]
    return [
        Sheet(
            [Column(name, unit, row) for (name, unit), row in zip(headings, values, strict=True)],
            title if titles.count(title) == 1 and (title or len(zones) == 1) else f"zone {place}",
            warnings=warnings,
        )
        for place, (title, values) in enumerate(zones, start=1)
    ]


def _zone(part: str, width: int, warnings: list[str]) -> tuple[str, FloatArray] | None:
    """Return a zone's title, and its values shaped (variables, points)."""
    if (data := _DATA.search(part)) is None:
        return None
    settings = {key.upper(): (quoted or bare).strip() for key, quoted, bare in _SETTING.findall(part[: data.start()])}
    sizes = [int(size) for key in "IJK" if (size := settings.get(key, "")[:12]).isdecimal()]
    if sum(size > 1 for size in sizes) > 1 or settings.keys() & {"E", "ELEMENTS"}:
        raise no_record("a Tecplot field on a mesh", "Extract a time series from it first.")
    if "VARSHARELIST" in settings or "PASSIVEVARLIST" in settings or "D" in settings:
        raise InputError("its Tecplot zones share variables. Write it again with every variable in each zone.")
    after = _OTHER_RECORD.search(part, data.start())
    body = part[data.start() : after.start() if after else None].replace(",", " ")
    values, points = _numbers(body), max(sizes, default=0)
    if "BLOCK" in (settings.get("F", "").upper(), settings.get("DATAPACKING", "").upper()):
        if values.size % width or values.size != (points or values.size // width) * width:
            raise InputError(f"a Tecplot zone has {values.size} values, which do not fill its {width} variables.")
        return settings.get("T", ""), values.reshape(width, -1)
    per_line = {len(line.split()) for line in body[:20_000].split("\n")[:-1]} - {0}
    if len(per_line) == 1 and width % (count := per_line.pop()) and count % width and values.size != points * width:
        raise InputError(f"it names {width} Tecplot variables, but its rows have {count} values.")
    if values.size % width:
        warnings.append("A zone's last point is cut short, and was left out.")
    rows = values.size // width
    return (settings.get("T", ""), values[: rows * width].reshape(rows, width).T.copy()) if rows else None


def _numbers(body: str) -> FloatArray:
    words = body.split()
    try:
        values = np.array(words, dtype=float)
    except ValueError:  # Fortran's exponents, and `3*0.0` for three zeros
        counts, found = [], []
        for word in words:
            count, _, cell = word.rpartition("*") if re.match(r"\d{1,9}\*[^*]", word) else ("1", "", word)
            if (value := number(cell, ".")) is None:
                raise InputError(f"'{word[:40]}' stands among the numbers of a Tecplot zone.") from None
            counts.append(int(count))
            found.append(value)
        check_size(1, sum(counts))
        values = np.repeat(found, counts)
    return np.where(np.isinf(values), np.nan, values)


FORMAT = TextFormat(lambda text: _START.match(text.content[:8192]) is not None, read_tecplot)
