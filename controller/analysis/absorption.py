"""What active absorption did in a run."""

from typing import Annotated

import numpy as np

from controller.analysis.panels import Curve, Panel
from controller.analysis.result import Quantity, Result
from controller.analysis.stretch import PlottedResult
from controller.rig.absorption import flume_of
from daq.records.metadata import Flag, PlannedAbsorption
from daq.records.record import COMMAND, CORRECTION, PLANNED, Record
from daq.records.scan import Window
from daq.schema import about
from hydro.absorption.separation import HIGHEST, re_reflection, separate_at_paddle

_POINTS_A_WAVE = 8
_POOR = 0.15


class CutOut(Result):
    """A time for which absorption was off."""

    start: Annotated[float, about("Start", "When the correction began to fade.", "s")]
    end: Annotated[float, about("End", "When the loop closed again, or the run ended.", "s")]
    cause: Annotated[str, about("Cause", "In words.")]


class AbsorptionResults(PlottedResult):
    """Active absorption. Heights are at the paddle and over the scan, of the waves in and around its band."""

    incident_height: Annotated[Quantity | None, about("Incident height", "Of a regular wave, or Hm0.", "m")] = None
    reflected_height: Annotated[Quantity | None, about("Reflected height", "Likewise, of the echo.", "m")] = None
    re_reflection: Annotated[
        Quantity | None, about("Re-reflection", "The share of the echo that went out again. Null under Kr 0.2.", "1")
    ] = None
    frequencies: Annotated[list[float], about("Frequencies", "Of the bands that had such an echo.", "Hz")] = []
    measured: Annotated[list[float], about("Measured", "The re-reflection in each of those.")] = []
    stroke_used: Annotated[Quantity, about("Stroke used", "The whole command's share of the position limit.", "1")]
    correction: Annotated[Quantity, about("Largest correction", "What absorption added to the path, at most.", "m")]
    scaled_down: Annotated[Quantity, about("Scaled down for", "How long a limit held the correction back.", "s")]
    n_cut_outs: Annotated[int, about("Cut-outs", "How many there were.")]
    cut_outs: Annotated[list[CutOut], about("Cut-outs", "Each of them.")]


def analyse_absorption(record: Record, planned: PlannedAbsorption) -> AbsorptionResults:
    """Return the stroke, the cut-outs and, if the probes were sound, the waves at the paddle."""
    flags, whole = record.metadata.flags, record.whole
    drawn = {
        name: record.envelope(name, start=whole.start, end=whole.end, points=2000)
        for name in (COMMAND, PLANNED, CORRECTION)
    }
    largest = {name: float(np.nanmax(np.abs(values), initial=0.0)) for name, (_, values) in drawn.items()}
    cut_outs = [CutOut(start=one.start, end=one.end, cause=one.cause) for one in flags if one.what == "cut-out"]
    found = AbsorptionResults(
        stroke_used=largest[COMMAND] / record.rig.maker.limits.position,
        correction=largest[CORRECTION],
        scaled_down=sum(one.end - one.start for one in flags if one.what == "scaled down"),
        n_cut_outs=len(cut_outs),
        cut_outs=cut_outs,
    )
    if record.windows and not any(_spoils(one, planned.probes, record.windows[-1].end) for one in flags):
        _add_waves(found, record, planned)
    curves = [
        Curve(name, drawn[key][0], 1000 * drawn[key][1])
        for name, key in (("planned", PLANNED), ("correction", CORRECTION))
    ]
    curves += [Curve("cut-out", [one.start for one in cut_outs], [0.0] * len(cut_outs), "points")] * bool(cut_outs)
    return found.show(
        Panel("The paddle's planned path, and absorption's correction", "time [s]", "position [mm]", curves)
    )


def _spoils(flag: Flag, probes: list[str], until: float) -> bool:
    """Say whether a flag casts doubt on the probes before a time in s. A cut-out names them only if it does."""
    return flag.what in ("clipped", "cut-out") and flag.start < until and bool(set(flag.channels) & set(probes))


def _add_waves(found: AbsorptionResults, record: Record, planned: PlannedAbsorption) -> None:
    filters, (low, high), whole = record.metadata.filters, planned.band, record.whole
    rate, flume = _POINTS_A_WAVE * high, flume_of(record.rig, filters.commissioning if filters else None)
    window = Window(whole.start, 1 / rate, int((whole.end - whole.start) * rate))
    *probes, path = (np.nan_to_num(record.samples.calibrated(one, window)) for one in (*planned.probes, PLANNED))
    waves, time = separate_at_paddle(flume, np.array(probes), path, rate=rate, band=(low, high)), window.times()
    curves = [Curve("incident", time, 1000 * waves.incident), Curve("reflected", time, 1000 * waves.reflected)]
    found.show(Panel("Incident and reflected waves at the paddle", "time [s]", "elevation [mm]", curves))
    curves = [Curve("designed", planned.frequencies, planned.re_reflection, "fit")]
    # The separation is not to be trusted where the record ends in waves.
    part = slice(*np.searchsorted(time, [record.windows[0].start, min(record.windows[-1].end, whole.end - 1 / low)]))
    plan, is_sweep = record.metadata.plan, record.metadata.spec["procedure"] == "calibrate_absorption"
    frequency, is_regular = plan.frequency or low, plan.character == "regular"
    # A passing wave and its echo are not in the scan for equally long, so their sizes there say nothing.
    if (
        (plan.frequency or is_sweep)
        and low / 1.25 < frequency < HIGHEST * high
        and part.stop - part.start > 2 * rate / frequency
    ):
        weights = np.hanning(part.stop - part.start) if is_regular else None
        found.incident_height, found.reflected_height = (
            np.sqrt(np.average(one[part] ** 2, weights=weights) * (8 if is_regular else 16))
            for one in (waves.incident, waves.reflected)
        )
        # Beside a regular wave, only its own bound harmonics would be judged.
        measured = re_reflection(waves, part, rate=rate, band=(low, high), only=frequency if is_regular else None)
        found.re_reflection = Quantity(value=measured.overall)
        found.frequencies, found.measured = measured.frequency.round(4).tolist(), measured.size.round(4).tolist()
        curves += [Curve("measured", measured.frequency, measured.size, "points")] * bool(measured.size.size)
        if measured.overall > _POOR:
            sent = f"The paddle sent out {measured.overall:.0%} of the echo's height beyond the planned waves"
            found.warnings.append(f"{sent}. {_likely_cause(record)}")
        elif is_sweep and not measured.size.size:
            found.warnings.append("Too little came back to measure the re-reflection. Put a wall in the flume.")
    found.show(Panel("Re-reflection at the paddle", "frequency [Hz]", "share of the echo", curves))


def _likely_cause(record: Record) -> str:
    flagged = {one.what for one in record.metadata.flags if one.start < record.windows[-1].end}
    if "cut-out" in flagged:
        return "Absorption was cut out for a part of the time."
    if "scaled down" in flagged:
        return "The paddle's limits held the correction back, so ask for lower waves."
    return "The waves may be too steep for absorption, or it may need commissioning again with calibrate_absorption."
