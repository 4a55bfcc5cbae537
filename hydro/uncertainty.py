"""95 % uncertainties, and the budgets that they come from."""

import itertools
import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from hydro.arrays import AnalysisError, FloatArray, floats

_BATCHES = 10
UNKNOWN = math.nan
"""The size of a source that is known to be there, but not how large."""


@dataclass(frozen=True)
class Estimate:
    """A value, and what each independent source adds to its 95 % uncertainty, in the value's unit."""

    value: float
    budget: Mapping[str, float] = field(default_factory=dict)

    @property
    def u95(self) -> float | None:
        """The known sources in quadrature, or None if none is known."""
        known = [size for size in self.budget.values() if math.isfinite(size)]
        return math.hypot(*known) if known else None

    def lacking(self, *sources: str) -> "Estimate":
        """Return the estimate with some more sources, of unknown size."""
        return replace(self, budget={**dict.fromkeys(sources, UNKNOWN), **self.budget})


def coverage_factor(degrees_of_freedom: float) -> float:
    """Return Student's t for a two-sided 95 % interval."""
    return float(special.stdtrit(max(degrees_of_freedom, 1.0), 0.975))


def propagate(nominal: ArrayLike, sources: Mapping[str, Iterable[ArrayLike]]) -> list[Estimate]:
    """Return an estimate for each of some results.

    Each source gives the results again, once for each of its independent inputs moved by its 95 % uncertainty.
    """
    values = floats(nominal)
    shifts = {name: [floats(moved) - values for moved in trials] for name, trials in sources.items()}
    sizes = {name: np.linalg.norm(moved, axis=0) for name, moved in shifts.items() if moved}
    return [
        Estimate(float(value), {name: float(size[index]) for name, size in sizes.items()})
        for index, value in enumerate(values)
    ]


def batch_scatter(statistic: Callable[[slice], ArrayLike], count: int, *, least: int) -> FloatArray | None:
    """Return the 95 % uncertainty of a statistic from its spread over consecutive batches of some items.

    Batches are taken to be independent, though items need not be. None if there are not three batches
    of `least` items.
    """
    batches = min(count // least, _BATCHES)
    if batches < 3:
        return None
    edges = np.linspace(0, count, batches + 1).astype(int)
    values = floats([statistic(slice(a, b)) for a, b in itertools.pairwise(edges)])
    return floats(coverage_factor(batches - 1) * values.std(axis=0, ddof=1) / np.sqrt(batches))


def with_batch_scatter(
    estimates: list[Estimate], statistic: Callable[[slice], ArrayLike], count: int, least: int
) -> list[Estimate]:
    """Add to some estimates their scatter between batches of at least so many samples, where that can be found."""
    try:
        scatter = batch_scatter(statistic, count, least=least)
    except AnalysisError:
        scatter = None
    if scatter is None:
        return [one.lacking("scatter") for one in estimates]
    return [replace(one, budget={"scatter": float(u), **one.budget}) for one, u in zip(estimates, scatter, strict=True)]
