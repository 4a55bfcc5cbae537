"""Writing Excel workbooks."""

import math
from pathlib import Path

from daq.readers.formats.spreadsheet import PROVENANCE
from daq.writers.base import Export, Writer

_MOST_ROWS = 1_048_575


def write_xlsx(path: Path, export: Export) -> None:
    """Write a sheet of samples and a sheet of provenance. No text becomes a formula or a link."""
    from xlsxwriter import Workbook

    export.check_rows(_MOST_ROWS, "A sheet")
    plain = {"constant_memory": True, "strings_to_formulas": False, "strings_to_urls": False}
    with Workbook(path, plain | {"tmpdir": str(path.parent), "use_zip64": True}) as book:
        sheet, line = book.add_worksheet("record"), 0
        for place, heading in enumerate(export.headings):
            sheet.write_string(0, place, heading)
        sheet.freeze_panes(1, 0)
        for block in export.blocks:
            for row in block.T.tolist():
                line += 1
                for place, value in enumerate(row):
                    if math.isfinite(value):
                        sheet.write_number(line, place, value)
        about = book.add_worksheet(PROVENANCE)
        for line, (key, text) in enumerate(export.provenance.items()):
            about.write_string(line, 0, key)
            about.write_string(line, 1, text)


WRITER = Writer(write_xlsx, "xlsx", "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet")
