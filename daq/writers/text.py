"""Samples as CSV, a block at a time."""

import csv
import io
from collections.abc import Iterable, Iterator, Mapping

from hydro.arrays import FloatArray

_VALUES_AT_ONCE = 20_000
"""Formatting holds the interpreter, and a stop request must not wait long for it."""


def csv_chunks(units: Mapping[str, str], blocks: Iterable[FloatArray]) -> Iterator[bytes]:
    """Yield one header row and then the samples, from blocks whose first row is time."""
    header = io.StringIO()
    csv.writer(header, lineterminator="\n").writerow(
        ["time [s]", *(f"{name} [{unit}]" for name, unit in units.items())]
    )
    yield header.getvalue().encode()
    line = b",".join([b"%.12g"] * (len(units) + 1)) + b"\n"
    step = max(_VALUES_AT_ONCE // (len(units) + 1), 1)
    for block in blocks:
        for first in range(0, block.shape[1], step):
            rows = block[:, first : first + step].T
            yield line * len(rows) % tuple(rows.ravel().tolist())
