"""Working out a text file's separator, decimal mark and headings from a sample of its lines."""

import re
from dataclasses import dataclass
from itertools import compress, pairwise

from daq.errors import InputError
from daq.readers.delimited.cells import Kind, decimal_mark, number
from daq.readers.delimited.heading_rows import LABEL, find_headings
from daq.readers.delimited.headings import is_units_row, name_and_unit
from daq.readers.delimited.shape import COMMENT, Headings, Row, Shape, find_shape, trimmed
from daq.readers.delimited.splitting import SEPARATORS, SPACES, heading_splits, split
from daq.readers.encoding import Text
from daq.readers.names import COUNTER_NAME, TIME_NAME
from daq.readers.not_records import is_stray_numbers, kind_of_text, no_record, refuse_markup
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
    refuse_markup(text)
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
        raise _no_table(sample)
    separator = max(shapes, key=lambda one: shapes[one].score + (one == SPACES) * -0.5)
    rows = [split(line, separator) for line in sample]
    if not options.separator and is_stray_numbers(sample, rows, shapes[separator], is_table=options.is_table):
        raise _no_table(sample)
    if separator == "," and _ONE_COLUMN in shapes and not (options.separator or options.decimal):
        separator = _comma_or_decimal(sample, shapes)
    shape = shapes[separator]
    titles = _joined(sample[: shape.start])
    widest = max(len(trimmed(row)) for row in rows[shape.start :] if row is rows[shape.start] or _starts_data(row))
    is_bare = len(titles) == 1 and not _rises([row[0] for row in rows[shape.start :] if row])
    splits = [_heading_ways(line, separator, len(shape.kinds), widest, is_bare=is_bare) for line in titles[-40:]]
    headings = find_headings(splits, len(shape.kinds))
    lines = sample[shape.start :] + text.last_lines()
    is_numeric = [kind is Kind.NUMBER for kind in shape.kinds]
    cells = [cell for line in lines for cell in compress(split(line, separator), is_numeric)]
    if headings is None and titles:
        headings = _short_headings(trimmed(split(titles[-1], separator)), shape, cells, separator)
    return TextLayout(shape, separator, options.decimal or decimal_mark(cells, separator=separator), headings, titles)


def _no_table(sample: list[str]) -> InputError:
    if not any(line.strip() for line in sample):
        return InputError("it is empty: no table of numbers was found in it.")
    advice = "If one was missed for its unusual separator, give --separator."
    return no_record(kind_of_text(sample), f"It has no table of numbers. {advice}")


def _starts_data(row: Row) -> bool:
    return bool(row) and DATA_LINE.match(row[0]) is not None


def _rises(cells: list[str]) -> bool:
    values = [number(cell.replace(",", "."), ".") for cell in cells[:20]]
    return all(a is None or b is None or a <= b for a, b in pairwise(values))


def _heading_ways(line: str, separator: str, width: int, widest: int, *, is_bare: bool) -> list[Row]:
    """Return the ways to split a line above the data. It may have another separator, or be a sentence.

    `is_bare` says that it is the only such line, over data without time, where wrong names cost little.
    """
    ways = heading_splits(line, separator)
    if width == 1 or (separator != SPACES and len(trimmed(ways[0])) >= width):
        return ways
    bare = line[match.end() :] if (match := COMMENT.match(line)) else line
    label, colon, rest = bare.partition(":")
    bare = rest if colon and LABEL.fullmatch(label) else bare
    others = [way for one in SEPARATORS if one != separator for way in map(trimmed, heading_splits(bare, one))]
    fitting = [way for way in others if len(way) == width and (_is_like_names(way) or (is_bare and bare == line))]
    fitting = [way for way in fitting if not any(re.search(r"[:=]$|^=", cell) for cell in way)]
    if separator == SPACES:  # more words than columns are a sentence, unless they begin as names do
        ways = [way for way in ways if len(way) <= widest or match or LABEL.fullmatch(way[0]) or _is_like_names(way)]
    return fitting[:1] + ways


def _is_like_names(cells: Row) -> bool:
    first = name_and_unit(cells[0])[0]
    marked = sum(bool(re.search(r"[^\W\d]\d|_", cell) or name_and_unit(cell)[1]) for cell in cells)
    is_led = bool(TIME_NAME.fullmatch(first) or (first and COUNTER_NAME.fullmatch(first)))
    return is_led or 2 * marked >= len(cells) or is_units_row(cells)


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
