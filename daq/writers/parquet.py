"""Writing Apache Parquet files."""

from pathlib import Path

from daq.errors import InputError
from daq.readers.formats.parquet import NEEDS_PYARROW
from daq.writers.base import Export, Writer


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


WRITER = Writer(write_parquet, "parquet", "application/vnd.apache.parquet")
