"""HDF5, which holds NetCDF-4 and MATLAB 7.3 too."""

from contextlib import suppress
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from daq.errors import InputError
from daq.readers.detection import BinaryFormat
from daq.readers.sheet import DEEPEST, ReadOptions, Sheet, check_size
from daq.readers.variables import Variables

_BARE_DIMENSION = b"This is a netCDF dimension but not"


def datasets(file: Any) -> dict[str, Any]:
    """Return a file's datasets by path, refusing one that reaches into another file or is too large to read."""
    found: dict[str, Any] = {}

    def visit(name: str, link: object) -> str | None:
        item = file[name] if isinstance(link, h5py.HardLink) else None
        is_data = isinstance(item, h5py.Dataset)
        if isinstance(link, h5py.ExternalLink) or (item is not None and is_data and (item.external or item.is_virtual)):
            return f"'{name}' is kept in another file, and flumelab follows no such link."
        if is_data:
            found[name] = item
        return f"it is nested more than {DEEPEST} deep, which is the limit." if name.count("/") > DEEPEST else None

    if problem := file.visititems_links(visit):
        raise InputError(problem)
    return found


def read_hdf5(path: Path, options: ReadOptions) -> list[Sheet]:
    """Read every vector and matrix."""
    variables = Variables()
    with h5py.File(path, "r") as file:
        found = datasets(file)
        check_size(1, sum((one.size or 0) * -(-one.dtype.itemsize // 8) for one in found.values()))
        for group in {"", *(name.rpartition("/")[0] for name in found)}:
            variables.add_attributes(group, _readable_attributes(file[group or "/"].attrs))
        for name in _in_written_order(file, found):
            item = found[name]
            attributes = _readable_attributes(item.attrs)
            if (
                name.startswith("#")
                or not item.size
                or np.bytes_(attributes.get("NAME", b"")).startswith(_BARE_DIMENSION)
            ):
                continue
            if h5py.check_ref_dtype(item.dtype):  # a MATLAB cell array
                variables.add(name, [_matlab_text(file[one]) for one in item[()].flat])
            else:
                variables.add(name, _matlab_text(item) if attributes.get("MATLAB_class") == b"char" else item[()])
            variables.add_attributes(name, {key: one for key, one in attributes.items() if key != "NAME"})
            axes = [len(axis) and axis[0].name.lower().endswith("time") for axis in item.dims]
            if item.ndim == 2 and any(axes):
                variables.time_axes[name] = axes.index(True)
    return variables.sheets()


def _in_written_order(file: Any, found: dict[str, Any]) -> list[str]:
    """Keep the order of making where the file has it, so that channels are picked by the position that one expects."""
    groups = {name.rpartition("/")[0] for name in found}
    places = {f"{group}/{name}".lstrip("/"): n for group in groups for n, name in enumerate(file[group or "/"])}
    return sorted(found, key=lambda name: (name.rpartition("/")[0], places[name]))


def _readable_attributes(attributes: Any) -> dict[str, Any]:
    found = {}
    for key in attributes:
        with suppress(OSError, TypeError):  # a type that h5py has no match for
            if not key.endswith("_LIST") and not isinstance(value := attributes[key], h5py.Empty):
                found[key] = value
    return found


def _matlab_text(item: Any) -> str:
    is_text = item.attrs.get("MATLAB_class") == b"char" and not item.attrs.get("MATLAB_empty")
    return str(item[()].astype("<u2").tobytes().decode("utf-16-le", errors="replace")) if is_text else ""


FORMAT = BinaryFormat("HDF5", h5py.is_hdf5, read_hdf5)
