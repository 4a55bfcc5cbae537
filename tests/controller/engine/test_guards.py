"""The guards, on blocks of samples made for them."""

import re
from functools import cache
from types import SimpleNamespace

import numpy as np
import pytest
from pytest import approx

from controller.engine.acquisition.streams import Acquisition
from controller.engine.safety import guards
from controller.engine.safety.guards import Guards
from controller.engine.safety.guards.base import Guard
from controller.engine.safety.latch import GuardError, Level
from controller.rig.context import Context
from controller.rig.loading import read_rig
from drivers import Block
from tests.controller.engine.devices import CARD
from tests.support import flume, regular, samples

PADDLE_GAIN, PROBE_GAIN = 0.025, 0.02
ADVICE = "Check the drive's power, and the sign of both gains."


@cache
def _rig(following_error, delay, tolerated_loss):
    rig = flume(probes=(3, 4))
    rig["wavemaker"]["limits"]["following_error"] = following_error
    rig["channels"]["paddle"]["delay"] = delay
    rig["channels"]["wp1"]["overload"] = "5 m"
    rig["channels"]["wp2"]["overload"] = "50 mm"
    rig["devices"]["card"]["tolerated_loss"] = tolerated_loss
    return read_rig(rig).rig


class Watched:
    """A card whose paddle and second probe read functions of time, in m."""

    start_jitter, is_stamped, full_scale = 0.0, False, (10.0, 10.0, 10.0)

    def __init__(self, bench, *, rate=200.0, following_error=None, delay=0.0, loss=0, zeros=(), skew=0.0):
        self.bench, self.rate, self.delays, self.count, self.flags = bench, rate, (skew, 0.0, 0.0), 0, []
        self.paddle = self.probe = np.zeros_like
        self.spoil = Block
        self.rig = rig = _rig(following_error, delay, loss)
        journal = SimpleNamespace(declare=lambda *_, **__: None, append=lambda *_: None, note=self._note)
        equipment = SimpleNamespace(
            rig=rig, bench=bench, tasks=bench.tasks, calls=bench.tasks.calls, trigger=None,
            devices={"card": self}, paddle_memory=SimpleNamespace(last_command=0.0),
        )  # fmt: skip
        self.acquisition = Acquisition(equipment, journal, Context(rig).conversions)
        self.guards = Guards(rig, bench.tasks, journal, self.acquisition, dict(zeros))
        self.acquisition.start(0.02, None)
        self.acquisition.listen(self.guards.watch)

    def follow(self, command, *, offset=0.0, streamed=True):
        def travel(start, end):
            return np.ptp(command(np.linspace(start, end, 200)))

        self.guards.following.arm(offset=offset, commanded=command if streamed else None, travel=travel)
        return self.guards.following

    def open_input(self, inputs, *, rate, trigger):
        return self

    def start(self):
        self.began = self.bench.clock.now()

    def read(self):
        due = int((self.bench.clock.now() - self.began) * self.rate + 1e-6)
        times, self.count = np.arange(self.count, due) / self.rate, due
        return self.spoil(np.array([self.paddle(times) / PADDLE_GAIN, 0 * times, self.probe(times) / PROBE_GAIN]))

    def _note(self, kind, **content):
        self.flags += [content] * (kind == "flag")


def during(start, end, value, otherwise=0.0):
    return lambda times: np.where((times > start - 1e-9) & (times < end + 1e-9), value, otherwise)


def sine(amplitude, frequency, lag=0.0):
    return lambda times: amplitude * np.sin(2 * np.pi * frequency * np.maximum(times - lag - 0.5, 0))


def flag(what, channels, start, end, samples):
    return {"what": what, "channels": channels, "start": approx(start), "end": approx(end), "samples": samples}


@pytest.mark.parametrize(
    ("tolerated", "lost", "loss", "cause"),
    [
        (0, 1, "a frame was lost", "a frame was lost, and 1 sample was lost."),
        (1, 1, None, "it gave readings that are not numbers, and 2 samples were lost."),
        (3, 2, "noise", "noise, and 4 samples were lost."),
        (4, 2, "noise", None),
    ],
)
def test_lost_samples_are_flagged_and_end_the_run_beyond_those_tolerated(bench, tolerated, lost, loss, cause):
    card = Watched(bench, loss=tolerated)
    card.probe = lambda times: sum(during(at, at + (lost - 1) / 200, np.nan)(times) for at in (0.15, 0.35))
    card.spoil = lambda values: Block(values, loss=loss, doubt=0.03)
    bench.wait(0.5)
    assert card.flags == [flag("gap", ["wp2"], at - 0.03, at + (lost - 1) / 200, lost) for at in (0.15, 0.35)]
    assert list(card.guards.raised) == ["wp2: gap"]
    assert (bench.causes, bench.latch.level) == (([CARD + cause], Level.STOP) if cause else ([], Level.CLEAR))


def test_clipping_is_flagged_whether_it_is_seen_or_the_device_says_so(bench):
    card = Watched(bench)
    card.paddle = lambda times: during(0.11, 0.12, -0.25)(times) + during(0.15, 0.16, 0.2499)(times)
    card.spoil = lambda values: Block(values, clipped=np.array([[1], [0], [0]]) * values[0] > 9)
    bench.wait(0.5)
    assert card.flags == [flag("clipped", ["paddle"], 0.11, 0.16, 6)]
    assert bench.causes == []


@pytest.mark.parametrize(
    ("last", "own", "at_first"),
    [({}, {}, 0.08), ({"wp2": 4.0}, {}, 0.1), ({"wp2": 8.0}, {}, 0.08), ({"wp2": 3.0}, {"wp2": 4.0}, 0.06)],
    ids=["the first samples", "the last run, among its waves", "a zero that has shifted", "the run's own"],
)
@pytest.mark.parametrize("load", [-0.049, -0.051])
def test_an_overload_is_counted_from_the_best_zero_there_is(bench, last, own, at_first, load):
    card = Watched(bench, zeros=last)
    card.acquisition.zeros = own
    card.probe = lambda times: during(0, 0.2, at_first, 0.08)(times) + during(0.31, 0.32, load)(times)
    bench.wait(0.5)
    if load > -0.05:
        assert (bench.causes, card.flags) == ([], [])
    else:
        assert bench.causes == ["wp2 is overloaded: it reached 51 mm, and its limit is 50 mm."]
        assert (card.flags, bench.latch.level) == ([flag("overload", ["wp2"], 0.31, 0.32, 3)], Level.STOP)


def test_a_gap_at_the_start_does_not_blind_the_overload_guard(bench):
    card = Watched(bench, loss=99)
    card.probe = lambda times: during(0, 0.12, np.nan)(times) + during(0.3, 0.3, 0.06)(times)
    bench.wait(0.5)
    assert bench.causes[0].startswith("wp2 is overloaded: it reached 60 mm")


def test_an_input_that_clips_below_its_overload_ends_the_run(bench):
    card = Watched(bench)
    card.probe = during(0.3, 0.3, 0.2, 0.19)
    bench.wait(0.5)
    said = "wp2 is beyond its input's range, so an overload of 50 mm could not be seen. Widen its range."
    assert bench.causes == [said]


@pytest.mark.parametrize(
    ("lag", "options", "halts"),
    [
        (0.3, {}, False),
        (0.36, {}, True),
        (-0.04, {}, False),
        (-0.07, {}, False),
        (-0.1, {}, True),
        (0.5, {"delay": 0.1, "skew": 0.1}, False),
        (0.1, {"delay": 0.1, "skew": 0.1}, True),
        (0.36, {"following_error": 0.03}, False),
    ],
)
def test_a_paddle_may_lag_its_command_by_three_tenths_of_a_second(bench, lag, options, halts):
    card = Watched(bench, **options)
    guard = card.follow(sine(0.15, 0.3), offset=0.02)
    card.paddle = lambda times: sine(0.15, 0.3, lag)(times) + 0.02
    bench.wait(5)
    assert (bench.latch.level, guard.has_tripped) == (Level.HALT if halts else Level.CLEAR, halts)


@pytest.mark.parametrize("side", [1, -1])
@pytest.mark.parametrize(
    ("streamed", "goal"), [(True, "from the paddle's command"), (False, "beyond the paddle's position limit")]
)
def test_a_paddle_may_stray_by_a_twentieth_of_its_limit(bench, side, streamed, goal):
    card, place = Watched(bench), 0.05 if streamed else 0.2 * side
    card.follow(lambda times: np.full_like(times, place), streamed=streamed)
    card.paddle = lambda times: place + side * during(1.05, 1.05, 0.0101, 0.0099)(times)
    assert bench.time_until(lambda: bench.causes) == approx(1.1)
    assert bench.causes == [f"{CARD}following error: paddle is 10.1 mm {goal}, and the limit is 10 mm. {ADVICE}"]


@pytest.mark.parametrize(
    ("amplitude", "frequency", "share", "rate", "seen_after"),
    [
        (0.008, 2, 0, 200, 0.9),
        (0.008, 2, 0.14, 200, 0.9),
        (0.008, 2, 0.17, 200, None),
        (0.0011, 2, 0, 200, 0.9),
        (0.0009, 2, 0, 200, None),
        (0.003, 0.15, 0, 200, 3.4),
        (0.008, 2, 0, 20, 0.9),
        (0.008, 2, 0, 10, None),
    ],
)
def test_a_paddle_that_barely_moves_is_halted_however_small_the_wave(
    bench, amplitude, frequency, share, rate, seen_after
):
    card, wave = Watched(bench, rate=rate), sine(amplitude, frequency)
    card.follow(wave)
    stuck = 0.5 + 1 / frequency * np.ceil(3.5 * frequency)  # as it passes zero
    card.paddle = lambda times: wave(times) * np.where(times < stuck, 1, share)
    bench.wait(stuck)
    assert bench.causes == []
    if seen_after is None:
        bench.wait(5)
        assert bench.causes == []
    else:
        assert bench.time_until(lambda: bench.causes) <= seen_after + 0.05
        assert bench.causes[0].startswith(f"{CARD}following error: paddle moved by ")
        assert re.search(
            r"by [\d.]+ m?m while the paddle should have moved by [\d.]+ mm. Check for a jam,", bench.causes[0]
        )
        assert bench.causes[0].endswith(", the drive's power, and the sensor.")


def test_a_lagging_paddle_is_not_taken_for_a_stuck_one_as_a_move_begins_or_ends(bench):
    def move(times):
        return 0.008 * np.clip((times - 4) / 0.05, 0, 1)

    for lag in (0.29, -0.01):
        card = Watched(bench)
        card.follow(move)
        card.paddle = lambda times, lag=lag: move(times - lag)
    bench.wait(9)
    assert bench.causes == []


@pytest.mark.parametrize(
    ("reads", "cause"),
    [
        (during(1, 1, 0.25), "paddle is beyond its input's range, so following error cannot be seen. Widen its range."),
        (during(1.03, 1.55, np.nan), "paddle gave no reading for 0.5 s, so following error cannot be seen."),
        (during(0, 0.6, np.nan), "paddle gave no reading for 0.5 s, so following error cannot be seen."),
        (during(1, 9, np.nan), "paddle gave no reading for 0.5 s, so following error cannot be seen."),
        (during(1.03, 1.52, np.nan), None),
    ],
)
def test_a_guard_that_cannot_see_the_paddle_halts_it(bench, reads, cause):
    card = Watched(bench, loss=9999)
    card.follow(np.zeros_like)
    card.paddle = reads
    bench.wait(1.7)
    assert (bench.causes, bench.latch.level) == (([CARD + cause], Level.HALT) if cause else ([], Level.CLEAR))


@pytest.mark.parametrize(("level", "trips"), [(Level.STOP, True), (Level.HALT, False)])
def test_following_is_watched_through_a_ramp_down_but_not_once_the_rig_is_halted(bench, level, trips):
    card = Watched(bench)
    guard = card.follow(np.zeros_like)
    card.paddle = during(0.2, 0.25, 0.05)
    bench.latch.request(level)
    bench.wait(0.6)
    assert guard.has_tripped is trips


def test_the_paddles_position_is_given_only_from_a_fresh_and_sound_reading(bench):
    card = Watched(bench, loss=9999)
    guard, seen = card.follow(np.zeros_like, offset=0.003), []
    assert guard.position() is None
    card.paddle = lambda t: 0.01 * t + during(0.45, 0.45, 0.3)(t) + during(0.65, 0.65, np.nan)(t)
    for wait in (0.3, 0.2, 0.2, 0.2):
        bench.wait(wait)
        seen.append(guard.position())
    assert seen == [approx(0.01 * 0.2475 - 0.003), None, None, approx(0.01 * 0.8475 - 0.003)]
    card.acquisition.readers[0].has_failed = True
    bench.wait(0.49)
    assert guard.position() is not None
    bench.wait(0.02)
    assert guard.position() is None


def test_a_guard_of_ones_own_flags_samples_and_ends_a_run(tank, monkeypatch):
    class CrestGuard(Guard):
        def check(self, samples):
            row = samples.names.index("wp1")
            if (high := self.context.acquisition.in_si("wp1", samples.values[row]) > 0.015).any():
                samples.flag("crest", ["wp1"], high)
                samples.trip(GuardError("a crest at wp1 is too high."), row)

    monkeypatch.setattr(guards, "GUARDS", [*guards.GUARDS, CrestGuard])
    one = tank(flume())
    record = one.run(regular(0.04, 0.6, start=0, duration=600))
    assert (one.outcome.status, one.outcome.error) == ("failed", "a crest at wp1 is too high.")
    assert {mark.what for mark in record.metadata.flags} == {"crest"}
    assert record.whole.end < 60
    assert samples(record, "all")["paddle"][-1] == 0


def test_a_guard_that_raises_ends_the_run_and_does_not_blind_the_others(bench, monkeypatch):
    class BrokenGuard(Guard):
        def check(self, samples):
            raise ValueError("a bug")

    monkeypatch.setattr(guards, "GUARDS", [BrokenGuard, *guards.GUARDS])
    card = Watched(bench)
    card.follow(np.zeros_like)
    card.paddle = during(0.35, 0.35, 0.05)
    bench.wait(0.2)
    assert (bench.causes, bench.latch.level) == ([f"{CARD}ValueError: a bug"], Level.STOP)
    bench.wait(0.3)
    assert bench.latch.level is Level.HALT


def test_the_problems_of_one_block_reach_the_latch_in_the_order_of_its_channels(bench):
    card = Watched(bench)
    card.follow(np.zeros_like)
    card.paddle = card.probe = during(0.35, 0.35, 0.06)
    bench.wait(0.5)
    (cause,) = bench.causes  # the paddle's halt comes first, so the probe's stop adds nothing
    assert cause.startswith(f"{CARD}following error")
    assert list(card.guards.raised) == ["wp2: overload"]
