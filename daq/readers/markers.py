"""Overflow markers: the numbers that instruments write in place of a sample that is out of range."""

from dataclasses import replace

import numpy as np

from daq.table import Table

_OVERFLOW = 9.0e37
_MARKERS = (-1_000_000.0, -999_999.0, -99_999.0, -9999.0, -7999.0, -999.25, -999.0, 9999.0, 99_999.0)


def without_markers(table: Table) -> Table:
    """Return a table in which overflow markers are missing values, with a warning for each channel."""
    columns, warnings = [], list(table.warnings)
    for column in table.columns:
        values = column.values
        if values.size and max(np.fmax.reduce(values), -np.fmin.reduce(values)) >= 999:
            overflowed = (np.abs(values) >= _OVERFLOW) | (values == _MARKERS[0])
            suspect = np.isin(values, _MARKERS)
            ordinary = np.abs(values[~(suspect | overflowed) & np.isfinite(values)])
            marked = overflowed | (suspect & (np.abs(values) > 3 * ordinary.max(initial=0.0)))
            if marked.any():
                count, example = marked.sum(), values[marked][0]
                warnings.append(f"{column.name}: {count} overflow markers ({example:g}) were taken as missing.")
                column = replace(column, values=np.where(marked, np.nan, values))
        columns.append(column)
    return replace(table, columns=columns, warnings=warnings)
