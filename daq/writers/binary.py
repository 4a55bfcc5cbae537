"""NetCDF, MATLAB, TDMS, xlsx and Parquet files."""

import math
import re
import struct
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

from daq.errors import InputError
from daq.readers.formats.parquet import NEEDS_PYARROW
from daq.readers.formats.spreadsheet import PROVENANCE
from daq.writers.base import Export, distinct

_XLSX_ROWS = 1_048_575
_MATLAB_ROWS = (2**31 - 256) // 8


def write_netcdf(path: Path, export: Export) -> None:
    """Write a variable for each channel along `time`."""
    from daq.records.hdf5 import create_netcdf, open_hdf5

    names = distinct(re.sub(r"[/\x00-\x1f]|^\W|\s$", "_", name) for name in export.columns)
    with create_netcdf(path) as file:
        file.attrs.update(export.provenance)
        file.dimensions["time"] = export.rows
        for name, (own, unit) in zip(names, export.columns.items(), strict=True):
            facts = {"units": unit, "flumelab_name": own if own != name else ""}
            file.create_variable(name, ("time",), "f8").attrs.update({key: one for key, one in facts.items() if one})
    with open_hdf5(path, writable=True) as file:
        first = 0
        for block in export.blocks:
            for name, values in zip(names, block, strict=True):
                file[name][first : first + values.size] = values
            first += block.shape[1]


def write_matlab(path: Path, export: Export) -> None:
    """Write a column vector for each channel, and the structs `names`, `units` and `provenance`."""
    from scipy.io import savemat

    _refuse_above(export, _MATLAB_ROWS, "A MATLAB vector")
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


def write_tdms(path: Path, export: Export) -> None:
    """Write one group, whose channels are waveforms if their time is even."""
    from nptdms import ChannelObject, GroupObject, RootObject, TdmsWriter

    with path.open("wb") as file, TdmsWriter(file) as writer:
        writer.write_segment([RootObject(dict(export.provenance)), GroupObject("record")])
        for count, block in enumerate(export.blocks):
            timing = {"wf_increment": 1 / export.rate, "wf_start_offset": float(block[0, 0])} if export.rate else {}
            writer.write_segment([
                ChannelObject("record", name, values.copy(), {} if count else {"unit_string": unit, **timing})
                for (name, unit), values in zip(export.columns.items(), block, strict=True)
            ])  # fmt: skip


def write_xlsx(path: Path, export: Export) -> None:
    """Write a sheet of samples and a sheet of provenance. No text becomes a formula or a link."""
    from xlsxwriter import Workbook

    _refuse_above(export, _XLSX_ROWS, "A sheet")
    plain = {"constant_memory": True, "strings_to_formulas": False, "strings_to_urls": False}
    with Workbook(path, plain | {"tmpdir": str(path.parent), "use_zip64": True}) as book:
        sheet, line = book.add_worksheet("record"), 0
        for place, (name, unit) in enumerate(export.columns.items()):
            sheet.write_string(0, place, f"{name} [{unit}]" if unit else name)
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


def write_parquet(path: Path, export: Export) -> None:
    """Write a row group for each block, with each unit in its field's metadata."""
    try:
        import pyarrow as arrow
        from pyarrow import parquet
    except ImportError:
        raise InputError(NEEDS_PYARROW) from None
    fields = [arrow.field(name, arrow.float64(), metadata={"unit": unit}) for name, unit in export.columns.items()]
    schema = arrow.schema(fields, metadata=dict(export.provenance))
    with parquet.ParquetWriter(path, schema, use_dictionary=False) as writer:
        for block in export.blocks:
            writer.write_table(arrow.table(list(block), schema=schema))


def _refuse_above(export: Export, most: int, what: str) -> None:
    if export.rows > most:
        raise InputError(f"{what} holds {most:,} rows, and this has {export.rows:,}. Choose NetCDF, or span=scan.")


class Writer(NamedTuple):
    """How one format is written and served."""

    write: Callable[[Path, Export], Any]
    suffix: str
    media_type: str


WRITERS = {
    "netcdf": Writer(write_netcdf, "nc", "application/x-netcdf"),
    "mat": Writer(write_matlab, "mat", "application/x-matlab-data"),
    "tdms": Writer(write_tdms, "tdms", "application/octet-stream"),
    "xlsx": Writer(write_xlsx, "xlsx", "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"),
    "parquet": Writer(write_parquet, "parquet", "application/vnd.apache.parquet"),
}
