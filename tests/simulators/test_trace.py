"""Interpolating the twin's samples to a device's times."""

import numpy as np
import pytest
from pytest import approx

from simulators.twin.trace import Trace


@pytest.mark.parametrize("rate", [50, 400, 512, 1000])
@pytest.mark.parametrize("start", [3.0, 3.0123, 3.0199])
def test_each_point_lies_on_the_cubic_through_the_four_samples_around_it(rate, start):
    trace, values = Trace(50, 0), np.random.default_rng(1).normal(size=300)
    trace.extend(values[:170])
    trace.extend(values[170:])
    for end in (3.1, 5.94):
        times = start + np.arange(int((end - start) * rate)) / rate
        expected = [
            np.polyfit(np.arange(int(place) - 1, int(place) + 3) - place, values[int(place) - 1 :][:4], 3)[-1]
            for place in times * 50
        ]
        assert trace.at(times, rate) == approx(expected, abs=1e-8)
        assert trace.at(times) == approx(expected, abs=1e-8)
