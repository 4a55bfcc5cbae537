"""Writing NetCDF-4 files."""

import re
from pathlib import Path

from daq.writers.base import Export, Writer, distinct


def write_netcdf(path: Path, export: Export) -> None:
    """Write a variable for each channel along `time`."""
    from daq.records.hdf5 import create_netcdf, open_hdf5

    names = distinct(re.sub(r"[/\x00-\x1f]|^\W|\s$", "_", name) for name in export.columns)
    with create_netcdf(path) as file:
        file.attrs.update(export.provenance)
        file.dimensions["time"] = export.rows
        for name, (own, unit) in zip(names, export.columns.items(), strict=True):
            attrs = {"units": unit, "flumelab_name": own if own != name else ""}
            file.create_variable(name, ("time",), "f8").attrs.update({key: one for key, one in attrs.items() if one})
    with open_hdf5(path, writable=True) as file:
        first = 0
        for block in export.blocks:
            for name, values in zip(names, block, strict=True):
                file[name][first : first + values.size] = values
            first += block.shape[1]


WRITER = Writer(write_netcdf, "nc", "application/x-netcdf")
