"""Nonlinear water is checked without the generator: by another library's steady wave, and by what it must conserve."""

import numpy as np
import pytest
import raschii
from pytest import approx
from scipy import fft

from controller.rig.loading import read_rig
from daq.errors import InputError
from simulators.twin.nonlinear.solver import Solver
from simulators.twin.water import RATE
from tests.simulators.steep import FLAP, elevations, regular_waves, sine, steep_flume
from tests.support import PILE, WEDGE, G, force, k_of, on_card, regular, samples, values


def modes_of(values, count):
    modes = fft.dct(values, 2)[:count] / values.size
    modes[0] /= 2
    return modes


@pytest.mark.slow
@pytest.mark.parametrize(("height", "length"), [pytest.param(0.2, 6.0, marks=pytest.mark.long_study), (0.2, 3.0)])
def test_fentons_wave_keeps_its_height_to_1_percent_and_its_speed_to_0_2_for_50_periods(height, length):
    """The tank has walls, so every second period it is filled again with copies of its own middle wavelength."""
    wave, count, points = (
        raschii.FentonWave(height=height, depth=1.0, length=length, N=20, g=G),
        16,
        64,
    )
    period, modes = length / wave.c, count * points // 2
    solver, x = (
        Solver(length=count * length, depth=1.0, modes=modes, order=5),
        (np.arange(points) + 0.5) / points * length,
    )
    eta, order = wave.surface_elevation(x) - 1, np.arange(1, 21)[:, None] * wave.k
    middle = np.array([eta, wave.data["B"][1:] @ (np.cosh(order * (1 + eta)) / np.cosh(order) * np.sin(order * x))])
    edge = np.minimum(np.arange(2 * modes) + 0.5, np.arange(2 * modes)[::-1] + 0.5) / (3 * points)
    taper, steps, phases = np.sin(np.pi / 2 * edge.clip(0, 1)) ** 2, round(period * RATE), []
    for _ in range(25):
        middle[1] -= middle[1].mean()
        solver.state = np.array([modes_of(np.tile(one, count) * taper, modes) for one in middle])
        for _ in range(2 * steps):
            solver.step(period / steps, [(0.0, 0.0)] * 3)
        middle = solver.state @ np.cos(np.outer(np.arange(modes) * np.pi / solver.length, x + 8 * length))
        phases.append(np.angle(middle[0] @ np.exp(1j * wave.k * x)))
    assert np.ptp(middle[0]) == approx(height, rel=0.01)
    assert np.ptp(np.unwrap([0, *phases])) / (2 * np.pi * 50) < 0.002


def test_a_still_paddle_keeps_the_energy_and_a_moved_one_the_volume():
    solver = Solver(length=8.0, depth=0.6, modes=160, order=5)
    x = (np.arange(320) + 0.5) / 40
    solver.state[0] = modes_of(0.1 * np.exp(-(((x - 3) / 0.6) ** 2)), 160)
    volume, energies = solver.state[0, 0] * 8, []
    for _ in range(500):
        before = solver.state.copy()
        solver.step(0.02, [(0.0, 0.0)] * 3)
        middle = solver.state.copy()
        solver.step(1e-5, [(0.0, 0.0)] * 3)
        # The kinetic energy is ½∫φ ∂η/∂t dx along the surface.
        squares = G * middle[0] ** 2 + middle[1] * (solver.state[0] - middle[0]) / 1e-5
        energies.append(squares[0] + squares[1:].sum() / 2)
    assert (energies, np.abs(before - middle).max() > 1e-4) == (approx([energies[0]] * 500, rel=0.002), True)
    for step in range(100):
        moments = (step + np.array([0, 0.5, 1])) * np.pi / 100
        solver.step(0.02, list(zip(0.05 * (1 - np.cos(moments)), 0.025 * np.pi * np.sin(moments), strict=True)))
    assert (solver.state[0, 0] + 0.6) * 7.9 == approx(volume + 0.6 * 8, rel=1e-7)


@pytest.mark.slow
@pytest.mark.parametrize(("kh", "share"), [(0.7, 0.69), (1, 0.51), (2, 0.39)])
def test_a_sine_leaves_the_free_harmonic_that_another_computation_found(kh, share):
    assert regular_waves(1, kh, 0.1, order=1) == (approx(1, abs=0.03), approx(share, abs=0.015))


@pytest.mark.slow
@pytest.mark.long_study
def test_finer_modes_and_steps_change_a_steep_wave_by_under_1_percent():
    path, places = sine(0.09, 0.69, 24), [0.3, 2, 7, 15]
    usual, fine = (
        elevations(steep_flume(1, 16, resolution=one), path, places)
        for one in ({}, {"shortest_wave": 0.11, "steps": 2})
    )
    assert np.ptp(usual[1, -100:]) / 2 * k_of(0.69, 1) > 0.27
    assert np.std(usual - fine, axis=1) / np.std(fine, axis=1) == approx(0, abs=0.01)


@pytest.mark.parametrize("wavemaker", [None, pytest.param(FLAP, marks=pytest.mark.slow)])
def test_low_waves_are_those_of_linear_water_from_0_3_m_on(wavemaker):
    path, places = sine(0.002, 0.9, 12), (0.3, 4)
    solved, linear = (
        elevations(steep_flume(0.7, 5, wavemaker, places, water), path, places) for water in ("nonlinear", "linear")
    )
    assert np.std(solved - linear, axis=1) / np.std(linear, axis=1) == approx(0, abs=0.02)


@pytest.mark.slow
def test_the_beach_the_sensors_and_the_loads_work_in_nonlinear_water(tank):
    place, found = {"x": 2, "z": -0.2}, []
    channels = on_card(
        ("p", {"kind": "pressure", "gain": "0.1 kPa/V"} | place),
        ("u", {"kind": "velocity", "gain": "0.1 m/s/V"} | place),
    )
    for water in ("nonlinear", "linear"):
        rig = steep_flume(0.5, 5, probes=(2, 2.3, 2.7), water=water, beach_reflection=0.1, servo={"lag": "20 ms"})
        rig["channels"] |= channels | {"fx": force(gain="1 N/V")}
        rig["models"] = {"pile": PILE["pile"] | {"x": 2}}
        found.append(tank(rig).results(regular(0.01, 0.8, duration=5)))
    assert values(found[0], "kr") == approx([0.1], abs=0.005)
    for name in ("wp1", "p", "u", "fx"):
        solved, linear = (one["channels"][name] for one in found)
        assert solved["amplitudes"][0]["value"] == approx(linear["amplitudes"][0]["value"], rel=0.02)
        assert solved["phases"][0]["value"] == approx(linear["phases"][0]["value"], abs=0.03)


@pytest.mark.slow
def test_a_wave_that_breaks_ends_the_run_and_says_where_and_the_next_run_works(tank):
    lab = tank(steep_flume(0.5, 5, efficiency=2))
    lab.attempt(regular(0.09, 1.3, duration=3))
    assert (lab.outcome.status, "A wave broke in the simulated tank at x =" in lab.outcome.error) == ("failed", True)
    lab.reset()
    assert np.ptp(samples(lab.run(regular(0.01, 0.8, duration=3)))["wp1"]) > 0.01


@pytest.mark.parametrize(
    ("rig", "what"),
    [
        (steep_flume(0.7, wavemaker=WEDGE), "a wedge"),
        (steep_flume(0.7, structure={"x": 9, "reflection": 0.3}), "a structure"),
        (steep_flume(0.7) | {"tank": {"length": 20, "width": 1, "depth": 0.7, "bed": {5: 0, 9: 0.2}}}, "a bed"),
    ],
)
def test_what_it_does_not_model_is_refused(rig, what):
    with pytest.raises(InputError, match=f"does not model {what}"):
        read_rig(rig)


def test_linear_water_has_a_set_down_and_says_that_it_cannot_judge_second_order(tank):
    lab = tank(steep_flume(0.5, probes=(3,), water="linear", free_harmonic=0))
    parts = [{"height": 0.03, "frequency": one} for one in (0.55, 0.45)]
    seen = samples(lab.run({"wave": {"kind": "bichromatic", "components": parts}, "scan": {"duration": 20}}))
    assert abs(2 * np.mean(seen["wp1"] * np.exp(0.2j * np.pi * seen["time"]))) == approx(0.00135, rel=0.1)
    lab.results({"wave": {"kind": "regular", "height": 0.03, "frequency": 0.5, "order": 2}})
    assert "cannot judge" in " ".join(lab.found.warnings)


def test_waves_that_are_too_short_for_the_modes_get_a_warning(tank):
    lab, said = tank(steep_flume(0.5, 3, resolution={"shortest_wave": 1, "order": 3})), []
    for frequency in (0.6, 1.2):
        lab.results(regular(0.01, frequency) | {"scan": {"start": 0, "duration": 8}, "wait_for_calm": False})
        said.append("resolution.shortest_wave" in " ".join(lab.found.warnings))
    assert said == [False, True]
