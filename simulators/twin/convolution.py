"""A signal's recent history, convolved with long impulse responses as its samples come.

The convolution is partitioned: the partition being filled is convolved anew at each step, and the finished ones once.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft

from hydro.arrays import FloatArray, floats

PARTITION = 512
_MOST_IN_TIME = 100
"""More samples at once than this are quicker to convolve by their spectrum."""


class History:
    """The last `size` samples of a signal, of which there have been `count`."""

    def __init__(self, size: int, count: int) -> None:
        self.partition, self.filled = divmod(count, PARTITION)
        self.latest = 0
        """How many samples the last push brought."""
        self.spectra = np.zeros((PARTITION + 1, size // PARTITION - 1, 1), dtype=np.complex64)
        """Of each finished partition, newest first."""
        self.present = np.zeros(2 * PARTITION, dtype=np.float32)
        self.windows = sliding_window_view(self.present[1:], PARTITION)
        """The partition being filled, after one of zeros; and the part of that which ends at each of its samples."""
        self._samples = np.zeros(size)

    @property
    def past(self) -> FloatArray:
        """The samples that are remembered, newest last."""
        return self._samples[PARTITION : self._samples.size - PARTITION + self.filled]

    def push(self, values: FloatArray) -> None:
        """Take the next samples, which must not cross the end of a partition."""
        if self.filled == PARTITION:
            finished = fft.rfft(self._samples[-PARTITION:], 2 * PARTITION).astype(np.complex64)
            self.spectra = np.concatenate([finished[:, None, None], self.spectra[:, :-1]], axis=1)
            self._samples = np.concatenate([self._samples[PARTITION:], np.zeros(PARTITION)])
            self.partition, self.filled, self.present[:] = self.partition + 1, 0, 0
        place = slice(self.filled, self.filled + values.size)
        self._samples[-PARTITION:][place] = self.present[PARTITION:][place] = values
        self.filled, self.latest = self.filled + values.size, values.size


class Convolution:
    """Impulse responses, shaped (signal, sample), as they act on one history."""

    def __init__(self, history: History, impulses: FloatArray) -> None:
        self._history = history
        self._head = impulses[:, PARTITION - 1 :: -1].copy()
        self._head_spectra = fft.rfft(impulses[:, :PARTITION], 2 * PARTITION)
        pairs = sliding_window_view(impulses, 2 * PARTITION, axis=1)[:, ::PARTITION]
        self._tails = np.ascontiguousarray(fft.rfft(pairs).transpose(2, 0, 1), dtype=np.complex64)
        """The spectra of each partition with the next, shaped (bin, signal, partition)."""
        self._earlier, self._earlier_of = np.empty((0, 0)), -1
        """What finished partitions add to the signals in the present one."""

    def latest(self) -> FloatArray:
        """Return the signals at the samples of the history's last push."""
        history = self._history
        if self._earlier_of != history.partition:
            self._earlier = fft.irfft((self._tails @ history.spectra)[:, :, 0].T)[:, PARTITION:]
            self._earlier_of = history.partition
        fresh, lags = slice(history.filled - history.latest, history.filled), slice(-history.filled, None)
        if history.latest > _MOST_IN_TIME:
            own = fft.irfft(self._head_spectra * fft.rfft(history.present[PARTITION:], 2 * PARTITION))[:, fresh]
        else:
            own = self._head[:, lags] @ history.windows[fresh, lags].copy().T
        return floats(own + self._earlier[:, fresh])
