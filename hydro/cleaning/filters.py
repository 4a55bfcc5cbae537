"""Zero-phase filters and block statistics for measured records."""

import numpy as np
from scipy import fft, ndimage

from hydro.arrays import FloatArray, floats
from hydro.motion import smoothstep

_PADDING = 4
"""In periods, at each end."""


def filled(values: FloatArray) -> FloatArray:
    """Return samples with straight lines across their gaps."""
    present = np.isfinite(values)
    if present.all():
        return values
    return np.interp(np.arange(values.size), np.flatnonzero(present), values[present])


def filled_as_waves(values: FloatArray, per_period: float, *, periodic: bool = False) -> FloatArray:
    """Return samples whose gaps add no long waves: they hold the nearest sound period, or else fade to the mean."""
    present = np.isfinite(values)
    if present.all():
        return values
    index, lost = np.arange(values.size), np.flatnonzero(~present)
    result = filled(values)
    reach = ndimage.distance_transform_edt(~present)[lost] / per_period
    result[lost] += (np.nanmean(values) - result[lost]) * smoothstep(6 * reach)
    for periods in (-1, 1, -2, 2, -3, 3) if periodic else ():
        borrowed = np.interp(lost + periods * per_period, index, values, np.nan, np.nan)
        result[lost[np.isfinite(borrowed)]], lost = borrowed[np.isfinite(borrowed)], lost[np.isnan(borrowed)]
    return result


def blocks(values: FloatArray, length: int) -> FloatArray:
    """Return the last axis as whole blocks of `length` samples. What is left over is dropped."""
    count = values.shape[-1] // length
    return values[..., : count * length].reshape(*values.shape[:-1], count, length)


def block_means(values: FloatArray, length: int) -> FloatArray:
    """Return the mean of each block of `length` samples."""
    return values if length == 1 else floats(np.einsum("...i->...", blocks(values, length)) / length)


class Lines:
    """A record's Fourier lines, with frequency counted in wave frequencies, from which bands can be taken."""

    def __init__(self, values: FloatArray, per_period: float, *, periodic: bool = False) -> None:
        """Take samples without gaps. Beyond its ends a `periodic` record is repeated, and any other mirrored."""
        self._size, self._before = values.shape[-1], round(_PADDING * per_period)
        self._length = fft.next_fast_len(self._size + 2 * self._before, real=True)
        after = self._length - self._size - self._before
        centred = values - values.mean(axis=-1, keepdims=True)
        if periodic and self._size > per_period + 1:
            index, last = np.arange(self._size), self._size - 1
            head = np.interp(np.arange(-self._before, 0) % per_period, index, centred)
            tail = np.interp(last - np.arange(-1, -after - 1, -1) % per_period, index, centred)
            padded = np.concatenate([head, centred, tail])
        else:
            padded = np.pad(centred, [(0, 0)] * (values.ndim - 1) + [(self._before, after)], mode="reflect")
        # Where the two ends meet they must agree, or the step would spread over every frequency.
        fade = smoothstep(np.arange(self._before // 2) / max(self._before // 2, 1))
        padded[..., : fade.size] *= fade
        padded[..., self._length - fade.size :] *= fade[::-1]
        self._lines = fft.rfft(padded)
        self.frequency = fft.rfftfreq(self._length, 1 / per_period)

    @property
    def variance(self) -> FloatArray:
        """Each line's part of the variance."""
        return floats(2 * (self._lines.real**2 + self._lines.imag**2) / self._length**2)

    def below(self, passed: float, stopped: float) -> FloatArray:
        """Return a gain that falls smoothly from 1 at one frequency to 0 at another."""
        first, stop = np.searchsorted(self.frequency, [passed, stopped])
        gain = np.zeros(self.frequency.size)
        gain[:first], gain[first:stop] = 1.0, smoothstep((stopped - self.frequency[first:stop]) / (stopped - passed))
        return gain

    def through(self, gain: FloatArray) -> FloatArray:
        """Return the record about its mean, with a gain at each frequency."""
        return floats(fft.irfft(self._lines * gain, self._length)[..., self._before : self._before + self._size])
