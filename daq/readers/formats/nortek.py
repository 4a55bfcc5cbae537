"""The text export of a Nortek Vectrino or Vector: numbers in NAME.dat, and what they are in NAME.hdr beside it."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from daq.errors import InputError
from daq.readers.delimited.headings import stated_rate
from daq.readers.delimited.known_columns import read_known_columns
from daq.readers.delimited.layout import DATA_LINE
from daq.readers.delimited.splitting import SPACES
from daq.readers.detection import TextFormat
from daq.readers.encoding import Text, read_bytes
from daq.readers.sheet import ReadOptions, Sheet
from daq.table import Column

_LARGEST_HEADER = 1 << 20
_MARKS = (rb"(?m)^Number of measurements  ", rb"(?m)^Data file format")
_LISTED = re.compile(r"(?m)^ *\d+ +(\S+(?: \S+)*)(?: {2,}\((.*)\))?")
_AXES = {"BEAM": 0, "XYZ": 1, "ENU": 2}


def is_nortek(text: Text) -> bool:
    """Say whether text is an export with its header beside it, or is that header."""
    return _is_header(text.content[: _LARGEST_HEADER >> 4]) or bool(_header_beside(text))


def read_nortek(text: Text, options: ReadOptions) -> list[Sheet]:
    """Read velocities, amplitudes, SNR and correlations. Counters and status are no channels."""
    header = _header_beside(text)
    if not header:
        name = text.path.with_suffix(".dat").name if text.path else "the .dat file"
        raise InputError(
            f"it is the header of a Nortek export, and holds no samples. Give {name}, with this beside it."
        )
    rows = [line.split() for line in text.head(20) if line.strip()]
    listed, width = _listed_columns(header), len(rows[0])
    # What stands before the velocities varies with the exporter, whatever the list says, so it is counted from the end.
    measured = listed[next((n for n, (name, _) in enumerate(listed) if name.startswith("Velocity")), len(listed)) :]
    lead = width - len(measured)
    fits = bool(measured) and lead >= 0 and _fits(measured, rows[0][lead:])
    system = _AXES.get(_setting(header, "Coordinate system").upper(), 0)
    named = [(_name(name, system), unit) for name, unit in measured] if fits else []
    unnamed = width - len(named)
    headings = [""] * unnamed + [name for name, _ in named], [None] * unnamed + [unit for _, unit in named]
    sheet = read_known_columns(text, options, headings, separator=SPACES, first_line=0)
    sheet = replace(sheet, rate=stated_rate([f"rate {_setting(header, 'Sampling rate')}"]), rate_is_from_title=False)
    stated, found = (
        _setting(header, "Number of measurements"),
        max((one.values.size for one in sheet.columns), default=0),
    )
    if stated.isdecimal() and int(stated) != found:
        sheet.warnings.append(f"Its .hdr file counts {stated} measurements, but it has {found}.")
    if not fits:
        sheet.warnings.append(
            "Its .hdr file lists other columns than it has, so they were read without names or units."
        )
        return [replace(sheet, has_names=False)]
    return [_with_counter(sheet, rows, has_bursts=listed[0][0].startswith("Burst"))]


def _is_header(content: bytes) -> bool:
    return content.lstrip()[:1] == b"[" and all(re.search(mark, content) for mark in _MARKS)


def _header_beside(text: Text) -> str:
    path = text.path
    if path is None or path.suffix.lower() != ".dat" or not DATA_LINE.match("".join(text.head(1))):
        return ""
    content = next(
        (_small_file(one) for suffix in (".hdr", ".HDR") if (one := path.with_suffix(suffix)).is_file()), b""
    )
    return content.decode("cp1252", errors="replace").replace("\r", "") if _is_header(content) else ""


def _small_file(path: Path) -> bytes:
    try:
        return read_bytes(path, limit=_LARGEST_HEADER)
    except InputError:
        return b""


def _setting(header: str, key: str) -> str:
    match = re.search(rf"(?m)^{key}  +(.*)", header)
    return match[1].strip() if match else ""


def _listed_columns(header: str) -> list[tuple[str, str | None]]:
    """Return the name and unit of each column that the header lists for the .dat file."""
    section = re.search(r"(?ims)^\[[^\n]*\.dat\] *\n(.*?)(?=^\[|^---|\Z)", header.partition("Data file format")[2])
    listed = _LISTED.findall(section[1]) if section else []
    return [(name, None if not unit or unit[0].isdigit() else unit) for name, unit in listed]


def _fits(listed: list[tuple[str, str | None]], cells: list[str]) -> bool:
    """Say whether velocities have decimals and amplitudes none, as they do when the list lines up with a row."""
    pairs = zip(listed, cells, strict=True)
    return all(
        cell.isdecimal() == name.startswith("Amplitude")
        for (name, _), cell in pairs
        if re.match("Velocity|Amplitude", name)
    )


def _name(listed: str, system: int) -> str:
    """Turn `Velocity (Beam1|X|East)` into `Velocity X`, for the coordinate system that was set."""
    match = re.fullmatch(r"(.*) \((Beam.*)\)", listed)
    if match is None:
        return listed
    axes = match[2].split("|")
    return f"{match[1]} {axes[min(system, len(axes) - 1)]}"


def _with_counter(sheet: Sheet, rows: list[list[str]], *, has_bursts: bool) -> Sheet:
    """Keep, of the columns before the velocities, only the ensemble counter, which shows where samples were lost."""
    leading, columns = [one for one in sheet.columns if not one.name], [one for one in sheet.columns if one.name]
    if has_bursts and leading and (bursts := np.unique(leading[0].values).size) > 1:
        sheet.warnings.append(f"Its {bursts} bursts were joined end to end. Pick one with --start and --end.")
    for column, cell in zip(leading, rows[0], strict=False):
        steps = np.diff(column.values)
        if not re.fullmatch(r"[01]{8}", cell) and steps.size and np.mean(steps == 1) > 0.5:
            counts = np.concatenate([[0.0], np.cumsum(np.where(steps >= 1, np.round(steps), 1))])  # it wraps round
            return replace(sheet, columns=[Column("counter", None, counts), *columns])
    return replace(sheet, columns=columns)


FORMAT = TextFormat(is_nortek, read_nortek)
