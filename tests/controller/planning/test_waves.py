import numpy as np
import pytest
from pytest import approx

from controller.campaigns.campaign import plan_entry
from controller.planning.envelope import envelope
from controller.planning.planner import plan_run
from controller.procedures import read_spec
from controller.rig.context import Context
from controller.rig.loading import read_rig
from daq.errors import InputError
from tests.support import WEDGE, flume, k_of, regular, samples

CONTEXT = Context(read_rig(flume()).rig)


def planned(wave, context=CONTEXT, **scan):
    return plan_run(read_spec({"wave": wave, "scan": scan}), context)


def test_a_bichromatic_wave_has_both_its_heights(tank):
    components = [{"height": 0.02, "frequency": 0.6}, {"height": 0.01, "period": 1.25}]
    data = samples(
        tank(flume(width=20)).run({"wave": {"kind": "bichromatic", "components": components}, "scan": {"duration": 50}})
    )
    assert 4 * np.abs(np.fft.rfft(data["wp1"]))[[30, 40]] / 2500 == approx([0.02, 0.01], rel=0.01)


def test_a_given_elevation_passes_its_place_at_its_time(tank):
    time = np.arange(0, 20, 0.05)
    wanted = 0.005 * np.exp(-(((time - 10) / 3) ** 2)) * (np.sin(4 * time) + 0.5 * np.cos(6.5 * time))
    record = tank(flume(wavemaker=WEDGE)).run(
        {
            "wave": {"kind": "elevation", "interval": 0.05, "elevations": wanted.tolist(), "x": 10, "time": 30},
            "scan": {"rate": 20, "start": 30, "points": 400},
        }
    )
    assert np.linalg.norm(record.scan("wp1") - wanted) < 0.06 * np.linalg.norm(wanted)


def test_an_untuned_group_focuses_on_an_ideal_twin_and_cannot_come_too_soon(tank):
    wave = {"kind": "focused", "crest": 0.005, "peak_period": 1.2, "x": 10}
    record = tank().run({"wave": wave, "scan": {"rate": 100}})
    data = samples(record)
    assert (data["wp1"].max(), data["time"][np.argmax(data["wp1"])]) == (
        approx(0.005, rel=0.02),
        approx(record.facts["plan"]["arrival"], abs=0.011),
    )
    with pytest.raises(InputError, match="earliest time"):
        planned(wave | {"time": 5})


def test_a_solitary_wave_takes_gorings_stroke_and_speed():
    motion = planned({"kind": "solitary", "height": 0.03}).motion
    path = motion.position(np.arange(motion.start, motion.end, 0.001))
    assert np.ptp(path) == approx(np.sqrt(16 * 0.03 * 0.7 / 3), rel=1e-3)
    assert np.diff(path).max() * 1000 == approx(np.sqrt(9.81 * 0.73) * 0.03 / 0.73, rel=1e-3)
    with pytest.raises(InputError, match=r"highest solitary wave is 42\.8 mm"):
        planned({"kind": "solitary", "height": 0.2})


def test_tma_weakens_the_long_waves_and_a_users_spectrum_keeps_its_variance():
    tma, jonswap = (planned({"kind": kind, "hm0": 0.05, "peak_period": 2}).design.sea for kind in ("tma", "jonswap"))
    kh = np.array([k_of(0.4, 0.7), k_of(1.4, 0.7)]) * 0.7
    assert tma.shape(np.array([0.4, 1.4])) / jonswap.shape(np.array([0.4, 1.4])) == approx(
        np.tanh(kh) ** 2 / (1 + 2 * kh / np.sinh(2 * kh))
    )
    own = planned({"kind": "spectrum", "frequencies": [0.5, 0.8, 1.5], "densities": [0, "2 cm^2/Hz", 0]})
    assert (own.design.sea.hm0, own.design.frequency) == (approx(4 * np.sqrt(1e-4)), 0.8)


def test_a_wave_at_prototype_scale_is_the_same_as_its_model():
    full, model = (
        {"kind": "jonswap", "seed": 1} | one
        for one in ({"hm0": 2.5, "peak_period": 10, "froude_scale": 25}, {"hm0": 0.1, "peak_period": 2})
    )
    assert planned(full).motion.position(np.arange(300.0)) == approx(planned(model).motion.position(np.arange(300.0)))
    with pytest.raises(InputError, match=r"highest wave at this frequency is 5\.24 m at full scale"):
        planned({"kind": "regular", "height": 10, "frequency": 0.06, "froude_scale": 25})


def test_the_envelope_is_where_runs_start_to_be_refused():
    found = envelope(CONTEXT, lowest=0.3, highest=2.4, points=8)
    assert (found["limit"][0], found["limit"][-1]) == ("position", "breaking")
    for frequency, height, limit in zip(found["frequency"], found["height"], found["limit"], strict=True):
        plan_entry(regular(height, frequency), CONTEXT)
        with pytest.raises(InputError, match=limit):
            plan_entry(regular(1.02 * height, frequency), CONTEXT)


def test_proposed_spacings_keep_godas_rule_across_the_band(cli):
    found = cli("spacing", "--lowest", 0.4, "--highest", 1.6, "--depth", 0.7)
    gaps = np.abs(np.subtract.outer(found["offsets"], found["offsets"])).ravel()
    assert found["resolves"]
    assert min(np.abs(np.sin(k_of(f, 0.7) * gaps)).max() for f in np.linspace(0.4, 1.6, 200)) > np.sin(0.1 * np.pi)
    assert cli("spacing", "--lowest", 0.8, "--highest", 0.8, "--probes", 2, "--depth", 0.7)["offsets"][1] == approx(
        np.pi / 2 / k_of(0.8, 0.7), abs=0.02
    )
    assert not cli("spacing", "--lowest", 0.2, "--highest", 2, "--probes", 2)["resolves"]


def test_a_wave_near_a_cross_mode_is_warned_of():
    mode = np.sqrt(9.81 * np.pi * np.tanh(np.pi * 0.7)) / (2 * np.pi)
    near, far = (
        plan_entry(regular(frequency=frequency), CONTEXT)[0].warnings for frequency in (1.02 * mode, 0.8 * mode)
    )
    assert ("cross-mode 1" in near[0], far) == (True, [])
