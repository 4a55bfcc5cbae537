"""Apache Parquet files."""

from pathlib import Path

import numpy as np

from daq.errors import InputError
from daq.readers.clocks import since_first
from daq.readers.delimited.headings import name_and_stated_unit
from daq.readers.detection import BinaryFormat
from daq.readers.sheet import ReadOptions, Sheet, check_size
from daq.table import Column

NEEDS_PYARROW = "Parquet needs pyarrow: install flumelab with the extra [parquet]."


def read_parquet(path: Path, options: ReadOptions) -> list[Sheet]:
    """Read the columns of numbers, with the first of timestamps as time."""
    try:
        from pyarrow import parquet, types
    except ImportError:
        raise InputError(NEEDS_PYARROW) from None
    sheet = Sheet([])
    with path.open("rb") as stream, parquet.ParquetFile(stream) as file:
        check_size(file.metadata.num_columns, file.metadata.num_rows)
        for field in file.schema_arrow:
            is_number = types.is_floating(field.type) or types.is_integer(field.type)
            if not is_number and not (types.is_timestamp(field.type) and sheet.time is None):
                sheet.warnings.append(f"{field.name} does not hold numbers, and was left out.")
                continue
            values = file.read([field.name]).column(0).to_numpy()
            name, unit = name_and_stated_unit(field.name)
            if not is_number:
                sheet.time = since_first(values)
            elif not name.startswith("__index"):
                stated = (field.metadata or {}).get(b"unit", b"").decode()
                finite = np.where(np.isinf(values), np.nan, values).astype(float)
                sheet.columns.append(Column(name, stated or unit, finite))
    return [sheet]


FORMAT = BinaryFormat("Parquet", (b"PAR1",), read_parquet)
