"""HDF5 and NetCDF-4 files, opened so that a stalled disk holds up only the thread that uses it.

HDF5's own file driver waits for the disk with the interpreter's lock held. That would freeze the whole service, Stop
included, so HDF5 is given one of Python's files instead.
"""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import h5py


class _WritableFile(io.FileIO):
    """Raises a failure to write only when its `with` block ends, since HDF5 can crash on one while it closes."""

    _failure: OSError | None = None

    def write(self, content: Any, /) -> int:
        rest = whole = memoryview(content).cast("B")
        try:
            while rest:
                rest = rest[super().write(rest) :]
        except OSError as error:
            self._failure = self._failure or error.with_traceback(None)
        return len(whole)

    def truncate(self, size: int | None = None, /) -> int:
        try:
            return super().truncate(size)
        except OSError as error:
            self._failure = self._failure or error
            return size or 0

    def __exit__(self, *_: object) -> None:
        self.close()
        if self._failure is not None:
            raise self._failure


@contextmanager
def open_hdf5(path: Path, *, writable: bool = False) -> Iterator[Any]:
    """Open a file that exists."""
    with (
        _WritableFile(path, "r+") if writable else path.open("rb") as opened,
        h5py.File(opened, "r+" if writable else "r") as file,
    ):
        yield file


@contextmanager
def create_netcdf(path: Path) -> Iterator[Any]:
    """Make a file anew."""
    import h5netcdf

    with _WritableFile(path, "w+") as opened, h5netcdf.File(opened, "w") as file:
        yield file
