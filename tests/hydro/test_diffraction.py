"""Diffraction theory against tables, closed forms and a series."""

import numpy as np
import pytest
from pytest import approx

from hydro import AnalysisError, CrossSection, Cylinder, WettedBody, maccamy_fuchs_inertia, panel_inertia
from tests.potential_flows import frequency_of, rectangle, standing_circle, submerged_circle

CIRCLE, SQUARE = CrossSection.ellipse(across=2, along=2), CrossSection.rectangle(across=2, along=2)
CHANNEL = [(-2, -2), (2, -2), (2, 2), (1, 2), (1, -1), (-1, -1), (-1, 2), (-2, 2)]


def panels(section, k, depth, *, part=None, vertical=False, about=None, **body):
    load = {"part": part, "vertical": vertical, "about": about}
    found = panel_inertia(WettedBody(section=section, **body), frequency=frequency_of(k, depth), depth=depth, **load)
    return found.coefficient


def test_maccamy_and_fuchs_give_the_tabled_sizes_and_lag_by_a_quarter_pi_ka_squared():
    assert np.abs(maccamy_fuchs_inertia(ka=[0.05, 0.5, 1, 2])) == approx([2.01, 2.01, 1.37, 0.56], abs=0.005)
    assert -np.angle(maccamy_fuchs_inertia(ka=0.02)) == approx(np.pi / 4 * 0.02**2, rel=0.01)


# In the shallowest, ka = 0.1 is at the limit of Capytaine's finite-depth terms.
@pytest.mark.parametrize(
    ("depth", "within"),
    [(4, 0.005), pytest.param(20, 0.005, marks=pytest.mark.slow), pytest.param(1.2, 0.02, marks=pytest.mark.slow)],
)
def test_panels_agree_with_maccamy_and_fuchs_in_size_and_phase_from_ka_0_1_to_2(depth, within):
    ka = np.array([0.1, 0.2, 0.35, 0.5, 0.75, 1, 1.25, 1.5, 1.75, 2])
    assert [panels(CIRCLE, k, depth) for k in ka] == approx(standing_circle(ka), rel=within)


def test_an_irregular_frequency_does_not_spoil_the_answer():
    ka = np.array([3.8317, 3.85, 3.87])  # from the first zero of J₁ to that of the polygons which stand for the circle
    assert [panels(CIRCLE, k, 1) for k in ka] == approx(standing_circle(ka), rel=0.005)


def test_a_part_of_a_pile_and_its_moment_have_the_coefficient_of_the_whole():
    part = Cylinder(breadth=2, chord=2, area=np.pi, lowest=2.5, highest=3, length=0.5)
    assert [panels(CIRCLE, 1, 4, part=part), panels(CIRCLE, 1, 4, about=1)] == approx(
        [standing_circle(1)] * 2, rel=0.01
    )


@pytest.mark.parametrize("ratio", [0.25, 0.5, 1, 2, 5])
def test_rectangles_in_long_waves_have_their_added_mass(ratio):
    assert (rectangle(1) - 1) * 4 / np.pi == approx(1.51, abs=0.005)
    found = panels(CrossSection.rectangle(across=0.1, along=0.1 * ratio), 0.1, 3)
    assert found == approx(rectangle(ratio), rel=0.015)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("section", "expected"),
    [
        (CrossSection.ellipse(across=2, along=1), 3),
        (CrossSection.ellipse(across=2, along=1).turned(np.pi / 6), 0.75 * 3 + 0.25 * 1.5),
        (CrossSection.rectangle(across=2, along=2, corner_radius=1), 2),
        (SQUARE.turned(np.pi / 4), rectangle(1)),
        (CrossSection.polygon([(0, 0), (0, 2), (1, 2), (1, 0)]), rectangle(0.5)),
    ],
)
def test_other_sections_in_long_waves_have_their_added_mass(section, expected):
    assert panels(section, 0.01, 30) == approx(expected, rel=0.015)


@pytest.mark.parametrize(("ka", "kf"), [(0.3, 0.6), *(pytest.param(1, kf, marks=pytest.mark.slow) for kf in (1.3, 2))])
def test_a_submerged_circle_has_ogilvies_load_in_both_directions(ka, kf):
    lying = {"horizontal": True, "height": (15 - kf) / ka}
    found = [panels(CIRCLE, ka, 15 / ka, vertical=up, **lying) for up in (False, True)]
    assert found == approx([submerged_circle(ka, kf)] * 2, rel=0.01)


@pytest.mark.slow
def test_a_pipe_on_the_bed_has_a_third_of_pi_squared():
    assert panels(CIRCLE, 0.02, 40, horizontal=True, height=1) == approx(np.pi**2 / 3, rel=0.015)


@pytest.mark.slow
def test_free_ends_give_a_cube_its_added_mass_and_lighten_a_truncated_pile():
    cube = [panels(SQUARE, 0.02, 100, horizontal=True, height=50, span=2, vertical=up) for up in (False, True)]
    # Half of a cube is mirrored by the surface of long waves into a whole one.
    assert [*cube, panels(SQUARE, 0.005, 100, height=99)] == approx([1.64] * 3, rel=0.015)


@pytest.mark.slow
def test_a_foot_that_cannot_be_filled_by_rings_is_closed_all_the_same():
    lying = {"horizontal": True, "height": 500, "span": 3}
    upright, turned = CrossSection.polygon(CHANNEL), CrossSection.polygon(CHANNEL).turned(np.pi / 2)
    # An open end would lose the pressure on it, which is the whole of the couple.
    stub = [panels(one, 0.005, 100, height=99.99, about=99.99) * 0.01**2 / 2 for one in (upright, turned)]
    second_moments = [(4 * 4**3 - 3 * 2**3) / 12, 4 * 4**3 / 12 - 2 * (2**3 + 1) / 3]
    assert np.real(stub) * upright.area == approx(second_moments, rel=0.03)
    assert panels(upright, 0.002, 1000, vertical=True, **lying) == approx(
        panels(turned, 0.002, 1000, **lying), rel=0.01
    )


@pytest.mark.parametrize(
    ("k", "body", "cause"),
    [
        (0.02, {}, "too long"),
        (0.5, {"horizontal": True, "height": 3.5}, "breaks the surface"),
        (0.5, {"horizontal": True, "height": 0.5}, "into the bed"),
        (9, {"horizontal": True, "height": 2.99, "span": 40}, "too many panels"),
        (6, {"horizontal": True, "height": 1.5}, "next to no acceleration"),
        (0.5, {"vertical": True}, "upward load"),
    ],
)
def test_what_the_panels_cannot_solve_is_refused_with_its_cause(k, body, cause):
    with pytest.raises(AnalysisError, match=cause):
        panels(CIRCLE, k, 4, **body)


def test_sections_have_their_areas_and_extents():
    rounded, diamond = CrossSection.rectangle(across=2, along=3, corner_radius=0.5), SQUARE.turned(np.pi / 4)
    assert (rounded.area, rounded.breadth, rounded.chord) == approx((5 + np.pi / 4, 2, 3))
    assert (diamond.area, diamond.breadth, CrossSection.polygon(CHANNEL[::-1]).area) == approx((4, 8**0.5, 10))
    assert (CIRCLE.is_circle, rounded.is_circle) == (True, False)


@pytest.mark.parametrize(
    "corners", [[(0, 0), (2, 1), (2, 0), (0, 3)], [(0, 0), (1, 1), (2, 2)], [(0, 0), (0, 0), (1, 0)]]
)
def test_a_polygon_that_encloses_no_one_area_is_refused(corners):
    with pytest.raises(AnalysisError, match="polygon"):
        CrossSection.polygon(corners)
