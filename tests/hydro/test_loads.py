import numpy as np
import pytest
from pytest import approx
from scipy import signal

import hydro
from hydro.flow import RegularFlow, Train
from hydro.load_spectra import cross_spectrum
from hydro.morison import (
    Terms,
    depth_gradient,
    fourier,
    least_squares,
    linear_variation,
    morison_rms,
    morison_terms,
    per_cycle,
    single_point,
)
from tests.support import PUBLISHED, k_of, published

CASES = {
    "long": (
        0.006,
        {
            "frequency": 0.586,
            "incident": 0.02170,
            "reflected": 0.001017,
            "free": 0.002736,
            "alpha": -0.745,
            "beta": -0.902,
        },
    ),
    "steep": (
        0.025,
        {
            "frequency": 1.172,
            "incident": 0.03842,
            "reflected": 0.000304,
            "free": 0.000878,
            "alpha": -1.565,
            "beta": 0.959,
        },
    ),
}


def ellix_row(row, gap):
    waves = hydro.FlumeWaves(
        frequency=row["frequency"], depth=0.5, incident=row["a_incident"] / 1000, reflected=row["a_reflected"] / 1000,
        alpha=row["phase_reflected"], free=row["a_free"] / 1000, beta=row["phase_free"],
    )  # fmt: skip
    return {"waves": waves, "cylinder": hydro.Cylinder.pile(diameter=row["diameter"] / 1000, depth=0.5, bottom_gap=gap)}


def test_a_steady_flow_pushes_along_itself():
    assert hydro.morison_force(velocity=[1, -1], acceleration=0, breadth=0.1, area=0.00785, cm=2, cd=1) == approx(
        [50, -50]
    )


def test_ellixs_force_terms():
    for row in published("ellix-force-terms"):
        diameter, waves = CASES[row["case"]]
        cylinder = hydro.Cylinder.pile(diameter=diameter, depth=0.5)
        terms = hydro.force_terms(waves=hydro.FlumeWaves(depth=0.5, **waves), cylinder=cylinder, cm=2, cd=1.2)
        found = 1000 * terms[row["term"]].harmonics[int(row["harmonic"])]
        assert (found.real, found.imag) == approx((row["cos"], row["sin"]), abs=0.001), row


def test_depths_of_action_and_the_convective_term_have_their_closed_forms():
    k, waves = k_of(0.586, 0.5), hydro.FlumeWaves(depth=0.5, **CASES["long"][1])
    terms = hydro.force_terms(
        waves=waves, cylinder=hydro.Cylinder.pile(diameter=0.006, depth=0.5), cm=2, cd=1.2, convective=True
    )
    assert (terms["FI"].depth_of_action, terms["FWD"].depth_of_action) == (approx(np.tanh(k * 0.25) / k), 0)
    assert terms["FCA"].harmonics[2] == approx(
        1j * 2000 * np.pi * 0.003**2 * 0.0217**2 * 9.81 * k * (k * 0.5 / np.sinh(k))
    )


def test_ellixs_thirty_loading_tests(cli):
    found = cli(
        "analyse",
        "loading",
        PUBLISHED / "ellix-loading.csv",
        "--depth",
        0.5,
        "--bottom-gap",
        "75 mm",
        "--viscosity",
        1.1e-6,
    )["rows"]
    assert len(found) == 30
    for row, printed in zip(found, published("ellix-loading-published"), strict=True):
        for key, tolerance in (("cm", 0.01), ("cd", 0.01), ("kc_integrated", 0.01), ("a3", 0.003)):
            assert row[key]["value"] == approx(printed[key], abs=tolerance), (key, printed)
        assert row["re"]["value"] == approx(printed["re"], rel=0.003)


def test_ellixs_second_harmonic_theory_which_ignores_the_gap():
    for row, printed in zip(published("ellix-loading"), published("ellix-loading-published"), strict=True):
        terms = hydro.force_terms(**ellix_row(row, 0), cm=printed["cm"], cd=printed["cd"])
        theory = complex(printed["f2_cos_theory"], printed["f2_sin_theory"])
        assert abs(1000 * sum(term.harmonics[2] for term in terms.values()) - theory) < 0.01 * abs(theory), printed


def test_the_second_harmonic_gives_its_own_coefficients():
    given = ellix_row(published("ellix-loading")[0], 0.075)
    first, second = (
        sum(term.harmonics for term in hydro.force_terms(**given, cm=cm, cd=cd).values())
        for cm, cd in ((2, 1.2), (1.4, 0.7))
    )
    fit = hydro.fit_second_order(force=[first[1], second[2], first[3]], **given)
    assert (fit.cm, fit.cd, fit.cm2, fit.cd2, fit.a3, fit.b3) == approx((2, 1.2, 1.4, 0.7, 0, 0))


def test_pandays_charts_are_a_little_above_linear_theory():
    for row in published("panday-regular"):
        flow = RegularFlow(np.linspace(0, 2, 2000), 0.7, [Train(row["frequency"], row["height"] / 200)])
        peak = morison_terms(flow, hydro.Cylinder.pile(diameter=0.05, depth=0.7)).load(hydro.Coefficients(2, 1.2)).max()
        assert -0.005 <= 1 - peak / row["peak_force_chart"] <= 0.075


THETA = np.arange(4000) * 2 * np.pi / 400
K = 10
UNIT = Terms(-(np.pi**2) / K * np.sin(THETA), np.cos(THETA) * np.abs(np.cos(THETA)), 0 * THETA)


def test_each_method_is_its_integral():
    load = UNIT.load(hydro.Coefficients(1.8, 1.2)) + 0.2 * np.cos(3 * THETA) + 0.1 * np.sin(3 * THETA)

    def integral(weight):
        return 2 * np.pi * np.mean(load * weight)

    cm = -K / np.pi**3 * integral(np.sin(THETA))
    assert fourier(load + 3, UNIT, time=THETA, frequency=0.5 / np.pi) == approx(
        (cm, 3 / 8 * integral(np.cos(THETA))), rel=1e-4
    )
    assert least_squares(load, UNIT, level=False) == approx((cm, 4 / (3 * np.pi) * integral(UNIT.drag)), rel=1e-4)
    assert single_point(load + 3, UNIT) == approx((1.8 + 0.1 * K / np.pi**2, 1.2 + 0.2), rel=2e-3)
    basis = np.array([UNIT.inertia, UNIT.drag])
    by_square_of_load = np.linalg.solve(basis * load**2 @ basis.T, basis @ load**3)
    assert least_squares(load, UNIT, weighted=True, level=False) == approx(by_square_of_load)


def test_a_phase_lead_biases_the_coefficients_as_stated():
    led = THETA + 0.1
    load = 1.2 * np.cos(led) * np.abs(np.cos(led)) - 1.8 * np.pi**2 / K * np.sin(led)
    found = least_squares(load, UNIT, level=False)
    assert (found.cm / 1.8, found.cd / 1.2) == (approx(1.052, abs=0.001), approx(0.826, abs=0.002))


def test_each_cycle_has_its_own_coefficients_and_morison_his_own_rms():
    stronger = (7.5 * np.pi < THETA) & (9.5 * np.pi > THETA)
    cycles = per_cycle(1.8 * UNIT.inertia + (1.2 + 0.3 * stronger) * UNIT.drag, UNIT, np.cos(THETA))
    assert [found.cd for _, found in cycles] == approx([1.2] * 3 + [1.5] + [1.2] * 5, abs=0.005)
    rms = morison_rms(cm=1.8, cd=1.2, area=np.pi / 4, breadth=1, speed=K, period=1)
    assert rms == approx(UNIT.load(hydro.Coefficients(1.8, 1.2)).std())


def test_a_rectangle_lying_in_deep_water_has_vector_drag_on_its_own_sides():
    time, speed = np.linspace(0, 1, 50), 0.05 * 2 * np.pi * np.exp(-k_of(1, 9) * 0.2)
    flow, angle = RegularFlow(time, 9, [Train(1, 0.05)]), 2 * np.pi * time
    bar = hydro.Cylinder(breadth=0.1, chord=0.2, area=0.02, lowest=8.8, highest=8.8, length=2, horizontal=True)
    assert morison_terms(flow, bar).drag == approx(1000 * 0.1 * speed**2 * np.cos(angle), abs=1e-9)
    assert morison_terms(flow, bar, vertical=True).drag == approx(-1000 * 0.2 * speed**2 * np.sin(angle), abs=1e-9)
    assert morison_terms(flow, bar, vector=False).drag == approx(
        100 * speed**2 * np.cos(angle) * np.abs(np.cos(angle)), abs=1e-9
    )


@pytest.mark.parametrize("power", [1, 2])
def test_a_coefficient_that_varies_with_depth(power):
    z, at = (
        np.linspace(-1, 0, 20_001),
        {"cylinder": hydro.Cylinder.pile(diameter=0.03, depth=1), "frequency": 0.7, "depth": 1, "power": power},
    )
    p, c = np.cosh(k_of(0.7, 1) * (1 + z)) ** power, 1.5 + 0.6 * z
    by_force, by_moment = (np.trapezoid(c * weight, z) / np.trapezoid(weight, z) for weight in (p, p * (1 + z)))
    assert depth_gradient(overall=by_force, at_surface=1.5, **at) == approx(0.6)
    assert linear_variation(from_force=by_force, from_moment=by_moment, **at) == approx((1.5, 0.6))


def test_borgman_for_one_line_in_deep_water():
    frequency, k, omega = np.array([0.99, 1.0, 1.01]), k_of(1, 3), 2 * np.pi
    pile = hydro.Cylinder.pile(diameter=0.02, depth=3)
    found = hydro.borgman_spectrum(frequency=frequency, wave_density=[0, 0.04, 0], cylinder=pile, depth=3, cm=2, cd=1.2)
    drag, inertia = 500 * 1.2 * 0.02 * 0.02 * omega**2 / (2 * k), 2000 * np.pi * 1e-4 * omega**2 / k
    assert found[1] == approx(0.04 * (8 / np.pi * drag**2 + inertia**2), rel=1e-4)


def test_cross_spectra_agree_with_scipy():
    first, noise = np.random.default_rng(0).standard_normal((2, 4096))
    second = np.roll(first, -2) + noise
    found, how = cross_spectrum(first, second, rate=20, segment=256), {"fs": 20, "nperseg": 256}
    assert found.second[:-1] == approx(signal.welch(second, **how)[1][1:-1])
    assert found.coherence == approx(signal.coherence(first, second, **how)[1][1:])
    assert found.phase[:50] == approx(np.angle(signal.csd(first, second, **how)[1][1:51]))


def test_a_cantilevers_modes_include_its_added_mass():
    found = hydro.cantilever_frequencies(stiffness=800, mass_per_length=1, length=2, area=0.003)
    assert found == approx(np.array([3.52, 22.0, 61.7]) / (2 * np.pi) * np.sqrt(800 / (8 * 8)))
