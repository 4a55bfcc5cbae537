"""Classic NetCDF. NetCDF-4 is HDF5."""

from pathlib import Path

import numpy as np

from daq.readers.detection import BinaryFormat
from daq.readers.sheet import ReadOptions, Sheet
from daq.readers.variables import Variables


def read_netcdf3(path: Path, options: ReadOptions) -> list[Sheet]:
    """Read every vector and matrix."""
    from scipy.io import netcdf_file

    variables = Variables()
    with path.open("rb") as stream, netcdf_file(stream, mmap=False) as file:
        variables.add_attributes("", vars(file)["_attributes"])
        for name, variable in file.variables.items():
            data = variable.data
            variables.add(name, [b"".join(row) for row in np.atleast_2d(data)] if data.dtype.kind == "S" else data)
            variables.add_attributes(name, vars(variable)["_attributes"])
            if len(variable.dimensions) == 2 and "time" in variable.dimensions:
                variables.time_axes[name] = variable.dimensions.index("time")
    return variables.sheets()


FORMAT = BinaryFormat("NetCDF", (b"CDF\x01", b"CDF\x02"), read_netcdf3)
