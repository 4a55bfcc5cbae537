"""Which of the rows above a table give its names and units, and which give formats, gains and the like."""

import re
from collections import Counter

from daq.readers.delimited.cells import Kind, kind_of
from daq.readers.delimited.headings import bare_unit, is_units_row, name_and_stated_unit
from daq.readers.delimited.shape import COMMENT, RULE, Headings, Row, is_comment, trimmed
from daq.readers.delimited.titles import is_rate_line
from daq.readers.names import TIME_NAME

_REACH = 12
_UNITS = r"(?:(?:eng(?:ineering|\.)?|phys(?:ical|\.)?) ?)?units?|einheit(?:en)?|unit[ée]s?|unidad(?:es)?|eenheid|enhet"
_NAMES = r"(?:(?:channel|column|signal)[ _]?)?(?:names?|labels?|titles?)|channels?|columns?|fields|variables|kanal"
UNITS_LABEL = re.compile(rf"[\[(]?(?:{_UNITS})[\])]?\s*[:=]?", re.IGNORECASE)
LABEL = re.compile(rf"[\[(]?(?:{_UNITS}|{_NAMES})[\])]?\s*[:=]?", re.IGNORECASE)
_SETTING = re.compile(
    r"(?:data ?)?(?:type|format|gain|offset|zero|range|sensor|serial|calib|scal|slope|factor|position|location|descr"
    r"|comment|process|filter|m(?:in|ax)(?:imum)?\b|mean|average|std|device|address|status).*",
    re.IGNORECASE,
)
_FORMAT = re.compile(
    r"%[-+ 0#]*\d*(?:\.\d+)?l?[defgisu]|\{\w*:[^{}]*\}|\(?\d*[defgi]\d+\.\d+\)?|u?int(?:eger|\d+)?|float\d*"
    r"|double|single|real|string|numeric|datetime|smp|avg|std|tot|wvc",
    re.IGNORECASE,
)
_SECTION = re.compile(r"\[[^\[\]]*\]")
_MIKE_UNITS = {"1000": "m", "1002": "mm", "1003": "ft", "1007": "cm", "2000": "m/s"}


def find_headings(above: list[list[Row]], width: int) -> Headings | None:
    """Return names and units from the rows above the data, each given in every way that it can be split."""
    found: list[Row] = []
    lines = [ways for ways in above if ways and not all(RULE.fullmatch(cell) for cell in ways[0])]
    higher: list[Row] = []
    for place in range(len(lines) - 1, max(len(lines) - _REACH, 0) - 1, -1):
        if _is_no_heading(lines[place][0], width) or (not found and place < len(lines) - 6):
            continue
        ways = sorted(lines[place], key=lambda way: len(trimmed(way)) != width)
        row = next((fitted for way in ways if (fitted := _as_heading(way, width, may_be_short=not found))), None)
        if row is not None:
            found.insert(0, row)
            higher.insert(0, lines[place - 1][0] if place else [])
    if not found:
        return None
    names_at, units_at = _names_and_units_rows(found)
    if names_at is None:
        return [""] * len(found[-1]), _units(found[-1])
    names, own = _names(found[names_at], higher[names_at])
    listed = [] if units_at is None else _units(found[units_at])
    if units_at is not None and LABEL.fullmatch(found[units_at][0]) and LABEL.fullmatch(names[0]):
        names[0] = ""
    return names, [unit or (listed[place] if place < len(listed) else None) for place, unit in enumerate(own)]


def _names_and_units_rows(rows: list[Row]) -> tuple[int | None, int | None]:
    if len(rows) == 1 and UNITS_LABEL.fullmatch(rows[0][0]) and len(rows[0]) > 1 and is_units_row(rows[0][1:]):
        return None, 0
    is_units = [n > 0 and _holds_units(row) for n, row in enumerate(rows)]
    for place in range(len(rows) - 1, -1, -1):
        if is_units[place]:
            continue
        if _starts_names(rows[place]):
            return place, next((n for n in range(place + 1, len(rows)) if is_units[n]), None)
        if not _is_setting(rows[place]):
            break
    units_at = next((n for n in range(len(rows) - 1, max(len(rows) - 6, 0), -1) if is_units[n]), None)
    named = [n for n, row in enumerate(rows[:units_at]) if not (_SETTING.fullmatch(row[0]) and _has_numbers(row))]
    return (named or [len(rows[:units_at]) - 1])[-1], units_at


def _holds_units(row: Row) -> bool:
    """Say whether a row holds units. `t h m` is a row of names, though two of them are units too."""
    return bool(UNITS_LABEL.fullmatch(row[0])) or (row[0].casefold() not in ("t", "time") and is_units_row(row))


def _starts_names(row: Row) -> bool:
    return bool(TIME_NAME.fullmatch(name_and_stated_unit(row[0])[0]) or LABEL.fullmatch(row[0]))


def _is_setting(row: Row) -> bool:
    return bool(_SETTING.fullmatch(row[0])) or _has_numbers(row)


def _is_key_and_value(cells: Row) -> bool:
    """Say whether cells give one setting, as `Water depth = 0.6 m` does."""
    if any(cell[-1] in ":=" for cell in cells[:-1]) and cells[-1][-1] not in ":=" and not _starts_names(cells):
        return not is_units_row(cells) or any(kind_of(cell) is Kind.NUMBER for cell in cells)
    *key, value = cells[:-1] if len(cells) > 2 and is_units_row(cells[-1:]) else cells
    if not key or kind_of(value) is not Kind.NUMBER or _starts_names(key):
        return False
    return all(kind_of(cell) is Kind.TEXT for cell in key) and len(key) <= 2


def _has_numbers(row: Row) -> bool:
    return len(row) > 1 and all(kind_of(cell) is not Kind.TEXT for cell in row[1:])


def _units(row: Row) -> list[str | None]:
    return [None if UNITS_LABEL.fullmatch(cell) else bare_unit(cell) for cell in row]


def _names(row: Row, above: Row) -> tuple[list[str], list[str | None]]:
    """Split headings from their units. Names that repeat are told apart by the row above, where it names groups."""
    is_numbered = any(re.search(r"[\[(][2B][\])]$", cell) for cell in row)
    split = [
        (cell, None) if is_numbered and re.search(r"[\[(][1A][\])]$", cell) else name_and_stated_unit(cell)
        for cell in row
    ]
    names, units = [name for name, _ in split], [unit for _, unit in split]
    repeated = {name for name, count in Counter(names).items() if count > 1 and name and not TIME_NAME.fullmatch(name)}
    if repeated and len(trimmed(above)) <= len(row) and sum(map(bool, above)) > 1:
        groups = [next((cell for cell in reversed(above[: place + 1]) if cell), "") for place in range(len(row))]
        joined = [
            f"{group} {name}".strip() if name in repeated else name for group, name in zip(groups, names, strict=True)
        ]
        if all(joined.count(new) == 1 for new, old in zip(joined, names, strict=True) if old in repeated):
            return joined, units
    return names, units


def _is_no_heading(row: Row, width: int) -> bool:
    """Say whether a row gives formats, is a section's title, or states a rate."""
    given = [cell for cell in row if cell]
    if 2 * sum(cell[0] == "%" and bool(_FORMAT.fullmatch(cell)) for cell in given) > len(given):
        return True
    if all(_FORMAT.fullmatch(cell) for cell in given[len(given) > 2 :]) and width > 1:
        return any(re.search(r"%|\{|\.|smp|int|float|double|real|numeric", cell, re.I) for cell in given) or (
            len(set(given)) < len(given)
        )
    line = COMMENT.sub("", " ".join(given), count=1) if is_comment(given) else " ".join(given)
    if _SECTION.fullmatch(line) and not is_units_row([line]):
        return True
    return (len(given) == 1 or any(kind_of(word) is Kind.NUMBER for word in given)) and is_rate_line(line)


def _without_label(row: Row, width: int) -> Row:
    """Take off a label that stands before a whole row of headings, as in `Units: s mm N`."""
    cells = trimmed(row)
    if len(cells) > 1 and UNITS_LABEL.fullmatch(cells[0]) and len(cells) == 3 * width - 2:
        is_coded = all(cell.isdecimal() for cell in cells[1:])  # DHI MIKE: each item's type, unit and kind of value
        return [cells[0], *(_MIKE_UNITS.get(code, "") for code in cells[2::3])] if is_coded else row
    if len(cells) == width + 1 and LABEL.fullmatch(cells[0]):
        return cells[1:]
    label, colon, rest = row[0].partition(":") if row else ("", "", "")
    return [rest.strip(), *row[1:]] if colon and rest and width > 1 and LABEL.fullmatch(label) else row


def _as_heading(row: Row, width: int, *, may_be_short: bool) -> Row | None:
    if is_comment(row):
        first = COMMENT.sub("", row[0], count=1)
        row = _without_label([first, *row[1:]] if first or len(trimmed(row)) == width else row[1:], width)
        if len(trimmed(row)) != width or any(":" in cell or "=" in cell for cell in row):
            return None
    row = _without_label(row, width)
    cells = trimmed(row)
    given = [cell for cell in cells if cell]
    if not given or all(kind_of(cell) is not Kind.TEXT for cell in given) or _is_key_and_value(given):
        return None
    if len(cells) >= width and (len(given) * 2 >= width or is_units_row(cells)):
        return cells if len(cells) == width or may_be_short else cells[:width] if width > 1 else None
    padded = cells + [""] * (width - len(cells))
    is_sparse_heading = len(row) >= width and len(given) > 1 and len(given) * 2 > width
    return padded if is_sparse_heading or (may_be_short and len(row) >= width and is_units_row(cells)) else None
