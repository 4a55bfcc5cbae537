"""The check of a path, against closed forms."""

import math

import numpy as np
import pytest
from pytest import approx

from controller.planning import limits
from controller.planning.design import Design, Size
from controller.planning.limits import Peaks, check_path, measure, usable_limits
from controller.rig.loading import read_rig
from daq.errors import InputError
from hydro.motion import Motion
from tests.support import flume

RIG = read_rig(flume()).rig
"""0.2 m, 0.8 m/s and 5 m/s²."""
SHORT_REACH = read_rig(flume(wavemaker={"gain": "-0.01 m/V"})).rig
UNGEARED = RIG.wavemaker.model_copy(update={"gain": None})
HEIGHT = Size("height", 0.1, "At most {}.")


def swing(amplitude, omega):
    """Return A sin ωt, faded in and out over a thousand radians, which adds less than 1e-5 to its peaks."""
    end = 640 * math.pi / omega + math.pi / omega
    return Motion(0, end, lambda t: amplitude * np.sin(omega * t) * np.sin(math.pi * t / end) ** 2)


def check(motion, rate=200.0, rig=RIG, **more):
    design = Design(**{"character": "regular", "description": "it", "motion": None, "usual_scan": 1} | more)
    return check_path(rig, design, motion, rate)


def refusal(*arguments, **more):
    with pytest.raises(InputError) as caught:
        check(*arguments, **more)
    return caught.value.message, caught.value.where


def holding(position):
    return Motion(0, 1, lambda t: np.full_like(t, position))


@pytest.mark.parametrize("sign", [1, -1])
def test_peaks_are_the_largest_sizes_of_a_path_and_its_differences(sign):
    assert Peaks.of(sign * np.array([0.0, 1, 4, 6, 7]), 10) == Peaks(7, 30, 200)


def test_what_is_not_a_number_is_past_every_limit():
    assert Peaks.of(np.array([0, np.nan, 0]), 10) == Peaks(math.inf, math.inf, math.inf)
    message, where = refusal(holding(np.nan), size=HEIGHT)
    assert ("At most" in message, where) == (False, ("wave",))


@pytest.mark.parametrize(("name", "limit"), [("position", 0.2), ("speed", 0.8), ("acceleration", 5)])
def test_each_limit_may_be_reached_but_not_passed(name, limit):
    allowed = RIG.wavemaker.limits
    assert Peaks(**{name: limit}).within(allowed, slack=0)
    assert not Peaks(**{name: limit * 1.000001}).within(allowed)
    assert [Peaks(**{name: limit * share}).within(allowed, slack=0.1) for share in (1.09, 1.11)] == [True, False]


@pytest.mark.parametrize("chunk", [1, 2, 3, 4, 7, 1 << 16])
@pytest.mark.parametrize("start", [2, -3])
def test_every_sample_is_measured_wherever_the_pieces_meet(monkeypatch, chunk, start):
    monkeypatch.setattr(limits, "_CHUNK", chunk)
    for place in range(10 * start + 1, 10 * start + 10):
        spike = Motion(start, start + 1, lambda t, place=place: 1.0 * (np.rint(t * 10) == place))
        assert measure(spike, 10) == Peaks(1, 10, 200)


@pytest.mark.parametrize("chunk", [1, 5, 1 << 16])
@pytest.mark.parametrize("path", [lambda t: (t - 2) ** 2, lambda t: (3 - t) ** 2], ids=["stops dead", "leaps off"])
def test_a_path_that_does_not_begin_or_end_at_rest_shows_in_its_acceleration(monkeypatch, chunk, path):
    monkeypatch.setattr(limits, "_CHUNK", chunk)
    found = measure(Motion(2, 3, path), 10)
    assert [found.position, found.speed, found.acceleration] == approx([1, 1.9, 19])


def test_a_path_is_limited_to_what_the_output_can_reach():
    assert usable_limits(RIG) == RIG.wavemaker.limits
    assert usable_limits(RIG.model_copy(update={"wavemaker": UNGEARED})) == RIG.wavemaker.limits
    narrowed = usable_limits(SHORT_REACH)
    assert (narrowed.position, narrowed.speed) == (approx(0.1), 0.8)
    assert narrowed.position >= 0.1
    assert refusal(holding(0.15), rig=SHORT_REACH)[0] == (
        "it needs the paddle at ±150 mm; its position limit is ±100 mm (all that the device's output reaches)."
    )


def test_a_path_within_its_limits_gives_the_share_of_each():
    shares = check(swing(0.1, 4), height=0.09, breaking_height=0.4)
    assert shares == approx({"position": 0.5, "speed": 0.5, "acceleration": 0.32, "breaking": 0.25}, rel=1e-3)
    assert check(holding(0.2 * (1 + 1e-10)))["position"] == approx(1)
    assert refusal(holding(0.2 * (1 + 1e-8)))[1] == ("wave",)


@pytest.mark.parametrize(
    ("amplitude", "omega", "reason", "largest"),
    [
        (0.3, 2, "needs the paddle at ±300 mm; its position limit is ±200 mm.", 66.6),
        (0.18, 5, "needs a paddle speed of ±0.9 m/s; its limit is ±0.8 m/s.", 88.8),
        (0.06, 10, "needs a paddle acceleration of ±6 m/s²; its limit is ±5 m/s².", 83.3),
        (
            0.15, 10,
            "needs a paddle acceleration of ±15 m/s²; its limit is ±5 m/s². It is also past the speed limit.",
            33.3,
        ),
        (
            0.3, 5,
            "needs a paddle speed of ±1.5 m/s; its limit is ±0.8 m/s. "
            "It is also past the position and acceleration limits.",
            53.3,
        ),
    ],
)  # fmt: skip
def test_a_refusal_names_the_worst_limit_and_the_largest_wave_that_would_pass(amplitude, omega, reason, largest):
    found = refusal(swing(amplitude, omega), 50 * omega, size=HEIGHT)
    assert found == (f"it {reason}\nAt most {largest} mm.", ("wave", "height"))


def test_the_largest_wave_allows_for_a_limit_that_goes_as_a_power():
    size = Size("speed", 1.0, "At most {}.", "m/s", {"position": 2.0})
    assert refusal(holding(1.8), size=size)[0].endswith("At most 0.333 m/s.")


@pytest.mark.parametrize(("sea", "which"), [(None, "its height is"), (object(), "the mean of its highest tenth is")])
def test_a_wave_that_would_break_is_refused(sea, which):
    assert refusal(holding(0), height=0.37, breaking_height=0.4, sea=sea) == (
        f"it would break: {which} 370 mm, and the breaking limit with its 10 % margin is 360 mm.",
        ("wave",),
    )
