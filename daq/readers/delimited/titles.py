"""What the title lines above a table say of its sample rate, its unit and its one channel."""

import re
from dataclasses import replace

from daq.readers.delimited.headings import bare_unit, looks_like_unit, stated_rate
from daq.readers.sheet import Sheet

_COMMON_UNIT = re.compile(r"(\w*)[ _]*(?<![a-z])units?\s*[=:]\s*([^\s,;\"]+)(?:[\s,;]+([^\s,;\"]+))?", re.IGNORECASE)
_FREQUENCY = re.compile(r"(?:frequency|freq\.?|frequenz|fr[ée]quence|frecuencia)(?=\W)|(?=[\d.,]+ ?k?Hz$)", re.I)
_FASTEST_WAVE = 5.0
"""In Hz. A bare "Frequency" below this is more likely the wave's than the logger's."""


def with_titles(sheet: Sheet, titles: list[str]) -> Sheet:
    """Return a sheet with the rate, unit and channel name that its titles give."""
    lines = [line for title in titles if (line := " ".join(title[:500].strip("\"'#%!/,; \t").split()))]
    sheet = replace(sheet, rate=stated_rate(titles), rate_is_from_title=True, unit=_common_unit(titles))
    if sheet.rate is None:
        sheet = _with_bare_frequency(sheet, lines)
    alone = {unit for line in lines if (unit := bare_unit(line)) and unit not in "-1%" and looks_like_unit(unit)}
    if len(alone) == 1 and not sheet.has_names:
        names = (line for line in lines if bare_unit(line) not in alone and not is_rate_line(line))
        return replace(sheet, unit=sheet.unit or alone.pop(), channel_name=next(names, "")[:200])
    if len(alone) == 1 and len(sheet.columns) == 2 and bare_unit(lines[-1]) in alone:  # under `time  level`
        return replace(sheet, unit=sheet.unit or alone.pop())
    return sheet


def is_rate_line(line: str) -> bool:
    """Say whether a line states a rate or a frequency, and so holds no names."""
    return bool(stated_rate([line]) or _bare_frequency(line.strip("\"'#%! \t")))


def _bare_frequency(line: str) -> float | None:
    match = _FREQUENCY.match(line)
    is_one_value = match and len(re.findall(r"\d+(?:[.,]\d+)?(?:[eE][-+]?\d+)?", line)) == 1
    return stated_rate([f"rate {line[match.end() :]}"]) if match and is_one_value else None


def _with_bare_frequency(sheet: Sheet, lines: list[str]) -> Sheet:
    found = [(frequency, line) for line in lines if (frequency := _bare_frequency(line))]
    if not found:
        return sheet
    frequency, line = max(found)
    if frequency < _FASTEST_WAVE:
        return replace(sheet, rate_doubt=f"Its title '{line[:60]}' was taken for the wave's, not for the sample rate.")
    doubt = f"Its title '{line[:60]}' was taken as the sample rate. If it is not, give --rate."
    return replace(sheet, rate=frequency, rate_doubt=doubt)


def _common_unit(lines: list[str]) -> str | None:
    """Return the unit that titles give for every channel. A list of several units is for several kinds."""
    found = set()
    for match in (match for line in lines for match in _COMMON_UNIT.finditer(line[:500])):
        if match[1].casefold() not in ("time", "x"):
            units = (bare_unit(word) or "" for word in match.groups("")[1:])
            found |= {unit for unit in units if looks_like_unit(unit)}
    return found.pop() if len(found) == 1 else None
