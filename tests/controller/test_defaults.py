"""What a run does when it is left to its defaults must not mislead."""

import pytest
from pytest import approx

from controller.analysis.formatting import written
from controller.planning.planner import plan_run
from controller.procedures import read_spec
from controller.rig.context import Context
from controller.rig.loading import read_rig
from daq.errors import InputError
from daq.readers.document import Document
from daq.units import to_si
from tests.support import coast, flume, regular

GROUP = {"kind": "focused", "crest": 0.03, "peak_period": 1.3, "x": 10}
SERIES = [0.02 * x * (1 - abs(n - 60) / 60) for n, x in enumerate([0, 0.7, 1, 0.7, 0, -0.7, -1, -0.7] * 15)]
SPECS = {
    "regular": regular(0.04, 0.8),
    "sea": {"wave": {"kind": "jonswap", "hm0": 0.05, "peak_period": 1.4, "seed": 4}, "scan": {"duration": 40}},
    "two sines": {"wave": {"kind": "bichromatic", "components": [{"height": 0.02, "period": p} for p in (1.2, 1.5)]}},
    "stream function": {"wave": {"kind": "stream_function", "height": 0.06, "period": 2.2}},
    "group": {"wave": GROUP | {"x": 13}},
    "series": {"wave": {"kind": "elevation", "interval": 0.15, "elevations": SERIES, "x": 10}},
    "solitary": {"wave": {"kind": "solitary", "height": 0.03}},
}


@pytest.mark.parametrize("name", SPECS)
def test_a_wave_that_comes_out_a_fifth_short_gets_a_warning_and_a_sound_one_none(tank, name):
    sound, weak = tank(flume()), tank(flume(simulation={"efficiency": 0.8}))
    ratios = [one.results(SPECS[name])["target"]["ratio"]["value"] for one in (sound, weak)]
    assert ratios[0] == approx(1, abs=0.15 if name == "sea" else 0.1)
    assert ratios[1] / ratios[0] == approx(0.8, abs=0.02)
    assert [sum("came out" in text and "short" in text for text in one.found.warnings) for one in (sound, weak)] == [
        0,
        1,
    ]


def test_shoaling_on_the_way_to_the_probes_is_no_miss(tank):
    rig = coast(probes=(20, 20.3, 20.8), arrays=None, bed=((4, 0), (16, 0.5)))
    rig["tank"]["viscosity"] = 0
    target = tank(rig).results(regular(0.01, 0.3))["target"]
    assert target["asked"]["value"] > 0.012
    assert target["ratio"]["value"] == approx(1, abs=0.02)


def test_a_short_scan_is_put_round_the_focus_and_one_that_misses_it_is_warned_of(tank):
    one, spec = tank(flume()), {"wave": GROUP, "scan": {"duration": 20}}
    assert one.results(spec)["channels"]["wp1"]["max"]["value"] == approx(0.03, rel=0.07)
    plan = one.records[-1].metadata.plan
    assert plan.scan.start + 10 == approx(plan.arrival, abs=0.1)
    missing = plan_run(read_spec(spec | {"scan": {"duration": 20, "start": 0}}), Context(read_rig(flume()).rig))
    assert (missing.windows[0].start, "outside the scan" in missing.warnings[0]) == (0, True)


@pytest.mark.parametrize(("frequency", "duration"), [(0.4, 25), (0.55, 60), (0.7, 14), (0.83, 40), (1.0, 90)])
def test_with_a_beach_of_0_4_the_interval_of_kr_holds_it_and_says_why_it_is_wide(tank, frequency, duration):
    one = tank(flume(simulation={"beach_reflection": 0.4}))
    results = one.results(regular(0.02, frequency, duration, wait_for_calm=False))
    assert abs(results["kr"]["value"] - 0.4) < results["kr"]["u95"] < 0.15
    (warning,) = (text for text in one.found.warnings if "still building up" in text)
    later = int(warning.split("Start the scan at ")[1].split()[0])
    one = tank(flume(simulation={"beach_reflection": 0.4}))
    results = one.results(regular(0.02, frequency, duration, start=later, wait_for_calm=False))
    assert abs(results["kr"]["value"] - 0.4) < 0.005
    assert not any("building up" in text for text in one.found.warnings)


@pytest.mark.parametrize(
    ("text", "value"),
    [("1,2 s", 1.2), ("0,125 s", 0.125), ("-,5", -0.5), ("1200,125ms", 1.200125), ("1,25e-1 s", 0.125)],
)
def test_a_decimal_comma_is_taken(text, value):
    assert to_si(text, "s") == approx(value)


@pytest.mark.parametrize(
    ("text", "reason"),
    [("1,200 s", "may mean 1.200 s or 1200 s"), ("1,200.5 s", "thousands"), ("1,2,3", "thousands")],
)
def test_a_comma_that_may_mean_something_else_is_refused(text, reason):
    with pytest.raises(InputError, match=reason):
        to_si(text, "s")


@pytest.mark.parametrize(
    ("text", "data"),
    [
        ("{period: 1,2 s, height: 0,05}", {"period": "1,2 s", "height": "0,05"}),
        ("{1,5 m: 0,3 m, 4 m: -0,5}", {"1,5 m": "0,3 m", "4 m": "-0,5"}),
        ("[0,5 Hz, 1 Hz, 1,25 Hz]", ["0,5 Hz", "1 Hz", "1,25 Hz"]),
        ("[1,2,3]", [1, 2, 3]),
        ("[1,2, 3]", [1, 2, 3]),
        ("[0,5 mm]", [0, "5 mm"]),
        ("{a: 1,2: 3}", {"a": 1, "2": 3}),
    ],
)
def test_between_brackets_a_comma_is_decimal_only_where_it_cannot_part_two_items(text, data):
    assert Document(text, "file").data == data


def test_a_short_sea_that_is_far_off_by_chance_says_so_and_claims_no_precision(tank):
    one = tank(flume())
    for seed in range(12):
        wave = {"kind": "jonswap", "hm0": 0.04, "peak_period": 1.2, "seed": seed}
        target = one.results({"wave": wave, "scan": {"waves": 15}})["target"]
        if abs(target["ratio"]["value"] - 1) > 0.15:
            break
    assert any("Scan for longer" in text for text in one.found.warnings)
    assert written(target["made"] | {"u95": 2e-6}, ["scatter"]).count("±") == 0


def test_a_sound_group_gets_no_warning(tank):
    one = tank(flume(simulation={"sensors": {"wp1": {"noise": "0.2 mm"}}}))
    one.results({"wave": GROUP})
    assert one.found.warnings == []
