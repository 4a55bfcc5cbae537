"""What a rig file may describe, and what it is refused with."""

import json

import jsonschema
import pytest

from controller.campaigns.campaign import plan_campaign
from controller.planning.planner import plan_run
from controller.procedures import read_spec
from controller.rig.context import Context
from controller.rig.loading import examples, load_rig, read_rig
from daq.errors import InputError
from daq.readers.document import Document
from tests.support import buoy, cg_of, coast, flume, on_card, regular


def plan(rig, spec):
    return plan_run(read_spec(spec), Context(read_rig(rig).rig))


def recorder(**more):
    made = flume(**{"start_trigger": {"device": "card", "line": "port0/line2"}} | more)
    del made["wavemaker"], made["channels"]["paddle"]
    return made


def with_channel(**keys):
    return flume(channels=on_card(("new", keys)))


@pytest.mark.parametrize(
    ("rig", "cause"),
    [
        (coast(bed=((8, 0), (25, 0.9))), "'wp1' is on dry bed|'wp4' is on dry bed"),
        (coast(bed=((20.4, 0), (20.45, 0.1))), "the array 'toe' lies across a step"),
        (coast(arrays={"long": ["wp1", "wp4"]}, bed=((20, 0), (30, 0.4))), "the array 'long' lies across a step"),
        (coast(arrays={"toe": ["wp1", "paddle"]}), "unknown wave probe 'paddle'"),
        (coast(arrays={"toe": ["wp1", "wp1"]}), "has wp1 twice"),
        (coast(bed=((8, 0), (8.0, 0.2))), "two heights at 8 m"),
        (coast(bed=((8, 0), (45, 0.2))), "the bed goes on to 45 m"),
        (flume(bodies={"buoy": {"x": 5}}), "the body 'buoy' has no motion channel"),
        (with_channel(kind="motion", degree="heave", body="boy", gain=1), "unknown body 'boy'"),
        (with_channel(kind="motion", degree="heave", gain=1), "say which 'body'"),
        (with_channel(kind="overtopping", gain="1 L/V"), "needs 'width'"),
        (with_channel(kind="other", gain=1), "needs 'unit'"),
        (with_channel(kind="pressure", gain="1 N/V"), "must be in Pa"),
        (with_channel(kind="velocity", x=5, z=-0.9, gain=1), "beneath the bed"),
        (flume(simulation={"structure": {"x": 20, "reflection": 0.8, "transmission": 0.8}}), "cannot be more than 1"),
    ],
)
def test_an_impossible_set_up_is_refused_with_its_cause(rig, cause):
    with pytest.raises(InputError, match=cause):
        read_rig(rig)


@pytest.mark.parametrize(
    ("keys", "unit", "gain"),
    [
        ({"kind": "other", "unit": "degC", "gain": "10 degC/V"}, "degC", 10),
        ({"kind": "other", "unit": "°C", "gain": "0.01 K/mV"}, "degC", 10),
        ({"kind": "other", "unit": "degF", "gain": "18 degF/V"}, "degC", 10),
        ({"kind": "other", "unit": "bar", "gain": "0.1 bar/V"}, "Pa", 1e4),
        ({"kind": "other", "unit": "NTU", "gain": "40 NTU/V"}, "NTU", 40),
        ({"kind": "acceleration", "gain": "1 g/V"}, "m/s^2", 9.80665),
        ({"kind": "force", "gain": "2 kN/V"}, "N", 2000),
    ],
)
def test_a_channel_of_any_unit_reads_back_as_it_is_stored(keys, unit, gain):
    rig = read_rig(with_channel(**keys)).rig
    assert (rig.channels["new"].unit, rig.channels["new"].gain.value) == (unit, pytest.approx(gain))
    assert read_rig(json.loads(json.dumps(rig.written()))).rig == rig


@pytest.mark.parametrize(
    ("rig", "spec", "cause"),
    [
        (recorder(), regular(), "has no wavemaker"),
        (recorder(), {"procedure": "tank_calibration", "frequencies": [1]}, "has no wavemaker"),
        (recorder(), {"procedure": "jog", "to": 0.01}, "no wavemaker"),
        (recorder(start_trigger=None), {"scan": {"start": "trigger"}}, "no start_trigger"),
        (
            flume(start_trigger={"device": "card", "line": "port0/line2"}),
            {"scan": {"start": "trigger"}},
            "source: outside",
        ),
        (
            flume(start_trigger={"device": "card", "line": "port0/line2", "source": "outside"}),
            regular(start="trigger"),
            "cannot start flumelab's own wavemaker",
        ),
        (load_rig("record-only").contents, regular(), "a controller of its own"),
        (flume(), {"scan": {"waves": 10}}, "needs a regular wave or a sea"),
        (coast(), regular(depth=0.3), "at a depth of 300 mm, 'wp1' is on dry bed"),
        (buoy(), {"procedure": "decay", "channel": "heave", "offset": "5 deg"}, "wrong unit"),
    ],
)
def test_a_run_that_the_set_up_cannot_make_is_refused_with_its_cause(rig, spec, cause):
    with pytest.raises(InputError, match=cause):
        plan(rig, spec)


def test_a_wave_that_passes_at_the_paddle_is_refused_if_it_would_break_on_the_shelf():
    shelf, spec = coast(bed=((8, 0), (16, 0.55))), regular(0.11, 0.5)
    assert plan(flume(), spec).usage["breaking"] < 0.3
    with pytest.raises(InputError, match=r"would break as it shoals to the depth of 150 mm at x = 16 m") as refused:
        plan(shelf, spec)
    highest = 0.9 * 0.78 * 0.15 / (cg_of(0.5, 0.7) / cg_of(0.5, 0.15)) ** 0.5
    assert float(refused.value.message.split()[-2]) == pytest.approx(1000 * highest, rel=0.005)
    meant = plan(shelf, spec | {"wave": spec["wave"] | {"may_break": True}})
    assert "will break on the bed by x = 16 m" in meant.warnings[0]


def test_later_runs_keep_a_depth_and_a_shuffle_does_not_mix_depths():
    runs = [regular(), regular(depth=0.5, repeat=3), regular(0.05), regular(depth=0.6, repeat=3)]
    _, planned = plan_campaign({"name": "levels", "shuffle": 1, "runs": runs}, Context(read_rig(flume()).rig))
    assert [one.spec.depth for one in planned] == [0.7, *[0.5] * 4, *[0.6] * 3]


@pytest.mark.parametrize("kind", ["rig", "campaign"])
def test_the_schema_takes_every_shipped_file_and_no_misspelt_key(cli, kind):
    validator = jsonschema.Draft202012Validator(cli("schema", kind))
    validator.check_schema(validator.schema)
    for path in examples(kind).values():
        validator.validate(data := Document.read(path).data)
    (data["runs"][0] if kind == "campaign" else data["tank"])["dept"] = 1
    assert not validator.is_valid(data)
