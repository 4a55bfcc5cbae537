"""The wavemaker's transfer function and envelope, the beach's reflection and the attenuation, from regular waves."""

from collections.abc import Callable
from typing import Annotated

import numpy as np

from controller.analysis.probes import measure_regular
from controller.analysis.result import Measurement, Quantity, Result
from controller.rig.basis import recalibrated
from controller.rig.context import WAVEMAKER, Context, Learned
from daq.records.record import Record
from daq.schema import about
from hydro.arrays import ComplexArray, FloatArray
from hydro.dispersion import wavelength
from hydro.reflection import fit_decay, separate_harmonics
from hydro.uncertainty import propagate

_LEAST_FALL = 0.01
"""A smaller fall across the probes cannot be told from their gains' errors, unless those are calibrated."""
HighestWaves = Callable[[Context, FloatArray], tuple[FloatArray, list[str]]]


class TankPoint(Result):
    """One regular wave."""

    run: Annotated[int, about("Run", "The run that made it.")]
    frequency: Annotated[Quantity, about("Frequency", "Of the wave.", "Hz")]
    paddle_amplitude: Annotated[Quantity, about("Paddle amplitude", "As commanded.", "m")]
    incident_height: Annotated[Quantity, about("Incident height", "As measured.", "m")]
    transfer: Annotated[Quantity, about("H/S", "The height at the paddle over the stroke.", "1")]
    theory: Annotated[Quantity, about("H/S by theory", "What linear theory gives.", "1")]
    kr: Annotated[Quantity, about("Kr", "The beach's reflection, with any measured decay allowed for.", "1")]
    attenuation: Annotated[Quantity, about("Attenuation", "The share of height that is lost along the tank.", "1/m")]
    attenuation_theory: Annotated[Quantity, about("Attenuation by theory", "From laminar boundary layers.", "1/m")]
    wavelength: Annotated[Quantity, about("Wavelength", "By linear theory.", "m")]


class EnvelopePoint(Result):
    """The mean of the waves at one frequency."""

    frequency: Annotated[Quantity, about("Frequency", "Of those waves.", "Hz")]
    wavelength: Annotated[Quantity, about("Wavelength", "By linear theory.", "m")]
    efficiency: Annotated[Quantity, about("Efficiency", "The share of theory that the wavemaker makes.", "1")]
    kr: Annotated[Quantity, about("Kr", "The beach's reflection.", "1")]
    highest_wave: Annotated[Quantity, about("Highest wave", "The highest that the limits allow.", "m")]
    limit: Annotated[str, about("Limit", "The limit that binds.")]


class TankResults(Result):
    """A tank's calibration."""

    points: Annotated[list[TankPoint], about("Points", "Each wave that was made.")]
    envelope: Annotated[list[EnvelopePoint], about("Envelope", "By frequency.")]


def measure_point(record: Record, height: Quantity, kr: Quantity) -> TankPoint:
    """Return what one run showed, given its incident height and reflection."""
    rig, stroke, seen = record.rig, record.metadata.plan.paddle_amplitude or 0.0, measure_regular(record)
    frequency, x, depth = seen.frequency, np.array(seen.positions), seen.depth
    expected, attenuation = float(rig.tank.decay(np.array([frequency]), float(x.mean()))[0]), None

    def decay(first: ComplexArray) -> list[float]:
        return [fit_decay(first=first, positions=x, frequency=frequency, depth=depth)]

    if np.unique(x).size >= 3 and (seen.errors["calibration"] or expected * np.ptp(x) > _LEAST_FALL):
        (estimate,) = propagate(decay(seen.first), {source: map(decay, moved) for source, moved in seen.errors.items()})
        if (estimate.u95 or 0.0) < max(expected, estimate.value):  # between far probes, decay would pass for reflection
            attenuation, level = (estimate.value, estimate.u95), seen.first * np.exp(estimate.value * (x - x.mean()))
            waves = separate_harmonics(first=level, positions=x, frequency=frequency, depth=depth)
            kr = Quantity(value=abs(waves.reflected / waves.incident), u95=kr.u95, budget=kr.budget)
    return TankPoint(
        run=record.metadata.run,
        frequency=frequency,
        paddle_amplitude=stroke,
        incident_height=height,
        transfer=height.scaled(0.5 / stroke / seen.shoaling, "1"),
        theory=rig.paddle.transfer(frequency),
        kr=kr,
        attenuation=attenuation or np.nan,
        attenuation_theory=expected,
        wavelength=wavelength(frequency=frequency, depth=depth),
    )


def analyse_tank(record: Record, frequencies: list[float], highest_waves: HighestWaves) -> TankResults:
    """Gather the points by the frequencies that were asked for, and keep the share of theory that was made."""
    rig, points = record.rig, [TankPoint(**one) for one in record.metadata.prepared.points]
    asked = np.repeat(frequencies, len(points) // len(frequencies))
    table = np.array([[one.value for one in (p.frequency, p.transfer, p.theory, p.kr, p.wavelength)] for p in points])
    frequency, transfer, theory, kr, length = np.array([table[asked == one].mean(axis=0) for one in np.unique(asked)]).T
    learned = {"frequency": frequency.tolist(), "efficiency": (transfer / theory).tolist()}
    heights, limits = highest_waves(Context(rig, learned=Learned.of([(0, learned)])), frequency)
    columns = learned | {"wavelength": length, "kr": kr, "highest_wave": heights, "limit": limits}
    envelope = [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
    found = TankResults(points=points, envelope=envelope, measurements=[Measurement(WAVEMAKER, "transfer", learned)])
    if any(np.isnan(point.attenuation.value) for point in points):
        found.warnings.append(
            "Attenuation is not determined at every point: it needs three or more calibrated probes, far apart."
        )
    if changed := recalibrated(record, rig.main_array, max(frequencies)):
        found.warnings.append(
            f"The points are as their own runs gave them, under another calibration of {', '.join(changed)}. "
            "Run tank_calibration again."
        )
    return found
