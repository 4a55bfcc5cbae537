"""Lines of text into cells."""

import contextlib
import csv
import re

from daq.readers.delimited.shape import Row

SPACES = " "
"""The separator that stands for any run of white space."""
SEPARATORS = ("\t", ";", ",", "|", SPACES)

_TOKEN = re.compile(r"\"[^\"]*\"|'[^']*'(?!\S)|\S+")
_RUN_TOGETHER = re.compile(r"(?<=\d)(?=-\d*\.\d)")
_EDGES = " \t\r\u00a0\ufeff\u200b"


def split(line: str, separator: str) -> Row:
    """Return a line's cells, trimmed and unquoted."""
    if separator == SPACES:
        return [_unquoted(token) for token in _TOKEN.findall(_RUN_TOGETHER.sub(" ", line))]
    cells = line.split(separator)
    if '"' in line:
        with contextlib.suppress(csv.Error):
            cells = next(csv.reader([line.rstrip("\r")], delimiter=separator, skipinitialspace=True))
    return [_unquoted(cell.strip(_EDGES)) for cell in cells]


def split_aligned(line: str, model: str) -> Row:
    """Return the cells of a line with blanks in it, by where they stand under those of a whole line."""
    columns = [match.span() for match in _TOKEN.finditer(model)]
    cells = [""] * len(columns)
    for token in _TOKEN.finditer(line):
        under = [n for n, (start, end) in enumerate(columns) if token.start() < end and token.end() > start]
        if len(under) != 1 or cells[under[0]]:
            return split(line, SPACES)
        cells[under[0]] = token[0]
    return cells


def heading_splits(line: str, separator: str) -> list[Row]:
    """Return the ways to split a line of headings, whose names may hold spaces."""
    line = re.sub(r'^\((".*")\)\s*$', r"\1", line)  # as Fluent writes them
    if separator != SPACES or re.fullmatch(r'\s*"[^"]*"\s*', line):
        return [split(line, separator)]
    wide = [_unquoted(cell) for cell in re.split(r"\s{2,}|\t", line.strip())]
    glued = re.findall(r"[\[(][^\])]*[\])]|[^\s\[(]+(?:\s?[\[(][^\])]*[\])])?", line)
    words = split(line, SPACES)
    numbered = re.findall(
        r"[^\s\[(]+(?:(?<![:=]) \d+(?![^\s\[(]))?(?:\s?[\[(][^\])]*[\])])?", line
    )  # `Gauge 1 Gauge 2`
    if line.lstrip().startswith('"'):
        return [words, wide, glued]
    return [*([wide, words, glued] if len(wide) > 1 and len(wide) >= len(glued) else [glued, wide, words]), numbered]


def _unquoted(cell: str) -> str:
    cell = cell[1:] if cell.startswith('="') else cell
    return cell[1:-1].strip() if len(cell) > 1 and cell[0] == cell[-1] and cell[0] in "\"'" else cell
