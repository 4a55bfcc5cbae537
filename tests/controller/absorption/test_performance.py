"""What absorption reaches against a full wall, by probes that it does not use, beside the same wave in open water."""

import numpy as np
import pytest
from pytest import approx

from tests.absorbing import FAR, frequency_of, peaks, walled, waves_at_paddle
from tests.support import k_of, regular, samples

slow = pytest.mark.slow
long_study = [pytest.mark.slow, pytest.mark.long_study, pytest.mark.timeout(0)]
RIGS = [
    pytest.param(0.7, "piston", marks=slow),
    pytest.param(0.4, "flap", marks=long_study),
    pytest.param(0.4, "piston", marks=long_study),
    pytest.param(0.7, "flap", marks=long_study),
    pytest.param(0.5, "wedge", marks=long_study),
]
SEA = {"wave": {"kind": "jonswap", "hm0": 0.04, "peak_period": 1.4, "seed": 1}, "scan": {"duration": 200}}


def resonance(near, depth, length=20):
    """Return the frequency in Hz, near another, at which whole half wavelengths fit the flume."""
    k = np.pi / length * round(k_of(near, depth) * length / np.pi)
    return frequency_of(k, depth)


def against_open_water(absorbing, tank, depth, kind, frequency):
    """Return the incident wave over that in open water, and the re-reflection."""
    spec = regular(0.02 if frequency > 0.4 else 0.012, frequency, duration=20, wait_for_calm=False)
    walled_in = absorbing(depth, kind)
    walled_in.results(spec)
    assert walled_in.found.warnings == []
    out, back = waves_at_paddle(walled_in.records[-1], frequency)
    free, _ = waves_at_paddle(tank(walled(depth, kind, beach_reflection=0)).run(spec | {"absorb": False}), frequency)
    assert abs(back / out) > 0.7
    return abs(out / free), abs((out - free) / back)


def time_to_calm(record):
    first, rate, sent = record.command("command@planned" if record.metadata.filters else "command")
    return record.whole.end - (first + np.flatnonzero(sent)[-1]) / rate


def test_a_resonance_is_taken_out(absorbing, tank):
    frequency = resonance(0.5, 0.7)
    ratio, re_reflection = against_open_water(absorbing, tank, 0.7, "piston", frequency)
    assert (ratio, re_reflection) == (approx(1, abs=0.02), approx(0, abs=0.03))
    spec = regular(0.02, frequency, duration=20, wait_for_calm=False, absorb=False)
    assert 2 * abs(waves_at_paddle(absorbing().run(spec), frequency)[0]) > 3 * 0.02


@pytest.mark.parametrize(("depth", "kind"), RIGS)
def test_twenty_frequencies_over_a_band_of_six_to_one_keep_their_height(absorbing, tank, depth, kind):
    band = np.geomspace(0.2, 1.2, 20) * np.sqrt(0.7 / depth)
    frequencies = [resonance(one, depth) if place % 2 else one for place, one in enumerate(band)]
    ratios, re_reflections = np.array([against_open_water(absorbing, tank, depth, kind, f) for f in frequencies]).T
    print(f"{ratios.min():.3f} to {ratios.max():.3f}; {max(re_reflections):.3f}, {re_reflections.mean():.3f}")
    assert ratios == approx(1, abs=0.03)
    assert re_reflections.max() < 0.04
    assert re_reflections.mean() < 0.02


def incident_hm0(record):
    scan, depth = samples(record), record.rig.tank.depth
    rows = np.array([scan[f"wp{n}"] for n in range(1, len(FAR) + 1)])
    lines, frequency = np.fft.rfft(rows * np.hanning(rows.shape[1])), np.fft.rfftfreq(rows.shape[1], 0.02)
    variance = 0.0
    for line, f in zip(
        lines.T[(frequency > 0.3) & (frequency < 2)], frequency[(frequency > 0.3) & (frequency < 2)], strict=True
    ):
        k = k_of(f, depth)
        variance += abs(np.linalg.lstsq(np.exp(1j * np.outer(FAR, [-k, k])), line, rcond=None)[0][0]) ** 2
    return np.sqrt(variance)


@pytest.mark.parametrize(("depth", "kind"), RIGS)
def test_a_sea_keeps_its_height_and_the_tank_calms_ten_times_sooner(absorbing, tank, depth, kind):
    rig = walled(depth, kind) | {"calm": {"timeout": 6000}}
    free = tank(walled(depth, kind, beach_reflection=0)).run(SEA | {"absorb": False, "wait_for_calm": False})
    absorbed, unabsorbed = absorbing(depth, kind).run(SEA), tank(rig).run(SEA | {"absorb": False})
    ratios = [incident_hm0(one) / incident_hm0(free) for one in (absorbed, unabsorbed)]
    steady = regular(0.03, resonance(0.6, depth), duration=20)
    calming = [
        (time_to_calm(absorbed), time_to_calm(unabsorbed)),
        (time_to_calm(absorbing(depth, kind).run(steady)), time_to_calm(tank(rig).run(steady | {"absorb": False}))),
    ]
    print(depth, kind, ratios, calming)
    assert ratios[0] == approx(1, abs=0.02)
    assert ratios[1] > 1.5
    assert absorbed.metadata.flags == []
    assert all(without > 10 * with_it for with_it, without in calming)


@pytest.mark.parametrize(
    ("depth", "kind", "gains", "delay", "minutes"),
    [
        pytest.param(0.7, "piston", (0.1, -0.1, 0.1), 0.01, 15, marks=slow),
        *(
            pytest.param(depth, kind, gains, delay, 180, marks=long_study)
            for depth, kind in ((0.7, "piston"), (0.4, "flap"))
            for gains, delay in (((0.1, 0.1, 0.1), 0.01), ((-0.1, -0.1, -0.1), -0.01), ((0.1, -0.1, 0.1), 0.01))
        ),
    ],
)
def test_it_stays_stable_when_the_rig_has_changed_since_it_was_commissioned(
    absorbing, depth, kind, gains, delay, minutes
):
    errors = {f"a{n}": {"gain_error": (1 + 0.02 * (-1) ** (n - 1)) * (1 + gain) - 1} for n, gain in enumerate(gains, 1)}
    late = {name: flaws | {"delay": max(delay, 0)} for name, flaws in errors.items()}
    one = absorbing(depth, kind, sensors=late, servo={"lag": 0.03 + min(delay, 0)})
    record = one.run(SEA | {"scan": {"duration": 60 * minutes, "rate": 10}})
    assert (one.outcome.status, record.metadata.flags, record.metadata.warnings) == ("completed", [], [])
    assert peaks(record).max() < 0.9
    sizes = [part.std() for part in np.array_split(record.scan("wp1"), 3)]
    print(depth, kind, gains, sizes, time_to_calm(record))
    assert max(sizes) < 1.2 * min(sizes)
    assert max(sizes) < 1.2 * np.sqrt(2) * 0.04 / 4
