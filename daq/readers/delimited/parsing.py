"""Delimited or aligned text, whatever its separator, decimal mark, titles and footers."""

import io
import os
import re
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from mmap import mmap

import numpy as np

from daq.errors import InputError
from daq.readers.delimited.cells import Kind, decimal_mark
from daq.readers.delimited.headings import stated_rate, stated_unit
from daq.readers.delimited.rows import Body
from daq.readers.delimited.sampling import DATA_LINE, sample_of, unwrapped, without_suffixes
from daq.readers.delimited.shape import Headings, Row, Shape, find_headings, find_shape, trimmed
from daq.readers.delimited.splitting import SEPARATORS, SPACES, heading_splits, split, split_aligned
from daq.readers.delimited.unit_suffixes import with_units
from daq.readers.encoding import Text
from daq.readers.sheet import ReadOptions, Sheet, check_size
from daq.table import Column
from hydro.arrays import FloatArray

_CHUNK = 4 << 20
_WORTH_PANDAS = 1 << 20
_ONE_COLUMN = "\x1f"


@dataclass(frozen=True)
class _TextLayout:
    """How a file's table is written."""

    shape: Shape
    separator: str
    decimal: str
    headings: Headings | None
    titles: list[str]
    """Every line above the data."""


def read_delimited(text: Text, options: ReadOptions) -> Sheet:
    """Read a text file's one table."""
    text, units = without_suffixes(unwrapped(text))
    sample = sample_of(text)
    layout = _layout(sample, text, options)
    heading_rows = [split(line, layout.separator) for line in layout.titles[-6:]]
    body = Body(widened(layout.shape, layout.headings), layout.decimal, heading_rows)
    fill(body, text, layout.separator, first_line=layout.shape.start)
    sheet = assemble(body, with_units(layout.headings, units, len(body.kinds)), layout.titles, options)
    sheet.warnings = [*text.warnings, *sheet.warnings]
    return sheet


def widened(shape: Shape, headings: Headings | None) -> list[Kind]:
    """Return the kinds of a table's columns, with those that are named but were empty in the sample."""
    kinds = shape.kinds + [Kind.NUMBER] * (len(headings[0]) - len(shape.kinds) if headings else 0)
    check_size(len(kinds))
    return kinds


def assemble(body: Body, headings: Headings | None, titles: list[str], options: ReadOptions) -> Sheet:
    """Return the sheet of a body that has all its rows."""
    values, time, doubts = body.finish(options.date_order)
    names, units = headings or ([""] * len(body.kinds), [None] * len(body.kinds))
    columns = [Column(names[place], units[place], row) for place, row in zip(body.numeric, values, strict=True)]
    columns = [
        one for n, one in enumerate(columns) if one.name or (n and not headings) or not np.isnan(one.values).all()
    ]
    left_out = [names[place] or f"column {place + 1}" for place, kind in enumerate(body.kinds) if kind is Kind.TEXT]
    if left_out:
        doubts.append(f"Columns of text were left out: {', '.join(left_out)}.")
    return Sheet(
        columns,
        time=time,
        rate=stated_rate(titles),
        unit=stated_unit(titles),
        has_names=bool(headings),
        warnings=doubts,
    )


def fill(
    body: Body, text: Text, separator: str, *, first_line: int, lines_before: int = 0, width: int | None = None
) -> None:
    """Give a body every line from one on: clean stretches of a large file through pandas, the rest one by one.

    With a `width`, rows are cut or filled out to it.
    """
    content, model = text.content, ""
    ending = content[-_CHUNK:].rstrip() if separator == SPACES else b""
    spans = list(_spans(content, text.offset_of_line(first_line)))
    line, counted = lines_before, 0

    def parse(span: slice) -> FloatArray | None:
        is_worth_it = body.is_plain and len(content) > _WORTH_PANDAS
        return _parse_clean(content[span], separator, body.decimal, len(body.kinds)) if is_worth_it else None

    for span, block in _in_threads(parse, spans):
        if block is not None:
            body.add_block(block, to_come=(len(content) - span.stop) / (span.stop - span.start))
            continue
        line += int(np.count_nonzero(np.frombuffer(content, np.uint8)[counted : span.start] == ord("\n")))
        chunk, counted = content[span], span.stop
        for written in chunk.decode(text.encoding, errors="replace").removesuffix("\n").split("\n"):
            line += 1
            row = split(written, separator)
            if separator == SPACES and len(row) == len(body.kinds):
                model = written
            elif separator == SPACES and 0 < len(row) < len(body.kinds) and DATA_LINE.match(written):
                row = _mend_aligned(written, model, line, is_last=ending.endswith(written.strip().encode()))
            body.add_row(line, (row + [""] * width)[:width] if width else row)


def _in_threads(
    parse: Callable[[slice], FloatArray | None], spans: list[slice]
) -> Iterator[tuple[slice, FloatArray | None]]:
    """Yield each stretch with its numbers as they become ready: pandas lets go of the interpreter as it parses."""
    pool = ThreadPoolExecutor(min(os.cpu_count() or 1, 4))
    try:
        yield from zip(spans, pool.map(parse, spans), strict=True)
    finally:
        pool.shutdown(cancel_futures=True)


def _mend_aligned(written: str, model: str, line: int, *, is_last: bool) -> Row:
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


def _parse_clean(chunk: bytes, separator: str, decimal: str, width: int) -> FloatArray | None:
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


def _layout(sample: list[str], text: Text, options: ReadOptions) -> _TextLayout:
    if max(map(len, sample), default=0) > 1 << 20:
        raise InputError("a line is over a megabyte long. Samples must run down the file, one row a line.")
    tried = [options.separator] if options.separator else [*SEPARATORS, _ONE_COLUMN]
    found = [(separator, find_shape([split(line, separator) for line in sample])) for separator in tried]
    shapes = {
        separator: shape
        for separator, shape in found
        if shape and (len(shape.kinds) > 1 or separator != SPACES)
        if options.separator or separator in (_ONE_COLUMN, SPACES) or separator in sample[shape.start]
    }
    if options.decimal == "," and not options.separator and not any('"' in line for line in sample):
        shapes.pop(",", None)
    if not shapes:
        raise InputError("no table of numbers was found in it. If it has an unusual separator, give --separator.")
    separator = max(shapes, key=lambda one: shapes[one].score + (one == SPACES) * -0.5)
    if separator == "," and _ONE_COLUMN in shapes and not (options.separator or options.decimal):
        separator = _comma_or_decimal(sample, shapes)
    shape = shapes[separator]
    titles = _joined(sample[: shape.start])
    headings = find_headings([heading_splits(line, separator) for line in titles], len(shape.kinds))
    lines = sample[shape.start :] + text.last_lines()
    cells = [
        cell
        for line in lines
        for cell, kind in zip(split(line, separator), shape.kinds, strict=False)
        if kind is Kind.NUMBER
    ]
    if headings is None and titles:
        headings = _short_headings(trimmed(split(titles[-1], separator)), shape, cells, separator)
    return _TextLayout(shape, separator, options.decimal or decimal_mark(cells, separator=separator), headings, titles)


def _short_headings(names: Row, shape: Shape, cells: list[str], separator: str) -> Headings | None:
    """Explain headings that are fewer than the columns, or leave them be as a title."""
    if len(names) < 2 or separator == SPACES:
        return None
    if separator == "," and not any("." in cell for cell in cells) and len(names) < len(shape.kinds):
        raise InputError(
            f"it has {len(names)} headings over {len(shape.kinds)} values: commas seem to mark both decimals and "
            "columns. Save it again with semicolons or tabs between the columns."
        )
    first = cells[:: sum(kind is Kind.NUMBER for kind in shape.kinds)][:3]
    has_row_names = len(names) == len(shape.kinds) - 1 and (first in (["1", "2", "3"], ["0", "1", "2"]))
    return find_headings([[["", *names]]], len(shape.kinds)) if has_row_names else None


def _comma_or_decimal(sample: list[str], shapes: dict[str, Shape]) -> str:
    """Tell two columns of whole numbers from one column with decimal commas."""
    pair, single = shapes[","], shapes[_ONE_COLUMN]
    data = [line.strip() for line in sample[pair.start :] if DATA_LINE.match(line)]
    if len(pair.kinds) > 2 or single.score < 0.9 * pair.score or any("." in line for line in data):
        return ","
    titles = [line for line in sample[: min(pair.start, single.start)] if line.strip()]
    if titles and len(trimmed(split(titles[-1], ","))) == 2:
        return ","
    if titles or any(re.search(r",0\d|^-0,|[eE]", line) for line in data):
        return _ONE_COLUMN
    raise InputError(f"'{data[0]}' may be one number or two. Give --decimal comma, or --separator comma.")


def _joined(lines: list[str]) -> list[str]:
    """Join a quoted heading that runs over two lines."""
    joined: list[str] = []
    for line in lines:
        if joined and joined[-1].count('"') % 2 and '"' in line:
            joined[-1] += f" {line}"
        else:
            joined.append(line)
    return joined
