"""Files that are no record are refused as what they are."""

import gzip
import io
import json
import zipfile

import openpyxl
import pytest

from daq.errors import InputError
from daq.readers.tables import read_table, read_tables
from tests.daq.readers.waves import TIME, A, rows


def zipped(name):
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        archive.writestr(name, rows())
    return content.getvalue()


FILES = {
    "prose": (
        "Notes on the tests\n\nWe filled the flume to 0.6 m and ran\n3 waves of 40 mm each.\nAll went well.\n",
        "plain text",
    ),
    "list": ("1 Fill the flume\n2 Zero the probes\n3 Run the waves\n4 Drain it again\n", "plain text"),
    "script": (
        "import numpy as np\ndef main():\n    x = np.array([\n" + rows("{a:.3f},") + "])\n    return x\n" * 9,
        "source code",
    ),
    "ini": ("[tank]\ndepth = 0.6\nwidth = 0.5\nlength = 20\n", "a list of settings"),
    "parameters": ("name,value,unit\ndepth,0.6,m\nperiod,1.25,s\nstroke,0.04,m\n", "a list of settings"),
    "JSON": (json.dumps({"level": A.tolist()}, indent=1), "JSON"),
    "XML": (f"<?xml version='1.0'?>\n<data>\n{rows()}</data>\n", "XML"),
    "PNG": (b"\x89PNG\r\n\x1a\n" + bytes(50), "an image"),
    "PDF": (b"%PDF-1.4\n" + b"0000000015 00000 n\n" * 20, "a PDF"),
    "gzip": (gzip.compress(rows().encode()), "an archive"),
    "zip": (zipped("run.csv"), "a zip archive"),
    "docx": (zipped("word/document.xml"), "a Word"),
}


@pytest.mark.parametrize("name", FILES)
def test_a_file_that_is_no_record_is_refused_as_that(save, name):
    content, kind = FILES[name]
    with pytest.raises(InputError, match=f"it is {kind}.*not a record"):
        read_table(save(content))


def test_a_short_record_among_much_text_is_still_read(save):
    notes = "The probes were cleaned before this run.\n" * 30
    assert read_table(save(f"{notes}time,a,b\n{rows(times=TIME[:10])}{notes}")).rows == 10


def test_a_sheet_of_settings_is_passed_over_for_the_record(tmp_path):
    book = openpyxl.Workbook()
    for row in (["depth", 0.6], ["period", 1.25], ["stroke", 0.04]):
        book.active.append(row)
    record = book.create_sheet("run")
    for row in [("time", "a"), *zip(TIME.tolist(), A.tolist(), strict=True)]:
        record.append(row)
    book.save(tmp_path / "a.xlsx")
    assert read_tables(tmp_path / "a.xlsx")[0].name == "run"
