"""A report's methods paragraph. Each sentence rests on what some run's record or results show to have been used."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any

from api.reports.analysis_methods import analysis_methods
from api.reports.wording import counted, listed, runs_named, spread
from api.schemas import RunView
from daq.records.metadata import RecordMetadata
from daq.records.record import COMMAND, Record
from daq.units import show
from store.models import Calibration

_SEAS = {
    "jonswap": "JONSWAP spectrum (Hasselmann et al., 1973)",
    "tma": "TMA spectrum (Bouws et al., 1985)",
    **dict.fromkeys(("pierson_moskowitz", "pierson-moskowitz", "pm"), "Pierson-Moskowitz (1964) spectrum"),
    "spectrum": "tabulated spectrum",
    "white_noise": "flat spectrum",
}
_BY_TRANSFER = {"regular", "bichromatic", "focused", "elevation", *_SEAS}
_OTHER_WAVES = {
    "focused": "Focused groups were NewWave groups (Tromans et al., 1991)",
    "solitary": "Solitary waves were made by Goring's (1978) method",
    "stream_function": "Steady nonlinear waves were stream-function waves, made after Zhang and Schäffer (2007)",
    "bichromatic": "Bichromatic waves were the sum of two regular ones",
    "elevation": "A given series of elevations was reproduced at a given place",
    "paddle": "The paddle followed a given path",
    "replay": "The paddle repeated the path of an earlier run",
}
_GOALS = {"height": "height", "free_harmonic": "free second harmonic", "spectrum": "spectrum", "focus": "focus"}
_NO_SCANS = ("zero", "jog", "tank_calibration")
_BY_PROCEDURE = {
    "calibrate_probes": "by steps through still water",
    "calibrate_bridge": "with dead weights",
    "calibrate_shunt": "by a shunt resistor",
    "calibrate_channel": "against known values",
    "calibrate_filter": "for the delay and gain of the filter",
}


@dataclass(frozen=True)
class RecordedRun:
    """A run, with what its record says of how it was made."""

    view: RunView
    metadata: RecordMetadata
    rates: dict[str, float]
    """Of each device, in Hz."""

    @classmethod
    def of(cls, view: RunView, record: Record) -> "RecordedRun":
        """Note what is needed of an open record."""
        rates = {name: one.rate for name, one in record.samples.streams.items() if name != COMMAND}
        return cls(view, record.metadata, rates)

    @property
    def calibrations(self) -> dict[str, list[int]]:
        """The calibrations of each channel that its newest results rest on."""
        recorded = {name: one.calibrations for name, one in self.metadata.conversions.items()}
        return {**recorded, **self.view.results.get("calibrations", {})}

    @property
    def measures(self) -> bool:
        """Whether it scanned something other than a calibration."""
        return bool(self.metadata.windows) and self.view.spec["procedure"] not in (*_BY_PROCEDURE, *_NO_SCANS)


def methods_paragraph(runs: list[RecordedRun], calibrations: list[Calibration], procedures: dict[int, str]) -> str:
    """Return the paragraph, given the rig's calibrations and the procedure of the run that made each."""
    if not runs:
        return "No run has a record yet, so there are no methods to state."
    scans = [run for run in runs if run.measures]
    sentences = [
        *_of_each(runs, _rig),
        *_depths(runs),
        *_of_each(runs, _instruments),
        *_sampling(runs),
        *_calibrations(runs, scans, calibrations, procedures),
        *_of_each([run for run in runs if run.metadata.plan.character != "still" or run.measures], _generation),
        *_seas(runs),
        *_of_each(runs, _procedure),
        *_of_each(scans, _zeroing),
        *_windows(scans),
        *_of_each(scans, lambda run: analysis_methods(run.view.results, run.metadata)),
    ]
    if scans:
        sentences.append(
            "Each ± is a 95 % interval: the root sum of squares of those sources of error whose size is known"
        )
    if short := [run.view.id for run in runs if run.view.status != "completed"]:
        sentences.append(f"{runs_named(short).capitalize()} ended early")
    sentences.append(f"The runs were made with {listed(run.metadata.software for run in runs)}")
    return " ".join(f"{one}." for one in sentences)


def _of_each(runs: list[RecordedRun], sentences: Callable[[RecordedRun], Iterable[str]]) -> Iterator[str]:
    """Yield each sentence once, naming its runs unless it holds for them all."""
    holds: dict[str, list[int]] = defaultdict(list)
    for run in runs:
        for text in dict.fromkeys(sentences(run)):
            holds[text].append(run.view.id)
    for text, numbers in holds.items():
        yield text if len(numbers) == len(runs) else f"In {runs_named(numbers)}, {text[0].lower()}{text[1:]}"


def _rig(run: RecordedRun) -> Iterator[str]:
    rig = run.metadata.rig
    tank, maker = rig.tank, f", with a {rig.wavemaker.kind} wavemaker" if rig.wavemaker else ""
    what = f"the tank '{rig.name}', {tank.length:g} m long and {tank.width:g} m wide{maker}"
    if run.metadata.mode == "hardware":
        yield f"The tests were made in {what}"
    else:
        yield f"The tests were simulated, with no real water, in a numerical model of {what}"
    if tank.bed:
        yield f"The bed was {listed(f'{z:g} m high at x = {x:g} m' for x, z in tank.bed.items())}, and straight between"


def _depths(runs: list[RecordedRun]) -> Iterator[str]:
    depths: dict[float, list[int]] = defaultdict(list)
    for run in runs:
        depths[run.metadata.rig.tank.depth].append(run.view.id)
    each = [f"{depth:g} m" + f" ({runs_named(numbers)})" * (len(depths) > 1) for depth, numbers in depths.items()]
    where = " at x = 0" * any(run.metadata.rig.tank.bed for run in runs)
    yield f"The still-water depth{where} was {listed(each)}"


def _instruments(run: RecordedRun) -> Iterator[str]:
    rig = run.metadata.rig
    if rig.probes:
        places = listed(f"{name} at {x:g} m" for name, x in rig.probes.items())
        yield f"The wave probes were {places} from the {'paddle' if rig.wavemaker else 'head of the tank'}"
    others = [f"{name} ({one.kind.replace('_', ' ')})" for name, one in rig.channels.items() if name not in rig.probes]
    if others:
        yield f"The {'other ' * bool(rig.probes)}{'channels were' if others[1:] else 'channel was'} {listed(others)}"
    if model := rig.models.get(run.view.results.get("model", "")):
        size = f"of diameter {show(model.diameter, 'm')}" if model.diameter else f"{show(model.breadth, 'm')} across"
        size += f", with corners of radius {show(model.corner_radius, 'm')}" if model.corner_radius else ""
        size += f", turned by {math.degrees(model.angle):.3g}°" if model.angle else ""
        shape = {"circle": "circular", "rectangle": "rectangular", "ellipse": "elliptical", "polygon": "polygonal"}[
            model.shape
        ]
        yield f"The model was a {model.orientation} {shape} cylinder {size}"


def _sampling(runs: list[RecordedRun]) -> Iterator[str]:
    rates: dict[str, list[float]] = defaultdict(list)
    for run in runs:
        for name, rate in run.rates.items():
            device = run.metadata.rig.devices.get(name)
            said = run.metadata.devices.get(name) if run.metadata.mode == "hardware" else None
            driver = f"{'simulated ' * (run.metadata.mode != 'hardware')}{device.driver}" if device else None
            rates[f"'{name}' ({said or driver})" if said or driver else f"'{name}'"].append(rate)
    each = listed(f"{name} at {spread(own, 'Hz')}" for name, own in rates.items())
    yield f"The signals were sampled by the device{'s' * (len(rates) > 1)} {each}"


def _calibrations(
    runs: list[RecordedRun], scans: list[RecordedRun], stored: list[Calibration], procedures: dict[int, str]
) -> Iterator[str]:
    used = {number for run in scans for numbers in run.calibrations.values() for number in numbers}
    own, batches = {run.view.id for run in runs}, defaultdict(list)
    for one in stored:
        if (one.id in used or one.run_id in own) and (how := _BY_PROCEDURE.get(procedures.get(one.run_id, ""))):
            batches[f"{how} on {one.created:%Y-%m-%d} (run {one.run_id})"].append(one)
    for how, batch in batches.items():
        shares = [100 * share for one in batch if (share := one.values.get("gain_u95"))]
        within = f", to within {max(shares):.2g} %" if shares else ""
        names = listed(one.subject for one in batch)
        subject = f"The channels {names} were" if batch[1:] else f"The channel {names} was"
        yield f"{subject} calibrated {how}{within}"
    gains = {one.id for one in stored if one.kind != "filter"}

    def nominal(run: RecordedRun) -> Iterator[str]:
        names = [name for name in run.metadata.rig.channels if not gains.intersection(run.calibrations.get(name, ()))]
        if len(names) == len(run.metadata.rig.channels):
            yield "No channel had a calibrated gain, so the nominal gains of the rig file were used"
        elif names:
            yield f"Nominal gains, with no calibration, were used for {listed(names)}"

    def stale(run: RecordedRun) -> Iterator[str]:
        if any("is stale" in text for text in run.metadata.plan_warnings):
            yield "Some of those calibrations had gone stale, by their age or by a change of depth"

    yield from _of_each(scans, nominal)
    yield from _of_each(scans, stale)


def _generation(run: RecordedRun) -> Iterator[str]:
    metadata, wave = run.metadata, run.view.spec.get("wave") or {}
    plan, kind = metadata.plan, wave.get("kind")
    if plan.outside_waves:
        yield "The waves were made by another controller"
    elif kind == "regular" and wave.get("paddle_amplitude"):
        yield "Regular waves were made with a given stroke"
    elif kind in _BY_TRANSFER:
        is_wedge = metadata.rig.maker.kind == "wedge"
        theory = (
            "a linear fit to the flow through the wedge's face" if is_wedge else "Biésel's linear transfer function"
        )
        yield f"The paddle's stroke was found from {theory}"
    if not plan.outside_waves and kind in _OTHER_WAVES:
        yield _OTHER_WAVES[kind]
    if not plan.outside_waves and wave.get("order") == 2:
        yield "Second-order generation (Schäffer, 1996) was used to cancel the free waves"
    if tuning := metadata.prepared.tuning:
        goals = listed(_GOALS.get(goal, goal) for goal in wave.get("tune", ()))
        yield f"The waves were tuned for their {goals} by {'trials beforehand' if tuning.trials else 'earlier trials'}"
    elif plan.learned:
        yield "The stroke was corrected by the wavemaker's measured efficiency"
    if absorption := plan.absorption:
        by, measured = absorption.commissioned_by, "in a sweep beforehand"
        measured = f"in run {by}" if by else measured
        yield (
            f"The paddle absorbed reflected waves from {absorption.band[0]:.2g} to {absorption.band[1]:.2g} Hz, by "
            f"digital filters on {listed(absorption.probes)}"
        )
        if run.view.spec["procedure"] != "calibrate_absorption":
            yield f"The filters rested on the response of the servo and the probes, as commissioned {measured}"
    elif metadata.rig.absorption and plan.character != "still":
        yield "Active absorption was switched off"
    if (cut_outs := sum(flag.what == "cut-out" for flag in metadata.flags)) > 0:
        yield f"Absorption cut out {counted(cut_outs, 'time')}"


def _seas(runs: list[RecordedRun]) -> Iterator[str]:
    seas: dict[str, dict[int, dict[str, Any]]] = defaultdict(dict)
    for run in runs:
        if (wave := run.view.spec.get("wave") or {}).get("kind") in _SEAS and not run.metadata.plan.outside_waves:
            seas[_SEAS[wave["kind"]]][run.view.id] = wave
    for name, own in seas.items():
        waves = list(own.values())
        gamma = f" with γ = {spread(one['gamma'] for one in waves)}" if "gamma" in waves[0] else ""
        seeds = sorted({one["seed"] for one in waves})
        seeded = f"seed{'s' * (len(seeds) > 1)} {listed(seeds)}" if len(seeds) < 7 else f"{len(seeds)} seeds"
        yield f"The sea of {runs_named(own)} had a {name}{gamma}, with fixed amplitudes and random phases ({seeded})"


def _procedure(run: RecordedRun) -> Iterator[str]:
    spec, points = run.view.spec, run.view.results.get("points")
    if spec["procedure"] == "tow":
        yield f"The model was towed toward the paddle at {spec['speed']:g} m/s"
    elif spec["procedure"] == "tank_calibration" and points:
        yield (
            f"The wavemaker's transfer function was measured in {counted(len(points), 'regular wave')} of "
            f"{spread(spec['frequencies'], 'Hz')}, each separated from its echo by least squares at the probes"
        )


def _zeroing(run: RecordedRun) -> Iterator[str]:
    if run.metadata.zeros:
        how = "in still water " if run.view.spec.get("wait_for_calm", True) else "with no wait for calm "
        yield f"Zeros were taken {how * (not run.metadata.plan.outside_waves)}before the scan"


def _windows(scans: list[RecordedRun]) -> Iterator[str]:
    """Yield the scans and the stretches: each of a few runs', or else their range."""
    if not scans:
        return
    rates = spread((one.rate for run in scans for one in run.metadata.windows), "Hz")
    yield f"Scans at {rates} were cut from the samples after a zero-phase low-pass filter, less each channel's delay"
    spans: dict[tuple[float, float], list[int]] = defaultdict(list)
    for run in (one for one in scans if len(one.metadata.windows) == 1):
        found, window = run.view.results, run.metadata.windows[0]
        start, end = (
            (found[key]["value"] for key in ("start", "end")) if "start" in found else (window.start, window.end)
        )
        spans[round(start, 1), round(end, 1)].append(run.view.id)
    if len(spans) > 6:
        lengths, starts = spread((end - start for start, end in spans), "s"), spread((one[0] for one in spans), "s")
        yield f"The stretches analysed were {lengths} long, and began at {starts} on the record's time axis"
    elif spans:
        each = listed(f"from {start:g} to {end:g} s in {runs_named(own)}" for (start, end), own in spans.items())
        yield f"On the record's time axis, the stretch analysed was {each}"
    if several := [run for run in scans if len(run.metadata.windows) > 1]:
        counts = spread(len(run.metadata.windows) for run in several)
        lengths = spread((one.end - one.start for run in several for one in run.metadata.windows), "s")
        yield f"In {runs_named(run.view.id for run in several)}, there were {counts} scans of {lengths} each"
