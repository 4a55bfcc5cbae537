"""HDF5 and NetCDF-4 files, opened so that a stalled disk holds up only the thread that uses it.

HDF5's own file driver waits for the disk with the interpreter's lock held. That would freeze the whole service, Stop
included, so HDF5 is given one of Python's files instead.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import h5py


@contextmanager
def open_hdf5(path: Path, *, writable: bool = False) -> Iterator[Any]:
    """Open a file that exists."""
    with path.open("r+b" if writable else "rb") as opened, h5py.File(opened, "r+" if writable else "r") as file:
        yield file


@contextmanager
def create_netcdf(path: Path) -> Iterator[Any]:
    """Make a file anew."""
    import h5netcdf

    with path.open("w+b") as opened, h5netcdf.File(opened, "w") as file:
        yield file
