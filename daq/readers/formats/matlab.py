"""MATLAB files of versions 4 to 7. Version 7.3 is HDF5."""

import re
import struct
import zlib
from pathlib import Path
from typing import Any

import numpy as np

from daq.errors import InputError
from daq.readers.detection import BinaryFormat
from daq.readers.sheet import DEEPEST, MOST_BYTES, ReadOptions, Sheet
from daq.readers.variables import Variables

_COMPRESSED = 15
_MOST_PACKING = 200


def read_matlab(path: Path, options: ReadOptions) -> list[Sheet]:
    """Read vectors and matrices, inside structs too."""
    from scipy.io import loadmat

    if not _is_version_4(path):
        _check_unpacked_size(path)
    variables = Variables()
    for name, value in loadmat(str(path), appendmat=False, simplify_cells=True).items():
        if not name.startswith("__"):
            _walk(variables, name, value)
    return variables.sheets()


def _walk(variables: Variables, path: str, value: Any) -> None:
    if path.count("/") > DEEPEST:
        raise InputError(f"it is nested more than {DEEPEST} deep, which is the limit.")
    is_cell = isinstance(value, list) or (isinstance(value, np.ndarray) and value.dtype.kind == "O")
    if type(value).__name__ in ("MatlabOpaque", "MatlabObject", "MatlabFunction"):
        variables.warnings.append("A table or an object was left out. In MATLAB, save plain arrays: table2array.")
    elif isinstance(value, dict):
        for name, inner in value.items():
            _walk(variables, f"{path}/{name}", inner)
    elif is_cell and not all(isinstance(one, str) or np.size(one) == 0 for one in value):
        for place, inner in enumerate(value, start=1):
            _walk(variables, f"{path}/{place}", inner)
    else:
        variables.add(path, [one if isinstance(one, str) else "" for one in value] if is_cell else value)


def _check_unpacked_size(path: Path) -> None:
    limit, unpacked = min(MOST_BYTES, max(_MOST_PACKING * path.stat().st_size, 256 << 20)), 0
    with path.open("rb") as file:
        order = "<" if file.read(128)[-2:] == b"IM" else ">"
        while len(tag := file.read(8)) == 8:
            kind, size = struct.unpack(f"{order}II", tag)
            end, stream = file.tell() + size, zlib.decompressobj()
            while kind == _COMPRESSED and (packed := file.read(min(end - file.tell(), 1 << 14))):
                if (unpacked := unpacked + len(stream.decompress(packed))) > limit:
                    raise InputError(f"it unpacks to more than {limit >> 20} MB, which is the limit for its size.")
            file.seek(end)


def _is_version_4(path: Path) -> bool:
    """Say whether a file begins with a version 4 matrix: its type, rows, columns, complex flag and name."""
    with path.open("rb") as file:
        head = file.read(128).ljust(20)
    for machine, order in enumerate("<>"):
        kind, rows, columns, imaginary, length = struct.unpack_from(f"{order}5i", head)
        is_known = 0 <= kind - 1000 * machine <= 52 and kind % 10 <= 2 and imaginary in (0, 1)
        if (
            is_known
            and min(rows, columns, length) >= 0
            and re.fullmatch(rb"[A-Za-z_][ -~]*\0+", head[20 : 20 + length])
        ):
            return True
    return False


def _is_matlab(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(10) == b"MATLAB 5.0" or _is_version_4(path)


FORMAT = BinaryFormat("MATLAB", _is_matlab, read_matlab)
