"""A flume with a wall and an absorbing paddle, and measurements of it that share no code with the product."""

from dataclasses import replace

import numpy as np

from tests.support import G, decay, flume, k_of, samples

FAR = (9.0, 9.23, 9.61, 10.4, 11.5)
"""The probes that judge it. Absorption does not see them."""
MAKERS = {
    "piston": {},
    "flap": {"kind": "flap"},
    "wedge": {"kind": "wedge", "draft": "300 mm", "width": "187.5 mm"},
}


def walled(depth=0.7, kind="piston", *, near=(3.0, 3.7, 4.0), length=20, absorption=None, maker=None, **truth):
    """Return a rig whose probes are noisy and 2 % out, with a servo that lags by 30 ms."""
    names = [f"a{number}" for number in range(1, len(near) + 1)]
    probes = {
        name: {"kind": "elevation", "x": x, "device": "card", "input": f"ai{10 + n}", "gain": "0.02 m/V"}
        for n, (name, x) in enumerate(zip(names, near, strict=True))
    }
    sensors = {name: {"noise": "0.2 mm", "gain_error": 0.02 * (-1) ** n} for n, name in enumerate(names)}
    sensors |= {"paddle": {"noise": "0.05 mm"}}
    for name, flaws in truth.pop("sensors", {}).items():
        sensors[name] = sensors.get(name, {}) | flaws
    simulation = {"beach_reflection": 1, "servo": {"lag": "30 ms"}, "sensors": sensors} | truth
    wavemaker = MAKERS[kind] | {"absorption": {"probes": names} | (absorption or {})} | (maker or {})
    return flume(probes=FAR, length=length, depth=depth, wavemaker=wavemaker, channels=probes, simulation=simulation)


def frequency_of(k, depth):
    return float(np.sqrt(G * k * np.tanh(k * depth)) / (2 * np.pi))


def commission(tank):
    """Make the open-loop sweep, as the queue does before a first absorbing run."""
    tank.results({"procedure": "calibrate_absorption", "absorb": False, "wait_for_calm": False})
    tank.context = replace(tank.context, commissioning=tank.found.found.stored)
    return tank.found.found


def waves_at_paddle(record, frequency):
    """Return A and B in m at x = 0, of A exp i(ωt − kx) + B exp i(ωt + kx), from the far probes."""
    scan, tank = samples(record), record.rig.tank
    turn = np.hanning(scan["time"].size) * np.exp(-2j * np.pi * frequency * scan["time"])
    seen = [2 * scan[f"wp{n}"] @ turn / np.abs(turn).sum() for n in range(1, len(FAR) + 1)]
    k = k_of(frequency, tank.depth) - 1j * decay(frequency, tank.depth, tank.width)
    return np.linalg.lstsq(np.exp(1j * np.outer(FAR, [-k, k])), seen, rcond=None)[0]


def peaks(record):
    """Return the command's largest position, speed and acceleration, as shares of the limits of `flume`."""
    _, rate, sent = record.command()
    limits = record.rig.maker.limits
    sizes = [np.abs(np.diff(sent, order)).max() * rate**order for order in range(3)]
    return np.array(sizes) / [limits.position, limits.speed, limits.acceleration]
