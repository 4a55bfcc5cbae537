"""Coefficients that only the twin knows, found through the whole service."""

import numpy as np
import pytest
from pytest import approx

from controller.campaigns.campaign import plan_entry
from controller.procedures import analyse_record
from controller.rig.context import Context
from controller.rig.loading import read_rig
from daq.errors import InputError
from tests.support import decay, flume, force, k_of, regular, values

pytestmark = pytest.mark.slow

CM, CD = 1.7, 1.35
PROBE = {"noise": "0.1 mm", "hum": "0.3 mm", "drift": "0.1 mm/min"}
GAUGE = {"noise": "1 mN", "hum": "3 mN", "drift": "1 mN/min", "filter": {"order": 4, "cutoff": 9.9}}
CIRCLE = {"shape": "circle", "diameter": "12 mm", "x": 10}
SEA = {"wave": {"kind": "jonswap", "hm0": 0.07, "peak_period": 1.6, "seed": 3}, "scan": {"rate": 25, "duration": 400}}


def blind(model=None, channels=None, truth=None, delay="42 ms", **more):
    gauges = {name: one | {"delay": delay} for name, one in (channels or {"fx": force()}).items()}
    rig = flume(
        models={"pile": CIRCLE | (model or {"orientation": "vertical"})},
        channels=gauges,
        **{"probes": (10, 10.4, 11.1)} | more,
    )
    sensors = {name: GAUGE if name in gauges else PROBE for name in rig["channels"] if name != "paddle"}
    models = {"pile": {"cm": CM, "cd": CD} | (truth or {})}
    return rig | {
        "simulation": {
            "efficiency": 0.85,
            "beach_reflection": 0.05,
            "servo": {"lag": "20 ms"},
            "sensors": sensors,
            "models": models,
        }
    }


def loading(height, frequency=0.5, **more):
    return regular(height / 0.85, frequency, duration=30, procedure="loading", **more)


def assert_recovered(results, cm=CM, cd=CD):
    assert values(results, "cm", "cd") == [approx(cm, rel=0.02), approx(cd, rel=0.05)]


def test_regular_waves_from_kc_5_to_20_and_a_random_sea(serve):
    lab = serve(blind())
    runs = [lab.run(loading(*wave))["results"] for wave in ((0.0132, 0.5), (0.03, 0.4), (0.053, 0.5), (0.06, 0.9))]
    for results in (*runs, lab.run(SEA | {"procedure": "loading"})["results"]):
        assert_recovered(results)
    assert [runs[0]["kc"]["value"], runs[2]["kc"]["value"]] == approx([5, 20], rel=0.08)
    assert k_of(0.9, 0.7) * runs[3]["incident_height"]["value"] / 2 == approx(0.1, rel=0.08)
    assert runs[1]["a_free"]["value"] > 2e-4
    for method in ("single_point", "least_squares", "weighted_least_squares"):
        assert_recovered(runs[2]["methods"][method])
    assert_recovered(runs[2]["second_order"])
    assert np.median(runs[2]["per_cycle"]["cd"]) == approx(CD, rel=0.05)


def test_leaving_out_the_delay_fails_that_test(serve):
    with pytest.raises(AssertionError):
        assert_recovered(serve(blind(delay=0)).run(loading(0.03))["results"])


def test_a_horizontal_cylinder_on_two_ends(serve):
    ends = {
        f"{axis}{at}": force(f"ai1{n}{at}", direction=way, at=at * 0.9)
        for n, (axis, way) in enumerate((("x", "inline"), ("z", "vertical")))
        for at in (0, 1)
    }
    lab = serve(
        blind(
            {"orientation": "horizontal", "span": 0.9, "submergence": 0.12},
            {k: v | {"input": f"ai{20 + n}"} for n, (k, v) in enumerate(ends.items())},
            {"cm_vertical": 1.4, "cd_vertical": 1.0},
        )
    )
    results = lab.run(loading(0.06, 0.7))["results"]
    assert_recovered(results)
    assert_recovered(results["vertical"], 1.4, 1.0)
    assert results["methods"]["component_form"]["cd"]["value"] > 1.05 * CD


def towing(**model):
    carriage = {
        "device": "motion",
        "axis": "A",
        "gain": "0.1 mm/count",
        "start": 5,
        "end": 35,
        "home": 10,
        "speed": 2,
        "acceleration": 1,
    }
    rig = blind(
        {"orientation": "vertical", "mount": "carriage"} | model,
        truth={"support_diameter": "3 mm"},
        probes=(10.2,),
        length=50,
        carriage=carriage,
    )
    rig["devices"]["motion"], rig["channels"]["wp1"]["mount"] = {"driver": "galil", "address": "COM3"}, "carriage"
    return rig


def test_towed_through_calm_water_and_into_waves_with_a_tare(serve):
    # Drag dwarfs inertia here, so the last run's waves move Cm by up to 4 % at the usual calm level of 0.3 mm.
    lab = serve(towing() | {"calm": {"level": "0.06 mm"}})
    calm = lab.run({"procedure": "tow", "speed": 0.8, "tare": True})["results"]
    assert values(calm, "cd", "speed", "re") == approx([CD, 0.8, 0.8 * 0.012 / 1e-6], rel=0.005)
    wave = {"kind": "regular", "height": 0.06, "frequency": 0.7}
    results = lab.run({"procedure": "tow", "speed": 0.25, "wave": wave, "tare": True})["results"]
    assert_recovered(results)
    assert values(results, "encounter_frequency", "reduced_velocity", "cd_mean") == approx(
        [0.7 + k_of(0.7, 0.7) * 0.25 / (2 * np.pi), 0.25 / 0.7 / 0.012, CD], rel=0.02
    )
    assert lab.run({"procedure": "tow", "speed": 0.8})["results"]["cd"]["value"] == approx(CD + 1.2 * 3 / 12, rel=0.005)


@pytest.mark.parametrize(
    ("spec", "said"),
    [
        ({"speed": 3}, "limit is 2 m/s"),
        ({"speed": 1.5, "scan": {"duration": 60}}, "longest scan at this speed is 16 s"),
        (
            {"speed": 0.1, "scan": {"duration": 100}, "wave": {"kind": "regular", "height": 0.03, "frequency": 0.5}},
            "reflected waves",
        ),
    ],
)
def test_a_tow_that_does_not_fit_is_refused(spec, said):
    with pytest.raises(InputError, match=said):
        plan_entry(spec | {"procedure": "tow"}, Context(read_rig(towing()).rig))


def test_a_rectangular_test_section(tank):
    section = {
        "shape": "rectangle",
        "diameter": None,
        "across": 0.02,
        "along": 0.04,
        "orientation": "vertical",
        "section": 0.15,
        "submergence": 0.2,
    }
    assert_recovered(tank(blind(section)).results(loading(0.08)))


def test_two_transducers_a_gap_and_lift(tank):
    channels = {
        "top": force("ai10", at=0.9),
        "foot": force("ai11", at=0.1),
        "fy": force("ai12", direction="transverse"),
    }
    results = tank(blind({"orientation": "vertical", "bottom_gap": 0.1}, channels, {"lift": 1.3})).results(
        loading(0.03, scale=25)
    )
    assert_recovered(results)
    assert_recovered(results["moment"])
    assert (results["lift"]["main_harmonic"], results["lift"]["rms_coefficient"]["value"]) == (
        2,
        approx(1.3 / np.sqrt(2), rel=0.1),
    )
    assert results["depth_variation"]["cm"]["gradient"]["value"] == approx(0, abs=0.2)
    assert 0.41 < results["peak_acts_at"]["value"] < 0.5  # above the centroid of u, by drag and the waterline
    assert results["rms_coefficient"]["value"] == approx(results["morison_rms_coefficient"]["value"], rel=0.15)
    assert values(results["prototype"], "peak", "frequency") == approx([results["peak"]["value"] * 25**3 * 1.025, 0.1])


def test_a_base_moment_in_a_random_sea_has_borgmans_spectrum(tank):
    results = tank(
        blind(channels={"mx": force(kind="moment", gain="0.2 N*m/V", at=0.02)})
        | {"simulation": {"models": {"pile": {"cm": CM, "cd": CD}}, "sensors": {"mx": {"delay": "42 ms"}}}}
    ).results(SEA | {"procedure": "loading"})
    assert_recovered(results)
    measured, predicted = values(results["spectra"], "measured_rms", "predicted_rms")
    assert measured == approx(predicted, rel=0.12)
    curves = results["spectra"]["curves"]
    assert curves["coherence"][int(np.argmax(curves["wave"]))] > 0.9


def test_one_traversed_probe_is_enough(tank):
    traverse = {
        "device": "motion",
        "axis": "A",
        "gain": "0.01 mm/count",
        "start": 9,
        "end": 14,
        "speed": 0.5,
        "acceleration": 1,
    }
    rig = blind(probes=(9,), traverse=traverse)
    rig["devices"]["motion"], rig["channels"]["wp1"]["mount"] = {"driver": "galil", "address": "COM3"}, "traverse"
    results = tank(rig).results(regular(0.04, 0.7, duration=8, procedure="loading"))
    assert_recovered(results)
    assert len(results["stops"]["x"]) > 10


def test_drag_at_a_low_kc_resonance_and_diffraction_are_flagged(tank):
    rig = blind({"orientation": "vertical", "diameter": 0.3, "natural_frequency": 2.5}, {"fx": force(gain="10 N/V")})
    one = tank(rig)
    assert one.results(loading(0.02, 1.2))["undetermined"] == ["cd"]
    (planned,) = plan_entry(loading(0.02, 1.2), one.context)
    assert [any(word in text for text in planned.warnings) for word in ("diffracts", "harmonic 2")] == [True, True]


def test_calibration_and_timing_are_in_the_budget(tank):
    rig = blind(channels={"fx": force(uncertainty={"gain": "1 %", "delay": "2 ms"})})
    results = tank(rig).results(loading(0.03))
    budget, kc = results["budget"], results["kc"]["value"]
    assert budget["cm"]["calibration"] == approx(0.01 * CM, rel=0.05)
    assert budget["cd"]["timing"] == approx(32 * np.pi * CM * np.pi * 0.002 / (9 * kc), rel=0.35)
    assert results["cd"]["u95"] == approx(np.linalg.norm(list(budget["cd"].values())))


def test_a_tank_calibration_finds_the_transfer_function_and_later_runs_use_it(serve):
    truth = {"efficiency": {"0 Hz": 0.5, "1.5 Hz": 1.1}, "beach_reflection": 0.01}
    lab = serve(flume(probes=(4, 4.5, 14, 24), width=0.4, simulation=truth))
    results = lab.run({"procedure": "tank_calibration", "frequencies": [0.5, 1.0], "paddle_amplitudes": [0.02]})[
        "results"
    ]
    fading = [decay(frequency, 0.7, 0.4) for frequency in (0.5, 1.0)]
    assert [row["attenuation"]["value"] for row in results["points"]] == approx(fading, rel=0.05)
    assert [row["efficiency"]["value"] for row in results["envelope"]] == approx(
        [0.7, 0.9] * np.exp(-11.6 * np.array(fading)), rel=0.015
    )
    assert [row["kr"]["value"] for row in results["envelope"]] == approx([0.01, 0.01], abs=0.005)
    assert [row["limit"] for row in results["envelope"]] == ["position", "breaking"]
    later = lab.run(regular(0.04, 0.75))
    assert (later["results"]["incident_height"]["value"], later["plan"]["learned"]) == (approx(0.04, rel=0.03), [1])


@pytest.mark.parametrize("frequency", [0.5, 0.55, 0.6])
def test_one_probe_is_told_how_far_an_unseen_reflection_may_have_moved_the_coefficients(tank, frequency):
    found = analyse_record(tank(blind(probes=(10,))).run(loading(0.03, frequency)))
    results = found.written()
    allowed = [results["budget"][key]["reflection"] for key in ("cm", "cd")]
    errors = np.abs(np.subtract(values(results, "cm", "cd"), (CM, CD))) / allowed
    assert results["cd"]["u95"] >= allowed[1]
    assert "allow for a Kr of 5%" in " ".join(found.warnings)
    assert 0.5 < errors.max() < 1.2


def with_velocimeter(**more):
    meter = {"kind": "velocity", "x": 10, "z": -0.2, "direction": "inline", "device": "adv", "input": "x", "gain": 1}
    rig = blind(**more)
    rig["devices"]["adv"] = {"driver": "vectrino", "address": "COM6", "rate": 50}
    rig["channels"] |= {"u": meter, "loose": meter | {"input": "y", "z": None}}
    rig["simulation"]["sensors"]["u"] = {"noise": "3 mm/s"}
    return rig


def test_a_velocity_beside_the_pile_needs_no_probe_and_takes_in_a_strong_echo(tank):
    rig = with_velocimeter(probes=())
    rig["simulation"]["beach_reflection"] = 0.2
    one = tank(rig)
    for spec in (loading(0.04), SEA | {"procedure": "loading"}):
        results = one.results(spec | {"velocity": "u", "wait_for_calm": spec is not SEA})
        assert_recovered(results)
        assert (results["velocity"], [text for text in one.found.warnings if "reflected" in text]) == ("u", [])


@pytest.mark.parametrize(("name", "said"), [("wp1", "unknown velocity channel"), ("loose", "its x and z")])
def test_a_channel_that_cannot_give_the_flow_is_refused(tank, name, said):
    with pytest.raises(InputError, match=said):
        tank(with_velocimeter()).run(loading(0.04, velocity=name))
