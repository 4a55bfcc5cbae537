"""Gains from a bridge's calibration resistor."""

import numpy as np

from controller.analysis.calibration.gains import Gain, Gains, each_channel, readings, report_gain
from controller.analysis.result import Quantity
from daq.records.record import Record
from hydro.arrays import AnalysisError

_RESISTOR_U95 = 0.002
"""A 0.1 % shunt, and as much again for the bridge's own resistance."""


def analyse_shunts(record: Record, names: list[str]) -> Gains:
    """Scale each nominal gain by the step that was due over the step that was seen."""

    def check(name: str) -> Gain:
        channel, factor, u95 = record.rig.channels[name], record.metadata.findings.shunt_factors[name], _RESISTOR_U95
        if factor is None:
            place = next((n for n, one in enumerate(record.windows[:-1]) if one.step.shunted == name), None)
            if place is None:
                raise AnalysisError("the run ended before its shunt was taken off.")
            before, during, after = readings(record, name, record.windows[place - 1 : place + 2])
            step = abs(during - (before + after) / 2)
            if step < 0.2 * channel.shunt_signal:
                raise AnalysisError("the shunt made next to no step. Was it connected?")
            factor, u95 = channel.shunt_signal / step, float(np.hypot(u95, (after - before) / step))
        found = report_gain(record, name, channel.gain.value * factor, u95, None, "shunt")
        found.shunt_factor = Quantity(value=factor, u95=factor * u95)
        return found

    return Gains(**each_channel(names, check))
