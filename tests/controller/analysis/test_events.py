"""The coastal and offshore kinds of `analyse`, against closed forms on records that the twin did not make."""

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import solve_ivp

import flumelab
from tests.controller.analysis import made_events
from tests.support import k_of

SEEDS = range(1000, 1012)


def value(found, key):
    return found.result(key).value


@pytest.mark.parametrize("seed", SEEDS)
def test_kr_and_kt_are_found_to_0_015_beside_an_echo_from_the_beach(seed):
    columns, options, truth = made_events.transmitted(seed)
    found = flumelab.analyse("transmission", columns, **options)
    assert ({key: value(found, key) for key in truth}, found.warnings) == (approx(truth, abs=0.015), [])


def test_a_single_probe_behind_says_that_it_includes_the_echo():
    columns, options, truth = made_events.transmitted(2)
    found = flumelab.analyse("transmission", columns, **options | {"behind": {"b0": 14}})
    assert value(found, "kt") == approx(truth["kt"], rel=0.26)
    assert (value(found, "kr_behind"), "echo from the beach" in found.warnings[0]) == (None, True)


@pytest.mark.parametrize("seed", SEEDS)
def test_an_rao_is_found_to_3_percent_and_3_degrees_where_it_is_coherent(seed):
    columns, options, truth = made_events.responding(seed)
    found = flumelab.analyse("rao", columns, **options).results
    coherent = np.array(found["coherence"]) > 0.9
    ratio = (found["gain"] * np.exp(1j * np.array(found["phase"])) / truth(found["frequencies"]))[coherent]
    assert coherent.sum() >= (1 if seed % 3 == 2 else 15)
    assert (np.abs(ratio), np.degrees(np.angle(ratio))) == (approx(1, abs=0.03), approx(0, abs=3))


def test_a_rotation_is_also_given_per_slope_and_at_full_scale():
    time = np.arange(3000) / 50
    slope = k_of(0.8, 1.5) * 0.02
    columns = {
        "eta [mm]": 20 * np.cos(1.6 * np.pi * time),
        "pitch [deg]": np.degrees(0.7 * slope) * np.sin(1.6 * np.pi * time),
    }
    found = flumelab.analyse("rao", columns, rate=50, input="eta", output="pitch", depth=1.5, scale=25).results
    assert (found["gain_per_slope"], found["phase"]) == (approx([0.7], rel=1e-3), approx([-np.pi / 2], abs=1e-3))
    full = found["prototype"]
    assert (full["frequencies"], full["gain"]) == (approx([0.8 / 5]), approx([0.7 * slope / 0.02 / 25], rel=1e-3))


def test_an_output_that_does_not_follow_its_input_gets_a_warning():
    columns, options, _ = made_events.responding(0)
    columns["z [m]"] = np.random.default_rng(1).standard_normal(columns["time"].size)
    assert "hardly follows" in " ".join(flumelab.analyse("rao", columns, **options).warnings)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_decay_gives_its_period_to_1_percent_and_its_damping_to_5(seed):
    columns, _, truth = made_events.decaying(seed)
    found = flumelab.analyse("decay", columns)
    assert value(found, "natural_period") == approx(truth["period"], rel=0.01)
    assert (value(found, "damping_ratio"), found.warnings) == (approx(truth["damping"], rel=0.05), [])


def test_linear_and_quadratic_damping_are_told_apart():
    omega, drag, time = 4.0, 1.5, np.arange(3000) / 100

    def rates(_, state):
        return [state[1], -(omega**2) * state[0] - 2 * 0.02 * omega * state[1] - drag * state[1] * abs(state[1])]

    motion = solve_ivp(rates, (0, 30), [0.1, 0], t_eval=time, rtol=1e-9, atol=1e-12).y[0]
    found = flumelab.analyse("decay", {"time": time, "z [m]": motion})
    # By equal work over a cycle, drag u|u| is worth ζ = 4 · drag · a / 3π.
    assert value(found, "linear_damping") == approx(0.02, rel=0.05)
    assert value(found, "quadratic_damping") == approx(4 * drag / (3 * np.pi), rel=0.05)


@pytest.mark.parametrize("values", [np.sin(np.arange(3000) / 10), np.random.default_rng(0).standard_normal(3000)])
def test_steady_waves_and_noise_are_no_decay(values):
    with pytest.raises(flumelab.RefusedError, match="no free decay"):
        flumelab.analyse("decay", values, rate=50)


@pytest.mark.parametrize("seed", SEEDS)
def test_each_event_has_one_peak_and_the_2_percent_value_counts_the_waves(seed):
    columns, options, truth = made_events.impacts(seed)
    found = flumelab.analyse("peaks", columns, **options)
    assert (found.results["n_peaks"], found.warnings) == (truth["n_peaks"], [])
    assert [value(found, "max"), value(found, "p2")] == approx([truth["max"], truth["p2"]], rel=0.02)
    assert not seed % 2 or value(found, "rise_time") == approx(0.01, rel=0.1)


def test_peaks_say_when_they_are_clipped_or_the_waves_are_not_counted():
    columns, _, truth = made_events.impacts(4)
    columns["p [Pa]"] = np.minimum(columns["p [Pa]"], np.median(columns["p [Pa]"]) + 0.7 * truth["max"])
    said = " ".join(flumelab.analyse("peaks", columns).warnings)
    assert ("is clipped" in said, "Give --waves" in said) == (True, True)


@pytest.mark.parametrize("seed", SEEDS)
def test_overtopping_is_the_sum_of_the_rises_to_2_percent_through_pumping_and_sloshing(seed):
    columns, options, truth = made_events.collecting(seed)
    found = flumelab.analyse("overtopping", columns, **options)
    assert (value(found, "q"), value(found, "v_max")) == (
        approx(truth["q"], rel=0.02),
        approx(truth["v_max"], rel=0.04),
    )
    assert found.results["n_events"] == truth["n_events"]


def test_a_dry_box_has_no_overtopping_and_q_scales_as_the_scale_to_1_5():
    dry = flumelab.analyse("overtopping", {"v [L]": np.random.default_rng(0).normal(3, 0.01, 9000)}, rate=50, width=0.3)
    assert (value(dry, "q"), dry.results["n_events"]) == (0, 0)
    step = flumelab.analyse("overtopping", {"m [kg]": np.repeat([1.0, 4.0], 2500)}, rate=50, width=0.3, scale=16)
    assert [value(step, "q"), value(step, "prototype.q")] == approx([1e-4, 64e-4])


def test_a_rayleigh_sea_has_its_h2_h110_and_energy_period_beside_a_seiche():
    time, random = np.arange(200_000) / 20, np.random.default_rng(3)
    frequency = np.fft.rfftfreq(time.size, 1 / 20)
    lines = ((frequency > 0.6) & (frequency < 0.8)) * np.exp(2j * np.pi * random.random(frequency.size))
    sea = np.fft.irfft(lines)
    found = flumelab.analyse("waves", 0.025 * sea / sea.std() + 0.01 * np.sin(2 * np.pi * time / 30), rate=20)
    assert [value(found, key) / value(found, "h13") for key in ("h2", "h110")] == approx([1.40, 1.27], rel=0.025)
    assert value(found, "tm_10") == approx(np.log(0.8 / 0.6) / 0.2, rel=0.01)
    assert value(found, "hm0_long") == approx(0.04 / np.sqrt(2), rel=0.03)


def test_an_rao_of_a_sharp_resonance_in_a_short_record_is_not_flattened():
    time, random = np.arange(4000) / 25, np.random.default_rng(5)
    frequency = np.fft.rfftfreq(time.size, 1 / 25)
    lines = ((frequency > 0.5) & (frequency < 1.2)) * np.exp(2j * np.pi * random.random(frequency.size))

    def truth(f):
        return 1 / (1 - (f / 0.8) ** 2 + 0.16j * f / 0.8)

    columns = {"x [m]": np.fft.irfft(lines), "y [m]": np.fft.irfft(lines * truth(frequency))}
    found = flumelab.analyse("rao", columns, rate=25, input="x", output="y", start=0, end=120).results
    ratio = found["gain"] * np.exp(1j * np.array(found["phase"])) / truth(np.array(found["frequencies"]))
    ratio = ratio[np.array(found["coherence"]) > 0.9]
    assert (np.abs(ratio), np.degrees(np.angle(ratio))) == (approx(1, abs=0.03), approx(0, abs=3))


def test_swings_that_were_driven_until_they_faded_are_doubted_as_a_decay():
    time = np.arange(6000) / 50
    fading = np.sin(3 * time) * np.sin(np.pi / 2 * np.clip((100 - time) / 6, 0, 1)) ** 2
    noise = np.random.default_rng(0).normal(0, 0.01, time.size)
    assert "swings steadily" in flumelab.analyse("decay", fading + noise, rate=50).warnings[0]


def test_peaks_doubt_a_reversed_sensor_and_a_count_of_waves_that_is_too_low():
    time = np.arange(23_000) / 50
    spikes = np.exp(-(((time % 2 - 1) / 0.25) ** 2)) * (np.abs(time - 230) < 200)
    spikes += np.random.default_rng(0).normal(0, 0.002, time.size)
    assert "sign right" in " ".join(flumelab.analyse("peaks", -spikes, rate=50, waves=200).warnings)
    assert "may have been missed" in " ".join(flumelab.analyse("peaks", spikes, rate=50, waves=100).warnings)


def test_a_wave_that_overtops_while_the_box_is_pumped_is_counted():
    time = np.arange(5000) / 50
    litres = np.interp(time, [10, 10.5, 30, 30.5, 50, 50.6, 51, 51.2, 70, 70.5], [0, 4, 4, 10, 10, 1, 2, 0, 0, 3])
    found = flumelab.analyse("overtopping", {"v [L]": litres}, rate=50, width=1)
    assert (value(found, "q"), found.results["n_events"]) == (approx(14e-5, rel=0.02), 4)


def test_probes_that_are_the_wrong_way_round_get_a_warning():
    columns, options, _ = made_events.transmitted(1000)
    swapped = options | {"probe": options["behind"], "behind": options["probe"]}
    assert "right way round" in " ".join(flumelab.analyse("transmission", columns, **swapped).warnings)
