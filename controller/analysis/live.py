"""Height, period and reflection over the last seconds of a run, for whoever is watching it."""

from contextlib import suppress
from typing import Any

import numpy as np

from controller.rig.absorption import absorbing_probes
from daq.rig.rig import Rig, middle
from hydro.arrays import AnalysisError, FloatArray
from hydro.crossings import zero_crossing_waves
from hydro.reflection import Reflection, separate_reflection

_SPAN = 20.0
_LEAST_WAVE = 1e-3
_DRIFT = 2e-3


class RunningFigures:
    """A guide only: the waves may not be steady yet. The run's results come from its scan."""

    def __init__(self, rig: Rig) -> None:
        self.rig = rig
        self._recent: dict[str, tuple[FloatArray, float, float]] = {}
        """Each probe's samples, their interval, and the time that follows the last."""

    def take(self, block: dict[str, Any]) -> None:
        """Remember a block of the live feed. One that does not follow the last begins anew."""
        for name in block["values"].keys() & self.rig.probes.keys():
            fresh, interval = block["values"][name], block["interval"]
            earlier, _, due = self._recent.get(name, (fresh[:0], interval, 0.0))
            joined = np.concatenate([earlier, fresh]) if abs(block["start"] - due) < interval else fresh
            self._recent[name] = joined[-int(_SPAN / interval) - 1 :], interval, block["start"] + fresh.size * interval

    def figures(self) -> dict[str, Any]:
        """Return each probe's `height` in m and `period` in s, the reflection `kr`, and the probes that `drift`.

        `incident` and `reflected` are heights in m: at the probes of any absorption, and else at the first array.
        """
        probes: dict[str, dict[str, float]] = {}
        drifting = []
        for name, (values, interval, _) in self._recent.items():
            present = values[np.isfinite(values)]
            if present.size * interval > _SPAN / 2 and abs(present.mean()) > max(_DRIFT, 0.5 * present.std()):
                drifting.append(name)
            with suppress(AnalysisError):
                train = zero_crossing_waves(values, rate=1 / interval)
                last = np.flatnonzero(train.heights > max(_LEAST_WAVE, 0.2 * train.h_max))[-5:]
                if last.size > 1:
                    probes[name] = {"height": train.heights[last].mean(), "period": train.periods[last].mean()}
        main, near = self._reflection(self.rig.main_array, list(probes)), absorbing_probes(self.rig)
        waves = self._reflection({name: self.rig.probes[name] for name in near}, near) if near and probes else main
        heights = {"incident": waves.incident_height, "reflected": waves.reflected_height} if waves else {}
        return {"probes": probes, "kr": main.kr if main else None, "drift": drifting} | heights

    def _reflection(self, array: dict[str, float], names: list[str]) -> Reflection | None:
        names = [name for name in names if name in self._recent]
        fixed = [name for name in names if name in array and self.rig.channels[name].mount not in self.rig.tracks]
        alike = [name for name in fixed if self._recent[name][1:] == self._recent[fixed[0]][1:]][:6]
        with suppress(AnalysisError):
            if len(alike) > 1:
                interval = self._recent[alike[0]][1]
                size = min(int(_SPAN / 2 / interval), *(self._recent[name][0].size for name in alike))
                found = separate_reflection(
                    np.array([self._recent[name][0][-size:] for name in alike]),
                    positions=[array[name] for name in alike],
                    rate=1 / interval,
                    depth=self.rig.tank.depth_at(middle(array)),
                )
                return found if np.isfinite(found.kr) else None
        return None
