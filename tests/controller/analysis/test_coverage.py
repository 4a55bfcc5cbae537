"""How often the 95 % intervals hold the truth, in seeded records from closed forms."""

from functools import cache

import numpy as np
import pytest

import flumelab
from tests.controller.analysis import test_morison as pile_test
from tests.controller.analysis.made_records import G, gate, sea_lines, wavenumber

TRIALS, RATE, DEPTH = 200, 25.0, 0.7
linear = cache(pile_test.linear)
PROBES = {"a": 0.0, "b": 0.25, "c": 0.62}


def coverage(trial):
    """Return, for each key that a trial gives the truth of, the share of trials whose interval holds it."""
    held = {}
    for seed in range(TRIALS):
        found, truths = trial(np.random.default_rng([7, seed]))
        for key, truth in truths.items():
            held.setdefault(key, []).append(abs(found.result(key).value - truth) <= found.result(key).u95)
    return {key: float(np.mean(some)) for key, some in held.items()}


def regular_train(random):
    height, period, count = random.uniform(0.03, 0.1), random.uniform(1, 2), random.uniform(20, 50)
    t = np.arange(round((count + 16) * period * RATE)) / RATE
    waves = height / 2 * gate(t / period, 8, 8 + count, 3) * np.cos(2 * np.pi * (t / period + random.random()))
    found = flumelab.analyse(
        "waves", waves + height * random.uniform(0.003, 0.02) * random.standard_normal(t.size), rate=RATE
    )
    return found, {"h_mean": height, "hm0": height * 2**0.5}


def regular_echo(random):
    height, period, kr = random.uniform(0.03, 0.1), random.uniform(1, 2), random.uniform(0.1, 0.7)
    t, k, lag = np.arange(round(40 * RATE)) / RATE, wavenumber(period, DEPTH), random.uniform(0, 2 * np.pi)
    record = {
        name: height / 2 * (np.cos(2 * np.pi * t / period - k * x) + kr * np.cos(2 * np.pi * t / period + k * x + lag))
        + 0.01 * height * random.standard_normal(t.size)
        for name, x in PROBES.items()
    }
    found = flumelab.analyse("reflection", record, rate=RATE, depth=DEPTH, probe=PROBES)
    return found, {"incident_height": height, "kr": kr}


def lines_and_wavenumbers(random, size, period):
    """Return a sea three times as long as its record, so that the record does not repeat."""
    f, lines = sea_lines(random, 3 * size, RATE, 0.08, period, random.uniform(1, 7))
    k = np.maximum((2 * np.pi * f) ** 2 / G, 1e-9)
    for _ in range(60):
        k = np.sqrt(k * np.maximum((2 * np.pi * f) ** 2, 1e-18) / G / np.tanh(k * DEPTH))
    return lines, k


def sea(random):
    period = random.uniform(1.1, 1.8)
    size = round(random.uniform(60, 400) * period * RATE)
    values = np.fft.irfft(lines_and_wavenumbers(random, size, period)[0])[:size]
    return flumelab.analyse("waves", values + 2e-4 * random.standard_normal(size), rate=RATE), {"hm0": 0.08}


def sea_echo(random):
    period, kr, wall = random.uniform(1.1, 1.8), random.uniform(0.1, 0.7), random.uniform(2, 15)
    size = round(random.uniform(100, 400) * period * RATE)
    lines, k = lines_and_wavenumbers(random, size, period)
    record = {
        name: np.fft.irfft(lines * (np.exp(-1j * k * x) + kr * np.exp(-1j * k * (2 * wall - x))))[:size]
        + 2e-4 * random.standard_normal(size)
        for name, x in PROBES.items()
    }
    found = flumelab.analyse("reflection", record, rate=RATE, depth=DEPTH, probe=PROBES)
    return found, {"incident_height": 0.08, "kr": kr}


def pile(random, kr=0.05, **options):
    """One probe beside a pile, in linear waves whose echo it cannot see."""
    period, amplitude, diameter = random.uniform(1.2, 2), random.uniform(0.04, 0.07), random.uniform(0.03, 0.05)
    t, k, omega = np.arange(round(30 * RATE)) / RATE, wavenumber(period, DEPTH), 2 * np.pi / period
    echo, turn = kr * np.exp(2j * np.pi * random.random()), amplitude * np.exp(1j * omega * t)
    u = omega * (1 - echo) * turn / np.sinh(k * DEPTH)  # times cosh ks
    inertia = 1000 * np.pi * diameter**2 / 4 * (1j * omega * u).real * np.sinh(k * DEPTH) / k
    drag = 500 * diameter * u.real * np.abs(u.real) * (DEPTH / 2 + np.sinh(2 * k * DEPTH) / (4 * k))
    force, noise = 1.8 * inertia + 1.3 * drag, random.uniform(0.003, 0.02) * random.standard_normal((2, t.size))
    record = {"eta": ((1 + echo) * turn).real + amplitude * noise[0], "fx [N]": force + force.max() * noise[1]}
    given = {"elevation": "eta", "force": "fx", "depth": DEPTH, "diameter": diameter, **options}
    return flumelab.analyse("morison", record, rate=RATE, **given), {"cm": 1.8, "cd": 1.3}


def pile_in_a_sea(random):
    time, eta, load = linear("random", 120, int(random.integers(5)))
    noise = random.standard_normal((2, time.size))
    record = {"eta": eta + 0.0005 * noise[0], "F [N]": load + 0.01 * noise[1]}
    given = {"elevation": "eta", "force": "F", "depth": pile_test.DEPTH, "diameter": pile_test.D}
    return flumelab.analyse("morison", record, rate=RATE, **given), {"cm": pile_test.CM, "cd": pile_test.CD}


def pile_without_echo(random):
    return pile(random, 0.0, reflection=0)


@pytest.mark.slow
@pytest.mark.parametrize(
    "trial",
    [
        regular_train,
        regular_echo,
        sea,
        sea_echo,
        pytest.param(pile, marks=pytest.mark.long_study),
        pile_without_echo,
        pile_in_a_sea,
    ],
)
def test_the_intervals_hold_the_truth_92_to_98_times_in_100(trial):
    shares = coverage(trial)
    assert all(0.92 <= share <= 0.98 for share in shares.values()), shares
