"""Keeping another system's file as an imported run."""

import json
from dataclasses import replace
from pathlib import Path
from typing import Annotated

from controller.analysis.channels import Wanted
from controller.analysis.inspection import describe
from controller.analysis.result import Result
from controller.analysis.results import Scanned
from controller.analysis.scan import ChannelSummary, summarise_channel
from controller.analysis.series import Series
from controller.analysis.series_analysis import SeriesAnalysis
from daq.errors import InputError
from daq.readers.source import Source
from daq.records.imported import MARK, ImportMetadata
from daq.records.metadata import Provenance
from daq.schema import about
from daq.writers.exporting import export_of_table
from daq.writers.netcdf import write_netcdf


class ImportResults(Result):
    """What can be said of an imported file without knowing its rig."""

    rows: Annotated[int, about("Rows", "How many samples each channel has.")]
    rate: Annotated[float, about("Sample rate", "Samples each second.", "Hz")]
    channels: Annotated[dict[str, ChannelSummary], about("", "The waves of each channel that is a length.")]


class _WavesOfChannel(SeriesAnalysis):
    def channels(self, source: Source) -> Wanted:
        return [(None, "m")]

    def of_series(self, series: list[Series], source: Source) -> ChannelSummary:
        return summarise_channel(series[0], Scanned(is_waves=True))


def import_file(source: Source, target: Path, provenance: Provenance) -> ImportMetadata:
    """Write a file as an imported record, in SI, and return its metadata, which hold its results."""
    table = source.evenly()
    if table.rows < 2 or table.rate is None or table.time is None:
        raise InputError("it has too few rows to be a record.", source=table.source)
    columns, channels = [one.in_si() for one in table.columns], {}
    for column in (one for one in columns if one.unit == "m"):
        own = _WavesOfChannel().of_file(
            Source(source.path, arrays={"time": table.time, f"{column.name} [m]": column.values})
        )
        if "n_waves" in own.by_key():
            own.warnings = [one if one.startswith(column.name) else f"{column.name}: {one}" for one in own.warnings]
            channels[column.name] = own
    found = ImportResults(rows=table.rows, rate=table.rate, channels=channels, warnings=describe(table)["warnings"])
    export = export_of_table(replace(table, columns=columns), {"mode": "imported"})
    metadata = ImportMetadata(
        **dict(provenance), results=found.written(), warnings=found.warnings, units=export.units, frequency=table.rate
    )
    write_netcdf(target, replace(export, provenance={**export.provenance, MARK: json.dumps(metadata.model_dump())}))
    return metadata
