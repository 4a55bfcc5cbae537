import numpy as np
import pytest
from pytest import approx

import hydro
from hydro.motion import periodic_path
from tests.support import k_of, piston_ratio, published


def test_peak_factor_below_the_peak_uses_the_narrow_sigma():
    assert hydro.peak_enhancement(frequency=0.8, peak_frequency=1, gamma=3.3) == approx(1.0204, abs=5e-5)


def test_panday_measured_a_little_less_than_jonswap():
    frequency = np.linspace(0.1, 20, 40_000)
    for row in published("panday-random-seas"):
        density = hydro.jonswap_density(frequency=frequency, peak_frequency=row["peak_frequency"], gamma=5)
        shortfall = 1 - row["elevation_rms"] / 100 / np.sqrt(np.trapezoid(density, frequency))
        rounding = 0.005 / row["elevation_rms"]  # 2 to 4 %, as far as his three figures and those whole ones say
        assert 0.015 - rounding <= shortfall <= 0.04


@pytest.mark.parametrize("gamma", [1, 3.3, 7])
@pytest.mark.parametrize(("duration", "rate"), [(37.3, 7), (60, 100), (600, 12.5), (3600, 3)])
def test_jonswap_series_has_its_height_and_period_and_no_repeat(gamma, duration, rate):
    series = hydro.jonswap_sea(hm0=0.1, peak_period=1.5, gamma=gamma).series(duration=duration, rate=rate, seed=1)
    assert 4 * series.std() == approx(0.1, rel=0.005)
    frequency = np.fft.rfftfreq(series.size, 1 / rate)
    assert abs(frequency[np.argmax(np.abs(np.fft.rfft(series)))] - 1 / 1.5) <= frequency[1]
    likeness = np.fft.irfft(np.abs(np.fft.rfft(series, 2 * series.size)) ** 2)[: series.size]
    assert likeness[int(15 * rate) :].max() < 0.45 * likeness[0]


def test_a_users_spectrum_that_starts_above_zero_keeps_its_variance():
    frequency = np.linspace(0.4, 2, 32)
    density = 1e-4 * np.sin(np.linspace(0.2, 3, 32))
    series = hydro.tabulated_sea(frequency=frequency, density=density).series(duration=200, rate=20, seed=3)
    assert series.var() == approx(np.trapezoid(density, frequency), rel=1e-6)


def test_a_seed_gives_the_same_sea_again_and_another_seed_another():
    first, again, other = (
        hydro.jonswap_sea(hm0=0.1, peak_period=1).series(duration=50, rate=20, seed=s) for s in (1, 1, 2)
    )
    assert np.array_equal(first, again)
    assert abs(np.corrcoef(first, other)[0, 1]) < 0.4


def test_random_motion_is_the_sea_divided_by_the_transfer_function():
    sea, paddle = hydro.jonswap_sea(hm0=0.06, peak_period=1.4), hydro.Paddle(kind="piston", depth=0.7)
    motion = hydro.random_motion(sea=sea, response=paddle.response, seed=5, duration=100, ramp=4)
    frequency, amplitude = (part[1:] for part in sea.components(period=100, seed=5))
    ratio, time = piston_ratio(np.array([k_of(f, 0.7) for f in frequency]) * 0.7), np.linspace(4, 96, 777)
    direct = np.sin(2 * np.pi * np.outer(time, frequency) + np.angle(amplitude)) @ (np.abs(amplitude) / ratio)
    assert motion.position(time) == approx(direct, abs=1e-6)
    assert motion.position([-1, 0, 100, 101]).tolist() == [0, 0, 0, 0]


def test_a_given_path_is_played_unaltered_and_joined_to_rest():
    time = np.arange(200) * 0.02
    positions = 0.03 + 0.02 * np.sin(5 * time)
    motion = hydro.given_motion(positions=positions, interval=0.02, speed=0.8, acceleration=5)
    assert motion.position(time) == approx(positions, abs=1e-12)
    whole = motion.position(np.arange(motion.start - 1, motion.end + 1, 0.001))
    assert whole[[0, -1]].tolist() == [0, 0]
    assert np.abs(np.diff(whole, 2)).max() / 0.001**2 < 2.6


def test_a_periodic_path_is_the_sum_of_its_components_at_times_in_any_order():
    random = np.random.default_rng(2)
    amplitudes, time = np.append(0, random.normal(size=(20, 2)) @ [1, 1j]), random.uniform(0, 25, 500)
    expected = (np.exp(2j * np.pi * np.outer(time, np.arange(21)) / 10) @ amplitudes).real
    assert periodic_path(amplitudes, period=10)(time) == approx(expected, abs=1e-4)
