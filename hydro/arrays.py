"""Array types and the checks that every analysis makes on its samples."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

FloatArray = NDArray[np.floating[Any]]
ComplexArray = NDArray[np.complexfloating[Any, Any]]


class AnalysisError(ValueError):
    """The samples cannot give the result that was asked for; the message says why."""


def complexes(values: ArrayLike) -> ComplexArray:
    """Return the values as a complex array."""
    return np.asarray(values, dtype=np.complex128)


def floats(values: ArrayLike | Sequence[ArrayLike]) -> FloatArray:
    """Return the values as a float array, without copying where they already are one."""
    return np.asarray(values, dtype=np.float64)


def require_positive(**quantities: float) -> None:
    """Refuse any named quantity that is not a finite number above zero."""
    for name, value in quantities.items():
        if not (np.isfinite(value) and value > 0):
            raise AnalysisError(f"{name.replace('_', ' ')} must be above zero, not {value:g}.")


def stretches(mask: ArrayLike) -> list[slice]:
    """Return the unbroken runs of True in a mask."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False))
    return [slice(int(a), int(b)) for a, b in zip(edges[::2], edges[1::2], strict=True)]


def varying_series(values: ArrayLike, *, least: int = 4) -> FloatArray:
    """Return one channel's samples, refusing a channel that is too short or dead."""
    series = floats(values)
    if series.ndim != 1:
        raise AnalysisError(f"expected one channel of samples, not an array of shape {series.shape}.")
    present = series[np.isfinite(series)]
    if present.size < least:
        raise AnalysisError(f"only {present.size} samples are present; at least {least} are needed.")
    if present.min() == present.max():
        raise AnalysisError("every sample has the same value: still water, or a dead channel.")
    return series
