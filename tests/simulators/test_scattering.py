"""The twin's own solution of the scattering by a large cylinder."""

import numpy as np
import pytest
from pytest import approx

from controller.rig.loading import read_rig
from daq.errors import InputError
from hydro import CrossSection, WettedBody, panel_inertia
from simulators.twin.scattering import diffracted_excess
from simulators.twin.truth import read_truth
from tests.potential_flows import frequency_of, standing_circle, submerged_circle
from tests.support import flume, force

CIRCLE = CrossSection.ellipse(across=2, along=2).outline(64)


def test_a_large_pile_has_maccamy_and_fuchs_load_and_a_small_one_its_own_cm():
    ka = np.array([0.32, 0.5, 1, 2, 2.405, 3, 3.7])
    assert 1.7 + diffracted_excess(CIRCLE, ka, cm=1.7) == approx(standing_circle(ka), rel=0.01)
    assert not diffracted_excess(CIRCLE, np.array([1e-3, 0.15]), cm=1.7).any()


@pytest.mark.parametrize("upward", [False, True])
def test_a_submerged_circle_has_ogilvies_load(upward):
    ka = np.array([0.35, 0.6, 1, 2])
    found = 2 + diffracted_excess(CIRCLE, ka, cm=2, level=(38.5, 40), upward=upward)
    assert found == approx([submerged_circle(one, 1.5 * one) for one in ka], rel=0.01)


@pytest.mark.slow
@pytest.mark.parametrize("k", [2.0, 5.0])
def test_the_twin_and_the_panels_agree_on_a_rectangle_in_finite_depth(k):
    section, water = CrossSection.rectangle(across=0.4, along=0.3), {"frequency": frequency_of(k, 1), "depth": 1}
    for level, up in ((None, False), ((0.6, 1), False), ((0.6, 1), True)):
        body = WettedBody(section=section, horizontal=bool(level), height=0.6 * bool(level))
        (own,) = 2 + diffracted_excess(section.outline(64), np.array([k]), cm=2, level=level, upward=up)
        assert own == approx(panel_inertia(body, vertical=up, **water).coefficient, rel=0.01)


def test_a_table_cannot_be_made_to_diffract_twice():
    pile = {"shape": "circle", "diameter": 0.3, "x": 10, "orientation": "vertical"}
    rig = read_rig(flume(models={"pile": pile}, channels={"fx": force()})).rig
    with pytest.raises(InputError, match="already holds"):
        read_truth(rig, {"models": {"pile": {"diffracts": True, "table": [{"kc": 1, "cm": 2, "cd": 1}]}}})
