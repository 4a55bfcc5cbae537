"""Several files as one record, which is how many laboratories store an array of probes."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from daq.errors import InputError
from daq.readers.sheet import ReadOptions
from daq.readers.tables import read_table
from daq.table import Table


def join_files(paths: Sequence[Path], options: ReadOptions) -> Table:
    """Return the channels of some files on the first one's time axis, in the order of the files.

    A file's only channel takes the file's name, unless it has one of its own that no other file uses.
    """
    tables = [read_table(path, options) for path in paths]
    counts = Counter(column.name.casefold() for table in tables for column in table.columns)
    stems = Counter(path.stem.casefold() for path in paths)
    joined: Table | None = None
    for path, table in zip(paths, tables, strict=True):
        stem = path.stem if stems[path.stem.casefold()] == 1 else f"{path.parent.name}/{path.name}".lstrip("/")
        is_plain = {
            one.name: counts[one.name.casefold()] == 1 and not one.name.startswith("channel ") for one in table.columns
        }
        columns = [
            one if is_plain[one.name] else replace(one, name=stem if len(table.columns) == 1 else f"{stem}/{one.name}")
            for one in table.columns
        ]
        own = replace(
            table, columns=columns, name=path.name, warnings=[f"{path.name}: {one}" for one in table.warnings]
        )
        if joined is None:
            joined = own
            continue
        joined = replace(joined, warnings=joined.warnings + own.warnings)
        if options.is_table:
            if own.rows != joined.rows:
                raise InputError(f"it has {own.rows} rows, and {paths[0].name} has {joined.rows}.", source=str(path))
            joined = replace(joined, columns=joined.columns + columns)
            continue
        joined, own = (one.evenly(resample=options.resample, rate=options.rate) for one in (joined, own))
        for column in columns:
            joined = joined.with_column_of(own, column.name, resample=options.resample)
    assert joined is not None
    return joined
