"""Timing a free-running device by its arrivals, on made-up links whose true times are known."""

from itertools import groupby

import numpy as np
import pytest
from pytest import approx

from controller.engine.tasks import SILENCE
from drivers.arrivals import Arrival, ArrivalClock, Reading, rough_period


def over_a_link(taken, *, burst=0.016, stalls=(), seed=0):
    """Return when each sample is read by a host that polls, behind a converter that sends in bursts."""
    random = np.random.default_rng(seed)
    polls = np.cumsum(0.003 + random.exponential(0.001, int(taken[-1] / 0.003) + 2000))
    for start, length in stalls:
        polls = polls[(polls < start) | (polls > start + length)]
    return polls[np.searchsorted(polls, np.ceil(taken / burst) * burst + 0.001)]


def timed(taken, arrivals, *, unseen=1, learn=2.0):
    """Return the clock, and for each reading its stamp and its true time, which is NaN for a lost one."""
    readings = [(when, Reading(float(n), (true,))) for n, (when, true) in enumerate(zip(arrivals, taken, strict=True))]
    reads = [(when, [one for _, one in group]) for when, group in groupby(readings, lambda one: one[0])]
    earlier = [Arrival(group[-1].tick, when) for when, group in reads if when < learn]
    clock = ArrivalClock(rough_period(earlier), unseen=unseen, earlier=earlier)
    found = [one for when, group in reads if when >= learn for one in clock.take(group, when)]
    return clock, *np.array([(stamp, one.values[0] if one.values else np.nan) for stamp, one in found]).T


@pytest.mark.parametrize(("error", "burst"), [(0.005, 0.016), (-0.005, 0.001), (-0.005, 0.1)])
def test_ten_minutes_on_a_wrong_clock_keep_the_hosts_time(error, burst):
    taken = np.arange(30_000) * 0.02 / (1 + error)
    clock, stamps, true = timed(taken, over_a_link(taken, burst=burst, stalls=[(100, 1.5), (300, 0.3)]))
    assert np.isfinite(true).all()
    assert np.polyfit(true, stamps, 1)[0] == approx(1, abs=1e-5)
    assert np.mean(np.abs(stamps - true) < clock.u95) > 0.95
    assert np.abs(stamps - true).max() < (0.03 if burst == 0.1 else 0.012)


def test_a_clock_that_warms_up_is_followed():
    taken = np.cumsum(0.02 * (1 + 0.004 * np.sin(np.arange(10_000) / 2000)))
    _, stamps, true = timed(taken, over_a_link(taken))
    assert np.abs(stamps - true).max() < 0.012


@pytest.mark.parametrize("rate", [2, 10, 50])
@pytest.mark.parametrize("lost", [[200], range(200, 207), [200, 215], [200, 201, 320]])
def test_lines_that_vanish_get_their_places_back(rate, lost):
    taken = np.delete(np.arange(500) / rate * 1.003, list(lost))
    _, stamps, true = timed(taken, over_a_link(taken), learn=max(2.0, 5 / rate))
    assert np.rint(stamps[np.isnan(true)] * rate / 1.003 - 0.1).tolist() == list(lost)
    assert np.nanmax(np.abs(stamps - true)) < 0.02
    assert np.diff(stamps).min() > 0


def test_a_loss_while_the_rate_is_first_measured_does_not_spoil_it():
    taken = np.delete(np.arange(1000) * 0.02, range(50, 55))
    clock, stamps, true = timed(taken, over_a_link(taken))
    assert clock.period == approx(0.02, rel=1e-3)
    assert np.abs(stamps - true).max() < 0.012


def test_what_a_full_buffer_kept_stays_before_the_gap():
    taken = np.delete(np.arange(1000) * 0.02, range(560, 590))
    _, stamps, true = timed(taken, over_a_link(taken, stalls=[(10, 1.78)]))
    assert np.isnan(true).sum() == 30
    assert np.nanmax(np.abs(stamps - true)) < 0.012


def test_a_whole_turn_of_a_counter_is_found():
    taken = np.delete(np.arange(3000) / 200, range(1000, 1256))
    _, stamps, true = timed(taken, over_a_link(taken), unseen=256)
    assert np.isnan(true).sum() == 256
    assert np.nanmax(np.abs(stamps - true)) < 0.012


def test_after_a_long_pause_the_gap_is_given_before_the_engine_would_call_the_device_silent():
    clock = ArrivalClock(0.02, unseen=1, earlier=[Arrival(n, 0.02 * n) for n in range(100)])
    given = [(1.6 + 0.02 * n, clock.take([Reading(n, (1.0,))], 1.6 + 0.02 * n)) for n in range(100, 140)]
    when, first = next(one for one in given if one[1])
    assert (when - 0.02 * 99 < SILENCE - 0.1, sum(one.loss is not None for _, one in first)) == (True, 80)
