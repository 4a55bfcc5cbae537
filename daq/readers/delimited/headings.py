"""Names, units and the sample rate, from the lines above the numbers."""

import re

from daq.errors import InputError
from daq.readers.delimited.cells import number
from daq.units import conversion, si_unit

_WORD = (
    r"(?:[kMcmµμun]?(?:m|s|N|Nm|V|A|Pa|Hz|g|W|l|bar|ε)|MM|CM|KN|ft|in|inch|lbf?|psi|min|h|sec|secs|msec|deg|rad|rpm|K|°[CF]?"
    r"|deg ?[CF]|[Vv]olts?|[Nn]ewtons?|[Mm]et(?:er|re)s?|[Ss]econds?|(?:micro)?strain|counts?|%|1|-"
    r"|dB|dbar|hPa|Sec|SEC|[Dd]eg(?:rees?)?|(?:[Mm]illi|[Cc]enti)met(?:er|re)s?|feet|inches)(?:\^?-?\d|[²³])?"
)
_UNIT = re.compile(rf"{_WORD}(?:\s*[*/·. -]\s*{_WORD})*")
_BRACKETED = re.compile(r"(.*?)[\s_]*(?:\[([^\[\]]*)\]|\(([^()]*)\))")
_TRAILING = re.compile(r"(.+?)(?:\s+/\s+|\s+in\s+|,\s*)(\S+)")
_SUFFIX = re.compile(r".+[_ /](mm|cm|mN|kN|ms|msec|us)")
_VALUE = r"\s*(?:[\[(]([^\])]*)[\])])?[\s:=,;|\"]*(\d+(?:[.,]\d+)?(?:[eE][-+]?\d+)?)[ \t,;\"]*(k?Hz|k?S/s|[mµu]?s)?\b"
_RATE = re.compile(
    rf"(?:\b(?:sampl\w*|scan|acquisition|data)[ _-]?(?:rate|freq\w*)|\bfs|sampled at|^\W*rate){_VALUE}", re.I
)
_INTERVAL = re.compile(
    rf"(?:\b(?:sampl\w*|scan)[ _-]?(?:interval|period)|\bdt|time[ _]?step|delta[ _]?[tx]){_VALUE}", re.I
)


def looks_like_unit(text: str) -> bool:
    """Say whether text is a unit that labs write. pint would take nearly any short name for one."""
    return len(text) < 30 and _UNIT.fullmatch(text) is not None


def bare_unit(cell: str) -> str | None:
    """Return the unit in a cell of a units row."""
    match = _BRACKETED.fullmatch(cell)
    return ((match[2] or match[3] or "") if match and not match[1] else cell).strip() or None


def is_units_row(cells: list[str]) -> bool:
    """Say whether a row holds units."""
    given = [cell for cell in cells if cell]
    bracketed = [bare_unit(cell) or "-" for cell in given if cell[0] in "[("]
    units = sum(map(looks_like_unit, given))
    # Brackets also go round names and the titles of sections, so they alone make no unit.
    if units or any(map(looks_like_unit, bracketed)) or all(map(si_unit, bracketed)):
        units += len(bracketed)
    return units > len(given) / 2 or (units == 1 and len(given) == 2 and len(given[0]) > 0 and ":" in given[0])


def name_and_unit(heading: str) -> tuple[str, str | None]:
    """Split a heading into its name and the unit that it states, or that its suffix suggests."""
    name, unit = name_and_stated_unit(heading)
    return name, unit or suffix_unit(name)


def suffix_unit(name: str) -> str | None:
    """Return the unit that a name such as `wp1_mm` suggests."""
    return match[1] if (match := _SUFFIX.fullmatch(name)) else None


def name_and_stated_unit(heading: str) -> tuple[str, str | None]:
    """Split `wp1 [mm]`, `wp1 (mm)` or `wp1 / mm`. Round brackets around anything but a unit stay in the name."""
    heading = " ".join(heading.split())[:200]
    if (match := _BRACKETED.fullmatch(heading)) and (match[2] is not None or looks_like_unit(match[3].strip())):
        unit = (match[2] or match[3] or "").strip()
        if not match[1] and not is_units_row([heading]):
            return unit, None
        if not (unit.isdigit() and unit != "1"):
            return match[1], unit or None
    if (match := _TRAILING.fullmatch(heading)) and looks_like_unit(match[2]) and match[2] not in ("1", "A", "-"):
        return match[1], match[2]
    return heading, None


def stated_rate(lines: list[str]) -> float | None:
    """Return the sample rate in Hz that a title line states."""
    for line in lines:
        for pattern, unit in ((_RATE, "Hz"), (_INTERVAL, "s")):
            if match := pattern.search(line[:500]):
                value = number(match[2], "," if "," in match[2] else ".")
                given = (match[3] or match[1] or unit).replace("S/s", "Hz").replace("hz", "Hz")
                try:
                    size = (value or 0.0) * conversion(given, unit)[0]
                except InputError:
                    continue
                if 1e-9 < size < 1e12:
                    return size if unit == "Hz" else float(f"{1 / size:.12g}")
    return None
