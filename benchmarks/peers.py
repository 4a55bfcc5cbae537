"""The same work in flumelab and in the tools that labs use, with the answers compared."""

import os
import subprocess
import sys
import tempfile
from contextlib import redirect_stdout
from functools import partial
from pathlib import Path

import numpy as np

import flumelab
import hydro
from benchmarks.timing import best, faster, in_turns, report
from daq.records.journal import writer as journal
from daq.records.journal.frames import frames

HOURS_3, RATE = 10_800, 100


def recording() -> None:
    """Write 10 minutes of 16 channels at 100 Hz, syncing after each second's block."""
    import qcodes.dataset as qc

    blocks, names = np.random.default_rng(1).normal(size=(600, 16, 100)), [f"c{n}" for n in range(16)]

    def ours() -> Path:
        writer = journal.Journal(path := Path(tempfile.mkdtemp(dir=folder)) / "journal")
        writer.declare("card", names)
        with path.open("rb") as same:  # the journal syncs by the wall clock, which would flatter it here
            for block in blocks:
                writer.append("card", block)
                os.fsync(same.fileno())
        writer.close()
        return path

    def bare() -> None:
        with (Path(tempfile.mkdtemp(dir=folder)) / "bare").open("wb", buffering=0) as file:
            for block in blocks:
                file.write(block.tobytes())
                os.fsync(file.fileno())

    def theirs(kind: str) -> object:
        qc.initialise_or_create_database_at(Path(tempfile.mkdtemp(dir=folder)) / "q.db")
        measurement = qc.Measurement(qc.load_or_create_experiment("a", "b"))
        measurement.register_custom_parameter("t", paramtype=kind)
        for name in names:
            measurement.register_custom_parameter(name, setpoints=["t"], paramtype=kind)
        with redirect_stdout(None), measurement.run() as saver:
            for second, block in enumerate(blocks):
                saver.add_result(("t", second + np.arange(100) / 100), *zip(names, block, strict=True))
                saver.flush_data_to_database(block=True)
        return saver.dataset

    with tempfile.TemporaryDirectory() as folder:
        (own, path), (floor, _), array = in_turns(ours, bare, lambda: theirs("array"))
        report("Recording, beside a bare write and sync of the same bytes", f"{own / floor:.2f} times its time")
        kept = journal.samples(b"".join(frame.payload for frame in frames(path) if frame.stream), 16)
        for kind, (other, dataset) in {"array": array, "numeric": best(lambda: theirs("numeric"), 1)}.items():
            assert np.allclose(dataset.get_parameter_data("c3")["c3"]["c3"].ravel(), kept[3], rtol=1e-12)
            faster(f"Recording, beside QCoDeS with {kind} parameters", own, other, 10)


def reflection() -> None:
    """Separate a sea with a reflection of 0.3 at four probes."""
    from deltares_wave_toolbox.cores.core_wave_decomposition import decompose_linear_ZS

    x, points = np.array([0.0, 0.25, 0.6, 1.1]), HOURS_3 * RATE
    frequency, lines = hydro.jonswap_sea(hm0=0.06, peak_period=1.4).components(period=HOURS_3, seed=1)
    k = hydro.wavenumber(frequency=np.maximum(frequency, 1e-3), depth=0.7)
    probes = (
        np.array(
            [np.fft.irfft(lines * (np.exp(-1j * k * one) + 0.3 * np.exp(1j * k * (one - 30))), points) for one in x]
        )
        * points
        / 2
    )
    own, found = best(lambda: hydro.separate_reflection(probes, positions=x, rate=RATE, depth=0.7, regular=False))
    other, (incident, reflected) = best(
        lambda: decompose_linear_ZS(np.arange(points) / RATE, probes.T, 0.7, x, np.ones(4)), 1
    )
    assert np.allclose(
        [found.incident_height, found.kr], [4 * np.std(incident), np.std(reflected) / np.std(incident)], rtol=0.02
    )
    faster("Reflection, beside deltares-wave-toolbox", own, other, 30)
    options = {"rate": RATE, "depth": 0.7, "probe": dict(enumerate(x, start=1))}
    whole, staged = best(lambda: flumelab.analyse("reflection", probes, **options))
    assert np.isclose(staged.result("kr").value, found.kr, rtol=0.02)
    faster("The same, mended, divided and with uncertainties", whole, other, 30)


def crossings() -> None:
    """Find the heights and periods in a million samples."""
    from mhkit.utils import heights, periods, upcrossing

    series = hydro.jonswap_sea(hm0=0.06, peak_period=1.4).series(duration=10_000, rate=RATE, seed=1)
    time = np.arange(series.size) / RATE

    def theirs() -> tuple[float, float]:
        found = upcrossing(time, series)
        return heights(time, series, found).mean(), periods(time, series, found).mean()

    (own, train), (other, expected) = best(lambda: hydro.zero_crossing_waves(series, rate=RATE), 9), best(theirs, 5)
    assert np.allclose([train.h_mean, train.tz], expected, rtol=0.002)
    faster("Zero-crossing statistics, beside MHKiT", own, other, 20)
    whole, staged = best(lambda: flumelab.analyse("waves", series, rate=RATE), 5)
    assert np.allclose([staged.result("h_mean").value, staged.result("tz").value], expected, rtol=0.01)
    faster("The same, mended, divided and with spectrum and uncertainties", whole, other, 20)


def growth() -> None:
    """Analyse a record between calms, and one ten times as long."""

    def record(kind: str, duration: float) -> np.ndarray:
        time = np.arange(duration * RATE) / RATE
        sea = hydro.jonswap_sea(hm0=0.06, peak_period=1.4)
        waves = sea.series(duration=duration, rate=RATE, seed=1) if kind == "random" else 0.03 * np.sin(4 * time)
        noise = 2e-4 * np.random.default_rng(1).standard_normal(time.size)
        return waves * np.clip(np.minimum(time - 0.1 * duration, 0.9 * duration - time) / 5, 0, 1) + noise

    for kind in ("regular", "random"):
        works = (partial(flumelab.analyse, "waves", record(kind, one), rate=RATE) for one in (HOURS_3 / 10, HOURS_3))
        (short, _), (long, _) = in_turns(*works)
        report(
            f"Analysing 3 h of {kind} waves, beside 18 min", f"{long / short:.1f} times (target 12)", long / short <= 12
        )


def synthesis() -> None:
    """Make a JONSWAP spectrum and its series."""
    from mhkit.wave.resource import jonswap_spectrum, surface_elevation

    time, frequency = np.arange(HOURS_3 * RATE) / RATE, np.fft.rfftfreq(HOURS_3 * RATE, 1 / RATE)
    own, ours = best(
        lambda: hydro.jonswap_sea(hm0=0.06, peak_period=1.4).series(duration=HOURS_3, rate=RATE, seed=1), 5
    )
    other, theirs = best(lambda: surface_elevation(jonswap_spectrum(frequency, 1.4, 0.06, 3.3), time, seed=1), 5)
    assert np.isclose(ours.std(), np.std(np.asarray(theirs)), rtol=0.01)
    faster("JONSWAP spectrum and series, beside MHKiT", own, other, 3)


def start_up() -> None:
    """Ask for help."""
    own, other = (
        best(lambda line=line: subprocess.run(line, check=True, capture_output=True), 7)[0]
        for line in ([Path(sys.executable).with_name("flumelab"), "--help"], [sys.executable, "-c", "import numpy"])
    )
    report("flumelab --help, beside importing numpy", f"{own / other:.1f} times its time (target 4)", own / other <= 4)


if __name__ == "__main__":
    for benchmark in (recording, reflection, crossings, growth, synthesis, start_up):
        benchmark()
