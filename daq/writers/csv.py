"""Samples as CSV, a block at a time."""

import csv
import io
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from hydro.arrays import FloatArray

_VALUES_AT_ONCE = 20_000
"""Formatting holds the interpreter, and a stop request must not wait long for it."""


def csv_chunks(units: Mapping[str, str], blocks: Iterable[FloatArray]) -> Iterator[bytes]:
    """Yield one header row and then the samples, from blocks whose first row is time."""
    header = io.StringIO()
    csv.writer(header, lineterminator="\n").writerow(
        ["time [s]", *(as_text(f"{name} [{unit}]" if unit else name) for name, unit in units.items())]
    )
    yield header.getvalue().encode()
    line = b",".join([b"%.12g"] * (len(units) + 1)) + b"\n"
    step = max(_VALUES_AT_ONCE // (len(units) + 1), 1)
    for block in blocks:
        for first in range(0, block.shape[1], step):
            rows = block[:, first : first + step].T
            yield line * len(rows) % tuple(rows.ravel().tolist())


def as_text(cell: object) -> object:
    """Keep a spreadsheet from taking a name or a note for a formula."""
    return f"'{cell}" if isinstance(cell, str) and cell.lstrip()[:1] in ("=", "+", "-", "@") else cell


def csv_table(rows: list[dict[str, Any]]) -> bytes:
    """Return rows as CSV, with every heading that any of them has. The mark lets Excel see that it is UTF-8."""
    headings, text = list(dict.fromkeys(key for row in rows for key in row)), io.StringIO()
    csv.writer(text).writerows(
        [as_text(cell) for cell in line] for line in (headings, *(map(row.get, headings) for row in rows))
    )
    return text.getvalue().encode("utf-8" if text.getvalue().isascii() else "utf-8-sig")
