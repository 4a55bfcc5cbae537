"""The waves at the paddle in an absorbing run, and how much of the echo went out again."""

from dataclasses import dataclass

import numpy as np
from scipy import fft

from hydro.absorption.model import Band, Flume, falling
from hydro.arrays import FloatArray, floats
from hydro.motion import end_taper

HIGHEST = 2.2
"""As a factor on the top of the band: the highest frequency that is separated in full."""
_BANDS = 14
_LEAST_ECHO = 0.2
"""Against a weaker echo, a small error in the planned wave would pass for re-reflection."""
_LEAST_ENERGY = 0.01
"""Of a band, beside the strongest."""
_BLIND = 0.01
"""The determinant of the separation under which the probes cannot tell the two directions apart."""


@dataclass(frozen=True)
class PaddleWaves:
    """Elevations in m at the paddle, within and around the band."""

    incident: FloatArray
    reflected: FloatArray
    unplanned: FloatArray
    """The part of the incident wave that the planned path does not account for."""


@dataclass(frozen=True)
class ReReflection:
    """The unplanned wave over the echo, in each band that has an echo to judge by, and in all of those together."""

    frequency: FloatArray
    size: FloatArray
    overall: float


def separate_at_paddle(
    flume: Flume, elevations: FloatArray, planned: FloatArray, *, rate: float, band: Band
) -> PaddleWaves:
    """Split the probes' samples in m by direction. The correction is not used, so it is not judged by itself."""
    count = planned.size
    size = fft.next_fast_len(count + round(8 * rate / band[0]), real=True)
    frequency = fft.rfftfreq(size, 1 / rate)[1:]
    taper = end_taper(count, rate / band[0] / 2)
    seen = fft.rfft((elevations - elevations.mean(axis=1, keepdims=True)) * taper, size)[:, 1:] / flume.gains(frequency)
    wanted = fft.rfft(planned, size)[1:] * flume.servo.at(frequency) * flume.made(frequency)
    inside = falling(frequency, 0.8 * band[0], 0.3 * band[0]) * falling(frequency, HIGHEST * band[1], 2.6 * band[1])
    out = np.exp(-1j * np.outer(flume.positions, flume.wavenumbers(np.minimum(frequency, 2.6 * band[1]))))
    back, left = 1 / out, seen - wanted * out
    (oo, ob), (bo, bb) = ([np.mean(one.conj() * other, axis=0) for other in (out, back)] for one in (out, back))
    with_out, with_back = (np.mean(one.conj() * left, axis=0) for one in (out, back))
    determinant = np.maximum((oo * bb - ob * bo).real, _BLIND)
    unplanned, echo = (bb * with_out - ob * with_back) / determinant, (oo * with_back - bo * with_out) / determinant
    true = inside * flume.share(frequency) * np.mean([probe.gain for probe in flume.probes])
    lines = np.pad(np.array([wanted + unplanned, echo, unplanned]) * true, ((0, 0), (1, 0)))
    return PaddleWaves(*fft.irfft(lines, size)[:, :count])


def re_reflection(
    waves: PaddleWaves, part: slice, *, rate: float, band: Band, only: float | None = None
) -> ReReflection:
    """Return the re-reflection over some of the samples. It is a ratio of energies, so any noise makes it larger.

    With a frequency in Hz as `only`, it has one band, around that.
    """
    rows = np.array([waves.incident[part], waves.reflected[part], waves.unplanned[part]])
    energy = np.abs(fft.rfft(rows * end_taper(rows.shape[1], min(rows.shape[1] / 2, 2 * rate / band[0])))) ** 2
    frequency = fft.rfftfreq(rows.shape[1], 1 / rate)
    edges = np.geomspace(*band, _BANDS + 1) if only is None else only * np.array([0.7, 1.3])
    incident, echo, unplanned, moment = (
        np.histogram(frequency, edges, weights=one)[0] for one in (*energy, energy[1] * frequency)
    )
    judged = (echo > _LEAST_ECHO**2 * incident) & (echo > _LEAST_ENERGY * energy[1].sum() / _BANDS)
    judged &= (echo > _LEAST_ENERGY * echo.max()) & (echo[judged].sum() > _LEAST_ECHO**2 * energy[0].sum())
    overall = np.sqrt(unplanned[judged].sum() / echo[judged].sum()) if judged.any() else np.nan
    sizes = np.sqrt(unplanned[judged] / echo[judged])
    return ReReflection(floats(moment[judged] / echo[judged]), floats(sizes), float(overall))
