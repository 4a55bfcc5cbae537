"""CSV, and any other delimited or aligned text. Its signature is empty, so it takes what no other format does."""

from daq.readers.delimited.layout import find_layout, without_line_quotes
from daq.readers.delimited.parsing import parse_rows
from daq.readers.delimited.rows import RowCollector, column_kinds
from daq.readers.delimited.side_notes import without_side_notes
from daq.readers.delimited.splitting import split
from daq.readers.delimited.unit_suffixes import with_units, without_suffixes
from daq.readers.detection import TextFormat
from daq.readers.encoding import Text
from daq.readers.sheet import ReadOptions, Sheet


def read_delimited(text: Text, options: ReadOptions) -> list[Sheet]:
    """Read a text file's one table."""
    text, notes = without_side_notes(without_line_quotes(text))
    text, units = without_suffixes(text)
    layout = find_layout(text, options)
    heading_rows = [split(line, layout.separator) for line in layout.titles[-6:]]
    rows = RowCollector(column_kinds(layout.shape, layout.headings), layout.decimal, heading_rows)
    parse_rows(rows, text, layout.separator, first_line=layout.shape.start)
    sheet = rows.sheet(with_units(layout.headings, units, len(rows.kinds)), layout.titles + notes, options)
    sheet.warnings = [*text.warnings, *sheet.warnings]
    return [sheet]


FORMAT = TextFormat(b"", read_delimited)
