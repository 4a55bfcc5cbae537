"""Two channels of eight whole waves at 20 Hz, so that the mean of each is its constant term."""

import numpy as np
from pytest import approx

TIME = np.arange(200) / 20
A = 1 + 0.3 * np.cos(2 * np.pi * TIME / 1.25)
B = 2 + 0.2 * np.sin(2 * np.pi * TIME / 1.25)


def rows(form="{t:.2f},{a:.5f},{b:.5f}", times=TIME):
    return "".join(form.format(n=n, t=t, a=a, b=b) + "\n" for n, (t, a, b) in enumerate(zip(times, A, B, strict=False)))


def channels(table):
    """Return each channel's name, unit and mean."""
    return [(one.name, one.unit, approx(np.nanmean(one.values), abs=1e-4)) for one in table.columns]
