"""Arrays that a script holds, read as if they were a file's columns."""

from collections.abc import Mapping

from daq.errors import InputError
from daq.readers.delimited.headings import name_and_unit
from daq.readers.sheet import ReadOptions, Sheet
from daq.readers.time_axis import with_time_axis
from daq.table import Column, Table
from hydro.arrays import FloatArray


def table_of_arrays(arrays: Mapping[str, FloatArray], source: str, options: ReadOptions) -> Table:
    """Return columns by their headings, such as `time` and `wp1 [mm]`, as a table."""
    shapes = {values.shape for values in arrays.values()}
    if len(shapes) != 1 or len(shape := shapes.pop()) != 1 or not shape[0]:
        raise InputError("give one or more channels, each a list of numbers, and all of one length.")
    columns = [Column(*name_and_unit(heading), values) for heading, values in arrays.items()]
    return with_time_axis(Sheet(columns), source, options)
