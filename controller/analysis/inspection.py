"""Reading the files that people upload, in a process of its own.

A parser that crashes on a damaged file, or takes minutes over a large one, must not touch the service.
"""

import pickle
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar

from controller.analysis.files import Source, describe, inspect
from controller.analysis.result import Findings, plain
from controller.analysis.results.waves import wave_statistics
from controller.analysis.series import Series
from controller.campaigns.attachments import read_matrix, with_attachments
from daq.errors import InputError
from daq.processes import private_pipes, start_module
from daq.readers.document import Document
from daq.readers.tables import read_table
from daq.records.imported import ImportMetadata, write_imported
from hydro.arrays import AnalysisError

T = TypeVar("T")

_SHOWN_POINTS = 600
_SHOWN_CHANNELS = 16


def apart(folder: Path, function: Callable[..., T], *arguments: Any) -> T:
    """Call a function of this module in a child process. A refusal names files without their folder."""
    with start_module("controller.analysis.inspection") as child:
        answer, _ = child.communicate(pickle.dumps((function.__name__, arguments)))
    if child.returncode:
        raise InputError("the file is damaged, or too large for this machine: its reader gave up on it.")
    problem, result = pickle.loads(answer)
    if problem is not None:
        raise InputError(problem.replace(str(folder / "x")[:-1], ""))
    found: T = result
    return found


def preview(source: Source) -> dict[str, Any]:
    """Say what is in a file, with some of its samples, and what would keep it from being imported."""
    table = read_table(source.path, source.options).between(source.start, source.end)
    problem = None
    try:
        table = table.evenly(resample=source.options.resample, rate=source.options.rate)
    except InputError as error:
        problem = error.message
    every = slice(None, None, max(table.rows // _SHOWN_POINTS, 1))
    samples = {
        "time": None if table.time is None else plain(table.time[every]),
        "values": [plain(column.values[every]) for column in table.columns[:_SHOWN_CHANNELS]],
    }
    return inspect(source) | {"samples": samples, "problem": problem}


def convert(source: Source, target: Path, facts: dict[str, Any]) -> Findings:
    """Write a file as an imported record, and return what can be said of it without knowing its rig."""
    table = read_table(source.path, source.options).between(source.start, source.end)
    table = table.evenly(resample=source.options.resample, rate=source.options.rate)
    if table.rows < 2 or table.rate is None:
        raise InputError("it has too few rows to be a record.", source=table.source)
    about = describe(table)
    found = Findings({"rows": table.rows, "rate": table.rate}, about["warnings"])
    channels = Findings()
    for column in (one.in_si() for one in table.columns):
        with suppress(AnalysisError):
            if column.unit == "m":
                channels.absorb(wave_statistics(Series(column.name, column.values, "m", table.rate)), under=column.name)
    found.absorb(channels, under="channels")
    write_imported(
        target, table, ImportMetadata(**facts, mode="imported", results=found.values, warnings=found.warnings)
    )
    return found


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


if __name__ == "__main__":
    inbox, outbox = private_pipes()
    with inbox, outbox:
        name, given = pickle.load(inbox)
        try:
            pickle.dump((None, globals()[name](*given)), outbox)
        except InputError as refusal:
            pickle.dump((str(refusal), None), outbox)
