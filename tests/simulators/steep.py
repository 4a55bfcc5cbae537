"""Playing a plan's path in nonlinear water, and telling free waves from bound ones with no help from the analysis."""

import numpy as np
from scipy import signal
from scipy.optimize import minimize_scalar

from controller.planning.planner import plan_run
from controller.procedures import read_spec
from controller.rig.context import Context
from controller.rig.loading import read_rig
from hydro.interactions import bound_transfer
from simulators.twin import fields
from simulators.twin.nonlinear.water import NonlinearWater
from simulators.twin.truth import read_truth
from simulators.twin.water import RATE, Water
from tests.support import flume, k_of

FLAP = {"kind": "flap", "hinge_height": 0}


def steep_flume(depth, length=20, wavemaker=None, probes=(1,), water="nonlinear", **simulation):
    limits = {"limits": {"position": 0.5, "speed": 2, "acceleration": 20}, "gain": "0.05 m/V"}
    made = flume(
        probes=probes,
        length=length,
        depth=depth,
        wavemaker=limits | (wavemaker or {}),
        simulation={"water": water} | simulation,
    )
    made["tank"]["viscosity"] = 0
    return made


def planned_path(rig, wave, duration):
    spec = {"wave": wave, "scan": {"start": 0, "duration": duration}}
    return plan_run(read_spec(spec), Context(read_rig(rig).rig)).motion.position(
        np.arange(round(duration * RATE)) / RATE
    )


def sine(amplitude, frequency, duration):
    time = np.arange(round(duration * RATE)) / RATE
    return (
        amplitude * np.sin(2 * np.pi * frequency * time) * np.sin(np.pi / 2 * np.minimum(time * frequency / 8, 1)) ** 2
    )


def elevations(rig, path, places):
    """Return the surface at some places, at each sample of a paddle's path."""
    loaded = read_rig(rig)
    truth = read_truth(loaded.rig, loaded.simulation)
    water = (NonlinearWater if truth.water == "nonlinear" else Water)(loaded.rig, truth, resting=0.0)
    gauge, seen = water.gauge([fields.elevation(water.waves, with_set_down=True)] * len(places), list(places)), []
    for block in np.split(path, np.arange(128, path.size, 128)):
        water.push(block)
        seen.append(water.sample(gauge, np.zeros(block.size)))
    assert not getattr(water, "broke", None), water.broke
    return np.pad(np.concatenate(seen, axis=1), ((0, 0), (water.lead, 0)))[:, : path.size]


def regular_waves(depth, kh, height, order, wavemaker=None):
    """Return the first harmonic's height over the one asked for, and the free second harmonic over the bound one."""
    frequency = np.sqrt(9.81 * kh / depth * np.tanh(kh)) / (2 * np.pi)
    k2, x, rig = k_of(2 * frequency, depth), np.linspace(3, 9, 49) * depth, steep_flume(depth, 10 * depth, wavemaker)
    duration = 9 / frequency + 1.5 * x[-1] * k2 / (2 * np.pi * frequency) + 6 / frequency
    wave = {"kind": "regular", "height": height, "frequency": frequency, "order": order}
    last = round(6 * RATE / frequency)
    seen = elevations(rig, planned_path(rig, wave, duration), x)[:, -last:]
    angles = 2 * np.pi * frequency * np.outer(np.arange(last) / RATE, range(1, 5))
    fit = np.linalg.lstsq(np.column_stack([np.cos(angles), np.sin(angles), np.ones(last)]), seen.T)[0]
    first, second = fit[0] + 1j * fit[4], fit[1] + 1j * fit[5]
    k = np.polyfit(x, np.unwrap(np.angle(first)), 1)[0]

    def split(free):  # the main wave shifts the free one's wave number
        return np.linalg.lstsq(np.exp(1j * np.outer(x, [2 * k, free])), second)

    bound, free = np.abs(split(minimize_scalar(lambda one: split(one)[1][0], bounds=(0.93 * k2, 1.02 * k2)).x)[0])
    return 2 * np.abs(first).mean() / height, free / bound


def free_shares(rig, wave, duration, places, long_band, order):
    """Return free over bound, in rms, of the long waves and of the sums, and the first order's rms at each place.

    The path is played twice, with its first order reversed. What reverses is the first order, whose bound waves are
    found by the plain double sum, and what does not is the second.
    """
    first = planned_path(rig, wave, duration)
    second = planned_path(rig, wave | {"order": order}, duration) - first
    one, other = (elevations(rig, second + sign * first, places) for sign in (1, -1))
    taper = np.sin(np.pi / 2 * np.clip(np.arange(first.size)[::-1] / (8 * RATE), 0, 1)) ** 2
    odd, even = (
        np.fft.rfft((one - other) / 2 * taper) * 2 / first.size,
        np.fft.rfft((one + other) / 2 * taper**2) * 2 / first.size,
    )
    frequency, peak = np.fft.rfftfreq(first.size, 1 / RATE), 1 / wave["peak_period"]
    used, depth = np.flatnonzero((frequency > 0.45 * peak) & (frequency < 3.1 * peak)), rig["tank"]["depth"]
    bound = np.zeros_like(even)
    for place, line in enumerate(used):
        sums = bound_transfer(first=frequency[line], second=frequency[used], depth=depth)
        bound[:, line + used] += sums * odd[:, [line]] * odd[:, used] / 2
        differences = bound_transfer(first=frequency[line], second=-frequency[used[:place]], depth=depth)
        bound[:, line - used[:place]] += differences * odd[:, [line]] * odd[:, used[:place]].conj()
    window = np.ones(first.size)
    if wave["kind"] != "focused":  # a sea is judged once its ramp has passed
        window = np.pad(signal.windows.tukey(first.size - 1400, 0.5), (1000, 400))
    free, bound = (np.fft.rfft(np.fft.irfft(one, first.size) * window) for one in (even - bound, bound))
    bands = [(frequency > low) & (frequency < high) for low, high in (long_band, (1.3 * peak, 4 * peak))]
    shares = [np.linalg.norm(free[:, band]) / np.linalg.norm(bound[:, band]) for band in bands]
    return *shares, np.std((one - other) / 2, axis=1)
