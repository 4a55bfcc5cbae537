import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import hydro
from tests.support import k_of, published


def test_four_up_crossings_are_three_waves():
    train = hydro.zero_crossing_waves(np.sin(2 * np.pi * (np.arange(400) / 100 - 0.25)), rate=100)
    assert (train.heights.size, train.h_mean, train.tz) == (3, approx(2), approx(1))


def test_samples_on_the_level_and_the_input_left_alone():
    series = np.array([-1.0, 0, 1, 0, -1, 0, 1, 0, -1, 0, 1])
    train = hydro.zero_crossing_waves(series, rate=1, remove_mean=False)
    assert (train.heights.tolist(), train.periods.tolist()) == ([2, 2], [4, 4])
    hydro.zero_crossing_waves(series, rate=1)
    assert series.tolist() == [-1, 0, 1, 0, -1, 0, 1, 0, -1, 0, 1]


def test_a_coarsely_quantised_sine_counts_no_crossing_twice():
    series = np.round(-2 * np.cos(2 * np.pi * np.arange(1000) / 100))
    assert hydro.zero_crossing_waves(series, rate=100).periods == approx(np.ones(9))


def test_no_wave_is_joined_across_a_gap():
    series = np.sin(2 * np.pi * (np.arange(2000) / 100 - 0.25))
    series[830:1130] = np.nan
    train = hydro.zero_crossing_waves(series, rate=100)
    assert (train.heights.size, train.periods.max()) == (8 + 7, approx(1, abs=1e-3))
    assert hydro.estimate_spectrum(series, rate=100).hm0 == approx(2 * np.sqrt(2), rel=1e-3)


@pytest.mark.parametrize("series", [np.zeros(100), np.full(100, np.nan), np.arange(100.0), [1.0]])
def test_a_record_without_waves_is_refused(series):
    with pytest.raises(hydro.AnalysisError):
        hydro.zero_crossing_waves(series, rate=10)


def test_spectrum_of_two_sines_has_their_moments():
    time = np.arange(20_000) / 50
    found = hydro.estimate_spectrum(3 * np.sin(2 * np.pi * 0.713 * time) + np.sin(2 * np.pi * 1.9 * time), rate=50)
    m0, m2, m4 = (4.5 * 0.713**n + 0.5 * 1.9**n for n in (0, 2, 4))
    assert [found.hm0, found.tp, found.tm02] == approx([4 * m0**0.5, 1 / 0.713, (m0 / m2) ** 0.5], rel=2e-3)
    assert found.width == approx(np.sqrt(1 - m2**2 / (m0 * m4)), rel=2e-3)


@given(cycles=st.floats(3.1, 40), phase=st.floats(-3, 3), second=st.floats(0, 2), start=st.floats(0, 20))
def test_harmonics_need_no_whole_number_of_cycles(cycles, phase, second, start):
    time = start + np.arange(int(cycles / 0.83 * 25)) / 25
    theta = 2 * np.pi * 0.83 * time
    series = 5 + 0.01 * time + np.cos(theta - phase) + second * np.cos(2 * theta - 1) + 0.1 * np.sin(3 * theta)
    known = hydro.fit_harmonics(series, rate=25, frequency=0.83, start=start)
    assert known.amplitudes == approx([1, second, 0.1, 0, 0], abs=1e-7)
    assert known.phases[0] == approx(phase, abs=1e-7)
    assert hydro.find_frequency(series, rate=25) == approx(0.83, rel=1e-4)


def test_less_than_a_cycle_or_an_aliased_frequency_is_refused():
    series = np.sin(np.arange(50) / 10)
    with pytest.raises(hydro.AnalysisError, match="whole one"):
        hydro.fit_harmonics(series, rate=10, frequency=0.1)
    with pytest.raises(hydro.AnalysisError, match="half the sample rate"):
        hydro.fit_harmonics(series, rate=10, frequency=6)


@pytest.mark.parametrize("x", [(5, 5.4), (5, 5.25, 5.9), (5, 5.2, 5.5, 6.4, 7)])
@pytest.mark.parametrize("kr", [0.03, 0.95])
def test_reflection_of_regular_waves_ignores_the_bound_harmonic(x, kr):
    k, theta, place = k_of(0.7, 0.4), 2 * np.pi * 0.7 * np.arange(931) / 50, np.array(x)[:, None]
    eta = (
        0.02 * np.cos(k * place - theta)
        + 0.02 * kr * np.cos(k * place + theta + 1)
        + 0.004 * np.cos(2 * (k * place - theta))
    )
    found = hydro.separate_reflection(eta + 0.4, positions=x, rate=50, depth=0.4)
    assert (found.regular, found.incident_height, found.kr) == (True, approx(0.04, rel=1e-4), approx(kr, abs=1e-4))


def random_sea(x, kr):
    random = np.random.default_rng(0)
    frequency = np.linspace(0.45, 1.6, 700) + random.uniform(0, 1e-3, 700)
    amplitude = np.sqrt(frequency**-5 * np.exp(-1.25 * (0.7 / frequency) ** 4))
    amplitude = amplitude * 0.02 / np.sqrt(amplitude @ amplitude / 2) * np.exp(2j * np.pi * random.random(700))
    k, turning = (
        np.array([k_of(f, 0.6) for f in frequency]),
        np.exp(2j * np.pi * np.outer(frequency, np.arange(12_000) / 20)),
    )
    return np.real(
        amplitude * (np.exp(-1j * np.outer(x, k)) + kr * np.exp(-1j * np.outer(40 - np.array(x), k))) @ turning
    )


def test_reflection_of_a_random_sea():
    found = hydro.separate_reflection(random_sea([5, 5.3, 5.8], 0.2), positions=[5, 5.3, 5.8], rate=20, depth=0.6)
    assert (found.regular, found.incident_height, found.kr) == (False, approx(0.08, rel=0.02), approx(0.2, abs=0.005))


def test_frequencies_that_the_spacing_cannot_resolve_are_named():
    half_wavelength = np.pi / k_of(1.0, 0.6)
    found = hydro.separate_reflection(
        random_sea([5, 5 + half_wavelength], 0.2), positions=[5, 5 + half_wavelength], rate=20, depth=0.6
    )
    assert any(low < 1.0 < high for low, high in found.unresolved)
    assert found.kr == approx(0.2, abs=0.01)
    with pytest.raises(hydro.AnalysisError, match="half wavelengths"):
        hydro.separate_harmonics(first=[1, -1], positions=[5, 5 + half_wavelength], frequency=1.0, depth=0.6)


def test_bound_and_free_harmonics_are_told_apart():
    x, k, k2 = np.array([8, 8.3, 8.9, 9.4, 10.2]), k_of(0.586, 0.5), k_of(1.172, 0.5)
    second = 0.6 * np.exp(2j * k * x) + 1.4j * np.exp(1j * k2 * x) - 0.2 * np.exp(-1j * k2 * x)
    found = hydro.separate_harmonics(
        first=14 * np.exp(1j * k * x), second=second, positions=x, frequency=0.586, depth=0.5
    )
    assert [found.incident, found.bound, found.free, found.free_reflected] == approx([14, 0.6, 1.4j, -0.2])
    assert hydro.envelope_reflection([0.9, 1.0, 1.1]) == approx(0.1)


def test_traverse_gives_ellixs_five_fits():
    table = {key: [row[key] for row in published("ellix-traverse")] for key in ("x", "a1", "a2", "b2")}
    found = hydro.fit_waveform(**table, frequency=0.586, depth=0.5)
    printed = {
        "a1": (3.768, 14.538, 0.586, 0.222),
        "a2_first": (1.770, 0.606, 1.388, 1.407),
        "a2_second": (9.341, -0.005, 0.219, 0.221),
        "b2_first": (1.754, -0.003, 1.415, 1.278),
        "b2_second": (9.354, 0.000, 0.221, 0.142),
    }
    for name, row in printed.items():
        fit = getattr(found, name)
        assert (fit.wavenumber, fit.mean, fit.amplitude, fit.sum_of_squares) == approx(row, abs=0.001)
    assert not found.warnings


def test_stops_cover_the_longest_beat_and_resolve_the_shortest():
    k, k2, stops = k_of(0.586, 0.5), k_of(1.172, 0.5), hydro.traverse_stops(frequency=0.586, depth=0.5)
    assert stops[-1] == approx(1.25 * 2 * np.pi / (k2 - 2 * k))
    assert np.diff(stops).max() <= 2 * np.pi / (k2 + 2 * k) / 4
