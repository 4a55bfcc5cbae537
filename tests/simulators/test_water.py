"""The twin against closed forms, judged from exported samples."""

import numpy as np
import pytest
from pytest import approx
from scipy.signal import hilbert

from controller.rig.loading import read_rig
from simulators.twin import fields
from simulators.twin.tank import Twin
from simulators.twin.truth import read_truth
from simulators.twin.water import Water
from tests.support import WEDGE, G, cg_of, decay, flume, k_of, phasor, piston_ratio, regular, samples, values


def flap_ratio(k, h, d):
    return (
        4
        * np.sinh(k * h)
        / (np.sinh(2 * k * h) + 2 * k * h)
        * (np.sinh(k * h) + (np.cosh(k * d) - np.cosh(k * h)) / (k * (h - d)))
    )


@pytest.mark.parametrize(
    ("maker", "depth", "frequency", "ratio"),
    [
        ({}, 0.7, 0.586, piston_ratio(k_of(0.586, 0.7) * 0.7)),
        ({}, 0.3, 0.25, piston_ratio(k_of(0.25, 0.3) * 0.3)),
        ({}, 2.4, 2.0, 2.0),
        ({"kind": "flap", "hinge_height": 0.1}, 1.0, 0.9, flap_ratio(k_of(0.9, 1), 1, 0.1)),
        (WEDGE, 0.5, 0.586, 0.361),
        (WEDGE, 0.5, 1.172, 0.954),
    ],
)
def test_height_over_stroke_and_phase_between_probes_follow_theory(tank, maker, depth, frequency, ratio):
    data = samples(
        tank(flume(probes=(8, 19.3), depth=depth, wavemaker=maker)).run(regular(0.02, frequency, duration=20))
    )
    paddle, near, far = (phasor(data["time"], data[name], frequency) for name in ("paddle", "wp1", "wp2"))
    assert abs(near / paddle) == approx(ratio * np.exp(-8 * decay(frequency, depth, 1)), rel=0.005)
    assert abs(far / paddle) == approx(ratio * np.exp(-19.3 * decay(frequency, depth, 1)), rel=0.005)
    assert np.angle(far / near * np.exp(-11.3j * k_of(frequency, depth)), deg=True) == approx(0, abs=0.3)


def test_a_given_path_makes_linear_waves_fifty_metres_down_at_the_group_velocity(tank):
    time = np.arange(0, 24, 0.02)
    path = 0.003 * np.exp(-(((time - 12) / 3) ** 2)) * np.sin(2 * np.pi * 0.9 * time)
    spec = {
        "wave": {"kind": "paddle", "interval": 0.02, "positions": path.tolist()},
        "scan": {"rate": 50, "duration": 120},
    }
    data = samples(tank(flume(probes=(8, 50), length=77, width=4.6, depth=2.4)).run(spec))
    frequency = np.fft.rfftfreq(16_384, 0.02)[1:700]
    k, lines = np.array([k_of(f, 2.4) for f in frequency]), np.fft.rfft(path, 16_384)[1:700]
    fading = np.array([decay(f, 2.4, 4.6) for f in frequency])
    for name, x in (("wp1", 8), ("wp2", 50)):
        theory = np.fft.irfft(
            np.append(0, 1j * piston_ratio(k * 2.4) * lines * np.exp(-(1j * k + fading) * x)), 16_384
        )[:6000]
        assert np.linalg.norm(data[name] - theory) / np.linalg.norm(theory) < 0.015
    assert data["time"][np.argmax(np.abs(hilbert(data["wp2"])))] - 12 == approx(50 / cg_of(0.9, 2.4), rel=0.01)
    assert np.abs(data["wp2"][data["time"] < 50 / np.sqrt(9.81 * 2.4)]).max() < 1e-6


@pytest.mark.parametrize(
    ("width", "spec"),
    [
        (1, regular()),
        (0.45, regular(frequency=1.25)),
        (
            1,
            {
                "wave": {"kind": "jonswap", "hm0": 0.06, "peak_period": 1.4, "seed": 1},
                "scan": {"rate": 20, "duration": 600},
            },
        ),
    ],
)
def test_a_reflection_of_a_tenth_is_measured_as_a_tenth(tank, width, spec):
    assert tank(flume(width=width, simulation={"beach_reflection": 0.1})).results(spec)["kr"]["value"] == approx(
        0.1, abs=0.004
    )


def test_waves_stay_in_the_water_until_the_next_run_waits_them_out(tank):
    one = tank(flume(simulation={"beach_reflection": 0.6}))
    one.run(regular(start=0, duration=20, wait_for_calm=False))
    assert one.run({"scan": {"duration": 40}, "wait_for_calm": False}).scan("wp1").std() > 0.003
    assert np.abs(one.run({"scan": {"duration": 2}}).scan("wp1")).max() < 0.002


def test_a_traverse_finds_stokes_bound_wave_and_madsens_free_one(tank):
    traverse = {
        "device": "motion",
        "axis": "A",
        "gain": "0.01 mm/count",
        "start": 8,
        "end": 20,
        "speed": 0.5,
        "acceleration": 1,
    }
    rig = flume(probes=(8,), depth=0.4, width=50, traverse=traverse, simulation={"beach_reflection": 0.05})
    rig["devices"]["motion"] = {"driver": "galil", "address": "COM3"}
    rig["channels"]["wp1"]["mount"] = "traverse"
    found = tank(rig).results(regular(0.04, 0.5, duration=6, procedure="waveform", scans_per_stop=1))
    a, reflected, bound, free, free_reflected = values(
        found, "a_incident", "a_reflected", "a_bound", "a_free", "a_free_reflected"
    )
    kh = k_of(0.5, 0.4) * 0.4
    madsen = (2 * a) ** 2 / (32 * 0.4) * (3 * np.cosh(kh) / np.sinh(kh) ** 3 - 2 / piston_ratio(kh))
    assert reflected / a == approx(0.05, abs=0.002)
    assert bound == approx(kh / 0.4 * a**2 * np.cosh(kh) * (2 + np.cosh(2 * kh)) / (4 * np.sinh(kh) ** 3), rel=0.03)
    assert free == approx(
        madsen * piston_ratio(k_of(1.0, 0.4) * 0.4), rel=0.15
    )  # the paddle reflects 5 % of each again
    assert free_reflected / free == approx(0.05, abs=0.015)


def driven(steps, speed=0.0):
    carriage = {
        "device": "motion",
        "axis": "A",
        "gain": "1 mm/count",
        "start": 5,
        "end": 25,
        "home": 20,
        "speed": 2,
        "acceleration": 1,
    }
    contents = flume(probes=(20,), width=100, carriage=carriage)
    contents["devices"]["motion"], contents["channels"]["wp1"]["mount"] = (
        {"driver": "galil", "address": "COM3"},
        "carriage",
    )
    rig, time = read_rig(contents).rig, np.arange(1, 40_000) / 400
    twin, path, given = (
        Twin(rig, read_truth(rig, None)),
        0.001 * np.minimum(time / 5, 1) * np.sin(2 * np.pi * 0.8 * time),
        [0],
    )

    def demand(until):
        given.append(int(until * 400) + 1)
        return time[given[-2] : given[-1]], path[given[-2] : given[-1]]

    twin.servo.demand = demand
    twin.movers["carriage"].move(65, -14, speed=speed, acceleration=1)
    for until in np.linspace(0, 75, steps + 1)[1:]:
        twin.advance(until)
    seen = np.arange(70, 75, 0.01)
    return seen, 0.02 * twin.signal("card", "ai1", seen)


def test_the_water_does_not_depend_on_the_size_of_its_blocks():
    assert driven(7)[1] == approx(driven(611)[1], abs=1e-8)


def test_a_probe_that_moves_into_the_waves_meets_them_sooner():
    (time, eta), k = driven(75, speed=1.0), k_of(0.8, 0.7)
    x = 20 - 0.5 - (time - 66)
    assert eta == approx(0.001 * piston_ratio(k * 0.7) * np.cos(k * x - 2 * np.pi * 0.8 * time), abs=2e-5)


def test_hum_keeps_its_phase_from_block_to_block(tank):
    rig = flume(simulation={"mains": 49.7, "sensors": {"wp1": {"hum": "1 mm"}}})
    stream = samples(tank(rig).run(regular(duration=2, start=0)), "all")
    time, hum = (stream[name][stream["time"] < 0] for name in ("time", "wp1"))
    assert abs(phasor(time, hum, 49.7)) == approx(0.001, rel=1e-6)


def test_servo_and_sensors_have_the_flaws_that_were_set(tank):
    flawed = {
        "gain_error": 0.05,
        "offset": "3 mm",
        "noise": "0.2 mm",
        "hum": "1 mm",
        "filter": {"order": 2, "cutoff": 5},
    }
    sensors = {"wp2": flawed, "wp3": {"drift": "3 mm/min"}}
    one = tank(
        flume(
            probes=(10, 10, 10),
            simulation={"servo": {"lag": "50 ms"}, "sensors": sensors, "devices": {"card": {"bits": 12}}},
        )
    )
    record = one.run(regular(frequency=1.0))
    scan, stream = samples(record), samples(record, "all")
    paddle, clean, filtered = (phasor(scan["time"], scan[name], 1.0) for name in ("paddle", "wp1", "wp2"))
    assert paddle / 1j / record.facts["plan"]["paddle_amplitude"] == approx(1 / (1 - 2j * np.pi * 0.05), rel=2e-3)
    assert filtered / clean == approx(1.05 / (1 - 0.2**2 - 0.2j * np.sqrt(2)), rel=3e-3)
    still = stream["time"] < 0
    assert stream["wp2"][still].std() == approx(np.sqrt(0.2**2 + 0.5) / 1000, rel=0.05)
    assert abs(stream["wp2"][still].mean()) < 5e-5
    assert np.diff(np.unique(stream["wp1"])).min() == approx(0.02 * 20 / 4096)
    assert record.facts["findings"]["drift"]["wp3"] == approx(0.003 / 60 * (np.ptp(stream["time"]) - 4), rel=0.05)
    assert (
        [text for text in record.facts["warnings"] if "drifted" in text and "wp3" in text]
        == record.facts["warnings"]
        != []
    )


def test_between_two_walls_a_wave_rings_on_long_after_the_waters_memory_and_dies_by_friction_alone():
    loaded = read_rig(flume(length=15, simulation={"beach_reflection": 1, "free_harmonic": 0}))
    water = Water(loaded.rig, read_truth(loaded.rig, loaded.simulation), resting=0.0)
    gauge, seen = water.gauge([fields.elevation(water.waves)]), []
    frequency = np.sqrt(G * (k := 7 * np.pi / 15) * np.tanh(0.7 * k)) / (2 * np.pi)
    while water.count < 900 * 50:
        time = (water.count + np.arange(water.room)) / 50
        water.push(1e-4 * np.sin(2 * np.pi * frequency * time) * np.sin(np.pi * np.minimum(time / 100, 1)) ** 2)
        seen += list(water.sample(gauge, np.full(time.size, 15.0))[0])
    time = np.arange(5000) / 50
    early, late = (abs(phasor(time, seen[first:][:5000], frequency)) for first in (7500, 37500))
    assert late / early == approx(np.exp(-600 * decay(frequency, 0.7, 1) * cg_of(frequency, 0.7)), rel=0.03)
