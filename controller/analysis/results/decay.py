"""The natural period and the damping, from a free decay."""

import math
from typing import Annotated

import numpy as np

from controller.analysis.event_analysis import EventAnalysis
from controller.analysis.panels import Curve, Panel
from controller.analysis.result import OWN_UNIT, Quantity
from controller.analysis.series import Series
from controller.analysis.stretch import PlottedResult, Stretch
from daq.readers.source import Source
from daq.schema import about
from hydro.decay import damping_ratio, free_decay
from hydro.uncertainty import Estimate

_DOUBTFUL = 0.15


class DecayResults(PlottedResult):
    """A free decay, by its crests and troughs."""

    natural_period: Annotated[Quantity, about("Natural period", "As it would be undamped.", "s", headline=True)]
    damped_period: Annotated[Quantity, about("Damped period", "From crest to crest.", "s")]
    damping_ratio: Annotated[Quantity, about("Damping ratio", "ζ over the whole decay.", "1", headline=True)]
    decrement: Annotated[Quantity, about("Decrement", "δ = ln(aₙ/aₙ₊₁).", "1")]
    linear_damping: Annotated[Quantity | None, about("Linear damping", "ζ at no amplitude.", "1")] = None
    quadratic_damping: Annotated[
        Quantity | None, about("Quadratic damping", "How much ζ grows per unit of amplitude.", OWN_UNIT)
    ] = None
    n_cycles: Annotated[float, about("Cycles", "How many were used.")]


def decay_results(series: Series) -> DecayResults:
    """Analyse the decay from a channel's largest swing."""
    decay = free_decay(series.bridged(), rate=series.rate)
    (period, period_u95), (decrement, decrement_u95) = decay.damped_period, decay.decrement
    ratio, times = damping_ratio(decrement), series.start + decay.times
    found = DecayResults(
        stretch=Stretch(start=times[0], end=times[-1], mended=[]),
        natural_period=Estimate(period * math.sqrt(1 - ratio**2), {"scatter": period_u95}),
        damped_period=Estimate(period, {"scatter": period_u95}),
        damping_ratio=Estimate(ratio, {"scatter": decrement_u95 / (2 * math.pi)}),
        decrement=Estimate(decrement, {"scatter": decrement_u95}),
        linear_damping=decay.line and damping_ratio(decay.line[0]),
        quadratic_damping=decay.line and decay.line[1] / (2 * math.pi),
        n_cycles=(times.size - 1) / 2,
        own_unit=f"1/({series.unit})" if not series.unit.isalpha() else f"1/{series.unit}",
    )
    if decay.is_cut_short:
        found.warnings.append(f"{series.name} swings up again at {times[-1]:.4g} s, so only the decay before was used.")
    if decay.was_driven:
        found.warnings.append(
            f"{series.name} swings steadily until {times[0]:.4g} s. This is no free decay unless what drove it "
            "stopped at once."
        )
    if decrement_u95 > _DOUBTFUL * decrement and decay.line is None:
        found.warnings.append(f"{series.name} has few clear swings, so its damping is unsure. Let it go from further.")
    peaks = Curve("crests and troughs", times, decay.extremes, "points")
    curves = [Curve("each half period", decay.amplitudes, decay.decrements, "points")]
    if decay.line is not None:
        ends = np.array([0.0, decay.amplitudes.max()])
        curves.append(Curve("line", ends, decay.line[0] + decay.line[1] * ends, "fit"))
    return found.show(
        Panel(
            f"Decay of {series.name}",
            "time [s]",
            f"[{series.unit}]",
            [Curve(series.name, series.times, series.values), peaks],
        ),
        Panel("Decrement against amplitude", f"amplitude [{series.unit}]", "δ", curves),
    )


class DecayAnalysis(EventAnalysis):
    """Natural period and damping of a body that has been let go."""

    def of_series(self, series: Series, source: Source) -> DecayResults:
        """Analyse the channel."""
        return decay_results(series)


ANALYSIS = DecayAnalysis
