"""What a run found, in sentences. The console and the report both lead with it."""

import math
import re
from collections.abc import Callable, Iterator
from typing import Any

from api.reports.predictions import METHODS, fitted_loads
from api.reports.wording import counted, listed, spread
from api.schemas import RunView, View
from controller.analysis.formatting import written
from daq.units import show

Results = dict[str, Any]
_SIZES = {"height": "a height", "hm0": "an Hm0", "crest": "a crest"}
_MOST_CHANNELS = 8
_OF_THE_COMMAND = re.compile(r" ?--\w[^.]*\.$")
"""A last sentence that offers an option of `flumelab analyse`."""
_FLOW = (("kc", "KC", 2), ("re", "Re", 0))
_NOTABLE_LAG = math.radians(1)
_MARK = " (uncalibrated)"
_IMPORTED = "Values marked * rest on the file's own calibration, whose error is not known here and is in no ±."
_NOMINAL = (
    "Values marked * rest on a nominal gain, whose error is in no ±. Calibrate those channels before you quote them."
)


class AnswerLine(View):
    """One finding."""

    topic: str
    """ending, waves, reflection, transmission, absorption, loads, motions, overtopping, calibration, stretch, mode."""
    text: str


class Answer(View):
    """A run in words. Every ± is a 95 % uncertainty."""

    lines: list[AnswerLine]
    doubts: list[str]
    """Every reason not to take those at their word."""


def answer(run: RunView) -> Answer:
    """Return how a run ended, what it found, and what is in doubt."""
    topics: dict[str, Callable[[RunView], Iterator[str]]] = {
        "ending": _ending,
        "waves": _waves,
        "reflection": _reflection,
        "transmission": _transmission,
        "absorption": _absorption,
        "loads": _loads,
        "motions": _motions,
        "overtopping": _overtopping,
        "calibration": _calibration,
        "stretch": _stretch,
        "mode": _mode,
    }
    lines = [AnswerLine(topic=topic, text=text) for topic, texts in topics.items() for text in texts(run)]
    is_nominal = any(_MARK in one.text for one in lines)
    for one in lines:
        one.text = one.text.replace(_MARK, "*")
    return Answer(lines=lines, doubts=run.warnings + [_IMPORTED if run.role == "import" else _NOMINAL] * is_nominal)


def _said(owner: Results, key: str) -> str:
    return written(owner.get(key), owner.get("unknown", {}).get(key, ()))


def _has(owner: Results, key: str) -> bool:
    return isinstance(owner.get(key), dict) and owner[key].get("value") is not None


def _percent(share: Results) -> str:
    return f"{100 * share['value']:z.{0 if abs(share['value']) >= 0.1 else 1}f} %"


def _channels(run: RunView, key: str) -> Iterator[tuple[str, Results]]:
    return ((name, one) for name, one in run.results.get("channels", {}).items() if key in one)


def _ending(run: RunView) -> Iterator[str]:
    if run.role == "import":
        size = f": {counted(run.results['rows'], 'row')} at {run.results['rate']:.6g} Hz" if run.results else ""
        yield f"This record was imported from {run.spec.get('file', 'a file')}{size}."
    elif run.ending is None:
        yield f"This run is {run.status}, so it has no results yet."
    else:
        yield from run.ending.why.splitlines()
        if run.error and run.error not in run.ending.why:
            yield from run.error.splitlines()
    if "accepted" in run.results:
        yield f"It {'passed' if run.results['accepted'] else 'did not pass'} its acceptance checks."


def _mode(run: RunView) -> Iterator[str]:
    if run.mode not in ("hardware", "imported"):
        yield "This run was simulated, so it is no evidence about real water."


def _waves(run: RunView) -> Iterator[str]:
    found, probes = run.results, dict(_channels(run, "hm0"))
    size = "Hm0" if run.plan.get("character") == "random" or found.get("regular") is False else "height"
    if (target := found.get("target")) and _has(target, "made"):
        off = target["ratio"]["value"] - 1
        miss = "as asked" if abs(off) < 0.005 else f"{100 * abs(off):.0f} % {'more' if off > 0 else 'less'}"
        yield (
            f"Asked for {_SIZES.get(target['quantity'], 'a size')} of {_said(target, 'asked')}, and made "
            f"{_said(target, 'made')} {target['where']}: {miss}."
        )
    else:
        if run.plan.get("character", "still") != "still" and "wave" in run.spec:
            yield f"Asked for {run.plan['wave']}."
        if _has(found, "incident_height"):
            yield f"The incident {size} was {_said(found, 'incident_height')}."
    if _has(found, "frequency") and found["frequency"]["value"]:
        frequency = found["frequency"]["value"]
        yield f"The period was {1 / frequency:.4g} s ({frequency:.4g} Hz)."
    is_told = _has(found, "incident_height") or bool(target)
    if is_told and size == "Hm0":
        yield from _sea(found, probes)
    for name, one in [] if is_told else list(probes.items())[:_MOST_CHANNELS]:
        if _has(one, "height"):
            yield f"At {name} the height was {_said(one, 'height')}, with any echo."
        elif _has(one, "tp") and one["n_waves"] > 2:
            yield (
                f"At {name}, {counted(one['n_waves'], 'wave')} had Hm0 {_said(one, 'hm0')} and peak period "
                f"{one['tp']['value']:.3g} s, with any echo. The highest was {_said(one, 'h_max')}."
            )
        else:
            yield f"At {name} the highest wave was {_said(one, 'h_max')}."
    if _has(found, "a_bound") and _has(found, "a_free"):
        yield f"The second harmonic's amplitude was {_said(found, 'a_bound')} bound and {_said(found, 'a_free')} free."
    if tuning := found.get("tuning"):
        trials = len(tuning["trials"])
        yield f"The wave was tuned in {counted(trials, 'trial')}." if trials else "The wave had been tuned before."


def _sea(found: Results, probes: dict[str, Results]) -> Iterator[str]:
    """Yield the period of a sea that an array has measured, and the highest wave at any probe."""
    if _has(found, "peak_frequency"):
        yield f"Its peak period at the probes was {1 / found['peak_frequency']['value']:.3g} s."
    if seen := [(name, one) for name, one in probes.items() if _has(one, "h_max")]:
        name, one = max(seen, key=lambda pair: pair[1]["h_max"]["value"])
        yield f"The highest wave, with any echo, was {_said(one, 'h_max')}: one of {one['n_waves']:,} at {name}."


def _reflection(run: RunView) -> Iterator[str]:
    for name, one in (run.results.get("arrays") or {"": run.results}).items():
        if _has(one, "kr"):
            back = f", so {_said(one, 'reflected_height')} came back" if _has(one, "reflected_height") else ""
            at = f" at the array '{name}'" if name else ""
            yield f"The reflection coefficient Kr{at} was {_said(one, 'kr')}{back}."


def _transmission(run: RunView) -> Iterator[str]:
    if _has(run.results, "kt"):
        name, behind = list(run.results["arrays"].items())[-1]
        yield (
            f"The transmission coefficient Kt was {_said(run.results, 'kt')}, so {_said(behind, 'incident_height')} "
            f"went on to the array '{name}'."
        )


def _absorption(run: RunView) -> Iterator[str]:
    if not (found := run.results.get("absorption")):
        return
    if _has(found, "incident_height"):
        waves = f"{_said(found, 'incident_height')} went out and {_said(found, 'reflected_height')} came back"
        again = "Too little came back to measure the re-reflection."
        if _has(found, "re_reflection"):
            again = f"It sent {_percent(found['re_reflection'])} of that echo out again."
        yield f"At the absorbing paddle, {waves}. {again}"
    used = f"The paddle used {_percent(found['stroke_used'])} of its stroke"
    if held := found["scaled_down"]["value"]:
        used += f", and its limits held absorption back for {held:.3g} s"
    cut_outs = found["cut_outs"]
    yield f"{used}. Absorption {'cut out ' + counted(len(cut_outs), 'time') if cut_outs else 'never cut out'}."
    for one in cut_outs:
        yield f"It was cut out from {one['start']:.1f} to {one['end']:.1f} s: {one['cause'].rstrip('.')}."


def _loads(run: RunView) -> Iterator[str]:
    found, probes = run.results, [f"calibration of {name}" for name, _ in _channels(run, "hm0")]
    # A load lists no sources of its own, but rests on the same bridges as the coefficients do.
    unknown = [source for source in found.get("unknown", {}).get("cd", ()) if source not in probes]
    mean, peak, rms = (written(found.get(key), unknown) for key in ("mean_force", "peak", "rms"))
    if _has(found, "mean_force"):
        yield f"Towed at {_said(found, 'speed')}, the mean load was {mean}."
    if _has(found, "peak"):
        load = {"moment": "moment"}.get(found["fitted_to"], f"{found['fitted_to']} load")
        on = f" on {found['model']}" if found.get("model") else ""
        yield f"The {load}{on} peaked at {peak}, with an rms of {rms}."
    undetermined = found.get("undetermined", ())
    if parts := [
        f"{key.capitalize()} was {'not determined' if key in undetermined else _said(found, key)}"
        for key in ("cm", "cd")
        if key in found
    ]:
        flow = [f"{name} {found[key]['value']:,.{places}f}" for key, name, places in _FLOW if _has(found, key)]
        fit = (
            f" Morison's equation explains {_percent(found['explained'])} of the load." if "explained" in found else ""
        )
        yield f"{listed(parts)}, at {listed(flow)}.{fit}"
    yield from dict.fromkeys(_predicted(name, fit, found) for name, fit in fitted_loads(found).items())
    if _has(found.get("lift") or {}, "peak"):
        yield f"The lift peaked at {_said(found['lift'], 'peak')}."
    for name, one in _channels(run, "n_peaks"):
        if not one["n_peaks"]:
            yield f"The channel {name} had no peak above its noise."
            continue
        rare = f", and 2 % of the {'waves' if 'n_incident' in one else 'peaks'} exceeded {_said(one, 'p2')}"
        is_rare = _has(one, "p2") and (one.get("n_incident") or one["n_peaks"]) >= 50
        yield f"The highest of {counted(one['n_peaks'], 'peak')} of {name} was {_said(one, 'max')}{rare * is_rare}."


def _predicted(load: str, fit: Results, found: Results) -> str:
    theory = fit["potential_flow"]
    if not _has(fit, "cm_predicted"):
        return str(theory["note"])
    name = "moment" if load == "moment" else f"{load} load"
    other = "" if fit is found else f" for the {name}, whose own was {_said(fit, 'cm')}"
    cm = fit["cm_predicted"]["value"]
    said = f"Diffraction theory, by {METHODS[theory['method']]}, predicts a Cm of {cm:.2f}{other}."
    lag, size, drag = (theory[key]["value"] for key in ("lag", "cm_magnitude", "apparent_cd"))
    if abs(lag) < _NOTABLE_LAG:
        return said
    shift = f"{'lags' if lag > 0 else 'leads'} by {abs(math.degrees(lag)):.0f}°"
    return f"{said} Its whole load has a size of {size:.2f} and {shift}, which a fit takes for a Cd of {drag:.2f}."


def _motions(run: RunView) -> Iterator[str]:
    found = run.results
    if _has(found, "natural_period"):
        yield (
            f"The natural period of {run.spec.get('channel')} was {_said(found, 'natural_period')}, and its damping "
            f"ratio {_said(found, 'damping_ratio')}, over {found['n_cycles']:g} cycles."
        )
    for name, one in found.get("rao", {}).items():
        how = "was" if len(one["frequencies"]) == 1 else "peaked at"
        yield f"The RAO of {name} {how} {_said(one, 'peak_gain')}, at {one['peak_frequency']['value']:.3g} Hz."
    for name, one in _channels(run, "significant_amplitude"):
        usual = f", with a significant amplitude of {_said(one, 'significant_amplitude')}" * ("amplitudes" not in one)
        yield f"The channel {name} swung by up to {_said(one, 'largest_amplitude')} from its mean{usual}."
    if run.spec.get("procedure") == "jog" and run.status == "completed":
        read = f" Its sensor read {_said(found, 'paddle')}." if _has(found, "paddle") else ""
        yield f"The {run.spec.get('axis')} was moved to {show(run.spec['to'], 'm')}.{read}"


def _overtopping(run: RunView) -> Iterator[str]:
    for name, one in _channels(run, "n_events"):
        if not one["n_events"]:
            yield f"No wave overtopped into {name}."
            continue
        share = f" ({_percent(one['share_overtopping'])})" if _has(one, "share_overtopping") else ""
        yield (
            f"{counted(one['n_events'], 'wave')}{share} overtopped into {name}. The mean discharge was "
            f"{_said(one, 'q')}, and the largest volume {_said(one, 'v_max')}."
        )


def _calibration(run: RunView) -> Iterator[str]:
    found = run.results
    for name, one in _channels(run, "change_from_nominal"):
        change = one["change_from_nominal"]["value"] or 0.0
        fit = f" No point is over {_said(one, 'residual_max')} from the fit." if _has(one, "residual_max") else ""
        side = f"{100 * abs(change):.1f} % {'below' if change < 0 else 'above'}"
        beside = side if abs(change) >= 0.001 else "within 0.1 % of"
        yield f"The gain of {name} is {_said(one, 'gain')}, {beside} the rig file's.{fit}"
    for name, one in _channels(run, "gain_ratio"):
        yield f"The filter of {name} delays it by {_said(one, 'delay')}, measured at {spread(one['frequency'], 'Hz')}."
    for name, one in _channels(run, "noise"):
        yield f"The channel {name} read {_said(one, 'offset')} at its zero, with {_said(one, 'noise')} of noise."
    if rows := found.get("envelope"):
        frequency, share, kr = (
            [row[key]["value"] for row in rows if _has(row, key)] for key in ("frequency", "efficiency", "kr")
        )
        beach = f", and the beach's Kr is {spread(round(one, 3) for one in kr)}" if kr else ""
        made = spread((round(100 * one) for one in share), "%")
        yield f"At {spread(frequency, 'Hz')} the wavemaker makes {made} of what theory gives{beach}."
    if _has(found, "servo_lag"):
        yield f"The servo follows with a gain of {_said(found, 'servo_gain')} and a lag of {_said(found, 'servo_lag')}."
    for name, one in (found.get("probes") or {}).items():
        yield f"The probe {name} reads {_said(one, 'gain')} of theory's wave, and stands at x = {_said(one, 'x')}."
    if found.get("fault"):
        yield f"Absorption cannot be used: {found['fault'].rstrip('.')}."
    elif run.spec.get("procedure") == "calibrate_absorption" and _has(found, "delay"):
        yield f"From the water to the paddle's motion, absorption takes {_said(found, 'delay')}."


def _stretch(run: RunView) -> Iterator[str]:
    found = run.results
    owners = dict(_channels(run, "start")) if run.role == "import" else {"": found}
    for name, one in list(owners.items())[:_MOST_CHANNELS]:
        if _has(one, "start") and _has(one, "end"):
            of = f" of {name}" if name else ""
            yield f"The results{of} are of the stretch from {one['start']['value']:.1f} to {one['end']['value']:.1f} s."
        yield from filter(None, (_OF_THE_COMMAND.sub("", text) for text in one.get("remarks", ())))
    if run.role == "import" and found and not owners:
        yield "No channel is a length with waves in it, so none was analysed."
    for name, one in _channels(run, "std") if run.plan.get("character") == "still" and "kr" not in found else ():
        if "hm0" not in one and "n_peaks" not in one:
            yield f"The mean of {name} was {_said(one, 'mean')}, and its standard deviation {_said(one, 'std')}."
    if scale := (found.get("prototype") or {}).get("scale"):
        yield f"These are the model's values. The full results also give the prototype's, at 1:{written(scale)}."
