import math
import re

import pytest
import yaml

from controller.campaigns.campaign import plan_campaign, plan_entry
from controller.rig.context import Context
from controller.rig.loading import examples, load_rig, read_rig
from daq.errors import InputError
from tests.support import PILE, flume, force, k_of, regular

CONTEXT = Context(read_rig(flume()).rig)


def sea(hm0, peak_period, **more):
    return {
        "wave": {"kind": "jonswap", "hm0": hm0, "peak_period": peak_period, "seed": 1} | more,
        "scan": {"duration": 120},
    }


def with_limits(**limits):
    rig = flume()
    rig["wavemaker"]["limits"] |= limits
    return Context(read_rig(rig).rig)


def test_a_refusal_reads_as_a_technician_needs(tmp_path, cli):
    (tmp_path / "rig.yaml").write_text(yaml.safe_dump(flume()))
    (tmp_path / "waves.yaml").write_text(
        "name: a\nruns:\n  - procedure: record\n    wave: {kind: regular, height: 400 mm, frequency: 0.3 Hz}\n"
    )
    assert cli("check", tmp_path / "waves.yaml", "--rig", tmp_path / "rig.yaml", status=2)["error"] == (
        f"{tmp_path / 'waves.yaml'}:4: a 400 mm wave at 0.3 Hz needs the paddle at ±381 mm; "
        "its position limit is ±200 mm.\n"
        "The highest wave at this frequency is 209 mm."
    )


@pytest.mark.parametrize(
    ("context", "spec", "limit"),
    [
        (CONTEXT, regular(0.3, 0.2), "position limit"),
        (with_limits(speed=0.1), regular(0.1, 0.7), "paddle speed"),
        (with_limits(acceleration=0.5), regular(0.1, 1), "paddle acceleration"),
        (CONTEXT, regular(0.12, 1.5), "would break"),
        (CONTEXT, sea(0.25, 4), "position limit"),
        (with_limits(speed=0.1), sea(0.08, 1.5), "paddle speed"),
        (with_limits(acceleration=0.5), sea(0.08, 1.2), "paddle acceleration"),
        (with_limits(acceleration=20), sea(0.09, 0.7), "would break"),
        (with_limits(position=0.5), regular(0.3, 0.2), "output reaches"),
    ],
)
def test_the_largest_wave_named_passes_and_one_a_little_larger_does_not(context, spec, limit):
    with pytest.raises(InputError, match=limit) as refusal:
        plan_entry(spec, context)
    key, largest = refusal.value.where[1], float(re.search(r"([\d.]+) mm\.$", refusal.value.message)[1]) / 1000
    plan_entry(spec | {"wave": spec["wave"] | {key: largest}}, context)
    with pytest.raises(InputError, match=limit):
        plan_entry(spec | {"wave": spec["wave"] | {key: 1.02 * largest}}, context)


def path(*positions):
    return {"wave": {"kind": "paddle", "interval": 0.02, "positions": list(positions)}}


@pytest.mark.parametrize(
    ("spec", "said", "where"),
    [
        (regular(float("nan")), "not a finite number", ("wave", "height")),
        (regular("50 kg"), "wrong unit", ("wave", "height")),
        (regular(-0.1), "above zero", ("wave", "height")),
        (path(0, float("inf"), 0), "not a finite number", ("wave", "positions", 1)),
        (path(0, 0, 0, 0.1, 0.1, 0.1), "would pass at", ("wave", "positions")),
        (path(0, 1e14), "too long or too large", ("wave",)),
        ({"wave": {"kind": "regular", "heigth": 0.1, "frequency": 1}}, "Did you mean 'height'", ("wave", "heigth")),
        ({"wave": {"kind": "regualr"}}, "Did you mean 'regular'", ("wave", "kind")),
        ({"wave": {"kind": "regular", "height": 0.1}}, "frequency or period", ("wave",)),
        (regular(procedure="recrod"), "Did you mean 'record'", ("procedure",)),
        (regular(repaet=2), "Did you mean 'repeat'", ("repaet",)),
        (regular(procedure="waveform"), "no probe on a traverse", ("procedure",)),
        (regular(scan={"rate": 1, "duration": 60}), "too slow", ("scan",)),
        (regular(duration=1e6), "24 h", ("scan",)),
        (regular(sweep={"wave.height": [0.02, 2]}), "a 2 m wave", ("sweep", "wave.height", 1)),
        (regular(sweep={"wave.hieght": [0.02]}), "Did you mean 'height'", ("sweep", "wave.hieght", 0)),
        (regular(sweep={key: list(range(1000)) for key in "abc"}), "1,000,000,000 runs", ("sweep",)),
    ],
)
def test_a_bad_spec_is_refused_with_its_cause_and_place(spec, said, where):
    with pytest.raises(InputError, match=said) as refusal:
        plan_entry(spec, CONTEXT)
    assert refusal.value.where == where


def test_sweep_and_repeat_multiply_out_in_order():
    entry = regular(sweep={"wave.height": ["30 mm", "50 mm"], "wave.frequency": [0.6, 0.9]}, repeat=2)
    _, runs = plan_campaign({"name": "a", "runs": [entry]}, CONTEXT)
    assert [(run.spec.wave.height, run.spec.wave.frequency) for run in runs] == [
        (h, f) for h in (0.03, 0.05) for f in (0.6, 0.9) for _ in "ab"
    ]


def test_whole_cycles_moves_the_frequency_and_says_so():
    (run,) = plan_entry(regular(frequency=0.6, scan={"points": 128, "interval": 0.08, "whole_cycles": True}), CONTEXT)
    assert run.summary.frequency == 6 / 10.24
    assert "0.58594 Hz" in run.warnings[0]


def test_a_traverse_too_long_for_its_track_names_the_lowest_frequency():
    context = Context(load_rig("wedge-flume").rig)
    with pytest.raises(InputError, match=r"lowest frequency .* 0\.57 Hz"):
        plan_entry(regular(0.01, 0.4, procedure="waveform"), context)
    assert [1.25 * 2 * math.pi / (k_of(2 * f, 0.5) - 2 * k_of(f, 0.5)) < 5 for f in (0.56, 0.57)] == [False, True]
    plan_entry(regular(0.01, 0.57, procedure="waveform"), context)


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("depth:", "dpeth:", "Did you mean 'depth'"),
        ("driver: nidaqmx", "driver: nidaq", "Did you mean 'nidaqmx'"),
        ("input: ai2", "input: ai1", "already used"),
        ("input: ai2", "input: ao2", "named like ai0"),
        ("gain: 1 N/V", "gain: 1 m/V", "wrong unit"),
        ("gain: 1 N/V", "gain: 1 N", "wrong unit"),
        ("gain: 1 N/V", "gain: 1 N/count", "works in V"),
        ("x: 10.3", "x: 31", "outside the 30 m tank"),
        ("model: pile", "model: pole", "Did you mean 'pile'"),
        ("efficiency: 0.8", "efficency: 0.8", "Did you mean 'efficiency'"),
        ("efficiency: 0.8", "efficiency: .nan", "finite"),
    ],
)
def test_a_bad_rig_is_refused_at_its_line(tmp_path, old, new, said):
    text = yaml.safe_dump(flume(models=PILE, channels={"fx": force()}, simulation={"efficiency": 0.8}), sort_keys=False)
    (tmp_path / "rig.yaml").write_text(text.replace(old, new))
    with pytest.raises(InputError, match=said) as refusal:
        load_rig(tmp_path / "rig.yaml")
    assert refusal.value.source.endswith(f"rig.yaml:{text[: text.index(old)].count(chr(10)) + 1}")


def test_the_five_rigs_ship_and_between_them_use_every_driver():
    rigs = [load_rig(name).rig for name in examples("rig")]
    assert {rig.name for rig in rigs} >= {
        "wedge-flume",
        "wave-channel",
        "piston-tank",
        "flap-flume",
        "towing-tank",
    }
    assert {device.driver for rig in rigs for device in rig.devices.values()} == {
        "nidaqmx",
        "gsv8",
        "galil",
        "acs355",
        "daq970a",
    }
