"""What real records hold besides their waves, each from a closed form."""

import numpy as np
import pytest
from pytest import approx

import flumelab
from tests.controller.analysis.made_records import gate, made_array, made_record, sea_lines, wavenumber

RATE = 50
PROBES = {"a": 1.0, "b": 1.25, "c": 1.6}


def clock(duration):
    return np.arange(duration * RATE) / RATE


def wave(t, period, lag=0.0):
    return np.cos(2 * np.pi * t / period - lag)


def peaked(t, period):
    """Of height 1, about its mean."""
    return ((1 + wave(t, period)) / 2) ** 6 - 231 / 1024


def sea(t, hm0, tp, seed=0):
    values = np.fft.irfft(sea_lines(np.random.default_rng(seed), t.size, RATE, hm0, tp)[1], t.size)
    return values * hm0 / (4 * values.std())


def noisy(values, size=1e-4):
    return values + size * np.random.default_rng(1).standard_normal(np.shape(values))


def waves(values, **options):
    return flumelab.analyse("waves", noisy(values), rate=RATE, **options)


def numbers(found, *keys):
    return [found.result(key).value for key in keys]


def test_a_short_train_is_taken_and_not_its_longer_echo_or_the_ripples():
    t = clock(130)
    size = 0.04 * gate(t, 20, 31, 4) + 0.017 * gate(t, 36, 66, 5) * (1 + 0.35 * wave(t, 9))
    found = waves(size * wave(t, 1.25) + 0.003 * gate(t, 70, 130, 5) * wave(t, 0.53))
    assert numbers(found, "h_mean", "tz", "hm0") == approx([0.08, 1.25, 0.08 * 2**0.5], rel=0.005)
    assert (numbers(found, "start", "end"), found.warnings) == (approx([20, 31], abs=1.3), [])
    assert [part["kind"] for part in found.results["parts"]][:4] == ["still water", "ramp", "regular", "ramp"]


def test_a_window_wins_and_says_if_it_is_mostly_still_water():
    t = clock(100)
    found = waves(0.04 * gate(t, 60, 90, 3) * wave(t, 1.25), start=10, end=80)
    assert numbers(found, "start", "end") == [10, 80]
    assert "still water" in found.warnings[0]
    assert "parts" not in found.results


def test_a_sea_is_taken_without_its_calms():
    t = clock(300)
    own = sea(t, 0.1, 1.4)
    found = waves(gate(t, 60, 260, 5) * own)
    assert found.result("hm0").value == approx(4 * own[60 * RATE : 260 * RATE].std(), rel=0.015)
    assert found.warnings == []


@pytest.mark.parametrize(
    ("values", "said"), [(gate(clock(9), 5.4, 6, 1.8) * wave(clock(9), 0.9), "No steady"), (0 * clock(60), "noise")]
)
def test_a_record_without_steady_waves_says_so(values, said):
    assert said in " ".join(waves(0.03 * values).warnings)


def test_each_train_is_reported_whatever_its_height_and_period():
    t = clock(260)
    trains = [(20, 50, 0.03, 0.9), (80, 150, 0.1, 3.6), (180, 210, 0.06, 1.3), (214, 240, 0.06, 1.7)]
    found = waves(sum(height / 2 * gate(t, a, b, 2) * wave(t, period) for a, b, height, period in trains))
    listed = [(one["h_mean"]["value"], one["tz"]["value"]) for one in found.results["trains"]]
    assert listed == [approx(one[2:], rel=0.01) for one in trains]
    assert (found.result("h_mean").value, "4 trains" in found.warnings[0]) == (approx(0.1, rel=0.01), True)


@pytest.mark.parametrize("extra", ["shoulder", "ripple", "second crest"])
def test_nothing_multiplies_the_waves_but_the_plain_definition(extra):
    t = clock(60)
    clean = {
        "shoulder": 0.1 * peaked(t, 3) + 0.026 * np.exp(-((((t + 0.55) % 3 - 1.5) / 0.18) ** 2)),
        "ripple": 0.01 * wave(t, 3),
        "second crest": 0.012 * wave(t, 3, 1.5) + 0.019 * wave(t, 1.5),
    }[extra]
    values = clean + 0.001 * wave(t, 1 / 19.3) * (extra == "ripple")
    found = waves(values)
    assert (numbers(found, "h_mean", "tz"), found.warnings) == (approx([np.ptp(clean), 3], rel=0.01), [])
    assert waves(values, crossings="plain").result("tz").value < 2.3


@pytest.mark.parametrize(("long", "share"), [(20, 0.09), (45, 0.2)])
def test_a_seiche_is_reported_apart_and_sets_no_period(long, share):
    t = clock(600)
    found = waves(sea(t, 0.1, 1.6) + 0.1 * share * wave(t, long))
    assert numbers(found, "hm0", "hm0_long") == approx([0.1, 0.1 * share * 8**0.5], rel=0.01)
    assert (found.result("tp").value, found.warnings) == (approx(1.6, rel=0.07), [])


def test_drop_outs_held_readings_and_spikes_are_found_where_they_are():
    t = clock(60)
    values = 0.05 * wave(t, 1.6)
    values[500:530], values[1010:1022], values[2000], values[2400:2404] = -0.2, values[1010], 0.3, -0.15
    found = waves(values)
    mended = [(one["fault"], one["action"], one["start"]) for one in found.results["mended"]]
    kinds = [
        ("drop-out", "left out", 10),
        ("held reading", "bridged", 20.2),
        ("spike", "bridged", 40),
        ("drop-out", "bridged", 48),
    ]
    assert mended == [(fault, action, approx(time, abs=0.15)) for fault, action, time in kinds]
    assert (found.result("h_max").value, len(found.warnings)) == (approx(0.1, rel=0.01), 4)
    assert waves(values, as_recorded=True, start=0).result("h_max").value > 0.2


@pytest.mark.parametrize("longest", [0.6, 1.2])
def test_a_reading_that_is_held_after_every_crest_leaves_the_height_as_it_was(longest):
    t = clock(110)
    values = 0.12 * gate(t, 21, 87, 6) * peaked(t, 3)
    for place, crest in enumerate(range(21, 88, 3)):
        first = crest * RATE + 2
        values[first : first + round(RATE * longest * (0.1, 0.7, 0.3, 1)[place % 4])] = values[first]
    found = waves(values)
    assert numbers(found, "h_mean", "tz") == approx([0.12, 3], rel=0.02)
    assert [one["fault"] for one in found.results["mended"]].count("held reading") >= 15


@pytest.mark.parametrize("shape", ["bore", "cnoidal", "solitary", "focused"])
def test_steep_water_is_no_fault(shape):
    t = clock(60)
    values = {
        "bore": 0.05 * (1 - (t / 2) % 1),
        "cnoidal": 0.05 / np.cosh(((t % 4) - 2) / 0.15) ** 2,
        "solitary": 0.05 / np.cosh((t - 30) / 0.3) ** 2,
        "focused": sum(0.001 * wave(t - 30, 1 / f) for f in np.linspace(0.4, 1.6, 80)) ** 2 * 5
        + sum(0.001 * wave(t - 30, 1 / f) for f in np.linspace(0.4, 1.6, 80)),
    }[shape]
    assert flumelab.analyse("harmonics", noisy(values), rate=RATE, start=0).results["mended"] == []


def test_a_velocitys_spikes_are_found_in_phase_space_and_sound_turbulence_gets_no_warning():
    t = clock(120)
    sound = noisy(0.3 * wave(t, 2), 0.01)
    spoilt, places = sound.copy(), np.arange(50, t.size - 50, 97)
    spoilt[places] += 0.35 * (-1) ** places  # which stays within the waves' own range as often as not
    found, clean = (flumelab.analyse("waves", {"u [m/s]": one}, rate=RATE) for one in (spoilt, sound))
    assert all(any(one["start"] <= time <= one["end"] for one in found.results["mended"]) for time in t[places][2:-2])
    assert ["spike" in " ".join(one.warnings) for one in (found, clean)] == [True, False]
    assert found.result("h_mean").value == approx(0.6, rel=0.01)


def echo(wall, end=41, duration=120):
    t, k = clock(duration), wavenumber(1.25, 0.6)
    speed = np.pi / 1.25 / k * (1 + 1.2 * k / np.sinh(1.2 * k))
    train = lambda path: gate(t - path / speed, 8, end, 4) * wave(t, 1.25, k * path)  # noqa: E731
    record = {name: noisy(0.03 * train(x) + 0.018 * train(2 * wall - x)) for name, x in PROBES.items()}
    return flumelab.analyse("reflection", record, rate=RATE, depth=0.6, probe=PROBES)


@pytest.mark.parametrize(("wall", "end"), [(15, 41), (5, 41), (25, 22)])
def test_reflection_is_taken_after_the_echo_has_come_even_if_the_train_has_gone(wall, end):
    found = echo(wall, end)
    assert (numbers(found, "incident_height", "kr"), found.warnings) == (approx([0.06, 0.6], rel=0.02), [])


@pytest.mark.parametrize(("spoil", "said"), [(-1, "disagree"), (0, "disagree"), (1, None)])
def test_a_reversed_or_dead_probe_is_noticed(spoil, said):
    t, k = clock(60), wavenumber(1.6, 0.6)
    rows = np.array([0.05 * wave(t, 1.6, k * x) + 0.015 * wave(t, 1.6, -k * x) for x in PROBES.values()])
    record = dict(zip(PROBES, noisy(rows * [[1], [spoil], [1]]), strict=True))
    found = flumelab.analyse("reflection", record, rate=RATE, depth=0.6, probe=PROBES)
    assert said in " ".join(found.warnings) if said else found.warnings == []
    assert ("misfit" in found.results["budget"]["kr"]) is bool(said)


def test_a_train_that_has_spread_out_by_the_time_it_returns_still_gives_its_kr():
    t = clock(200)
    lines, f = np.fft.rfft(0.03 * gate(t, 6, 20, 2) * wave(t, 1)), np.fft.rfftfreq(t.size, 1 / RATE)
    k = (2 * np.pi * f) ** 2 / 9.81  # deep water
    record = {
        name: noisy(np.fft.irfft(lines * (f < 2) * (np.exp(-1j * k * (5 + x)) + 0.5 * np.exp(-1j * k * (45 - x)))))
        for name, x in PROBES.items()
    }
    assert flumelab.analyse("reflection", record, rate=RATE, depth=3, probe=PROBES).result("kr").value == approx(
        0.5, abs=0.01
    )


def test_groups_and_a_swell_beneath_a_sea_are_all_waves():
    t = clock(600)
    for values in (0.02 * wave(t, 1.2) + 0.012 * wave(t, 1.2 * 15 / 16), sea(t, 0.1, 1.2) + sea(t, 0.07, 3.2, seed=1)):
        assert waves(values).result("hm0").value == approx(4 * values.std(), rel=0.01)


@pytest.mark.parametrize("echo", [0, 0.04])
def test_a_solitary_wave_has_a_height_and_no_period(echo):
    found = waves(0.05 / np.cosh((clock(60) - 20) / 0.4) ** 2 + echo / np.cosh((clock(60) - 35) / 0.4) ** 2)
    assert (numbers(found, "h_max", "tz"), "No steady" in found.warnings[0]) == ([approx(0.05, rel=0.02), None], True)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("width", [0.05, 0.1])
def test_a_long_narrow_swell_is_one_sea_through_its_lulls_and_its_steady_groups(width, seed):
    frequency, random = np.fft.rfftfreq(100_000, 1 / 20), np.random.default_rng(seed)
    sea = np.fft.irfft((np.abs(frequency - 0.7) < width) * np.exp(2j * np.pi * random.random(frequency.size)))
    found = flumelab.analyse("waves", np.pad(0.025 * sea / sea.std(), 400) + random.normal(0, 3e-4, 100_800), rate=20)
    assert (numbers(found, "hm0"), found.warnings) == ([approx(0.1, rel=0.01)], [])


def test_a_drop_out_in_every_wave_is_mended():
    t = clock(80)
    found = waves(np.where(np.abs(t / 1.6 % 1 - 0.75) < 0.05, -0.25, 0.05 * wave(t, 1.6)))
    assert (found.result("h_max").value, len(found.results["mended"])) == (approx(0.1, rel=0.01), 50)


def test_a_seas_reflection_is_found_between_many_drop_outs():
    probes, options, height, kr = made_array(27)
    size = probes.shape[1]
    for place in range(1, 12):
        probes[place % 3, place * size // 12 :][: size // 200] = np.nan
    found = flumelab.analyse("reflection", probes, **options)
    assert numbers(found, "incident_height", "kr") == [approx(height, rel=0.05), approx(kr, abs=0.04)]
    assert not found.results["regular"]


def test_a_record_that_ends_before_its_echo_says_so():
    assert "No echo was seen" in echo(20, duration=35).warnings[0]


def test_a_round_crest_is_not_clipped_and_a_cut_one_is(cli, tmp_path):
    t = np.arange(2000) / 100
    values = noisy(0.05 * wave(t, 1) * (1 + 0.02 * wave(t, 20, np.pi)), 2e-5)
    top = int(np.argmax(values))
    values[top - 1 : top + 2] = values[top]
    for level, is_clipped in ((1, False), (0.045, True)):
        np.savetxt(
            path := tmp_path / "a.csv", np.c_[t, np.minimum(values, level)], "%.5f", ",", header="time [s],a [m]"
        )
        assert ("clipped" in " ".join(cli("inspect", path)["warnings"])) is is_clipped


def test_an_interval_says_what_it_covers_and_names_what_is_unknown():
    values = 0.05 * wave(clock(60), 1.6)
    nominal, stated = waves(values).results, waves(values, gain_uncertainty="2 %").results
    assert (list(nominal["budget"]["h_mean"]), nominal["unknown"]["h_mean"]) == (["scatter"], ["calibration"])
    assert (stated["h_mean"]["u95"], "h_mean" in stated["unknown"]) == (approx(0.002, rel=0.01), False)


@pytest.mark.slow
def test_of_500_made_records_98_percent_are_right_the_rest_say_so_and_sound_ones_get_no_warning():
    wrong, silent, alarms = 0, [], []
    for seed in range(10_000, 10_500):
        made = made_record(seed)
        found = flumelab.analyse("waves", made.values, rate=made.rate)
        height, period = numbers(found, "h_mean" if made.is_regular else "hm0", "tz")
        is_right = abs(height / made.height - 1) <= 0.03 and abs(period / made.period - 1) <= 0.02
        wrong += not is_right
        silent += [seed] * (not is_right and not found.warnings)
        alarms += [bool(found.warnings)] * made.is_sound
    print(f"{wrong} wrong, of which silent {silent}; {sum(alarms)} of {len(alarms)} sound ones warned")
    assert (wrong <= 10, silent, np.mean(alarms) <= 0.02) == (True, [], True)


@pytest.mark.slow
def test_of_200_made_arrays_95_percent_give_the_height_to_3_percent_and_kr_to_5_hundredths():
    right = 0
    for seed in range(10_000, 10_200):
        probes, options, height, kr = made_array(seed)
        found = flumelab.analyse("reflection", probes, **options)
        right += numbers(found, "incident_height", "kr") == [approx(height, rel=0.03), approx(kr, abs=0.05)]
    print(right)
    assert right >= 190
