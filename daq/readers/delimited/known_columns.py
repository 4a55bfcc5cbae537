"""Reading rows of numbers under headings that a format's own header gave."""

from daq.readers.delimited.cells import Kind, decimal_mark
from daq.readers.delimited.parsing import parse_rows
from daq.readers.delimited.rows import RowCollector
from daq.readers.delimited.shape import Headings
from daq.readers.delimited.splitting import split
from daq.readers.encoding import Text
from daq.readers.sheet import ReadOptions, Sheet


def read_known_columns(
    text: Text,
    options: ReadOptions,
    headings: Headings,
    *,
    separator: str,
    first_line: int,
    kinds: list[Kind] | None = None,
) -> Sheet:
    """Return the columns from a line on, counting from 0. Without `kinds`, all hold numbers."""
    sample = text.head(first_line + 30)[first_line:]
    cells = (cell for line in sample for cell in split(line, separator))
    decimal = options.decimal or ("." if separator == "," else decimal_mark(cells, separator=separator))
    rows = RowCollector(kinds or [Kind.NUMBER] * len(headings[0]), decimal, [])
    parse_rows(rows, text, separator, first_line=first_line)
    sheet = rows.sheet(headings, [], options)
    sheet.warnings = [*text.warnings, *sheet.warnings]
    return sheet
