"""A stored record, or any readable file, as samples for a writer."""

import json
from pathlib import Path

import numpy as np

from daq.errors import InputError
from daq.readers.source import Source
from daq.records.imported import Imported
from daq.records.metadata import SOFTWARE
from daq.records.record import COMMAND, Record, Span, is_record
from daq.table import Table
from daq.writers.base import Export, distinct, writers

_PIECE = 1 << 17


def export_of(record: Record | Imported, span: Span | None, *, command: bool = False, **more: str) -> Export:
    """Return a record's scan or its full stream; by default the scan, if it has one. `more` adds provenance."""
    chosen: Span = span or ("scan" if record.windows else "all")
    metadata, units = record.metadata, dict(record.units)
    provenance = {key: str(one) for key, one in metadata if key in ("run", "mode", "software", "started")}
    provenance |= {"title": metadata.name, "span": chosen, "spec": json.dumps(metadata.spec)[:30_000]}
    if isinstance(record, Record):
        provenance["rig"] = record.rig.name
        if command and COMMAND in record.samples.streams:
            units |= dict.fromkeys(record.samples.streams[COMMAND].delays, "m")
    windows = record.windows if chosen == "scan" else [record.whole]
    rows, rate = sum(one.points for one in windows), windows[0].rate if len(windows) == 1 else None
    return Export(units, rows, record.blocks(chosen, list(units)), provenance | more, rate)


def export_of_table(table: Table, provenance: dict[str, str]) -> Export:
    """Return a table whose time is even."""
    names = distinct(["time", *(one.name for one in table.columns)])[1:]
    units = {name: one.unit or "" for name, one in zip(names, table.columns, strict=True)}
    rows, step = [np.asarray(table.time), *(one.values for one in table.columns)], max(_PIECE // len(names), 1024)
    blocks = (np.array([row[first : first + step] for row in rows]) for first in range(0, table.rows, step))
    return Export(units, table.rows, blocks, provenance, table.rate)


def export_file(source: Source, target: Path) -> list[str]:
    """Write a file in the format of the target's suffix, and return any warnings. Nothing is written over."""
    by_suffix = {f".{one.suffix}": one.write for one in writers().values()}
    if target.suffix.lower() not in by_suffix:
        raise InputError(f"must end in one of {', '.join(by_suffix)}.", source=str(target))
    if target.exists():
        raise InputError("exists already. Give another name.", source=str(target))
    write = by_suffix[target.suffix.lower()]
    try:
        if is_record(source.path) and source.start is None and source.end is None:
            with Record(source.path) as record:
                write(target, export_of(record, "all" if source.options.group == "all" else None))
            return []
        table = source.evenly()
        provenance = {"source": source.path.name, "software": SOFTWARE, "warnings": " ".join(table.warnings)}
        write(target, export_of_table(table, provenance))
        return table.warnings
    except BaseException:
        target.unlink(missing_ok=True)
        raise
