import numpy as np
import pytest
from pytest import approx

import hydro
from tests.support import FOOT, cg_of, k_of, piston_ratio, published

ELLIX = {0.586: 0.361, 0.684: 0.444, 0.781: 0.535, 0.879: 0.637, 0.977: 0.744, 1.074: 0.851, 1.172: 0.954}
WEDGE = {"depth": 0.5, "draft": 0.3, "width": 0.1875}


def test_wavelength_matches_ellix():
    assert hydro.wavelength(frequency=[0.586, 1.172], depth=0.5) == approx([3.3426, 1.1280], abs=5e-5)


@pytest.mark.parametrize("frequency", [0.01, 0.3, 1, 4, 16])
@pytest.mark.parametrize("depth", [0.05, 0.7, 5])
def test_wavenumber_and_group_speed_agree_with_bisection(frequency, depth):
    assert hydro.wavenumber(frequency=frequency, depth=depth) == approx(k_of(frequency, depth), rel=1e-9)
    assert hydro.group_speed(frequency=frequency, depth=depth) == approx(cg_of(frequency, depth), rel=1e-5)


def test_kinematics_match_the_textbook_forms():
    a, f, h, s = 0.02, 0.6, 0.5, 0.3
    k, omega = k_of(f, h), 2 * np.pi * f
    found = hydro.orbital_velocity(amplitude=a, frequency=f, depth=h, above_bed=s)
    assert found.horizontal == approx(a * omega * np.cosh(k * s) / np.sinh(k * h))
    assert found.vertical == approx(a * omega * np.sinh(k * s) / np.sinh(k * h))
    assert found.horizontal_second == approx(0.75 * omega * k * a**2 * np.cosh(2 * k * s) / np.sinh(k * h) ** 4)
    stokes = k * a**2 * np.cosh(k * h) * (2 + np.cosh(2 * k * h)) / (4 * np.sinh(k * h) ** 3)
    assert hydro.bound_amplitude(amplitude=a, frequency=f, depth=h) == approx(stokes)


def test_very_deep_water_does_not_overflow():
    found = hydro.orbital_velocity(amplitude=0.001, frequency=15, depth=1, above_bed=[1, 0])
    assert found.horizontal == approx([0.09425, 0], abs=5e-6)
    assert hydro.piston_transfer(wavenumber=1000, depth=1) == approx(2)
    assert hydro.flap_transfer(wavenumber=1000, depth=1) == approx(2 * (1 - 1 / 1000))
    assert np.isfinite(hydro.wedge_transfer(wavenumber=2000, **WEDGE))
    assert np.isfinite(hydro.attenuation(frequency=15, wavenumber=1000, depth=1, width=1))


def test_breaking_is_by_steepness_in_deep_water_and_by_depth_in_shallow():
    assert hydro.breaking_height(frequency=2, depth=3) == approx(0.142 * 9.81 / (2 * np.pi * 4))
    assert hydro.breaking_height(frequency=0.05, depth=0.3) == approx(0.78 * 0.3)


def test_attenuation_matches_chen():
    for row in published("chen-attenuation"):
        k = 2 * np.pi / (row["wavelength"] * FOOT)
        found = hydro.attenuation(
            frequency=row["frequency"], wavenumber=k, depth=3 * FOOT, width=15 * FOOT, viscosity=1e-5 * FOOT**2
        )
        assert found * FOOT == approx(row["attenuation"], rel=1e-3)


def test_piston_is_biesel_and_chen_measured_seven_percent_more():
    kh = np.array([0.01, 0.5, 2, 20])
    assert hydro.piston_transfer(wavenumber=kh, depth=1) == approx(piston_ratio(kh))
    rows, paddle = published("chen-piston"), hydro.Paddle(kind="piston", depth=3 * FOOT)
    ratios = [row["height"] * 12 / (2 * row["piston_amplitude"]) / paddle.transfer(row["frequency"]) for row in rows]
    assert len(rows) == 75
    assert np.median(ratios) == approx(1.07, abs=0.005)


def test_flap_with_a_raised_hinge():
    assert hydro.flap_transfer(wavenumber=3.0142, depth=1, hinge_height=0.1) == approx(1.2911, abs=5e-5)


@pytest.mark.parametrize(("frequency", "ratio"), ELLIX.items())
def test_wedge_matches_ellix(frequency, ratio):
    assert hydro.wedge_transfer(wavenumber=k_of(frequency, 0.5), **WEDGE) == approx(ratio, abs=0.001)
    assert hydro.Paddle(kind="wedge", **WEDGE).transfer(frequency) == approx(ratio, abs=0.001)


def test_long_waves_from_a_wedge_carry_the_volume_that_it_displaces():
    assert hydro.Paddle(kind="wedge", **WEDGE).response(0.02) == approx(k_of(0.02, 0.5) * 0.1875, rel=0.01)


def test_ellix_measured_less_than_theory():
    measured = [0.302, 0.281, 0.431, 0.539, 0.644, 0.722, 0.800]
    rows = published("ellix-wave-components")
    for frequency, ratio in zip(ELLIX, measured, strict=True):
        own = [row["a_incident"] / row["wedge_amplitude"] for row in rows if row["frequency"] == frequency]
        assert np.mean(own) == approx(ratio, abs=0.001)
        assert np.mean(own) < 0.9 * hydro.Paddle(kind="wedge", **WEDGE).transfer(frequency)


def test_froude_factors():
    factors = [
        hydro.froude_factor(name, scale=25, density_ratio=1.025)
        for name in ("time", "speed", "force", "moment", "pressure")
    ]
    assert factors == approx([5, 5, 1.025 * 25**3, 1.025 * 25**4, 1.025 * 25])
