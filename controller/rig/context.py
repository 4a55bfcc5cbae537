"""What is known of a rig when a run is planned."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from daq.records.metadata import Conversion, Prepared
from daq.rig.channels import Uncertainty
from daq.rig.rig import Rig
from hydro.arrays import ComplexArray, FloatArray, complexes, floats

WAVEMAKER = "(wavemaker)"
ABSORPTION = "(absorption)"
"""The subjects of the calibrations that are not a channel's."""
_SAME_FREQUENCY = 1.02
_HELD_TO, _FORGOTTEN_BY = 1.1, 1.6


@dataclass(frozen=True)
class SetAside:
    """A calibration of the wavemaker that no longer holds."""

    number: int
    run: int
    frequency: tuple[float, ...]
    """Where it gave the efficiency, in Hz."""
    reason: str


@dataclass(frozen=True)
class Learned:
    """The share of theory that the wavemaker has been measured to make, from every calibration that still counts."""

    points: tuple[tuple[float, float, int], ...] = ()
    """Frequency in Hz, efficiency, and the calibration that it comes from."""
    tunings: dict[str, tuple[int, dict[str, Any]]] = field(default_factory=dict)
    """The calibration and the correction of each wave that has been tuned, by its fingerprint."""
    set_aside: tuple[SetAside, ...] = ()
    """From the oldest."""
    probe_lists: frozenset[tuple[tuple[float, float], ...]] = frozenset()
    """The probes' places and gains that are part of the fingerprints which version 0.1.0 stored."""

    @classmethod
    def of(cls, stored: Iterable[tuple[int, dict[str, Any]]]) -> "Learned":
        """Lay calibrations over each other from the oldest; each replaces what lay in its own band."""
        points: list[tuple[float, float, int]] = []
        tunings = {}
        for number, values in stored:
            if frequency := values["frequency"]:
                low, high = min(frequency) / _SAME_FREQUENCY, max(frequency) * _SAME_FREQUENCY
                points = [point for point in points if not low <= point[0] <= high]
                points += [
                    (f, efficiency, number) for f, efficiency in zip(frequency, values["efficiency"], strict=True)
                ]
            if "tuned" in values:
                tunings[values["tuned"]] = (number, values["correction"])
        return cls(tuple(sorted(points)), tunings)

    @property
    def used(self) -> list[int]:
        """The calibrations that have a say."""
        return sorted({number for _, _, number in self.points})

    def missed(self, lowest: float, highest: float) -> SetAside | None:
        """Return the newest calibration that was set aside, had a say in a band in Hz, and has not been made anew."""
        measured: dict[int, list[float]] = {}
        for frequency, _, number in self.points:
            measured.setdefault(number, []).append(frequency)
        bands = [(min(one) / _HELD_TO, max(one) * _HELD_TO) for one in measured.values()]
        if any(low <= lowest and highest <= high for low, high in bands):
            return None
        for one in reversed(self.set_aside):
            left = [f for f in one.frequency if not any(low <= f <= high for low, high in bands)]
            if left and min(left) / _FORGOTTEN_BY < highest and lowest < max(left) * _FORGOTTEN_BY:
                return one
        return None

    def at(self, frequency: ArrayLike) -> FloatArray:
        """Return the efficiency: straight between points, and back to theory far outside them."""
        if not self.points:
            return np.ones_like(floats(frequency))
        known, share, _ = np.array(self.points).T
        ends = [known[0] / _FORGOTTEN_BY, known[0] / _HELD_TO, *known, known[-1] * _HELD_TO, known[-1] * _FORGOTTEN_BY]
        return floats(np.interp(floats(frequency), ends, [1.0, share[0], *share, share[-1], 1.0]))


@dataclass(frozen=True)
class Correction:
    """What tuning has found for one wave. It takes the place of everything that was learned before."""

    frequency: list[float]
    efficiency: list[float]
    lead: list[float] = field(default_factory=list)
    """The phase in rad by which the waves come before theory."""
    second: tuple[float, float] = (0.0, 0.0)
    """The cos and sin parts of a second harmonic for the paddle, per its amplitude squared, in 1/m."""

    def at(self, frequency: ArrayLike) -> ComplexArray:
        """Return the factor on the theory's response."""
        wanted = floats(frequency)
        lead = np.interp(wanted, self.frequency, self.lead) if self.lead else 0.0
        return complexes(np.interp(wanted, self.frequency, self.efficiency) * np.exp(1j * lead))


@dataclass(frozen=True)
class Context:
    """A rig, and what has been measured about it since its file was written."""

    rig: Rig
    calibrated: dict[str, Conversion] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
    learned: Learned = field(default_factory=Learned)
    correction: Correction | None = None
    commissioning: dict[str, Any] | None = None
    """What `calibrate_absorption` measured, if it still holds."""
    absorbs: bool = False
    """Whether the run that is being planned is to absorb."""
    prepared: Prepared = field(default_factory=Prepared)
    """What a run's own trials found. It is kept in the run's record."""
    data: Path | None = None
    """The data folder, whose records a replay reads."""
    positions: dict[str, float] = field(default_factory=dict, compare=False)
    """Where each axis is known to stand now, in m. A preview shows it, but no plan depends on it."""
    aim: float = 0.0
    """The x in m at which a wave is to have its size."""
    only_writes_paths: bool = False
    """Whether the plans are for another controller, and will not be run."""
    known_of: Callable[[Rig], "Context"] | None = field(default=None, compare=False)
    """Gives what would be known of the rig in another set-up."""

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"known_of": None}  # the engine is sent plans, whose paths refer to their context

    def at_depth(self, depth: float | None) -> "Context":
        """Return what would be known at a depth in m. What was learned at another does not hold there."""
        if depth is None or depth == self.rig.tank.depth:
            return self
        known = (self.known_of or Context)(self.rig.at_depth(depth))
        kept = ("rig", "calibrated", "warnings", "learned", "commissioning")
        return replace(self, **{key: getattr(known, key) for key in kept})

    @property
    def conversions(self) -> dict[str, Conversion]:
        """Each channel's calibration, or else its nominal gain."""
        nominal = {
            name: Conversion(one.gain.value, one.offset or 0.0, one.delay, gain_u95=stated.gain, delay_u95=stated.delay)
            for name, one in self.rig.channels.items()
            for stated in [one.uncertainty or Uncertainty()]
        }
        return nominal | self.calibrated

    def efficiency(self, frequency: ArrayLike) -> ComplexArray:
        """Return the factor on theory that is expected at frequencies in Hz."""
        return complexes((self.correction or self.learned).at(frequency))

    def response(self, frequency: ArrayLike) -> ComplexArray:
        """Return the H/S, with its phase, that the wavemaker is expected to have once its waves have shoaled."""
        shoaling = self.rig.tank.profile.shoaling(frequency, 0.0, self.aim)
        return complexes(self.rig.paddle.response(frequency) * self.efficiency(frequency) * shoaling)

    def preparing(self, **found: Any) -> "Context":
        """Return the context with more that trials have found."""
        return replace(self, prepared=self.prepared.model_copy(update=found))
