"""Tables and sentences in Markdown."""

import inspect
import re
from collections.abc import Iterable, Sequence


def sentence(text: str | None) -> str:
    """Return a docstring or a help text as one line, in which no `<` or `*` outside code is taken for markup."""
    parts = " ".join(inspect.cleandoc(text or "").split()).split("`")
    parts[::2] = [part.replace("<", "&lt;").replace("*", "\\*") for part in parts[::2]]
    return "`".join(parts)


def table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """Return a table, or nothing if there are no rows."""
    lines = ["| " + " | ".join(cell.replace("|", "\\|") for cell in row) + " |" for row in rows]
    return "\n".join([f"| {' | '.join(headings)} |", "|---" * len(headings) + "|", *lines]) if lines else ""


def codes(names: Iterable[object]) -> str:
    """Return some names as code, with commas between."""
    return ", ".join(f"`{name}`" for name in names)


def link(heading: str, page: str = "") -> str:
    """Return a link to a heading."""
    anchor = re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-")
    return f"[{heading}]({page}#{anchor})"
