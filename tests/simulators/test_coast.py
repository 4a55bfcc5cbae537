"""What is hidden in the twin's bed, structure and bodies is measured back."""

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import quad

from tests.controller.analysis.made_events import oscillator
from tests.support import G, buoy, cg_of, coast, flume, k_of, on_card, phasor, regular, samples, values

pytestmark = pytest.mark.slow

SEA = {"kind": "jonswap", "hm0": 0.05, "peak_period": 1.4, "seed": 1}


def structure(reflection, transmission, **more):
    return {
        "beach_reflection": 0.2,
        "structure": {"x": 25, "reflection": reflection, "transmission": transmission} | more,
    }


@pytest.mark.parametrize(
    ("spec", "kr", "kt"),
    [(regular(frequency=0.7), 0.4, 0.2), (regular(frequency=1.0), 0.15, 0.7), ({"wave": SEA}, 0.5, 0.45)],
)
def test_kr_and_kt_come_back_to_0_015_beside_the_beachs_echo(tank, spec, kr, kt):
    found = tank(coast(simulation=structure(kr, kt))).results(spec)
    assert values(found, "kr", "kt") == approx([kr, kt], abs=0.015)
    assert [one["kr"]["value"] for one in found["arrays"].values()] == approx([kr, 0.2], abs=0.015)
    assert found["arrays"]["toe"]["incident_height"] == found["incident_height"]


def test_one_probe_behind_says_that_the_echo_is_included(tank):
    lab = tank(coast(probes=(20, 20.3, 20.8, 30), simulation=structure(0.3, 0.4)))
    found = lab.results(regular())
    assert (found["kt"]["value"], found["arrays"]["behind"]["kr"]["value"]) == (approx(0.4, abs=0.081), None)
    assert [text for text in lab.found.warnings if "behind: a single probe" in text and "included" in text]


@pytest.mark.parametrize("frequency", [0.3, 0.6, 1.0])
def test_waves_shoal_and_slow_as_linear_theory_has_it(tank, frequency):
    rig = coast(probes=(4, 20), bed=((8, 0), (16, 0.5)), arrays=None)
    rig["tank"]["viscosity"] = 0
    seen = samples(tank(rig).run(regular(0.004, frequency, duration=20)))
    ratio = phasor(seen["time"], seen["wp2"], frequency) / phasor(seen["time"], seen["wp1"], frequency)
    lag = quad(lambda x: k_of(frequency, np.interp(x, [8, 16], [0.7, 0.2])), 4, 20, points=[8, 16])[0]
    assert abs(ratio) == approx(np.sqrt(cg_of(frequency, 0.7) / cg_of(frequency, 0.2)), rel=0.005)
    assert np.angle(ratio * np.exp(-1j * lag)) == approx(0, abs=0.01)


def test_an_array_on_a_slope_allows_for_it(tank):
    rig = coast(probes=(14, 14.4, 15), bed=((12, 0), (16, 0.45)), arrays={"slope": ["wp1", "wp2", "wp3"]})
    assert tank(rig).results(regular(0.01, 0.5))["kr"]["value"] < 0.004


def test_pressure_and_velocity_follow_linear_theory_at_the_local_depth(tank):
    place = {"x": 20, "z": -0.15}
    channels = on_card(
        ("p", {"kind": "pressure", "gain": "0.1 kPa/V"} | place),
        ("u", {"kind": "velocity", "gain": "0.1 m/s/V"} | place),
        ("dry", {"kind": "pressure", "gain": "0.1 kPa/V", "x": 20, "z": 0.05}),
        ("water", {"kind": "other", "unit": "degC", "gain": "5 degC/V", "offset": "-10 degC"}),
    )
    rig = coast(channels=channels, simulation={"sensors": {"water": {"value": "18 degC"}}})
    found = tank(rig).results(regular(0.02, 0.8, scale=25))
    own, k = found["channels"], k_of(0.8, 0.4)
    size = own["wp1"]["amplitudes"][0]["value"] * np.cosh(k * 0.25)
    assert own["p"]["amplitudes"][0]["value"] == approx(1000 * G * size / np.cosh(k * 0.4), rel=0.005)
    assert own["u"]["amplitudes"][0]["value"] == approx(1.6 * np.pi * size / np.sinh(k * 0.4), rel=0.005)
    assert (own["p"]["n_peaks"], own["dry"]["n_peaks"], own["dry"]["p2"]["value"]) == (8, 0, None)
    assert own["water"]["mean"] == {"value": approx(18), "unit": "degC", "u95": None}
    full = found["prototype"]["channels"]
    factors = [full[name]["std"]["value"] / own[name]["std"]["value"] for name in ("wp1", "p", "u")]
    assert (factors, "water" in full) == (approx([25, 25 * 1.025, 5]), False)


def test_overtopping_comes_back_to_2_percent_through_the_pumpings(tank):
    channels = on_card(
        ("ru", {"kind": "runup", "gain": "0.03 m/V"}), ("box", {"kind": "overtopping", "width": 0.3, "gain": "1 L/V"})
    )
    truth = structure(0.3, 0.1, crest=0.75, box_capacity="2 L") | {"sensors": {"box": {"noise": "0.005 L"}}}
    lab = tank(coast(channels=channels, simulation=truth))
    found = lab.results({"wave": SEA, "scan": {"waves": 300, "rate": 100}})["channels"]
    runup = samples(lab.records[-1])["ru"]
    weir = (2 / 3) ** 1.5 * np.sqrt(G) * np.maximum(runup - 0.05, 0) ** 1.5
    assert (found["box"]["q"]["value"], found["box"]["n_pumpings"] > 0) == (approx(weir.mean(), rel=0.02), True)
    assert found["wp1"]["n_waves"] == approx(300, rel=0.05)
    crests = np.sort(runup[1:-1][(runup[1:-1] > runup[2:]) & (runup[1:-1] >= runup[:-2])])
    assert found["ru"]["p2"]["value"] == approx(crests[-round(0.02 * found["wp1"]["n_waves"])], rel=0.02)


@pytest.mark.parametrize(
    "spec",
    [
        {"wave": {"kind": "white_noise", "hm0": 0.02, "lowest_frequency": 0.4, "highest_frequency": 1.5, "seed": 1},
         "scan": {"duration": 400}},
        regular(0.02, 0.9),
    ],
)  # fmt: skip
def test_an_rao_comes_back_to_3_percent_and_3_degrees(tank, spec):
    found = tank(buoy()).results(spec)["rao"]["heave"]
    frequency, coherent = np.array(found["frequencies"]), np.array(found["coherence"]) > 0.9
    ratio = (found["gain"] * np.exp(1j * np.array(found["phase"])) / oscillator(frequency, 1.1, 0.1))[coherent]
    assert (np.abs(ratio), np.degrees(np.angle(ratio))) == (approx(1, abs=0.03), approx(0, abs=3))
    assert spec["wave"]["kind"] == "regular" or np.ptp(frequency[coherent]) > 0.9


def test_an_accelerometer_and_a_line_follow_the_body(tank):
    more = (
        ("acc", {"kind": "acceleration", "gain": "0.1 g/V"}),
        ("line", {"kind": "force", "gain": "2 N/V", "zeroed": False}),
    )
    heave = {"natural_period": 1.1, "damping": 0.1, "lines": {"line": 50}}
    rig = buoy(channels=more, bodies={"buoy": {"heave": heave}}, sensors={"line": {"value": "8 N"}})
    found = tank(rig).results(regular(0.02, 0.8))["channels"]
    size = found["heave"]["amplitudes"][0]["value"]
    assert found["acc"]["amplitudes"][0]["value"] == approx((1.6 * np.pi) ** 2 * size, rel=0.005)
    assert found["line"]["max"]["value"] == approx(8 + 50 * size, rel=0.002)


def test_a_decay_run_gives_the_damping_to_5_percent_and_the_prototypes_period(tank):
    found = tank(buoy()).results({"procedure": "decay", "channel": "heave", "offset": "-30 mm", "scale": 36})
    assert values(found, "natural_period", "damping_ratio") == [approx(1.1, rel=0.005), approx(0.1, rel=0.05)]
    assert values(found["prototype"], "natural_period", "damping_ratio") == [
        approx(6.6, rel=0.005),
        approx(0.1, rel=0.05),
    ]


def test_a_piles_coefficients_come_back_on_the_shelf(tank):
    pile = {"pile": {"shape": "circle", "diameter": "20 mm", "orientation": "vertical", "x": 20.3}}
    load = "fx", {"kind": "force", "model": "pile", "direction": "inline", "gain": "0.2 N/V"}
    rig = coast(
        probes=(20, 20.3, 20.8, 4),
        arrays=None,
        models=pile,
        channels=on_card(load),
        simulation={"models": {"pile": {"cm": 1.7}}},
    )
    found = tank(rig).results(regular(0.06, 0.8, procedure="loading"))
    assert values(found, "cm", "cd") == [approx(1.7, rel=0.02), approx(1.2, rel=0.05)]


def test_a_group_focuses_at_its_place_and_time_beyond_a_slope(tank):
    group = {"kind": "focused", "crest": "5 mm", "peak_period": 1.6, "x": 20}
    record = tank(coast()).run({"wave": group, "scan": {"rate": 100}})
    seen = samples(record)
    assert seen["wp1"].max() == approx(0.005, rel=0.03)
    assert seen["time"][seen["wp1"].argmax()] == approx(record.metadata.plan.arrival, abs=0.015)


def test_any_kind_of_channel_is_calibrated_with_its_offset(serve):
    water = "water", {"kind": "other", "unit": "degC", "gain": "5 degC/V"}
    flaws = {"gain_error": 0.04, "offset": "1.5 degC", "value": "17 degC"}
    api = serve(flume(channels=on_card(water), simulation={"sensors": {"water": flaws}}))
    made = api.run({"procedure": "calibrate_channel", "channel": "water", "references": ["5 degC", "293.15 K", 30]})
    assert made["results"]["channels"]["water"]["gain"]["value"] == approx(5 / 1.04, rel=1e-4)
    assert api.run({"scan": {"duration": 2}})["results"]["channels"]["water"]["mean"]["value"] == approx(17, abs=0.01)


def test_tuning_aims_at_the_first_array_and_learns_nothing_of_the_shoaling(serve):
    rig = coast(probes=(20, 20.5, 21.3, 30), simulation={"efficiency": 0.8})
    rig["tank"]["viscosity"], spec = 0, regular(0.02, 0.4)
    api = serve(rig)
    tuned = api.run(spec | {"wave": spec["wave"] | {"tune": ["height"]}})["results"]
    assert (tuned["incident_height"]["value"], len(tuned["tuning"]["trials"])) == (approx(0.02, rel=0.005), 2)
    shoaling = np.sqrt(cg_of(0.4, 0.7) / cg_of(0.4, 0.4))
    assert api.run(spec)["results"]["incident_height"]["value"] == approx(0.02 * shoaling, rel=0.005)


def with_a_buoy(x, **more):
    heave = on_card(("heave", {"kind": "motion", "body": "buoy", "degree": "heave", "gain": "0.05 m/V"}))
    truth = structure(0.4, 0.2) | {"bodies": {"buoy": {"heave": {"natural_period": 1.1, "damping": 0.1}}}}
    return coast(channels=heave, simulation=truth, bodies={"buoy": {"x": x}}, **more)


def test_bound_waves_at_a_shallow_array_do_not_pass_for_an_raos_input(tank):
    rao = tank(with_a_buoy(6)).results({"wave": SEA | {"hm0": 0.06}, "scan": {"waves": 300}})["rao"]["heave"]
    frequency, is_coherent = np.array(rao["frequencies"]), np.array(rao["coherence"]) > 0.9
    ratio = rao["gain"] * np.exp(1j * np.array(rao["phase"])) * (1 - (1.1 * frequency) ** 2 + 0.22j * frequency)
    assert (ratio[is_coherent], frequency[is_coherent].max() > 1.15) == (approx(1, abs=0.04), True)


def test_arrays_out_of_order_and_a_sheltered_body_get_warnings(tank):
    lab = tank(with_a_buoy(27))
    lab.results(regular())
    assert "shelters buoy" in " ".join(lab.found.warnings)
    rig = coast()
    lab = tank(rig | {"arrays": dict(reversed(rig["arrays"].items()))})
    lab.results(regular())
    assert "list them from the paddle onward" in " ".join(lab.found.warnings)


def test_a_given_path_has_the_results_of_its_arrays_from_its_steady_part(tank):
    time = np.arange(4000) / 50
    path = 0.015 * np.sin(1.4 * np.pi * time) * np.sin(np.pi / 2 * np.clip(np.minimum(time, 80 - time) / 5, 0, 1)) ** 4
    wave = {"kind": "paddle", "interval": 0.02, "positions": path.tolist()}
    found = tank(coast(simulation=structure(0.4, 0.2))).results({"wave": wave})
    assert values(found, "kr", "kt") == approx([0.4, 0.2], abs=0.015)
