"""What a rig must have to absorb, and what a plan says of it."""

import numpy as np
import pytest
from pytest import approx

from controller.planning.planner import plan_run
from controller.procedures import read_spec
from controller.rig.context import Context
from controller.rig.loading import read_rig
from daq.errors import InputError
from tests.absorbing import walled
from tests.support import flume, k_of, piston_ratio, regular


def plan(spec, rig=None):
    return plan_run(read_spec(spec), Context(read_rig(rig or walled()).rig))


def changed(change):
    rig = walled()
    rig["devices"] |= {
        "other": {"driver": "nidaqmx", "address": "Dev2"},
        "vfd": {"driver": "acs355", "address": "COM1"},
    }
    change(rig)
    return rig


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        (lambda rig: rig["channels"]["a2"].update(device="other"), "not on the clock of the paddle's command"),
        (
            lambda rig: rig["wavemaker"].update(gain=None, eccentric={"gear_ratio": 20}, device="vfd", output="motor"),
            "cannot follow a path",
        ),
        (lambda rig: [rig["wavemaker"].pop(key) for key in ("device", "output", "gain")], "controller of its own"),
        (lambda rig: rig["wavemaker"]["absorption"].update(probes=["a1"]), "two or more different probes"),
        (lambda rig: rig["wavemaker"]["absorption"].update(probes=["a1", "paddle"]), "unknown wave probe"),
        (lambda rig: rig["wavemaker"]["absorption"].update(band=["1 Hz", "0.2 Hz"]), "lowest frequency first"),
    ],
)
def test_a_rig_that_cannot_absorb_is_refused_with_the_reason(change, reason):
    with pytest.raises(InputError, match=reason):
        read_rig(changed(change))


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        (lambda rig: rig["channels"]["a1"].update(x=0.5), "0.71 depths from the paddle"),
        (lambda rig: rig["tank"].update(bed={1: 0, 8: 0.3}), "needs a level bed"),
        (lambda rig: rig["wavemaker"].update(write_ahead=3), "Shorten the write_ahead"),
    ],
)
def test_a_set_up_in_which_it_cannot_work_refuses_only_absorbing_runs(change, reason):
    with pytest.raises(InputError, match=reason):
        plan(regular(), changed(change))
    assert plan(regular(absorb=False), changed(change)).absorption is None


def test_a_run_without_the_reserve_is_refused_with_the_highest_wave_that_has_it():
    highest = 2 * 0.2 / 1.45 * piston_ratio(0.7 * k_of(0.25, 0.7))
    with pytest.raises(InputError, match=rf"(?s)a reserve of .* to absorb with.*is {int(1000 * highest)} mm"):
        plan(regular(1.02 * highest, 0.25))
    assert plan(regular(1.02 * highest, 0.25, absorb=False)).usage["position"] < 1
    made = plan(regular(0.98 * highest, 0.25))
    assert made.summary({}).absorption.reserve == approx(0.2 - 0.98 * 0.2 / 1.45, abs=1e-3)
    assert any("may have to be scaled down" in text for text in made.warnings)


def test_still_water_moves_nothing_unless_it_is_asked_to_absorb():
    assert (plan({}).approach, plan({"procedure": "zero"}).absorption) == ([], None)
    assert plan({"absorb": True}).summary({}).moves[-1].target == approx(0.194)
    for spec, rig, reason in (
        ({"procedure": "zero"}, None, "does not absorb"),
        ({}, flume(), "has no wavemaker.absorption"),
    ):
        with pytest.raises(InputError, match=reason):
            plan(spec | {"absorb": True}, rig)


def test_the_preview_has_the_designed_curve_and_warns_of_a_wave_beyond_it():
    shown = plan(regular(0.02, 0.8)).summary({}).absorption
    frequency, size = np.array(shown.frequencies), np.array(shown.re_reflection)
    assert size[(frequency > 0.2) & (frequency < 1.2)].max() < 0.03
    assert size.max() < 1.01
    assert plan(regular(0.02, 0.8)).warnings == []
    assert any("outside the band" in text for text in plan(regular(0.005, 2.7)).warnings)


def test_the_probes_of_absorption_are_no_part_of_the_array_that_gives_kr():
    assert list(read_rig(walled()).rig.main_array) == ["wp1", "wp2", "wp3", "wp4", "wp5"]


@pytest.mark.parametrize("depth", [0.3, 2.0])
def test_spacing_proposes_places_that_absorb_well(cli, depth):
    x = cli("spacing", "--absorption", "--depth", depth)["positions"]
    assert x[0] >= 3 * depth
    assert plan(regular(0.01, 0.5), walled(depth, near=x)).summary({}).absorption.worst < 0.05


def test_a_wave_beyond_the_measured_steepness_is_warned_of():
    k = k_of(0.8, 0.7)
    highest = 2 / k * np.tanh(0.7 * k) * np.sqrt(0.018 / (k * np.mean([3.0, 3.7, 4.0])))
    assert plan(regular(0.98 * highest, 0.8)).warnings == []
    (warning,) = plan(regular(1.02 * highest, 0.8)).warnings
    assert f"to 4 % up to {int(1e4 * highest) / 10:g} mm" in warning
