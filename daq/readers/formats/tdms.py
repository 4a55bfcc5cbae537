"""NI's TDMS files."""

import logging
import math
from pathlib import Path
from typing import Any

import numpy as np

from daq.errors import InputError
from daq.readers.clocks import Signal, as_sheets, since_first
from daq.readers.detection import BinaryFormat
from daq.readers.sheet import ReadOptions, Sheet, check_size
from daq.table import Column

_INDEX = b"TDSh"
_NO_DATE = np.datetime64("1905-01-01")
"""LabVIEW writes its epoch, 1904, for a waveform that has no start time."""


def read_tdms(path: Path, options: ReadOptions) -> list[Sheet]:
    """Read every group, with raw counts scaled."""
    from nptdms import TdmsFile
    from nptdms.log import log_manager

    log_manager.set_level(logging.ERROR)
    # From an open file, so that a stale index file beside it is not believed.
    with path.open("rb") as stream:
        if stream.read(len(_INDEX)) == _INDEX:
            raise InputError("it is the index of a TDMS file. Give the .tdms file itself.")
        stream.seek(0)
        check_size(1, sum(len(one) for group in TdmsFile.read_metadata(stream).groups() for one in group.channels()))
        stream.seek(0)
        file = TdmsFile.read(stream)
    cut_short = "It was never closed, or is cut short. All the samples that it holds were read."
    warnings = [cut_short] if file.file_status.incomplete_final_segment else []
    dates = [date for group in file.groups() for one in group.channels() if (date := _date(one)) is not None]
    signals = []
    for group in file.groups():
        stamps = [since_first(one[:]) for one in group.channels() if one.dtype.kind == "M" and len(one) > 1]
        passed = 0
        for channel in group.channels():
            passed += channel.dtype.kind == "M" and len(channel) > 1
            if channel.dtype.kind in "fiubV":
                nearest_first = stamps[:passed][::-1] + stamps[passed:]
                time = next((one for one in nearest_first if one.size == len(channel)), None)
                signals.append(_signal(channel, group.name, time, min(dates, default=None)))
            elif channel.dtype.kind != "M":
                warnings.append(f"{channel.name} does not hold real numbers, and was left out.")
    return as_sheets(signals, warnings)


def _date(channel: Any) -> np.datetime64 | None:
    date = channel.properties.get("wf_start_time")
    return date if isinstance(date, np.datetime64) and date > _NO_DATE else None


def _signal(channel: Any, group: str, time: Any, earliest: np.datetime64 | None) -> Signal:
    properties = channel.properties
    unit = next(
        (str(properties[key]) for key in ("unit_string", "NI_UnitDescription", "unit", "Unit") if properties.get(key)),
        None,
    )
    column = Column(channel.name, unit, np.asarray(channel[:], dtype=float) if len(channel) else np.empty(0))
    interval, date = float(properties.get("wf_increment", 0)), _date(channel)
    if time is not None or not 0 < interval < math.inf:
        return Signal(column, group, time=time)
    late = float((date - earliest) / np.timedelta64(1, "s")) if date is not None and earliest is not None else 0.0
    scale = {"ms": 1e-3, "us": 1e-6}.get(str(properties.get("wf_xunit_string")), 1.0)
    return Signal(column, group, interval * scale, late + scale * float(properties.get("wf_start_offset", 0)))


FORMAT = BinaryFormat("TDMS", (b"TDSm", _INDEX), read_tdms)
