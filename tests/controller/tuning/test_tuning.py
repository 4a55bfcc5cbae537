"""Closed-loop tuning on twins that hide their efficiency, judged from exported samples by separate arithmetic."""

import numpy as np
import pytest
from pytest import approx
from scipy import signal

from tests.support import WEDGE, flume, k_of, phasor, regular

pytestmark = pytest.mark.slow

X = (9.0, 9.35, 9.9, 10.6, 11.5)
EFFICIENCY = {"0.4 Hz": 0.62, "0.7 Hz": 0.8, "1 Hz": 1.08, "1.6 Hz": 0.7}


def rig(maker=None, depth=0.7, probes=X, sensors=None, efficiency=EFFICIENCY):
    noise = {f"wp{n}": {"noise": "0.1 mm"} for n in range(1, len(probes) + 1)}
    truth = {
        "efficiency": efficiency,
        "beach_reflection": 0.1,
        "servo": {"lag": "40 ms"},
        "sensors": noise | (sensors or {}),
    }
    return flume(probes=probes, length=20, depth=depth, wavemaker=maker, simulation=truth)


def tuned(height, frequency, *goals, **more):
    spec = regular(height, frequency, duration=20)
    return spec | {"wave": spec["wave"] | {"tune": list(goals)} | more}


def export(lab, run, **query):
    return np.loadtxt(lab.get(f"/runs/{run['id']}/data", params=query).text.splitlines()[1:], delimiter=",").T


def waves(lab, run, frequency, depth, x=X):
    """Return the incident, bound and free amplitudes."""
    (time, _, *probes), k, k2 = export(lab, run), k_of(frequency, depth), k_of(2 * frequency, depth)
    first, second = ([phasor(time, probe, n * frequency) for probe in probes] for n in (1, 2))
    incident = np.linalg.lstsq(np.exp(1j * np.outer(x, [k, -k])), first, rcond=None)[0][0]
    return abs(incident), *np.abs(
        np.linalg.lstsq(np.exp(1j * np.outer(x, [2 * k, k2, -k2])), second, rcond=None)[0][:2]
    )


def trials(lab, run):
    return lab.json("GET", "/runs", parent=run["id"])


@pytest.mark.parametrize(("maker", "depth"), [(None, 0.7), ({"kind": "flap"}, 0.7), (WEDGE, 0.5)])
def test_height_is_met_and_the_next_run_needs_no_trial(serve, maker, depth):
    lab = serve(rig(maker, depth))
    first, again, untuned = (
        lab.run(spec)
        for spec in (tuned(0.04, 0.55, "height"), tuned(0.04, 0.55, "height"), regular(0.03, 0.55, duration=20))
    )
    heights = [2 * waves(lab, run, 0.55, depth)[0] for run in (first, again, untuned)]
    assert heights == approx([0.04, 0.04, 0.03], rel=0.001)
    assert [trial["status"] for trial in trials(lab, first)] == ["completed"] * 2
    assert (trials(lab, again), again["plan"]["learned"], untuned["plan"]["learned"]) == ([], [1], [1])
    with lab.service.record(untuned["id"]) as record:
        assert record.facts["plan"]["learned"] == [1]


@pytest.mark.parametrize(
    ("maker", "depth", "frequency", "x"),
    [(WEDGE, 0.5, 0.586, X), (WEDGE, 0.5, 0.684, X), (None, 0.3, 0.45, (6, 6.9, 8.5, 10.2, 12))],
)
def test_the_free_harmonic_falls_a_hundredfold_and_the_bound_one_stays(serve, maker, depth, frequency, x):
    lab = serve(rig(maker, depth, x))
    plain, clean = (lab.run(tuned(0.04, frequency, *goals)) for goals in (["height"], ["height", "free_harmonic"]))
    (_, _, before), (a, bound, after) = (waves(lab, run, frequency, depth, x) for run in (plain, clean))
    kh = k_of(frequency, depth) * depth
    stokes = kh / depth * a**2 * np.cosh(kh) * (2 + np.cosh(2 * kh)) / (4 * np.sinh(kh) ** 3)
    assert after < before / 100
    assert (bound, 2 * a) == (approx(stokes, rel=0.03), approx(0.04, rel=0.01))
    assert len(trials(lab, clean)) <= 4


def test_a_traverse_serves_where_the_array_cannot(serve):
    described = rig(WEDGE, 0.5, (8.0,)) | {
        "traverse": {
            "device": "motion",
            "axis": "A",
            "gain": "0.01 mm/count",
            "start": 8,
            "end": 13,
            "speed": 0.5,
            "acceleration": 1,
        }
    }
    described["devices"]["motion"], described["channels"]["wp1"]["mount"] = (
        {"driver": "galil", "address": "COM3"},
        "traverse",
    )
    results = serve(described).run(
        tuned(0.04, 0.684, "height", "free_harmonic")
        | {"procedure": "waveform", "scan": {"duration": 5}, "scans_per_stop": 1}
    )["results"]
    assert results["incident_height"]["value"] == approx(0.04, rel=0.01)
    assert results["a_free"]["value"] < results["tuning"]["trials"][0]["a_free"]["value"] / 10


def test_a_jonswap_sea_has_its_height_and_its_shape(serve):
    lab, wave = serve(rig()), {"kind": "jonswap", "hm0": 0.06, "peak_period": 1.4, "seed": 2, "tune": ["spectrum"]}
    run = lab.run({"wave": wave, "scan": {"rate": 20, "duration": 600}})
    time, _, *probes = export(lab, run)
    frequency = np.fft.rfftfreq(time.size, 0.05)[1:1500]
    lines = np.fft.rfft(probes)[:, 1:1500] / time.size
    incident = [
        2 * abs(np.linalg.lstsq(np.exp(-1j * np.outer(X, [k, -k])), line, rcond=None)[0][0]) ** 2
        for k, line in zip((k_of(f, 0.7) for f in frequency), lines.T, strict=True)
    ]
    ratio = frequency * 1.4
    target = (
        ratio**-5
        * np.exp(-1.25 / ratio**4)
        * 3.3 ** np.exp(-((ratio - 1) ** 2) / (2 * np.where(ratio < 1, 0.07, 0.09) ** 2))
        * (ratio < 3)
    )
    smooth = [
        signal.convolve(one, np.ones(48), "same")[(ratio >= 0.8) & (ratio <= 2)]
        for one in (incident, target * 0.015**2 / target.sum())
    ]
    assert 4 * np.sqrt(np.sum(incident)) == approx(0.06, rel=0.02)
    assert smooth[0] == approx(smooth[1], rel=0.1)
    assert len(trials(lab, run)) <= 3


def test_a_group_crests_at_its_place_and_time(serve):
    lab, wave = (
        serve(rig()),
        {"kind": "focused", "crest": 0.04, "peak_period": 1.4, "x": 9.9, "time": 45, "tune": ["focus"]},
    )
    run = lab.run({"wave": wave, "scan": {"rate": 100}})
    time, *_, there, _, _ = export(lab, run)
    assert (there.max(), time[np.argmax(there)]) == (approx(0.04, rel=0.01), approx(45, abs=0.02))
    assert len(trials(lab, run)) <= 3


@pytest.mark.parametrize(
    ("described", "spec", "said"),
    [
        (rig(sensors={"wp2": {"gain_error": -1, "noise": "0.1 mm"}}), tuned(0.1, 0.55, "height"), "wp2 is dead"),
        (rig(sensors={"wp2": {"gain_error": -2}}), tuned(0.1, 0.55, "height"), "wp2 is reversed"),
        (rig(probes=X[:2], sensors={"wp2": {"gain_error": -2}}), tuned(0.1, 0.55, "height"), "reversed"),
        (
            rig(sensors={f"wp{n}": {"gain_error": -0.9} for n in range(1, 6)}),
            tuned(0.1, 0.55, "height"),
            "too far from theory",
        ),
        (rig(efficiency=0.6), tuned(0.22, 0.35, "height"), "out of reach"),
        (rig(), tuned(0.05, 0.55, "height", max_trials=1), "not reached in 1 trial"),
        (
            rig(sensors={"wp2": {"gain_error": -2}}),
            {
                "wave": {"kind": "pm", "hm0": 0.05, "peak_period": 1.4, "seed": 1, "tune": "spectrum"},
                "scan": {"duration": 100},
            },
            "reversed",
        ),
        (
            rig(probes=(9,), sensors={"wp1": {"gain_error": -2}}),
            {"wave": {"kind": "focused", "crest": 0.03, "peak_period": 1.4, "x": 9, "tune": "focus"}},
            "reversed",
        ),
    ],
)
def test_tuning_that_cannot_work_stops_says_why_and_passes_no_limit(serve, described, spec, said):
    lab = serve(described)
    run = lab.finished(lab.submit(spec))
    assert run["status"] == "failed"
    assert said in run["error"]
    (trial,) = trials(lab, run)
    assert np.abs(export(lab, trial, span="all", command=True)[-1]).max() <= 0.2
    assert lab.json("GET", "/calibrations") == []


def test_probes_that_cannot_resolve_the_wave_are_refused_before_anything_moves(serve):
    lab = serve(rig(probes=(9, 9 + np.pi / k_of(0.8, 0.7))))
    assert (
        "cannot resolve incident from reflected" in lab.post("/runs", json=tuned(0.04, 0.8, "height")).json()["detail"]
    )
    assert "free second harmonic" in lab.post("/runs", json=tuned(0.04, 0.6, "free_harmonic")).json()["detail"]


def test_a_stop_ends_the_trials_and_their_run(serve):
    lab = serve(rig(), speed=30)
    number = lab.submit(tuned(0.04, 0.55, "height"))
    lab.making_waves()
    lab.json("POST", "/stop")
    lab.json("POST", "/queue/resume")
    run = lab.finished(number)
    assert [one["status"] for one in (run, *trials(lab, run))] == ["stopped", "stopped"]


def test_replay_is_bit_identical_whatever_has_been_learned_since(serve):
    lab = serve(rig())
    originals = [
        lab.run(spec)
        for spec in (
            {"wave": {"kind": "pm", "hm0": 0.04, "peak_period": 1.2}, "scan": {"points": 512, "interval": 0.07}},
            tuned(0.04, 0.6, "height", "free_harmonic"),
        )
    ]
    for original in originals:
        replayed, sent = lab.run({"wave": {"kind": "replay", "run": original["id"]}}), []
        for run in (original, replayed):
            with lab.service.record(run["id"]) as record:
                first, rate, command = record.command()
            sent.append((rate, first + np.flatnonzero(command)[0], np.trim_zeros(command).tobytes()))
        assert sent[0] == sent[1]
        assert replayed["results"]["incident_height"]["value"] == approx(
            original["results"]["incident_height"]["value"], rel=0.005
        )


def test_a_short_scan_of_a_steep_peaked_sea_settles_and_teaches_other_waves_no_ripples(serve):
    lab, wave = serve("flap-flume"), {"kind": "jonswap", "gamma": 5, "seed": 1994, "peak_period": 1.333, "hm0": 0.097}
    run = lab.run({"wave": wave | {"tune": ["spectrum"]}, "scan": {"interval": 0.0625, "duration": 90}})
    assert (run["status"], len(run["results"]["tuning"]["trials"])) == ("completed", 2)
    for frequency in (0.65, 0.8, 1.0):
        other = lab.run({"wave": {"kind": "regular", "height": 0.04, "frequency": frequency}})
        assert other["results"]["incident_height"]["value"] == approx(0.04, rel=0.08)
