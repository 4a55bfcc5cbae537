"""A format is added by one new file."""

import sys

import pytest

import daq.readers.formats
from daq.errors import InputError
from daq.readers.tables import read_table

TEMPLATE = """
import numpy as np
from daq.readers.detection import BinaryFormat, TextFormat
from daq.readers.sheet import Sheet
from daq.table import Column

def sheets(content):
    return [Sheet([Column("level", "mm", np.array(list(content[5:]), float))], rate=content[4])]

FORMAT = {}
"""
BINARY = 'BinaryFormat("Zulu logger", (b"ZULU",), lambda path, options: sheets(path.read_bytes()))'
TEXT = 'TextFormat(b"ZULU", lambda text, options: sheets(text.content[:]))'


@pytest.fixture
def add_format(tmp_path, monkeypatch):
    def add(definition):
        (folder := tmp_path / "formats").mkdir()
        (folder / "zulu.py").write_text(TEMPLATE.format(definition))
        monkeypatch.setattr(daq.readers.formats, "__path__", [*daq.readers.formats.__path__, str(folder)])

    yield add
    sys.modules.pop("daq.readers.formats.zulu", None)


@pytest.mark.parametrize("definition", [BINARY, TEXT], ids=["binary", "text"])
def test_a_new_file_in_the_folder_reads_a_new_format(tmp_path, add_format, definition):
    (path := tmp_path / "record").write_bytes(b"ZULU2ABC")
    with pytest.raises(InputError, match="no table"):
        read_table(path)
    add_format(definition)
    table = read_table(path)
    assert (table.rate, table.column("level").values.tolist()) == (50, [65, 66, 67])


def test_a_new_format_need_not_explain_a_damaged_file(tmp_path, add_format):
    (path := tmp_path / "record").write_bytes(b"ZULU")
    add_format(BINARY)
    with pytest.raises(InputError, match="looks like a Zulu logger file, but is damaged"):
        read_table(path)


def test_the_index_of_a_tdms_file_is_named_as_such(tmp_path):
    (path := tmp_path / "a.tdms_index").write_bytes(b"TDSh" + bytes(24))
    with pytest.raises(InputError, match="index of a TDMS file"):
        read_table(path)
