"""Writing CSV files."""

import csv
import io
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from daq.writers.base import Export, Writer

_VALUES_AT_ONCE = 20_000
"""Formatting holds the interpreter, and a stop request must not wait long for it."""


def csv_chunks(export: Export) -> Iterator[bytes]:
    """Yield one header row and then the samples, a few at a time."""
    header = io.StringIO()
    csv.writer(header, lineterminator="\n").writerow(map(_escape_formula, export.headings))
    yield header.getvalue().encode()
    line = b",".join([b"%.12g"] * len(export.headings)) + b"\n"
    step = max(_VALUES_AT_ONCE // len(export.headings), 1)
    for block in export.blocks:
        for first in range(0, block.shape[1], step):
            rows = block[:, first : first + step].T
            yield line * len(rows) % tuple(rows.ravel().tolist())


def write_csv(path: Path, export: Export) -> None:
    """Write a column for each channel, with its unit in the heading."""
    with path.open("wb") as file:
        file.writelines(csv_chunks(export))


def _escape_formula(cell: object) -> object:
    """Keep a spreadsheet from taking a name or a note for a formula."""
    return f"'{cell}" if isinstance(cell, str) and cell.lstrip()[:1] in ("=", "+", "-", "@") else cell


def csv_table(rows: list[dict[str, Any]]) -> bytes:
    """Return rows as CSV, with every heading that any of them has. The mark lets Excel see that it is UTF-8."""
    headings, text = list(dict.fromkeys(key for row in rows for key in row)), io.StringIO()
    lines = [headings, *(map(row.get, headings) for row in rows)]
    csv.writer(text).writerows(map(_escape_formula, line) for line in lines)
    return text.getvalue().encode("utf-8" if text.getvalue().isascii() else "utf-8-sig")


WRITER = Writer(write_csv, "csv", "text/csv", stream=csv_chunks)
