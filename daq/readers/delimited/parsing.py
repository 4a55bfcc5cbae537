"""Parsing the rows of delimited text: clean stretches through pandas, and the rest line by line."""

import io
import os
import re
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from mmap import mmap

import numpy as np

from daq.errors import InputError
from daq.readers.delimited.layout import DATA_LINE
from daq.readers.delimited.rows import RowCollector
from daq.readers.delimited.shape import Row
from daq.readers.delimited.splitting import SPACES, split, split_aligned
from daq.readers.encoding import Text
from hydro.arrays import FloatArray

_Block = FloatArray | None
"""A stretch's numbers by column, or None if it must be read line by line."""
_CHUNK = 4 << 20
_PANDAS_FROM_BYTES = 1 << 20


def parse_rows(
    rows: RowCollector, text: Text, separator: str, *, first_line: int, lines_before: int = 0, width: int | None = None
) -> None:
    """Add every line from `first_line` on to `rows`. With a `width`, each is cut or filled out to it."""
    content, model = text.content, ""
    ending = content[-_CHUNK:].rstrip() if separator == SPACES else b""
    spans = list(_spans(content, text.offset_of_line(first_line)))
    line, counted = lines_before, 0

    def parse(span: slice) -> _Block:
        use_pandas = rows.is_all_numbers and len(content) > _PANDAS_FROM_BYTES
        return _parse_clean(content[span], separator, rows.decimal, len(rows.kinds)) if use_pandas else None

    for span, block in _in_threads(parse, spans):
        if block is not None:
            rows.add_block(block, to_come=(len(content) - span.stop) / (span.stop - span.start))
            continue
        line += int(np.count_nonzero(np.frombuffer(content, np.uint8)[counted : span.start] == ord("\n")))
        chunk, counted = content[span], span.stop
        for written in chunk.decode(text.encoding, errors="replace").removesuffix("\n").split("\n"):
            line += 1
            row = split(written, separator)
            if separator == SPACES and len(row) == len(rows.kinds):
                model = written
            elif separator == SPACES and 0 < len(row) < len(rows.kinds) and DATA_LINE.match(written):
                row = _split_with_blanks(written, model, line, is_last=ending.endswith(written.strip().encode()))
            rows.add_row(line, (row + [""] * width)[:width] if width else row)


def _in_threads(parse: Callable[[slice], _Block], spans: list[slice]) -> Iterator[tuple[slice, _Block]]:
    """Yield each stretch with its numbers as they become ready: pandas lets go of the interpreter as it parses."""
    pool = ThreadPoolExecutor(min(os.cpu_count() or 1, 4))
    try:
        yield from zip(spans, pool.map(parse, spans), strict=True)
    finally:
        pool.shutdown(cancel_futures=True)


def _split_with_blanks(written: str, model: str, line: int, *, is_last: bool) -> Row:
    is_aligned = "  " in model and "\t" not in model
    row = split_aligned(written, model) if is_aligned and not is_last else split(written, SPACES)
    if len(row) < len(split(model, SPACES)) and not is_last and not re.search(r"[a-df-zA-DF-Z]", written):
        raise InputError(f"line {line} has too few values, and spaces do not show which is missing. Write NaN there.")
    return row


def _spans(content: bytes | mmap, start: int) -> Iterator[slice]:
    """Yield stretches of whole lines, keeping the last few apart so that a footer slows down only those."""
    tail = max(content.rfind(b"\n", start, max(len(content) - 4096, start)) + 1, start)
    while start < len(content):
        end = content.find(b"\n", start + _CHUNK, tail) + 1 or (tail if start < tail else len(content))
        yield slice(start, end)
        start = end


def _parse_clean(chunk: bytes, separator: str, decimal: str, width: int) -> _Block:
    """Return a stretch of nothing but whole rows of plain numbers, or None if it is anything else."""
    import pandas as pd

    if decimal == "," and b"." in chunk:
        return None
    try:
        frame = pd.read_csv(
            io.BytesIO(chunk),
            sep=r"\s+" if separator == SPACES else separator,
            decimal=decimal,
            header=None,
            dtype=np.float64,
            skipinitialspace=separator != SPACES and b" " in chunk,  # which is slow
            skip_blank_lines=width > 1,
            low_memory=False,
        )
    except (ValueError, Warning):
        return None
    values: FloatArray = frame.to_numpy(copy=True).T
    if len(values) < width or not np.isnan(values[width:]).all():
        return None
    if not np.isfinite(values[:width]).all():  # pandas fills out a short row, and an empty one, without a word
        whole_rows = chunk.count(separator.encode()) == (len(values) - 1) * values.shape[1]
        if separator == SPACES or not whole_rows or np.isnan(values).all(axis=0).any():
            return None
        values[np.isinf(values)] = np.nan
    return values[:width]
