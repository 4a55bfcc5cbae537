"""The steps that absorption works on, and the watch for a probe that dies."""

import numpy as np
import pytest
from pytest import approx

from controller.engine.absorption.inputs import IndexedBlock, StepAverages


def take(values, rate, sizes, delay=0.0):
    """Return the steps and the faults of one probe, whose samples come in blocks of some sizes in turn."""
    averages, faults, first = StepAverages(0.1, inputs=1, probes=1), [], 0
    for block in np.split(values, np.cumsum(np.resize(sizes, values.size // sum(sizes) * len(sizes)))):
        if block.size:
            faults.append(averages.take(IndexedBlock(first, rate, np.array([delay]), block[None], block[None] > 1)))
            first += block.size
    return np.ravel(averages.steps), [one for one in faults if one]


@pytest.mark.parametrize(("rate", "delay"), [(400.0, 0.0), (409.6, -0.001), (1613.0, 0.025), (52.0, 0.0)])
def test_a_step_is_the_mean_over_its_own_tenth_of_a_second_at_any_rate(rate, delay):
    steps, _ = take(0.02 * np.sin(4 * (np.arange(int(20 * rate)) / rate - delay)), rate, [1, 37, 5, 120], delay)
    edges = 0.1 * np.arange(steps.size + 1)
    assert steps[1:] == approx((0.02 * -np.diff(np.cos(4 * edges)) / 0.4)[1:], abs=2e-5)
    assert steps.size > 197


def sea(hours, hm0, seed):
    """Return a broad sea at 50 Hz, with its square added so that its troughs are flat."""
    random, count = np.random.default_rng(seed), int(hours * 180_000)
    frequency = np.maximum(np.fft.rfftfreq(count, 0.02) / 0.6, 0.1)
    sizes = frequency**-2.5 * np.exp(-0.625 / frequency**4) * (frequency < 3)
    waves = np.fft.irfft(sizes * np.exp(2j * np.pi * random.random(sizes.size)))
    waves *= hm0 / 4 / waves.std()
    return waves + 2 * waves**2 + 7e-5 * random.standard_normal(count)


@pytest.mark.parametrize("hm0", [0.02, 0.06, 0.2])
def test_no_calm_moment_of_ten_hours_of_sea_is_taken_for_a_dead_probe(hm0):
    assert take(sea(10, hm0, 1), 50.0, [5000])[1] == []


def test_nearly_every_death_in_a_sea_is_seen_within_half_a_second():
    waves, random, delays = sea(0.2, 0.06, 2), np.random.default_rng(3), []
    for first in range(0, 30_000, 150):
        faults = take(np.append(waves[first : first + 100], 7e-5 * random.standard_normal(50)), 50.0, [50])[1]
        delays.append(faults[0].time - 2 if faults else np.inf)
    assert np.mean(np.array(delays) <= 0.5) > 0.9
