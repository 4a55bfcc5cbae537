"""Seeded records from closed forms, with what real ones have: calms, ramps, echoes, seiches, noise and gauge faults.

Nothing here comes from flumelab's own theory.
"""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq

G = 9.81


@dataclass
class Made:
    values: np.ndarray
    rate: float
    is_regular: bool
    height: float
    """The mean height of regular waves, or a sea's Hm0."""
    period: float
    """Their period, or a sea's mean period between up-crossings."""
    features: list

    @property
    def is_sound(self):
        return not {"drop-outs", "holds", "spikes"} & set(self.features)


def gate(t, start, end, ramp):
    """One from start to end, with a half-cosine ramp on each side."""
    return np.sin(np.pi / 2 * np.clip(np.minimum(t - start, end - t) / ramp + 1, 0, 1)) ** 2


def wavenumber(period, depth):
    return brentq(lambda k: G * k * np.tanh(k * depth) - (2 * np.pi / period) ** 2, 1e-6, 1e4)


def sea_lines(random, size, rate, hm0, tp, gamma=3.3, highest=3.0):
    """Return frequencies and Gaussian Fourier lines of a JONSWAP sea, for `np.fft.irfft`."""
    f = np.fft.rfftfreq(size, 1 / rate)
    x = np.maximum(f * tp, 0.2)
    density = x**-5 * np.exp(-1.25 * x**-4) * gamma ** np.exp(-0.5 * ((x - 1) / np.where(x < 1, 0.07, 0.09)) ** 2)
    density *= x < highest
    sizes = hm0 / 4 * np.sqrt(density / density.sum()) * size / 2
    return f, sizes * (random.standard_normal(f.size) + 1j * random.standard_normal(f.size))


def shape(random, features):
    """Return a periodic function of the number of periods, with a mean of 0 and a height of 1."""
    kind = random.choice(["sine", "stokes", "peaked", "shoulder"], p=[0.3, 0.3, 0.25, 0.15])
    second, lag, power = random.uniform(0.05, 0.3), random.uniform(-1, 1), random.integers(2, 7)
    features.append(str(kind))

    def raw(n):
        if kind in ("sine", "stokes"):
            return np.cos(2 * np.pi * n) + (kind == "stokes") * second * np.cos(4 * np.pi * n - lag)
        hump = (0.12 + second / 2) * np.exp(-((((n - 0.33 + 0.5) % 1 - 0.5) / 0.07) ** 2))
        return ((1 + np.cos(2 * np.pi * n)) / 2) ** (6 if kind == "shoulder" else power) + hump * (kind == "shoulder")

    cycle = raw(np.arange(2000) / 2000)
    return lambda n: (raw(n) - cycle.mean()) / np.ptp(cycle)


def made_record(seed):
    random, features = np.random.default_rng(seed), []

    def has(feature, chance):
        features.extend([feature] * (drawn := random.random() < chance))
        return drawn

    height = 0.01 * 200 ** random.random()
    period = np.clip(np.sqrt(height / G * 2 * np.pi / random.uniform(0.01, 0.07)), 0.8, 12)
    rate, is_regular = float(round(20 * 50 ** random.random())), random.random() < 0.6
    count = random.uniform(8, 60) if is_regular else random.uniform(120, 400)
    ramp = random.uniform(1, 6)
    before, after = (ramp + random.uniform(0, 40) if has(name, 0.75) else 0.0 for name in ("calm before", "calm after"))
    n = np.arange(round((before + count + after) * period * rate)) / rate / period
    start, end = before if before else -9.0, before + count + (0 if after else 9)
    envelope, steady = gate(n, start, end, ramp), (n >= start) & (n <= end)
    if is_regular:
        wave, phase = shape(random, features), random.random()
        if has("wander", 0.25):
            envelope = envelope * (1 + random.uniform(0, 0.06) * np.sin(2 * np.pi * n / random.uniform(3, 7)))
        values, tz = height * envelope * wave(n + phase), period
        if before and has("echo", 0.3):
            delay, share = random.uniform(8, 30) + ramp, random.uniform(0.05, 0.6)
            values += share * height * gate(n - delay, start, end, ramp) * wave(n + random.random())
    else:
        sea = np.fft.irfft(sea_lines(random, 2 * n.size, rate, height, period, random.uniform(1, 7))[1])[: n.size]
        values, own = envelope * sea, sea[steady] - sea[steady].mean()
        rising = np.flatnonzero((own[:-1] <= 0) & (own[1:] > 0))
        height, tz = 4 * own.std(), np.ptp(rising) / (rising.size - 1) / rate
    if after and has("ripples after", 0.5):
        fading = gate(n, end + ramp, np.inf, ramp) * np.exp(-np.maximum(n - end, 0) / random.uniform(5, 60))
        values += random.uniform(0.01, 0.06) * height * fading * np.cos(2 * np.pi * n * random.uniform(0.9, 2.5))
    if has("seiche", 0.3):
        values += (
            random.uniform(0.02, 0.15) * height * np.cos(2 * np.pi * (n / random.uniform(7, 25) + random.random()))
        )
    if has("drift", 0.3):
        values += random.uniform(-0.5, 0.5) * height * n / n[-1]
    if has("hum", 0.3):
        values += random.uniform(0, 0.04) * height * np.cos(2 * np.pi * n * random.uniform(0.3, 0.45) * rate * period)
    _spoil(random, values, np.flatnonzero(steady), height, period * rate, has)
    values += random.uniform(0, 0.015) * height * random.standard_normal(n.size) * has("noise", 0.8)
    if has("steps", 0.3):
        values = np.round(values / (step := height / random.uniform(100, 2000))) * step
    return Made(values + random.uniform(-1, 5) * height, rate, is_regular, height, tz, features)


def _spoil(random, values, steady, height, per_period, has):
    """Add a gauge's faults."""
    if has("holds", 0.12):
        for first in random.choice(steady, random.integers(1, 12)):
            values[first : first + int(per_period * random.uniform(0.05, 0.4))] = values[first]
    if has("drop-outs", 0.15):
        floor, lost = -random.uniform(1, 4) * height, np.zeros(values.size)
        for first in random.choice(steady, random.integers(1, 5)):
            lost[first : first + int(per_period * random.uniform(0.04, 0.7)) + 1] = 1
        width = random.integers(1, max(per_period // 30, 1) + 1)
        values += np.convolve(lost, np.ones(width) / width, "same") * (floor - values)
    if has("spikes", 0.15):
        places = random.choice(steady, random.integers(1, 20))
        values[places] += random.choice([-1, 1], places.size) * random.uniform(0.4, 5, places.size) * height


def made_array(seed):
    """Return three probes' records of a train and its echo, with the options that describe them, the height and Kr."""
    random = np.random.default_rng(seed)
    height, kr = 0.01 * 200 ** random.random(), random.uniform(0.1, 0.95)
    period = max(np.sqrt(height / G * 2 * np.pi / random.uniform(0.01, 0.05)), 0.8)
    rate, depth = round(20 * 10 ** random.random()), G * period**2 / (2 * np.pi) * random.uniform(0.1, 0.6)
    k, is_regular = wavenumber(period, depth), random.random() < 0.7
    speed = np.pi / period / k * (1 + 2 * k * depth / np.sinh(2 * k * depth))
    x = np.array([0, random.uniform(0.08, 0.12), random.uniform(0.2, 0.32)]) * 2 * np.pi / k
    count, ramp = random.uniform(12, 50) if is_regular else random.uniform(100, 300), random.uniform(1, 4)
    delay, wander = random.uniform(2, 35), random.uniform(0, 0.05) * (random.random() < 0.3)
    wall, start = delay * period * speed / 2, ramp + random.uniform(2, 20)
    n = np.arange(round((start + count + delay + random.uniform(0, 30)) * period * rate)) / rate / period
    f, lines = np.fft.rfftfreq(n.size, 1 / rate), None
    if not is_regular:
        source = np.fft.irfft(sea_lines(random, n.size, rate, height, period, highest=2.2)[1], n.size)
        source *= gate(n, start, start + count, ramp)
        height, lines = 4 * source[(n > start + delay) & (n < start + count)].std(), np.fft.rfft(source, 2 * n.size)
        f = np.fft.rfftfreq(2 * n.size, 1 / rate)
        ks = np.interp(f, grid := np.linspace(0.01, 3, 2000) / period, [wavenumber(1 / one, depth) for one in grid])

    def after(path):
        if lines is not None:
            return np.fft.irfft(lines * np.exp(-1j * ks * path))[: n.size]
        own = n - path / speed / period
        size = height / 2 * gate(own, start, start + count, ramp) * (1 + wander * np.sin(2 * np.pi * own / 4.4))
        return size * np.cos(2 * np.pi * n - k * path)

    seiche = 0.08 * height * np.cos(2 * np.pi * n / random.uniform(8, 20)) * (random.random() < 0.3)
    probes = [
        after(one) + kr * after(2 * wall - one) + seiche + 0.005 * height * random.standard_normal(n.size) for one in x
    ]
    return np.array(probes), {"rate": rate, "depth": depth, "probe": dict(enumerate(x, start=1))}, height, kr
