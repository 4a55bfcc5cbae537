"""A text file's lines, sampled and made plain before its layout is worked out."""

import re

from daq.readers.delimited.splitting import split
from daq.readers.delimited.unit_suffixes import units_in_cells, without_units
from daq.readers.encoding import Text

DATA_LINE = re.compile(r"[\s\"',;|]*[-+−]?[.,]?\d")
_SAMPLE_CELLS = 6000
_MOST_TITLE_LINES = 5000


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


def unwrapped(text: Text) -> Text:
    """Undo a spreadsheet that took each line for one cell, and quoted it."""
    sample = sample_of(text)
    if len(sample) < 3 or not all(re.fullmatch(r'"[^"]*(""[^"]*)*"', line) for line in sample if line):
        return text
    rows = sum("\t" in line or ";" in line or line.count(",") > 1 or ("," in line and "." in line) for line in sample)
    if rows <= len(sample) / 2:
        return text
    unquoted = re.sub(rb'(?m)^"|"(?=\r?$)', b"", text.content).replace(b'""', b'"')
    return unwrapped(Text(unquoted, text.encoding, text.warnings))


def without_suffixes(text: Text) -> tuple[Text, dict[int, str]]:
    """Take off the units that are typed after the numbers, and return them by column."""
    data = [line for line in sample_of(text) if DATA_LINE.match(line)][-30:]
    separator = next((one for one in "\t;|," if 2 * sum(one in line for line in data) > len(data)), "\t")
    if not (units := units_in_cells([split(line, separator) for line in data])):
        return text, {}

    def plain(line: str) -> str:
        cells = split(line, separator)
        if (bare := without_units(cells, units)) == cells or not DATA_LINE.match(line):
            return line
        return separator.join(f'"{cell}"' if separator in cell else cell for cell in bare)

    return Text("\n".join(map(plain, text.lines())).encode(), "utf-8", text.warnings), units
