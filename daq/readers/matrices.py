"""Tables whose cells are words as well as numbers, such as a test matrix."""

import re

from daq.errors import InputError
from daq.readers.grid import Row, is_comment, trimmed
from daq.readers.headings import name_and_unit

_KEY = re.compile(r"[A-Za-z_]\w*(\.[\w-]+)*")
_SURE_KEYS = ("procedure", "model", "speed", "name")


def heading_score(row: Row) -> int:
    """Count the cells of a row that are keys of a run, if all its cells look like keys."""
    names = [name_and_unit(cell)[0] for cell in row if cell]
    sure = any("." in name or name in _SURE_KEYS for name in names)
    return len(names) if sure and all(_KEY.fullmatch(name) for name in names) else 0


def under_headings(rows: list[Row]) -> tuple[Row, list[Row]]:
    """Return the row of headings, and the rows below it that hold anything."""
    scores = [heading_score(row) for row in rows[:50]]
    if not any(scores):
        raise InputError("it has no row of headings such as wave.height [mm] or wave.frequency [Hz].")
    start = scores.index(max(scores))
    heading = trimmed(rows[start])
    names = [name_and_unit(cell)[0] for cell in heading if cell]
    if len(set(names)) < len(names):
        raise InputError("two of its columns have the same heading.")
    body = []
    for line, row in enumerate(rows[start + 1 :], start=start + 2):
        if len(trimmed(row)) > len(heading):
            raise InputError(f"row {line} has more cells than there are headings. Does a comma mark its decimals?")
        if any(row) and not is_comment(row) and trimmed(row) != heading:
            body.append(row)
    if not body:
        raise InputError("it has no rows under its headings.")
    return heading, body
