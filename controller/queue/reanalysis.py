"""Analysing a sealed record again, with today's methods and, if asked, other calibrations."""

from pathlib import Path

from controller.analysis.run import RunResults
from controller.procedures import analyse_record
from controller.rig.basis import setting
from controller.rig.calibrations import conversions, in_force
from daq.errors import InputError
from daq.records.metadata import Conversion
from daq.records.record import Record
from store.models import Calibration


def replacements(record: Record, stored: list[Calibration], chosen: list[int] | None) -> dict[str, Conversion]:
    """Return conversions from some calibrations by id or, for None, from those in force for the record's rig."""
    known = {one.id: one for one in stored}
    for number in chosen or ():
        one = known.get(number)
        if one is None or one.subject not in record.rig.channels or one.setting != setting(record.rig, one.subject):
            raise InputError(f"calibration {number} is not of a channel as it was wired in run {record.metadata.run}.")
    picked = in_force(record.rig, stored) if chosen is None else [known[number] for number in chosen]
    return conversions(record.rig, picked, base=record.samples.conversions)


def reanalyse(path: Path, stored: list[Calibration], chosen: list[int] | None) -> RunResults:
    """Return a record's results under other calibrations. The record is not changed."""
    with Record(path) as record:
        converted = replacements(record, stored, chosen)
    with Record(path, conversions=converted) as record:
        found = analyse_record(record)
    found.calibrations = {
        name: one.calibrations for name, one in record.samples.conversions.items() if one.calibrations
    }
    return found
