"""flumelab's own records, as tables."""

import numpy as np

from daq.records.record import Record, Span
from daq.table import Column, Table


def record_table(record: Record, span: Span) -> Table:
    """Return a record's scan, or its full stream, in SI. The scans of a traverse follow each other with gaps."""
    blocks = list(record.blocks(span))
    time, *values = np.concatenate(blocks, axis=1) if blocks else np.empty((len(record.units) + 1, 0))
    window = record.windows[0] if span == "scan" and record.windows else record.whole
    columns = [Column(name, unit, row) for (name, unit), row in zip(record.units.items(), values, strict=True)]
    mode = record.metadata.mode
    doubts = [] if mode in ("hardware", "imported") else [f"This record was made in {mode} mode, not in real water."]
    return Table(str(record.path), columns, name=span, time=time, rate=window.rate, warnings=doubts)
