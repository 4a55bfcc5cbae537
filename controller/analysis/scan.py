"""The results of a run's single scan."""

from dataclasses import replace

import numpy as np

from controller.analysis.result import Findings, quantity
from controller.analysis.results.reflection import reflection
from controller.analysis.results.waves import harmonic_content, wave_statistics
from controller.analysis.series import Series, scanned
from daq.records.record import Record
from hydro.arrays import AnalysisError
from hydro.harmonics import find_frequency

_TRIM_TOLERANCE = 0.002


def wave_frequency(record: Record) -> tuple[float | None, list[str]]:
    """Return a regular wave's frequency in Hz: the command's or, on an eccentric, the one that a probe saw."""
    plan = record.facts["plan"]
    if plan["character"] != "regular":
        return None, []
    probes = record.rig.probes
    if record.rig.wavemaker.eccentric is None or not probes:
        return plan["frequency"], []
    name = record.rig.paddle_channel or min(probes, key=lambda name: probes[name])
    series = scanned(record, name)
    found = find_frequency(series.values, rate=series.rate)
    missed = abs(found / plan["frequency"] - 1) > _TRIM_TOLERANCE
    return found, [f"The eccentric ran at {found:.4g} Hz, not {plan['frequency']:.4g} Hz."] if missed else []


def summarise_scan(record: Record) -> Findings:
    """Return each channel's statistics, and the reflection where the rig has an array of probes."""
    frequency, doubts = wave_frequency(record)
    character = record.facts["plan"]["character"]
    found = Findings({} if frequency is None else {"frequency": quantity(frequency, "Hz")}, doubts)
    probes = record.rig.probes
    if character in ("regular", "random") and len(set(probes.values())) > 1:
        series = [scanned(record, name, per_period=10 if frequency is None else 40) for name in probes]
        try:
            depth = record.rig.tank.depth
            found.absorb(
                reflection(series, list(probes.values()), depth=depth, frequency=frequency, regular=bool(frequency))
            )
        except AnalysisError as error:
            found.warnings.append(f"No reflection analysis: {error}")
    channels = Findings()
    for name, channel in record.rig.channels.items():
        waves = channel.kind == "elevation" and character != "still"
        summary = _summarise_channel(scanned(record, name), frequency, waves=waves)
        channels.absorb(summary if waves else replace(summary, warnings=[]), under=name)
    found.absorb(channels, under="channels")
    return found


def _summarise_channel(series: Series, frequency: float | None, *, waves: bool) -> Findings:
    present = series.values[np.isfinite(series.values)]
    if present.size == 0:
        return Findings(warnings=[f"{series.name} has no samples in the scan."])
    found = Findings({key: quantity(getattr(present, key)(), series.unit) for key in ("mean", "std", "min", "max")})
    try:
        if frequency is not None:
            fit = series.harmonics(frequency)
            found.absorb(harmonic_content(series, fit))
            if waves:
                found.put("height", series.sized(2 * fit.amplitudes[0], 2 * fit.scatter[0]), series.unit)
        if waves:
            found.absorb(wave_statistics(series))
    except AnalysisError as error:
        found.warnings.append(f"{series.name}: {error}")
    return found
