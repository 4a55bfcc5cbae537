"""Working out a text file's separator, decimal mark and headings from a sample of its lines."""

import re
from dataclasses import dataclass
from itertools import compress

from daq.errors import InputError
from daq.readers.delimited.cells import Kind, decimal_mark
from daq.readers.delimited.shape import Headings, Row, Shape, find_headings, find_shape, trimmed
from daq.readers.delimited.splitting import SEPARATORS, SPACES, heading_splits, split
from daq.readers.encoding import Text
from daq.readers.sheet import ReadOptions

DATA_LINE = re.compile(r"[\s\"',;|]*[-+−]?[.,]?\d")
_SAMPLE_CELLS = 6000
_MOST_TITLE_LINES = 5000
_ONE_COLUMN = "\x1f"


@dataclass(frozen=True)
class TextLayout:
    """How a file's table is written."""

    shape: Shape
    separator: str
    decimal: str
    headings: Headings | None
    titles: list[str]
    """Every line above the data."""


def sample_of(text: Text) -> list[str]:
    """Return the first lines: all the titles, and enough of the data."""
    lines, cells, data = [], 0, 0
    for line in text.lines():
        lines.append(line)
        if DATA_LINE.match(line):
            cells, data = cells + len(line) // 6 + 1, data + 1
        if (cells > _SAMPLE_CELLS and data > 30) or data > 300 or len(lines) > _MOST_TITLE_LINES:
            break
    return lines


def without_line_quotes(text: Text) -> Text:
    """Undo a spreadsheet that took each line for one cell, and quoted it."""
    sample = sample_of(text)
    if len(sample) < 3 or not all(re.fullmatch(r'"[^"]*(""[^"]*)*"', line) for line in sample if line):
        return text
    rows = sum("\t" in line or ";" in line or line.count(",") > 1 or ("," in line and "." in line) for line in sample)
    if rows <= len(sample) / 2:
        return text
    unquoted = re.sub(rb'(?m)^"|"(?=\r?$)', b"", text.content).replace(b'""', b'"')
    return without_line_quotes(Text(unquoted, text.encoding, text.warnings))


def find_layout(text: Text, options: ReadOptions) -> TextLayout:
    """Try each separator on a sample, and return the layout under which most of it reads as data."""
    sample = sample_of(text)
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
    is_numeric = [kind is Kind.NUMBER for kind in shape.kinds]
    cells = [cell for line in lines for cell in compress(split(line, separator), is_numeric)]
    if headings is None and titles:
        headings = _short_headings(trimmed(split(titles[-1], separator)), shape, cells, separator)
    return TextLayout(shape, separator, options.decimal or decimal_mark(cells, separator=separator), headings, titles)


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
