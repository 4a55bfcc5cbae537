"""Incident and reflected waves from a file's probes, taken after the echo has reached them."""

from typing import Annotated, cast

import numpy as np

from controller.analysis.array_panels import array_panel
from controller.analysis.channels import Wanted
from controller.analysis.files import DepthOption, depth_of, option
from controller.analysis.result import Quantity
from controller.analysis.separation import ReflectionResults, reflection
from controller.analysis.series import Series, unknown_gains
from controller.analysis.series_analysis import SeriesAnalysis
from controller.analysis.stretch import Stretch
from daq.errors import InputError
from daq.readers.source import Source
from daq.units import to_si
from hydro.dispersion import group_speed
from hydro.segments.choice import chosen_stretch
from hydro.segments.directions import find_array_trains
from hydro.segments.trains import Train
from hydro.uncertainty import Estimate

_FAR_END = 30.0
"""In m. A record too short for an echo from so far away may have ended before its echo came."""
_NO_ECHO, _CLEAR_ECHO = 0.04, 0.08
"""An echo that comes after its train must be clear to be told from the ripples that the train leaves."""


class ReflectionAnalysis(SeriesAnalysis):
    """Incident and reflected waves, from two or more probes."""

    probe: Annotated[list[str], option("CHANNEL=X", "A probe and its position; repeat it.")] = []
    depth: DepthOption = None

    def channels(self, source: Source) -> Wanted:
        """Return the probes. A record knows its own, and its depth."""
        probes = self._positions(source)
        self._depth(source)
        return [(name, "m") for name in probes]

    def trains(self, series: list[Series], source: Source) -> list[Train]:
        """Find the trains of incident waves, and their echoes."""
        x, depth = list(self._positions(source).values()), self._depth(source)
        rows = [one.values for one in series]
        return find_array_trains(rows, positions=x, rate=series[0].rate, depth=depth, frequency=self.frequency)

    def of_series(self, series: list[Series], source: Source) -> ReflectionResults:
        """Separate the waves."""
        x, depth, frequency = list(self._positions(source).values()), self._depth(source), self.frequency
        if frequency is None and series[0].kind == "regular":
            frequency = max(series, key=lambda one: float(np.nanvar(one.values))).fundamental()
        regular = False if frequency is None and series[0].kind == "random" else None
        series = [one.thinned(10) for one in series] if regular is False else series
        found = reflection(series, x, depth=depth, frequency=frequency, regular=regular)
        found.panels.append(array_panel(series, x, depth, found))
        return found

    def of_train(self, whole: list[Series], train: Train, source: Source) -> ReflectionResults:
        """Take the echo from the train's own stretch or, if it came only afterwards, from its own."""
        found = cast(ReflectionResults, super().of_train(whole, train, source))
        stretch, used = cast(Stretch, found.stretch), chosen_stretch(train, whole[0].rate)
        if (echo := train.late_echo) is not None:
            kr, height, part = echo.echo or 0.0, found.incident_height, whole[0].during(echo)
            when = f"from {part.start:.6g} to {part.end:.6g} s"
            if kr < _CLEAR_ECHO:
                stretch.remark(f"An echo of about {kr:.0%} follows the train, {when}. Kr leaves it out.")
                return found
            # Its energy and its height give the same Kr, but for how the train spread out on its way.
            scatter = float(np.hypot((echo.height or 0.0) / (used.height or 1.0) - kr, found.kr.u95 or 0.0))
            estimate = Estimate(kr, {"scatter": scatter}).lacking(*unknown_gains(whole), "probe positions", "decay")
            found.kr = Quantity.model_validate(estimate)
            found.reflected_height = found.kr.scaled(height.value, "m")
            found.panels.clear()
            stretch.remark(f"The echo came after the train, so its height is {when}. Any decay on its way lowers Kr.")
        elif train.start > 0 and found.kr.value < _NO_ECHO and used.frequency:
            speed = float(group_speed(frequency=used.frequency, depth=self._depth(source)))
            reach = speed * ((whole[0].values.size - used.start) / whole[0].rate - 3 / used.frequency) / 2
            said = f"No echo was seen. One from over {max(reach, 0):.0f} m beyond the probes would come too late."
            is_cut_off = train.stop == whole[0].values.size and reach < _FAR_END
            found.warnings.append(said) if is_cut_off else stretch.remark(said)
        return found

    def _positions(self, source: Source) -> dict[str, float]:
        probes = read_positions(self.probe, "--probe") or (source.rig.main_array if source.rig else {})
        if len(probes) < 2:
            raise InputError("reflection needs two or more probes, each given as --probe CHANNEL=X.")
        return probes

    def _depth(self, source: Source) -> float:
        return depth_of(source, self.depth, self._positions(source))


def read_positions(given: list[str], flag: str) -> dict[str, float]:
    """Read an option's probes, with each x in m."""
    probes: dict[str, float] = {}
    for written in given:
        name, _, x = written.rpartition("=")
        try:
            if not name or name in probes:
                raise InputError(f"give each channel once, as CHANNEL=X, such as wp1=4.95; not '{written}'.")
            probes[name] = to_si(x, "m")
        except InputError as error:
            raise InputError(error.message, source=flag) from None
    return probes


ANALYSIS = ReflectionAnalysis
