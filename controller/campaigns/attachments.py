"""Files that a campaign names: test matrices, paddle paths, elevations and spectra.

They are read where the campaign is, by the command or the client, and sent as plain values. A service never
opens a file that a request names.
"""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from daq.errors import InputError
from daq.readers.delimited.cells import decimal_mark, number
from daq.readers.delimited.headings import name_and_unit
from daq.readers.document import Document, scalar
from daq.readers.run_matrix import read_rows
from daq.readers.sheet import ReadOptions
from daq.readers.tables import read_table
from daq.schema import Frequency, Section, Text, parse
from daq.table import Table

_SERIES = {"paddle": "positions", "elevation": "elevations"}


class _Attachment(Section):
    file: Text
    channel: Text | None = None
    rate: Frequency | None = None
    unit: Text | None = None


def with_attachments(campaign: Any, folder: Path) -> Any:
    """Return a campaign with the contents of the files that it names, which must lie in its own folder or below."""
    if not isinstance(campaign, dict) or not isinstance(campaign.get("runs"), list):
        return campaign
    runs = []
    for place, entry in enumerate(campaign["runs"]):
        try:
            runs.append(entry_with_attachments(entry, folder))
        except InputError as error:
            raise error.inside("runs", place) from None
    return campaign | {"runs": runs}


def entry_with_attachments(entry: Any, folder: Path) -> Any:
    """Do the same for one entry of `runs:`."""
    if isinstance(entry, dict) and isinstance(entry.get("matrix"), str):
        entry = entry | {"matrix": read_matrix(_inside(folder, entry["matrix"], "matrix"))}
    wave = entry.get("wave") if isinstance(entry, dict) else None
    if isinstance(wave, dict) and "file" in wave and wave.get("kind") in ("spectrum", *_SERIES):
        try:
            named = parse(_Attachment, {key: wave[key] for key in _Attachment.model_fields if key in wave})
            values = wave_values(
                _inside(folder, named.file, "file"),
                wave["kind"],
                named.channel,
                ReadOptions(rate=named.rate, unit=named.unit),
            )
        except InputError as error:
            raise error.inside("wave") from None
        entry = entry | {
            "wave": {key: one for key, one in wave.items() if key not in _Attachment.model_fields} | values
        }
    return entry


def _inside(folder: Path, name: str, key: str) -> Path:
    path = (folder / name.replace("\\", "/")).resolve() if "\0" not in name else folder.parent
    if not path.is_relative_to(folder.resolve()):
        raise InputError(f"'{name}' is outside the campaign's folder. Copy it there.", (key,))
    beside = folder / path.name  # an upload brings its files without their folders
    return beside if not path.parent.exists() and beside.is_file() else path


def wave_values(path: Path, kind: str, channel: str | None, options: ReadOptions) -> dict[str, Any]:
    """Return the keys of a wave that a file gives."""
    if kind == "spectrum":
        table = read_table(path, ReadOptions(is_table=True, time="none"))
        frequency = table.column("frequency" if table.has("frequency") else 1)
        density = table.column(channel or ("density" if table.has("density") else 2))
        density = density if density.unit or not options.unit else replace(density, unit=options.unit)
        return {
            "frequencies": _whole(table, frequency.in_unit("Hz")),
            "densities": _whole(table, density.in_unit("m^2/Hz")),
        }
    table = read_table(path, options, holding=channel)
    if channel is None and len(table.columns) > 1:
        names = ", ".join(column.name for column in table.columns)
        raise InputError(f"it has several channels. Pick one with the key 'channel': {names}.", source=table.source)
    try:
        table = table.only([channel or 1]).evenly()
    except InputError as error:
        raise InputError(error.message.replace("--rate", "the key 'rate'"), source=error.source) from None
    if table.columns[0].unit is None:  # a paddle must not move a thousand times too far on a guess
        raise InputError("it does not say its unit. Give the key 'unit'.", source=table.source)
    return {"interval": 1 / (table.rate or 1.0), _SERIES[kind]: _whole(table, table.columns[0].in_unit("m"))}


def _whole(table: Table, values: Any) -> list[float]:
    if not np.isfinite(values).all():
        raise InputError(
            f"a value is missing at data row {int(np.argmin(np.isfinite(values))) + 1}.", source=table.source
        )
    return [float(value) for value in values]


def read_matrix(path: Path) -> list[dict[str, Any]]:
    """Return a sheet's rows. Headings are dotted keys, with the unit of their numbers; an empty cell sets nothing."""
    heading, rows, separator = read_rows(path)
    columns = [name_and_unit(cell) for cell in heading]
    try:
        mark = decimal_mark((cell.split()[0] for row in rows for cell in row if cell), separator=separator)
    except InputError as error:
        if separator != ";":
            raise InputError(error.message.split(" Give")[0] + " Write it with a point.", source=str(path)) from None
        mark = ","

    def value(cell: str, unit: str | None) -> Any:
        first, _, rest = cell.partition(" ")
        if (amount := number(first, mark)) is None or amount != amount:
            return scalar(cell)
        plain = int(amount) if amount.is_integer() and abs(amount) < 2**53 else amount
        return f"{plain} {rest or unit}" if rest or unit else plain

    return [
        {key: value(cell, unit) for (key, unit), cell in zip(columns, row, strict=False) if cell and key}
        for row in rows
    ]


def read_campaign(paths: list[Path]) -> Document:
    """Return the campaign among some files, with the contents of those that it names. A matrix alone is one too."""
    documents = [path for path in paths if path.suffix.lower() in (".yaml", ".yml", ".json")]
    if len(documents or paths) != 1:
        raise InputError("give one campaign file with the files that it names, or one test matrix.")
    if not documents:
        document = Document("{}", str(paths[0]))
        document.data = {"name": paths[0].stem, "runs": [{"matrix": read_matrix(paths[0])}]}
        return document
    document = Document.read(documents[0])
    with document.locating():
        document.data = with_attachments(document.data, documents[0].parent)
    return document
