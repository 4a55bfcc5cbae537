"""The size of a motion, an acceleration or a velocity in waves."""

from typing import Annotated

import numpy as np

from controller.analysis.result import OWN_UNIT, Quantity
from controller.analysis.results import ChannelResult, Scanned
from controller.analysis.series import Series
from daq.schema import about


class MotionStatistics(ChannelResult):
    """How far a motion, an acceleration or a velocity swings about its mean."""

    significant_amplitude: Annotated[
        Quantity, about("Significant amplitude", "Twice the standard deviation.", OWN_UNIT)
    ]
    largest_amplitude: Annotated[Quantity, about("Largest amplitude", "The furthest from the mean.", OWN_UNIT)]

    @classmethod
    def of_scan(cls, series: Series, scan: Scanned) -> "MotionStatistics | None":
        """Analyse such a channel."""
        if scan.channel is None or scan.channel.kind not in ("motion", "acceleration", "velocity"):
            return None
        swing = series.values - np.nanmean(series.values)
        significant, largest = (series.estimate(one, None) for one in (2 * np.nanstd(swing), np.nanmax(np.abs(swing))))
        return cls(significant_amplitude=significant, largest_amplitude=largest, own_unit=series.unit)


CHANNEL_RESULT = MotionStatistics
