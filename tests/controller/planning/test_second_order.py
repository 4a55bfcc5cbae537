"""Second-order and stream-function waves, judged in water that is solved for and has none of their formulas."""

import numpy as np
import pytest
from pytest import approx

from controller.planning.planner import plan_run
from controller.procedures import read_spec
from controller.rig.context import Context
from controller.rig.loading import read_rig
from daq.errors import InputError
from tests.simulators.steep import FLAP, elevations, free_shares, planned_path, regular_waves, steep_flume
from tests.support import WEDGE

SEA = {"kind": "jonswap", "hm0": 0.06, "peak_period": 1.8, "seed": 1}
GROUP = {"kind": "focused", "crest": 0.03, "peak_period": 1.8, "x": 4}


def plan(wave, depth=0.7, wavemaker=None):
    return plan_run(
        read_spec({"wave": wave}), Context(read_rig(steep_flume(depth, wavemaker=wavemaker, water="linear")).rig)
    )


@pytest.mark.slow
@pytest.mark.parametrize(("kh", "wavemaker"), [(0.7, None), (1, None), (2, None), (1, FLAP)])
def test_a_regular_wave_keeps_a_free_harmonic_of_under_a_twentieth_of_the_bound_one(kh, wavemaker):
    assert regular_waves(1, kh, 0.1, 2, wavemaker) == (approx(1, abs=0.03), approx(0, abs=0.05))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("wave", "duration", "band", "wavemaker"),
    [
        (GROUP, 50, (0, 0.27), None),
        (GROUP, 50, (0, 0.27), FLAP),
        pytest.param(SEA, 100, (0.03, 0.27), None, marks=pytest.mark.long_study),
    ],
)
def test_a_group_and_a_sea_keep_free_long_and_sum_waves_of_under_a_tenth(wave, duration, band, wavemaker):
    rig, places = steep_flume(0.7, 6, wavemaker), [2.5, 3, 4]
    long, sums, sizes = free_shares(rig, wave, duration, places, band, order=2)
    linear = elevations(steep_flume(0.7, 6, wavemaker, water="linear"), planned_path(rig, wave, duration), places)
    assert (long < 0.1, sums < 0.1, sizes) == (True, True, approx(linear.std(axis=1), rel=0.03))


@pytest.mark.slow
def test_a_long_high_stream_function_wave_keeps_its_height_to_3_percent_from_2_to_20_m():
    rig, wave = steep_flume(0.4, 22), {"kind": "stream_function", "height": 0.132, "period": 3.08}
    seen = elevations(rig, planned_path(rig, wave, 45), np.linspace(2, 20, 37))
    assert np.ptp(seen[:, -155:], axis=1) == approx(0.132, rel=0.03)


@pytest.mark.parametrize(
    "wave",
    [
        SEA,
        GROUP,
        SEA | {"kind": "tma"},
        {
            "kind": "elevation",
            "interval": 0.1,
            "x": 4,
            "elevations": (0.02 * np.sin(0.4 * np.arange(300)) * np.hanning(300)).tolist(),
        },
        {"kind": "white_noise", "hm0": 0.04, "lowest_frequency": 0.5, "highest_frequency": 1.1, "seed": 1},
        {"kind": "bichromatic", "components": [{"height": 0.03, "frequency": one} for one in (0.5, 0.6)]},
    ],
)
def test_the_preview_gives_the_stroke_of_the_long_waves_and_the_paddle_ends_at_the_centre(wave):
    first, second = plan(wave), plan(wave | {"order": 2})
    time = np.arange(0, second.motion.end + 1, 0.02)
    added = second.motion.position(time) - first.motion.position(time)
    assert (first.summary({}).long_wave_stroke, added[-1]) == (None, approx(0, abs=1e-9))
    assert second.summary({}).long_wave_stroke == approx(np.abs(added).max(), rel=0.3)


def test_a_higher_cutoff_costs_less_stroke():
    usual, higher = (plan(SEA | {"order": 2} | more).summary({}) for more in ({}, {"long_wave_cutoff": 0.1}))
    assert [usual.long_wave_cutoff, higher.long_wave_cutoff] == approx([1 / 54, 0.1])
    assert higher.long_wave_stroke < usual.long_wave_stroke / 2


@pytest.mark.parametrize(
    ("wave", "wavemaker", "said"),
    [
        ({"kind": "regular", "height": 0.12, "period": 3, "order": 2}, None, "stream_function"),
        (SEA | {"order": 2}, WEDGE | {"draft": 0.2}, "tuning"),
        (SEA | {"long_wave_cutoff": 0.1}, None, "only with order: 2"),
        ({"kind": "stream_function", "height": 0.1, "period": 3}, FLAP, "needs a servo-driven piston"),
        ({"kind": "stream_function", "height": 0.33, "period": 3}, None, "would break"),
    ],
)
def test_what_the_theories_do_not_cover_is_refused(wave, wavemaker, said):
    with pytest.raises(InputError, match=said):
        plan(wave, 0.4, wavemaker)


def test_a_sea_past_the_theory_and_a_group_that_may_break_get_warnings():
    assert "too long and high" in " ".join(
        plan(SEA | {"order": 2, "peak_period": 3, "long_wave_cutoff": 0.1}, 0.3).warnings
    )
    mild, steep = (" ".join(plan(GROUP | {"peak_period": 1.5, "crest": one}).warnings) for one in (0.08, 0.125))
    assert ("may break" in mild, "may break" in steep) == (False, True)
