"""One file for each kind of run. A file that sets `PROCEDURE` is found by looking here, under the file's name."""

from collections.abc import Mapping
from functools import cache
from typing import Any, get_type_hints

from controller.analysis.importing import ImportResults
from controller.analysis.labels import Models
from controller.analysis.run import RunResults, analyse_run
from controller.procedures.base import Procedure
from daq.discovery import exported
from daq.errors import InputError
from daq.records.record import Record
from daq.schema import parse, unknown


@cache
def procedures() -> dict[str, type[Procedure]]:
    """Return every procedure by name."""
    return exported(__name__, "PROCEDURE")


def read_spec(data: Mapping[str, Any]) -> Procedure:
    """Validate one run, without `sweep` or `repeat`."""
    name = data.get("procedure", "record")
    if not isinstance(name, str) or name not in procedures():
        raise InputError(unknown("procedure", name, procedures()), ("procedure",))
    return parse(procedures()[name], {**data, "procedure": name})


def analyse_record(record: Record) -> RunResults:
    """Return what a run's own procedure makes of its record."""
    return analyse_run(record, lambda record: read_spec(record.metadata.spec).analyse(record))


@cache
def result_models(name: str | None) -> Models:
    """Return the models that describe the results of a procedure's runs, or else those of an imported file."""
    procedure = procedures().get(name or "")
    return (get_type_hints(procedure.analyse)["return"], RunResults) if procedure else (ImportResults,)
