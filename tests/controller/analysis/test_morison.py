"""`analyse morison` on records made by plain linear theory."""

import numpy as np
import pytest
from pytest import approx

from tests.support import k_of, values

DEPTH, D, CM, CD = 0.8, 0.02, 1.6, 1.1
OPTIONS = ("--depth", DEPTH, "--diameter", "20 mm", "--elevation", "eta", "--force", "F")


def linear(kind, duration, seed=0, *, moving=False):
    """Return time, elevation and force, by the trapezoidal rule over 200 strips."""
    random, time = np.random.default_rng(seed), np.arange(0, duration, 0.04)
    frequency, size = np.array([0.613]), np.array([0.035])
    if kind == "random":
        frequency = np.sort(random.uniform(0.4, 1.6, 150))
        size = np.sqrt(frequency**-5 * np.exp(-1.25 * (0.6 / frequency) ** 4))
        size *= 0.03 / np.linalg.norm(size)
    k, s = np.array([k_of(f, DEPTH) for f in frequency]), np.linspace(0, DEPTH, 201)
    waves = size[:, None] * np.exp(2j * np.pi * (np.outer(frequency, time) + random.random((size.size, 1))))
    profile = 2 * np.pi * frequency * np.cosh(np.outer(s, k)) / np.sinh(k * DEPTH)
    u, rate, eta = profile @ waves.real, -(profile * 2 * np.pi * frequency) @ waves.imag, waves.real.sum(axis=0)
    per_length = 500 * CD * D * u * np.abs(u) + 1000 * CM * np.pi * D**2 / 4 * rate
    return time, eta, np.trapezoid(per_length, s, axis=0) + moving * eta * per_length[-1]


def write(path, time, eta, load):
    np.savetxt(
        path, np.column_stack([time, 1000 * eta, load]), delimiter=",", header="time [s],eta [mm],F [N]", comments=""
    )
    return path


@pytest.mark.parametrize(("kind", "duration"), [("regular", 5.3), ("regular", 60), ("random", 60), ("random", 300)])
def test_both_coefficients_whatever_the_mean_levels(cli, tmp_path, kind, duration):
    time, eta, load = linear(kind, duration)
    found = cli("analyse", "morison", write(tmp_path / "a.csv", time + 100, eta + DEPTH, load - 7), *OPTIONS)
    assert values(found, "cm", "cd") == approx([CM, CD], rel=0.005)
    assert (found["kinematics"], found["surface"], found["regular"], found["warnings"]) == (
        "linear",
        "still",
        kind == "regular",
        [],
    )
    if kind == "regular":
        speed = 0.035 * 2 * np.pi * 0.613 / np.tanh(k_of(0.613, DEPTH) * DEPTH)
        assert values(found, "kc", "re") == approx([speed / 0.613 / D, speed * D / 1e-6], rel=1e-3)


def test_options_choose_the_kinematics_the_surface_and_a_delay(cli, tmp_path):
    time, eta, load = linear("regular", 30, moving=True)
    path = write(tmp_path / "a.csv", time[1:], eta[1:], load[:-1])
    chosen = [
        cli("analyse", "morison", path, *OPTIONS, "--delay", "40 ms", *more)
        for more in ((), ("--surface", "moving"), ("--kinematics", "wheeler"), ("--kinematics", "stokes"))
    ]
    assert [(one["kinematics"], one["surface"]) for one in chosen] == [
        ("linear", "still"),
        ("linear", "moving"),
        ("wheeler", "stretched"),
        ("stokes", "still"),
    ]
    assert chosen[1]["explained"]["value"] > 0.99999 > chosen[2]["explained"]["value"] > chosen[0]["explained"]["value"]
    assert "FD22" in chosen[3]["second_order"]["terms"]


def test_still_water_and_ramps_are_left_out_and_a_gap_is_worked_round(cli, tmp_path):
    time, eta, load = linear("regular", 80)
    ramp = np.interp(time, [10, 20, 60, 70], [0, 1, 1, 0])
    load = load * ramp**1.5
    load[1000:1020] = np.nan
    assert values(
        cli("analyse", "morison", write(tmp_path / "a.csv", time, eta * ramp, load), *OPTIONS), "cm", "cd"
    ) == approx([CM, CD], rel=0.01)


def in_a_current(path, kind, current):
    """Write the velocity 0.3 m down and the force, in waves with an echo of 30 % and a current."""
    random, time = np.random.default_rng(1), np.arange(0, 200, 0.04)
    frequency = np.array([0.613]) if kind == "regular" else np.sort(random.uniform(0.4, 1.0, 60))
    k, s = np.array([k_of(f, DEPTH) for f in frequency]), np.append(np.linspace(0, DEPTH, 201), DEPTH - 0.3)
    phases = random.random((2, frequency.size, 1))
    waves = 0.035 / np.sqrt(frequency.size) * np.exp(2j * np.pi * (np.outer(frequency, time) + phases))
    net, profile = waves[0] - 0.3 * waves[1], 2 * np.pi * frequency * np.cosh(np.outer(s, k)) / np.sinh(k * DEPTH)
    u, rate = profile @ net.real + current, -(profile * 2 * np.pi * frequency) @ net.imag
    per_length = 500 * CD * D * u * np.abs(u) + 1000 * CM * np.pi * D**2 / 4 * rate
    measured = u[-1] + random.normal(0, 0.002, time.size)
    measured[500::700] = 1.5  # spikes
    columns = np.column_stack([time, 100 * measured, np.trapezoid(per_length[:-1], s[:-1], axis=0)])
    np.savetxt(path, columns, delimiter=",", header="time [s],u [cm/s],F [N]", comments="")
    return ("analyse", "morison", path, *OPTIONS[:4], "--force", "F", "--velocity", "u")


@pytest.mark.parametrize(("kind", "current"), [("regular", 0), ("regular", -0.1), ("random", 0), ("random", 0.1)])
def test_a_measured_velocity_gives_both_coefficients_beside_an_echo_and_a_current(cli, tmp_path, kind, current):
    found = cli(*in_a_current(tmp_path / "a.csv", kind, current), "--velocity-depth", "30 cm")
    assert values(found, "cm", "cd") == approx([CM, CD], rel=0.02)
    assert (found["velocity"], found["regular"], "incident_height" in found) == ("u", kind == "regular", False)


@pytest.mark.parametrize(
    ("more", "said"),
    [((), "--velocity-depth"), (("--velocity-depth", 0.9), "between the bed"), (("--elevation", "u"), "not both")],
)
def test_a_velocity_needs_its_depth_and_no_probe(cli, tmp_path, more, said):
    assert said in str(cli(*in_a_current(tmp_path / "a.csv", "regular", 0), *more, status=2))
