"""The waves that pass a structure, from a file's probes before it and behind it."""

from dataclasses import replace
from typing import Annotated

import numpy as np
from scipy import ndimage

from controller.analysis.arrays import ProbeArray, array_results, transmission
from controller.analysis.channels import Wanted
from controller.analysis.files import depth_of, option
from controller.analysis.result import Quantity
from controller.analysis.results.reflection import ReflectionAnalysis, read_positions
from controller.analysis.separation import ReflectionResults
from controller.analysis.series import Series
from daq.errors import InputError
from daq.readers.source import Source
from daq.schema import Length, about
from hydro.arrays import AnalysisError
from hydro.cleaning.filters import block_means
from hydro.dispersion import group_speed
from hydro.segments.steady import Segment
from hydro.segments.trains import Train

_HIGHEST_KT = 1.3
"""Shoaling alone seldom gives more."""
_FURTHEST = 60.0
"""In m: how far apart the arrays may be, where their positions do not say."""


class TransmissionResults(ReflectionResults):
    """The waves before a structure, and those that pass it."""

    kt: Annotated[Quantity, about("Kt", "The transmitted height over the incident one.", "1", headline=True)]
    transmitted_height: Annotated[Quantity, about("Transmitted height", "Of the onward wave behind it.", "m")]
    kr_behind: Annotated[Quantity, about("Kr behind", "The beach's reflection; null at one probe.", "1")]


class TransmissionAnalysis(ReflectionAnalysis):
    """Kr and Kt, from two or more probes before a structure and one or more behind it."""

    behind: Annotated[list[str], option("CHANNEL=X", "A probe behind the structure; repeat it.")] = []
    depth_behind: Annotated[Length | None, option("H", "The depth there, if it is another.")] = None

    def channels(self, source: Source) -> Wanted:
        """Return the probes before the structure, and then those behind it."""
        return [*super().channels(source), *((name, "m") for name in self._behind(source))]

    def trains(self, series: list[Series], source: Source) -> list[Train]:
        """Find the trains before the structure."""
        return super().trains(series[: -len(self._behind(source))], source)

    def cut(self, whole: list[Series], segment: Segment, source: Source) -> list[Series]:
        """Take the waves behind the structure as much later as they came there, unless the window was given."""
        count, size = len(self._positions(source)), whole[0].values.size
        is_window = source.start is not None or source.end is not None or whole[0].kind is not None
        late = 0 if is_window or not segment.frequency else self._lateness(whole, count, segment.frequency, source)
        stop = min(segment.stop, size - late)
        if stop - segment.start < min(segment.size, 2 * whole[0].rate / (segment.frequency or np.inf)):
            raise AnalysisError("the record ends before its steady waves have reached the probes behind the structure.")
        before, behind = replace(segment, stop=stop), replace(segment, start=segment.start + late, stop=stop + late)
        return [one.during(before if place < count else behind) for place, one in enumerate(whole)]

    def of_series(self, series: list[Series], source: Source) -> TransmissionResults:
        """Separate the waves on each side."""
        places = self._behind(source)
        before, behind = series[: -len(places)], series[-len(places) :]
        front = super().of_series(before, source)
        frequency = front.frequency.value if front.frequency else None
        array = ProbeArray(behind, list(places.values()), self.depth_behind or depth_of(source, self.depth, places))
        try:
            separated = array.separate(frequency)
        except AnalysisError as error:
            raise AnalysisError(f"behind the structure, {error}") from None
        onward = array_results("Behind the structure", array, separated, frequency)
        found = TransmissionResults(
            **dict(front),
            kt=transmission(front.incident_height, onward.incident_height, (before, behind)),
            transmitted_height=onward.incident_height,
            kr_behind=onward.kr,
        )
        found.warnings += (
            [f"Behind the structure: {text}" for text in separated.warnings] if separated else onward.warnings
        )
        if found.kt.value > _HIGHEST_KT:
            found.warnings.append(
                "The waves are higher behind than before. Are --probe and --behind the right way round?"
            )
        found.panels += onward.panels
        if (late := behind[0].start - before[0].start) > 0:
            found.remarks.append(f"The waves behind the structure were taken {late:.3g} s later than those before it.")
        return found

    def _behind(self, source: Source) -> dict[str, float]:
        arrays = list(source.rig.probe_arrays.values()) if source.rig else []
        if probes := read_positions(self.behind, "--behind") or (arrays[-1] if len(arrays) > 1 else {}):
            return probes
        raise InputError("transmission needs a probe behind the structure, given as --behind CHANNEL=X.")

    def _lateness(self, whole: list[Series], count: int, frequency: float, source: Source) -> int:
        """Return the delay in samples at which the waves' energy behind rises and falls most as it does before."""
        step = max(int(whole[0].rate / frequency / 4), 1)
        energy = np.array([block_means(np.nan_to_num(one.values - np.nanmean(one.values)) ** 2, step) for one in whole])
        before, behind = (
            np.sqrt(ndimage.uniform_filter1d(one.mean(axis=0), 8).clip(0)) for one in np.split(energy, [count])
        )
        apart = max(self._behind(source).values()) - min(self._positions(source).values())
        speed = float(group_speed(frequency=1.3 * frequency, depth=self._depth(source)))
        is_one_axis = min(self._behind(source).values()) > max(self._positions(source).values())
        most = min(int((1.5 * apart if is_one_axis else _FURTHEST) / speed * whole[0].rate / step), before.size // 2)
        if behind.std() < 0.1 * behind.mean():  # they are steady throughout
            return 0
        likeness = [np.corrcoef(before[: before.size - late], behind[late:])[0, 1] for late in range(most + 1)]
        return step * int(np.argmax(np.nan_to_num(likeness)))


ANALYSIS = TransmissionAnalysis
