"""Records from closed forms, with noise, an offset and still water at both ends, for the coastal and offshore kinds.

Each maker draws its rate, scale and shape from a seed, and returns the columns, the options and the truth.
"""

import numpy as np

from tests.support import cg_of, k_of


def _ramp(time, start, length):
    return np.sin(np.pi / 2 * np.clip((time - start) / length, 0, 1)) ** 2


def _spoilt(random, values, noise):
    return values + noise * random.standard_normal(values.size) + random.uniform(-0.5, 0.5) * np.ptp(values)


def _sea(random, peak, duration, *, flat=False):
    """Return frequencies, and complex amplitudes of unit Hm0."""
    frequency = np.arange(0.5 * peak, 2.2 * peak, 1 / duration)
    sigma = np.where(frequency < peak, 0.07, 0.09) * peak
    shape = (
        frequency**-5
        * np.exp(-1.25 * (peak / frequency) ** 4)
        * 3.3 ** np.exp(-0.5 * ((frequency - peak) / sigma) ** 2)
    )
    shape = np.ones_like(shape) if flat else shape
    return frequency, np.sqrt(2 * shape / shape.sum()) / 4 * np.exp(2j * np.pi * random.random(frequency.size))


def _sum(time, frequency, amplitude):
    if frequency.size == 1:
        return (amplitude * np.exp(2j * np.pi * frequency * time)).real
    length = round(1 / (frequency[1] - frequency[0]) / (time[1] - time[0]))
    carrier = np.exp(2j * np.pi * frequency[0] * time)
    return (np.resize(np.fft.ifft(amplitude, length) * length, time.size) * carrier).real


def transmitted(seed):
    random = np.random.default_rng(seed)
    rate, depth, period, is_sea = (
        random.choice([25, 50, 100]),
        random.uniform(0.4, 0.9),
        random.uniform(1.1, 2),
        seed % 2,
    )
    height, (kr, kt), echo = random.uniform(0.04, 0.15), random.uniform(0.1, 0.6, 2), random.uniform(0.05, 0.25)
    lasts = 400 if is_sea else 90
    time = np.arange(round((lasts + 90) * rate)) / rate
    frequency, lines = _sea(random, 1 / period, lasts + 90) if is_sea else (np.array([1 / period]), np.array([0.5]))
    k, speed = np.array([k_of(one, depth) for one in frequency]), cg_of(1 / period, depth)
    spacing = np.array([0, 0.11, 0.28]) * 2 * np.pi / k_of(1 / period, depth)
    travels = seed % 4 < 2  # or else all the waves begin at once, as in a simpler record

    def wave(size, distance):
        arrives = 15 + distance / speed * travels
        window = _ramp(time, arrives, 4 * period) * (1 - _ramp(time, arrives + lasts, 4 * period))
        return size * height * window * _sum(time, frequency, lines * np.exp(-1j * k * distance))

    before = {f"a{n}": (x, wave(1, x) + wave(kr, 2 * 9 - x)) for n, x in enumerate(4 + spacing)}
    behind = {
        f"b{n}": (x, wave(kt, x) + wave(kt * echo, 2 * 20 - x)) for n, x in enumerate(14 + spacing[: 2 + seed % 3 // 2])
    }
    columns = {f"{name} [m]": _spoilt(random, one, 0.004 * height) for name, (_, one) in (before | behind).items()}
    places = {key: {name: x for name, (x, _) in side.items()} for key, side in (("probe", before), ("behind", behind))}
    return {"time": time} | columns, places | {"depth": depth}, {"kr": kr, "kt": kt}


def oscillator(frequency, period, damping):
    return 1 / (1 - (frequency * period) ** 2 + 2j * damping * frequency * period)


def responding(seed):
    random = np.random.default_rng(seed)
    rate, period, damping = random.choice([20, 50, 100]), random.uniform(0.9, 1.8), random.uniform(0.05, 0.25)
    lasts, peak = (60, random.uniform(0.5, 1.2)) if seed % 3 == 2 else (random.choice([600, 1200]), 1 / period / 1.1)
    time = np.arange(round((lasts + 80) * rate)) / rate
    frequency, lines = (
        _sea(random, peak, lasts + 80, flat=seed % 3 == 0) if lasts > 60 else (np.array([peak]), np.ones(1))
    )
    waves = 0.05 * _ramp(time, 20, 6) * (1 - _ramp(time, 20 + lasts, 6)) * _sum(time, frequency, lines)
    motion = np.fft.irfft(
        np.fft.rfft(waves) * oscillator(np.fft.rfftfreq(time.size, 1 / rate), period, damping), time.size
    )
    noise = random.choice([0.005, 0.03])
    columns = {
        "eta [m]": _spoilt(random, waves, noise * waves.std()),
        "z [m]": _spoilt(random, motion, noise * motion.std()),
    }
    return {"time": time} | columns, {"input": "eta", "output": "z"}, lambda f: oscillator(np.array(f), period, damping)


def decaying(seed):
    random = np.random.default_rng(seed)
    period, damping = (
        np.exp(random.uniform(np.log(0.5), np.log(15))),
        np.exp(random.uniform(np.log(0.01), np.log(0.25))),
    )
    rate, size = max(random.choice([20, 100, 500]), 15 / period), random.choice([-1, 1]) * random.uniform(0.01, 0.2)
    release, omega = random.uniform(6, 15) * period, 2 * np.pi / period
    time = np.arange(round((release + random.uniform(3, 12) / (damping * omega) + 4 * period) * rate)) / rate
    since, turning = np.maximum(time - release, 0), omega * np.sqrt(1 - damping**2)
    free = np.exp(-damping * omega * since) * (
        np.cos(turning * since) + damping * omega / turning * np.sin(turning * since)
    )
    values = [
        free * _ramp(time, release - 4 * period, period),  # pushed, held and let go
        free * (time >= release),
        np.exp(-damping * omega * since) * np.sin(turning * since),  # struck
    ][seed % 3]
    noise = random.choice([0.002, 0.01]) * abs(size)
    return {"time": time, "z [m]": _spoilt(random, size * values, noise)}, {}, {"period": period, "damping": damping}


def impacts(seed):
    random = np.random.default_rng(seed)
    is_sharp, period, waves = seed % 2, random.uniform(1, 2.5), random.choice([200, 500])
    rate, share = 1000 if is_sharp else random.choice([25, 100]), random.choice([0.15, 0.5, 1])
    time = np.arange(round((waves * period + 40) * rate)) / rate
    when = 20 + period * (np.arange(waves) + random.uniform(-0.12, 0.12, waves))[random.random(waves) < share]
    sizes, values = 1000 * (0.3 + random.rayleigh(1, when.size)), np.zeros(time.size)
    for moment, size in zip(np.round(when * rate) / rate, sizes, strict=True):
        near = slice(round((moment - period) * rate), round((moment + period) * rate))
        since = time[near] - moment
        if is_sharp:  # a church roof: the impact, its ringing, and then the hump of the wave's own weight
            shape = np.where(
                since < 0, np.maximum(1 + since / 0.01, 0), np.exp(-np.abs(since) / 0.03) * np.cos(100 * since) ** 2
            )
            shape += 0.25 * np.cos(np.pi * np.clip((since / period - 0.25) / 0.3, -0.5, 0.5)) ** 2
        else:
            shape = np.cos(np.pi * np.clip(since / (0.7 * period), -0.5, 0.5)) ** 2
        values[near] += size * shape
    truth = {"n_peaks": when.size, "max": sizes.max(), "p2": np.sort(sizes)[-round(0.02 * waves)]}
    return {"time": time, "p [Pa]": _spoilt(random, values, random.choice([3, 15]))}, {"waves": int(waves)}, truth


def collecting(seed):
    random = np.random.default_rng(seed)
    rate, period, width = random.choice([10, 50, 200]), random.uniform(1.2, 2.2), random.uniform(0.1, 0.6)
    time = np.arange(round((300 * period + 40) * rate)) / rate
    when = 20 + period * np.flatnonzero(random.random(300) < random.choice([0.04, 0.15, 0.4]))
    litres, rise, values, pumps = (
        0.15 + random.exponential(0.6, when.size),
        random.uniform(0.1, 0.7),
        np.zeros(time.size),
        0,
    )
    capacity, is_free = litres.sum() / [0.5, 1.7, 4.3][seed % 3], np.diff(when, append=np.inf) > 2.5 * period
    held = 0.0
    for moment, volume, has_time in zip(when, litres, is_free, strict=True):
        since = np.maximum(time - moment - rise, 0)
        values += volume * (_ramp(time, moment, rise) + 0.1 * (seed % 2) * np.exp(-since / 0.5) * np.sin(12 * since))
        if (held := held + volume) > capacity and has_time:
            values -= 0.9 * held * np.clip((since - 0.6 * period) / period, 0, 1)
            held, pumps = 0.1 * held, pumps + 1
    truth = {
        "q": litres.sum() / 1000 / width / (time.size / rate),
        "n_events": when.size,
        "v_max": litres.max() / 1000 / width,
    }
    return {"time": time, "v [L]": _spoilt(random, values, random.choice([0.003, 0.015]))}, {"width": width}, truth
