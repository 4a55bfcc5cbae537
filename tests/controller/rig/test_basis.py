"""Which changes set a stored calibration aside, and which runs are told of it."""

import pytest
from pytest import approx

from controller.analysis.result import Measurement
from controller.campaigns.campaign import with_value
from controller.planning.planner import plan_run
from controller.procedures import read_spec
from controller.queue.finishing import calibration_row
from controller.rig.calibrations import apply_calibrations, review
from controller.rig.context import WAVEMAKER
from controller.rig.loading import read_rig
from store.models import now
from tests.support import PILE, flume, force, k_of, piston_ratio, regular

SEA = {"wave": {"kind": "jonswap", "hm0": 0.04, "peak_period": 1.25, "seed": 1}}
GROUP = {"wave": {"kind": "focused", "crest": 0.02, "peak_period": 1.25, "x": 10}}
SPARE_PROBE = {"kind": "elevation", "x": 12, "device": "card", "input": "ai5", "gain": "0.02 m/V"}


class History:
    """A rig file that is edited, and the calibrations that are made on it."""

    def __init__(self):
        bridges = {
            "fx": force(bridge={"amplifier_gain": 1000}),
            "my": force("ai11", kind="moment", direction="transverse", gain="1 N*m/V"),
        }
        self.described, self.stored = flume(models=PILE, channels=bridges), []

    @property
    def context(self):
        return apply_calibrations(read_rig(self.described).rig, self.stored)

    def edit(self, key, value):
        self.described = with_value(self.described, key, value)

    def store(self, subject, kind, **values):
        context, number = self.context, len(self.stored) + 1
        made = {"run": number, "mode": "simulated", "created": now()}
        self.stored.append(
            calibration_row(Measurement(subject, kind, values), context.rig, context.conversions, **made)
        )
        self.stored[-1].id = number

    def learn(self, *frequency, **more):
        self.store(WAVEMAKER, "transfer", frequency=list(frequency), efficiency=[0.8] * len(frequency), **more)

    def plan(self, spec=None):
        return plan_run(read_spec(spec or regular(0.04, 0.8)), self.context)

    def doubts(self, spec=None):
        return [text for text in self.plan(spec).warnings if "wavemaker (calibration" in text]


@pytest.fixture
def history():
    return History()


@pytest.mark.parametrize(
    ("key", "value", "said"),
    [
        ("tank.depth", 0.5, "tank.depth has changed in the rig file, from 700 mm to 500 mm"),
        ("tank.length", 20, "tank.length"),
        ("tank.width", 0.6, "tank.width"),
        ("wavemaker.kind", "flap", "wavemaker.kind"),
        ("wavemaker.gain", "0.025 m/V", "wavemaker.gain"),
        ("channels.wp2.x", 10.4, "channels.wp2.x"),
        ("channels.wp2.input", "ai6", "channels.wp2.input"),
        ("channels.wp2.gain", "0.019 m/V", "probe wp2 has changed by -5.0 %"),
        ("channels.wp2.delay", "10 ms", "delay of the probe wp2"),
        (
            "channels.wp2",
            {"kind": "voltage", "device": "card", "input": "ai2", "gain": 1},
            "no longer has the probe wp2",
        ),
    ],
)
def test_a_change_to_what_the_transfer_rests_on_sets_it_aside_until_it_is_undone(history, key, value, said):
    history.learn(0.5, 1.0)
    before = history.described
    history.edit(key, value)
    (doubt,) = history.doubts()
    assert (history.plan().learned, said in doubt) == ([], True)
    history.described = before
    assert (history.plan().learned, history.doubts()) == ([1], [])


@pytest.mark.parametrize(
    "edits",
    [
        {"channels.wp4": SPARE_PROBE},
        {"channels.fx.gain": "2 N/V"},
        {"channels.wp2.gain": "0.02018 m/V"},
        {f"channels.wp{n}.delay": "20 ms" for n in (1, 2, 3)},
        {"devices.card.address": "Dev2", "tank.viscosity": 1.1e-6, "wavemaker.limits.speed": 0.7},
    ],
)
def test_any_other_change_leaves_it_in_force(history, edits):
    history.learn(0.5, 1.0)
    for key, value in edits.items():
        history.edit(key, value)
    assert history.plan().design.stroke == approx(0.02 / 0.8 / piston_ratio(k_of(0.8, 0.7) * 0.7))
    assert history.doubts() == []


def test_small_recalibrations_that_add_up_set_it_aside(history):
    history.learn(0.5, 1.0)
    history.store("wp1", "gain", gain=0.02 * 1.007)
    assert history.doubts() == []
    history.store("wp1", "gain", gain=0.02 * 1.007**2)
    assert "+1.4 %" in history.doubts()[0]


@pytest.mark.parametrize(("gain_at_1_hz", "learned"), [(0.998, [1]), (0.95, [])])
def test_a_probes_filter_counts_only_at_the_frequencies_that_were_learned(history, gain_at_1_hz, learned):
    history.learn(0.5, 1.0)
    history.store("wp1", "filter", delay=0.0, response=[[0.3, 1, 0], [1, gain_at_1_hz, 0], [3, 0.5, 0.4]])
    assert history.plan().learned == learned


def test_a_delay_that_all_probes_share_undoes_a_tuned_group(history):
    history.learn(tuned="group", correction={"frequency": [0.5, 1.0], "efficiency": [1, 1], "lead": [0.1, 0.2]})
    for delay, kept in (("2 ms", ["group"]), ("20 ms", [])):
        for n in (1, 2, 3):
            history.edit(f"channels.wp{n}.delay", delay)
        assert list(history.context.learned.tunings) == kept


def test_only_waves_that_it_would_have_shaped_are_warned_and_only_until_it_is_learned_anew(history):
    history.learn(0.5, 0.8, 1.1)
    history.edit("tank.depth", 0.6)
    by_stroke = {"wave": {"kind": "regular", "paddle_amplitude": 0.02, "frequency": 0.8}}
    assert [len(history.doubts(spec)) for spec in (None, SEA, GROUP)] == [1, 1, 1]
    assert [history.doubts(spec) for spec in (by_stroke, {"scan": {"duration": 5}}, regular(0.02, 2.0))] == [[]] * 3
    for goal, count in (("height", 0), ("free_harmonic", 1)):
        assert len(history.doubts(with_value(regular(0.04, 0.8), "wave.tune", [goal]))) == count

    history.learn(0.8)
    assert [len(history.doubts(spec)) for spec in (None, regular(0.04, 0.55), SEA)] == [0, 1, 1]
    history.learn(0.5, 1.1)
    assert [history.doubts(spec) for spec in (None, regular(0.04, 0.45), regular(0.04, 1.4), SEA, GROUP)] == [[]] * 5
    assert review(history.context.rig, history.stored).in_force == {3}


def test_each_depth_keeps_its_own_transfer(history):
    for depth in (0.7, 0.5):
        history.edit("tank.depth", depth)
        history.learn(0.5, 1.0)
    history.edit("tank.depth", 0.7)
    assert (history.plan().learned, history.doubts()) == ([1], [])


@pytest.mark.parametrize(
    ("name", "kind", "key", "value", "holds"),
    [
        ("fx", "gain", "channels.fx.bridge.amplifier_gain", 500, False),
        ("fx", "gain", "channels.fx.bridge.excitation", 5, False),
        ("fx", "gain", "channels.fx.bridge.shunt", 50_000, True),
        ("fx", "gain", "channels.fx.delay", "10 ms", True),
        ("fx", "gain", "models.pile.diameter", 0.05, True),
        ("my", "gain", "models.pile.diameter", 0.05, False),
        ("fx", "shunt", "channels.fx.bridge.shunt", 50_000, False),
        ("fx", "shunt", "channels.fx.bridge.resistance", 120, False),
        ("fx", "filter", "channels.fx.delay", "10 ms", False),
        ("wp1", "gain", "channels.wp1.x", 9, True),
    ],
)
def test_a_channels_calibration_holds_while_its_own_basis_does(history, name, kind, key, value, holds):
    values = {"delay": 0.04} if kind == "filter" else {"gain": 1.1}
    history.store(name, kind, **values)
    history.edit(key, value)
    assert history.context.conversions[name].calibrations == [1] * holds
    assert [key in text for text in history.context.warnings] == [True] * (not holds)
    history.store(name, kind, **values)
    assert (history.context.conversions[name].calibrations, history.context.warnings) == ([2], ())


def test_a_new_filter_calibration_does_not_hide_that_the_gain_is_nominal(history):
    history.store("fx", "gain", gain=1.1)
    history.edit("channels.fx.input", "ai12")
    history.store("fx", "filter", delay=0.04)
    assert ["its nominal gain is used" in text for text in history.context.warnings] == [True]


def test_a_probe_calibrated_at_another_depth_keeps_its_gain_but_is_stale(history):
    history.store("wp1", "gain", gain=0.021)
    history.edit("tank.depth", 0.5)
    assert history.context.conversions["wp1"].gain == 0.021
    assert ["stale: the depth was 700 mm" in text for text in history.context.warnings] == [True]
