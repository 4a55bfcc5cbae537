"""Absorption at the edge of its range of steepness, in water that is solved for, with a wall that is solved for too."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from controller.rig.absorption import flume_of
from controller.rig.loading import read_rig
from hydro.absorption.steepness import highest_absorbed
from tests.absorbing import walled
from tests.support import regular

pytestmark = pytest.mark.slow
LONG = [pytest.mark.long_study, pytest.mark.timeout(0)]


def solved(depth, kind, reflection):
    """Return a flume whose last probe stands at its end, where a wall doubles the incident wave."""
    truth = {"water": "nonlinear", "resolution": {"shortest_wave": 0.24 * np.sqrt(depth)}}
    maker = {"gain": "0.06 m/V", "limits": {"position": 0.5, "speed": 2, "acceleration": 15}}
    rig = walled(depth, kind, length=12, beach_reflection=reflection, maker=maker, **truth)
    rig["channels"]["wp5"]["x"], rig["channels"]["paddle"]["gain"] = 12, "0.06 m/V"
    return rig


def over_open_water(tank, commissioning, depth, kind, spec, band):
    walled_in, free = tank(solved(depth, kind, 1)), tank(solved(depth, kind, 0))
    walled_in.context = replace(walled_in.context, commissioning=commissioning(depth, kind))
    sizes = []
    for record in (walled_in.run(spec), free.run(spec | {"absorb": False})):
        assert (record.metadata.outcome.error, record.metadata.flags) == (None, [])
        waves = record.scan("wp5")
        lines, frequency = np.fft.rfft(waves * np.hanning(waves.size) ** 0.5), np.fft.rfftfreq(waves.size, 0.02)
        sizes.append(np.linalg.norm(lines[(frequency > band[0]) & (frequency < band[1])]))
    print(depth, kind, spec["wave"], sizes[0] / 2 / sizes[1])
    return sizes[0] / 2 / sizes[1]


def highest(depth, kind, frequency, is_sea):
    return highest_absorbed(flume_of(read_rig(solved(depth, kind, 1)).rig), frequency=frequency, is_sea=is_sea)


@pytest.mark.parametrize(
    ("depth", "kind", "frequency"),
    [
        (0.7, "piston", 0.45),
        *(pytest.param(0.7, "piston", one, marks=LONG) for one in (0.2, 0.3, 0.6, 0.8, 0.95, 1.1)),
        *(pytest.param(0.4, "flap", one, marks=LONG) for one in (0.3, 0.45, 0.6, 0.8, 1.2, 1.5)),
    ],
)
def test_the_highest_regular_wave_without_a_warning_keeps_its_height_to_4_percent(
    tank, commissioning, depth, kind, frequency
):
    spec = regular(highest(depth, kind, frequency, False), frequency, duration=16, wait_for_calm=False)
    spec["wave"]["ramp"] = 5 / frequency
    assert over_open_water(tank, commissioning, depth, kind, spec, (0.6 * frequency, 1.4 * frequency)) == approx(
        1, abs=0.04
    )


@pytest.mark.parametrize(
    ("depth", "kind", "period"),
    [
        pytest.param(*one, marks=LONG)
        for one in ((0.7, "piston", 1.1), (0.7, "piston", 1.5), (0.7, "piston", 2.2), (0.4, "flap", 1.2))
    ],
)
def test_the_highest_sea_without_a_warning_keeps_its_hm0_to_2_percent(tank, commissioning, depth, kind, period):
    wave = {"kind": "jonswap", "hm0": highest(depth, kind, 1 / period, True), "peak_period": period, "seed": 1}
    spec = {"wave": wave, "scan": {"duration": 200, "start": 40}, "wait_for_calm": False}
    assert over_open_water(tank, commissioning, depth, kind, spec, (0.5 / period, 1.7 / period)) == approx(1, abs=0.02)
