"""Writing MATLAB files, version 5."""

import re
import struct
from pathlib import Path

from daq.readers.formats.spreadsheet import PROVENANCE
from daq.writers.base import Export, Writer, distinct

_MOST_ROWS = (2**31 - 256) // 8


def write_matlab(path: Path, export: Export) -> None:
    """Write a column vector for each channel, and the structs `names`, `units` and `provenance`."""
    from scipy.io import savemat

    export.check_rows(_MOST_ROWS, "A MATLAB vector")
    legal = (re.sub(r"^(?=[^A-Za-z])", "x", re.sub(r"\W", "_", name, flags=re.ASCII))[:56] for name in export.columns)
    names = distinct(["names", "units", PROVENANCE, *legal])[3:]
    about = {
        "names": dict(zip(names, export.columns, strict=True)),
        "units": dict(zip(names, export.columns.values(), strict=True)),
        PROVENANCE: dict(export.provenance),
    }
    savemat(str(path), about, appendmat=False, long_field_names=True)
    with path.open("r+b") as file:
        file.seek(0, 2)
        # scipy writes only whole arrays, so each vector's frame is laid out here and filled block by block.
        places = []
        for name in names:
            padded = name.encode() + b"\0" * (-len(name) % 8)
            head = struct.pack("=10I", 6, 8, 6, 0, 5, 8, export.rows, 1, 1, len(name)) + padded
            head += struct.pack("=2I", 9, 8 * export.rows)
            file.write(struct.pack("=2I", 14, len(head) + 8 * export.rows) + head)
            places.append(file.tell())
            file.seek(8 * export.rows, 1)
        done = 0
        for block in export.blocks:
            for place, values in zip(places, block, strict=True):
                file.seek(place + 8 * done)
                file.write(values.tobytes())
            done += block.shape[1]


WRITER = Writer(write_matlab, "mat", "application/x-matlab-data")
