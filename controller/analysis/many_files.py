"""One analysis of many files, in which a bad file is a row with its cause and stops nothing."""

import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from controller.analysis.files import Analysis
from controller.analysis.labels import table_row
from controller.analysis.plotting import check_target
from controller.analysis.results import analyse_file
from daq.errors import InputError
from daq.readers.source import Source
from daq.writers.base import distinct
from daq.writers.csv import csv_table

_COMPANIONS = (".hdr", ".tdms_index", ".sha256")
_FIRST_HEADINGS = b"file,error,"


def files_in(paths: Iterable[Path], but: Path | None = None) -> list[Path]:
    """Return some files, with each folder's own in its place: run2 before run10, and none that is hidden."""
    found = []
    for path in paths:
        if not path.is_dir():
            found.append(path)
            continue
        inside = [one for one in path.iterdir() if not (one.is_dir() or one.name.startswith((".", "~$")))]
        inside = [
            one
            for one in inside
            if one.suffix.lower() not in _COMPANIONS and not (but and one.resolve() == but.resolve())
        ]
        if not inside:
            raise InputError("holds no files. Those in folders inside it are not read.", source=str(path))
        found += sorted(inside, key=lambda one: re.sub(r"\d+", lambda digits: digits[0].zfill(20), one.name.casefold()))
    return found


def plot_targets(plot: Path | None, paths: list[Path]) -> list[Path | None]:
    """Return where each file's plot goes: into a folder, or beside a name such as `plots.pdf` and after it."""
    if plot is None:
        return [None] * len(paths)
    if plot.is_dir() or not plot.suffix:
        plot.mkdir(parents=True, exist_ok=True)
        pattern = plot / "{}.png"
    else:
        check_target(plot)
        pattern = plot.with_stem(f"{plot.stem}-{{}}")
    names = distinct(path.name for path in paths)
    return [pattern.with_name(pattern.name.replace("{}", name)) for name in names]


def analyse_or_explain(analysis: Analysis, source: Source, plot: Path | None) -> dict[str, Any]:
    """Return a file's results under its name, or else why it has none."""
    try:
        return {"file": str(source.path), "error": None} | analyse_file(analysis, source, plot)[1]
    except InputError as error:
        cause = error.message if error.source in ("", str(source.path)) else str(error)
    except Exception as error:  # the other files go on all the same
        cause = f"{type(error).__name__}: {error}"
    return {"file": str(source.path), "error": cause, "warnings": []}


def table_rows(files: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """Return a flat row for each file's results."""
    counts = {"mended": "faults_mended", "trains": "n_trains"}
    rows = [table_row(one) | {name: len(one[key]) for key, name in counts.items() if key in one} for one in files]
    headings = dict.fromkeys(key for row in rows for key in row)
    return [
        headings | row | {key: " ".join(one.get(key, ())) for key in ("warnings", "remarks")}
        for row, one in zip(rows, files, strict=True)
    ]


def check_table(target: Path) -> None:
    """Refuse a file that the table cannot be written to. Only an earlier table is written over."""
    if target.suffix.lower() != ".csv":
        raise InputError(f"must end in .csv, not '{target.name}'.", source="--out")
    if not target.parent.is_dir():
        raise InputError(f"there is no folder {target.parent}.", source="--out")
    if target.exists():
        with target.open("rb") as file:
            if _FIRST_HEADINGS not in file.read(len(_FIRST_HEADINGS) + 3):
                raise InputError(f"{target} exists, and is not a table of results. Give another name.", source="--out")


def write_table(target: Path, files: list[dict[str, Any]]) -> None:
    """Write a row for each file."""
    target.write_bytes(csv_table(table_rows(files)))
