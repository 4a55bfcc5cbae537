"""Telling a file's format from its contents."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import h5py

from daq.errors import InputError
from daq.readers.delimited.parsing import read_delimited
from daq.readers.encoding import Text, mapped
from daq.readers.formats.catman import read_catman
from daq.readers.formats.hdf5 import read_hdf5, read_netcdf3
from daq.readers.formats.lvm import read_lvm
from daq.readers.formats.matlab import read_matlab
from daq.readers.formats.parquet import read_parquet
from daq.readers.formats.spreadsheet import read_workbook
from daq.readers.formats.tdms import read_tdms
from daq.readers.sheet import MOST_BYTES, ReadOptions, Sheet

WORKBOOK = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_BINARY = (
    (b"TDSm", "TDMS", read_tdms),
    (b"MATLAB 5.0", "MATLAB", read_matlab),
    ((b"CDF\x01", b"CDF\x02"), "NetCDF", read_netcdf3),
    (b"PAR1", "Parquet", read_parquet),
)


def read_sheets(path: Path, options: ReadOptions) -> list[Sheet]:
    """Return a file's columns as they stand in it."""
    head = first_bytes(path)
    for mark, kind, read in _BINARY:
        if head.startswith(mark):
            with blaming(kind):
                return read(path)
    if head.startswith(WORKBOOK):
        with blaming("spreadsheet"):
            return read_workbook(path, options)
    if head.startswith(b"TDSh"):
        raise InputError("it is the index of a TDMS file. Give the .tdms file itself.")
    if head and h5py.is_hdf5(path):
        with blaming("HDF5"):
            return read_hdf5(path)
    with mapped(path, limit=MOST_BYTES) as content:
        return _read_text(Text.of(content, options.encoding), options)


def _read_text(text: Text, options: ReadOptions) -> list[Sheet]:
    first = text.content[:64].lstrip(b'"\r\n ')
    if first.startswith(b"LabVIEW Measurement"):
        return read_lvm(text, options)
    return read_catman(text, options) if first.startswith(b"HBM_CATMAN") else [read_delimited(text, options)]


def first_bytes(path: Path) -> bytes:
    """Return what marks a format; nothing for a pipe, which cannot be read twice, or for what cannot be read."""
    try:
        if not path.is_file():
            return b""
        with path.open("rb") as file:
            return file.read(16)
    except OSError:
        return b""


@contextmanager
def blaming(kind: str) -> Iterator[None]:
    """Turn whatever another library raises on a damaged file into a refusal of that file."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic in a Rust library is no Exception
        cause = str(error).strip().partition("\n")[0][:200] or type(error).__name__
        raise InputError(
            f"it looks like a {kind} file, but is damaged or of a kind that cannot be read ({cause})."
        ) from None
