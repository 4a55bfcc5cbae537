"""The results of a run's single scan."""

from typing import Annotated, Any, TypeVar, cast

import numpy as np

from controller.analysis.arrays import ArrayResults, ProbeArray, array_results, transmission
from controller.analysis.bodies import body_raos
from controller.analysis.outside_waves import OutsideWaves
from controller.analysis.remarks import explain_choice
from controller.analysis.result import INLINE, OWN_UNIT, Quantity, Result
from controller.analysis.results import ChannelResult, Scanned
from controller.analysis.results.rao import RaoResults
from controller.analysis.separation import ReflectionResults
from controller.analysis.series import Series, scanned, wave_frequency
from controller.analysis.settling import allow_for_settling
from controller.analysis.stretch import SeriesResult, Stretch
from daq.records.record import Record
from daq.rig.rig import middle
from daq.schema import about
from hydro.arrays import AnalysisError
from hydro.segments.choice import main_train

_LEAST_WAVES = {"regular": 5, "random": 30}
_BIASED_FROM = 0.02


class ChannelSummary(SeriesResult):
    """One channel over a run's scan."""

    mean: Annotated[Quantity | None, about("Mean", "The mean level.", OWN_UNIT)] = None
    std: Annotated[Quantity | None, about("Standard deviation", "About the mean.", OWN_UNIT)] = None
    min: Annotated[Quantity | None, about("Minimum", "The lowest sample.", OWN_UNIT)] = None
    max: Annotated[Quantity | None, about("Maximum", "The highest sample.", OWN_UNIT)] = None
    more: Annotated[list[ChannelResult], INLINE] = []


class ScanResults(SeriesResult):
    """Each channel's statistics, the waves at each array of probes, and each body's RAOs."""

    frequency: Annotated[Quantity | None, about("Frequency", "Of a regular wave.", "Hz")] = None
    reflection: Annotated[ReflectionResults | None, INLINE] = None
    kt: Annotated[
        Quantity | None, about("Kt", "The last array's incident height over the first's.", "1", headline=True)
    ] = None
    arrays: Annotated[dict[str, ArrayResults] | None, about("Array", "The waves at each of the rig's arrays.")] = None
    rao: Annotated[dict[str, RaoResults] | None, about("RAO of", "Each motion over the incident wave at it.")] = None
    channels: Annotated[dict[str, ChannelSummary], about("", "Each channel's results, by its name.")] = {}


class AtFullScale(Result):
    """Results that may be given for the prototype too."""

    prototype: Annotated[
        dict[str, Any] | None, about("Prototype", "The same keys at full scale, with `scale`, if one is given.")
    ] = None


class RecordResults(AtFullScale, ScanResults):
    """The results of a scan, and the prototype's."""


Found = TypeVar("Found", bound=ScanResults)


def summarise_scan(record: Record, kind: type[Found]) -> Found:
    """Analyse a run's first scan or, if another controller made its waves, the steady part of it."""
    rig, plan = record.rig, record.metadata.plan
    outside = OutsideWaves.of(record) if plan.outside_waves else None
    frequency, doubts = (None, []) if plan.outside_waves else wave_frequency(record)
    character: str = outside.segment.kind if outside else "still" if plan.outside_waves else plan.character
    if outside and character == "regular":
        frequency = outside.cut(outside.probe, is_probe=True).fundamental()
    kept = {*rig.main_array, *(name for names in (rig.arrays or {}).values() for name in names)}
    kept |= {name for name, one in rig.channels.items() if rig.bodies and one.kind in ("motion", "elevation")}
    channels, scans, stretches, n_waves = {}, {}, [], None
    for name in sorted(rig.channels, key=lambda name: name not in rig.main_array):  # its waves are counted first
        channel, scan = rig.channels[name], scanned(record, name)
        scan = outside.cut(scan, is_probe=name in rig.probes) if outside else scan
        has_waves = character != "still" or (plan.outside_waves and not rig.probes)
        known = Scanned(has_waves and name in rig.probes, frequency, channel if has_waves else None, record, n_waves)
        channels[name] = summarise_channel(scan, known)
        n_waves = n_waves or channels[name].by_key().get("n_waves")
        stretches.append(Stretch.of([scan]))
        if name in kept:
            scans[name] = outside.at_body(record, name) if outside and channel.kind == "motion" else scan
    stretch = Stretch(
        start=stretches[0].start.value if outside else record.windows[0].start,
        end=max(one.end.value for one in stretches),
        mended=[fault for one in stretches for fault in one.mended],
        warnings=[text for one in stretches for text in one.warnings],
    )
    if outside:
        explain_choice(stretch, outside.probe, outside.trains, main_train(outside.trains), outside.segment)
    elif plan.outside_waves and plan.character != "still" and rig.probes:
        doubts.append("The probes saw no waves. Did the wavemaker's controller play the path?")
    found = kind(
        stretch=stretch, frequency=frequency, channels={name: channels[name] for name in rig.channels}, warnings=doubts
    )
    if character in ("regular", "random"):
        _add_waves(found, record, scans, frequency)
    elif character == "transient" and (rig.arrays or rig.bodies):
        _add_steady_part(found, record, list(scans))
    return found


def _add_waves(found: ScanResults, record: Record, scans: dict[str, Series], frequency: float | None) -> None:
    _add_arrays(found, record, scans, frequency)
    raos, doubts = body_raos(record.rig, scans, frequency, found.kt.value if found.kt else None)
    found.rao = raos or None
    found.warnings += doubts


def _add_steady_part(found: ScanResults, record: Record, names: list[str]) -> None:
    """Analyse the arrays and the bodies where a path that was given, such as one from a file, made steady waves."""
    stretch, waves = cast(Stretch, found.stretch), OutsideWaves.of(record)
    if (
        waves is None
        or waves.segment.kind not in ("regular", "random")
        or not waves.holds(_LEAST_WAVES[waves.segment.kind])
    ):
        stretch.remark("The scan holds no steady waves, so there are no results of arrays and no RAOs.")
        return
    scans = {
        name: waves.cut(scanned(record, name), is_probe=True)
        if name in record.rig.probes
        else waves.at_body(record, name)
        for name in names
    }
    part = waves.cut(waves.probe, is_probe=True)
    _add_waves(found, record, scans, part.fundamental() if waves.segment.kind == "regular" else None)
    stretch.remark(f"Arrays and RAOs are of the steady waves, from {part.start:.4g} to {part.end:.4g} s.")


def _add_arrays(found: ScanResults, record: Record, scans: dict[str, Series], frequency: float | None) -> None:
    """Separate the waves at each array. One that cannot be separated does not cost the others."""
    rig, arrays, probes = record.rig, {}, {}
    for place, (name, places) in enumerate((rig.probe_arrays or {"": rig.main_array}).items()):
        if not (series := [scans[probe] for probe in places]):
            return
        array = ProbeArray.on(rig.tank, series, list(places.values()), frequency or series[0].frequency)
        try:
            separated = array.separate(frequency)
            if separated is not None and place == 0:
                allow_for_settling(separated, record, array.x)
            if name:
                arrays[name], probes[name] = array_results(name, array, separated, frequency), series
        except AnalysisError as error:
            found.warnings.append(f"No reflection analysis{f' at {name}' * bool(name)}: {error}")
            continue
        if place == 0:
            found.reflection = separated
        elif separated is not None:
            found.warnings += [f"{name}: {text}" for text in separated.warnings]
    found.arrays, names = arrays or None, list(rig.arrays or ())
    if len(names) > 1 and names[0] in arrays and names[-1] in arrays:
        heights = arrays[names[0]].incident_height, arrays[names[-1]].incident_height
        found.kt = Quantity.model_validate(transmission(*heights, (probes[names[0]], probes[names[-1]])))
    if len(names) > 1 and middle(rig.probe_arrays[names[-1]]) < middle(rig.main_array):
        found.warnings.append(
            f"The rig's first array, {names[0]}, is further from the paddle than its last, {names[-1]}. Kr and tuning "
            "are of the first, and Kt is the last over the first, so list them from the paddle onward."
        )


def summarise_channel(series: Series, scan: Scanned) -> ChannelSummary:
    """Return a channel's levels, and every kind of result that suits it."""
    present = series.values[np.isfinite(series.values)]
    if present.size == 0:
        return ChannelSummary(warnings=[f"{series.name} has no samples in the scan."] * scan.is_waves)
    more, failures = [], []
    for kind in cast(list[type[ChannelResult]], ChannelResult.kinds()):
        try:
            more.append(kind.of_scan(series, scan))
        except AnalysisError as error:
            failures.append(f"{series.name}: {error}")
    levels = {"mean": present.mean(), "std": present.std(), "min": present.min(), "max": present.max()}
    doubts, missing = failures[: scan.is_waves], 1 - present.size / series.values.size
    if series.unit == "m/s" and missing > _BIASED_FROM:  # a meter that dries in the troughs loses the flow one way
        doubts.append(f"{series.name}: {missing:.0%} of the scan is left out, so its mean and spread may be biased.")
    return ChannelSummary(**levels, more=[one for one in more if one], own_unit=series.unit, warnings=doubts)
