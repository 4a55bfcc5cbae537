"""The trials that a wave needs before it counts as tuned, and the stored tunings that spare it them."""

import hashlib
import json
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from controller.planning.design import Design, TunableWave
from controller.planning.moves import Move, approach_moves
from controller.planning.plan import RunSpec
from controller.planning.traverse import plan_traverse, traversed_probe
from controller.rig.context import Context, Correction
from daq.errors import InputError
from daq.records.metadata import Tuning
from daq.records.scan import Scan
from daq.rig.rig import Rig, middle
from hydro.dispersion import wavenumber
from hydro.reflection import CONDITION_LIMIT, fit_waves

_LONGEST_TRIAL = {"regular": 120.0, "random": 1800.0}
_LEAST_PERIODS = {"regular": 8, "random": 30}
_SECOND_CONDITION = 8.0


@dataclass(frozen=True)
class TrialPlan:
    """The run with which a wave is tried: the same wave, with as nearly the same scan as serves."""

    goals: list[str]
    design: Design
    wave: TunableWave
    scan: Scan
    needs_traverse: bool = False
    absorb: bool | None = None
    """None on a rig that cannot."""

    def spec(self) -> dict[str, Any]:
        """Return it as a run's spec."""
        own = {"procedure": "waveform", "scans_per_stop": 1} if self.needs_traverse else {}
        return (
            RunSpec(procedure="record", absorb=self.absorb).written()
            | own
            | {"wave": self.wave.written(), "scan": self.scan.written()}
        )

    def fingerprint(self, probes: tuple[tuple[float, float], ...] = ()) -> str:
        """Tell this wave from every other. A regular one is the same for any length of scan."""
        written = self.spec()
        if written["wave"]["kind"] == "regular":
            written["scan"] = written["scan"]["start"]
        written["wave"].pop("max_trials", None)
        if written["wave"].get("order") == 2:  # what version 0.1.0 learned was on top of another theory
            written["wave"]["order"] = "full second"
        return hashlib.sha256(json.dumps([written, self.goals, probes], sort_keys=True).encode()).hexdigest()[:24]


def tuned_wave(spec: RunSpec) -> TunableWave | None:
    """Return a run's wave, if it is to be tuned."""
    wave = getattr(spec, "wave", None)
    return wave if isinstance(wave, TunableWave) and wave.tune else None


def plan_trial(spec: RunSpec, wave: TunableWave, context: Context) -> TrialPlan:
    """Return the trial of a run's wave, or refuse a wave that cannot be measured."""
    scan: Scan = dict(spec)["scan"]
    rig, design, goals = context.rig, wave.design(context, scan), sorted(map(str, wave.tune))
    if not rig.drives_paddle:
        raise InputError("a wave cannot be tuned on a wavemaker that has a controller of its own.", ("wave", "tune"))
    absorb = spec.absorbs(rig) if rig.absorption else None
    plain = wave.model_copy(update={"tune": [], "retune": False})
    if design.focus is not None:
        if not (probes := rig.probes_beside(design.focus.x)):
            raise InputError("this rig has no wave probe to tune by at the depth of the focus.", ("wave", "tune"))
        reach = max(abs(x - design.focus.x) for x in probes.values())
        length = design.usual_scan + 6 / design.focus.band[0] + 4 * reach
        return TrialPlan(goals, design, plain, Scan(rate=50, start=0, duration=length), absorb=absorb)
    frequency, second = design.frequency or 0.0, "free_harmonic" in goals
    if second and rig.eccentric:
        raise InputError("an eccentric cannot add a second harmonic to its motion.", ("wave", "tune"))
    moves = needs_traverse(rig, frequency, second=second, may_traverse=design.character == "regular")
    interval, points = design.grid(scan)
    length = max(min(interval * points, _LONGEST_TRIAL[design.character]), _LEAST_PERIODS[design.character] / frequency)
    if design.character == "regular":  # whole_cycles has moved it already
        plain = plain.model_copy(update={"frequency": frequency * (wave.froude_scale or 1.0) ** -0.5, "period": None})
    start = "arrival" if spec.procedure == "tow" else scan.start
    own = Scan(interval=min(interval, 0.1 / frequency), duration=4 / frequency if moves else length, start=start)
    return TrialPlan(goals, design, plain, own, moves, absorb)


def trial_moves(spec: RunSpec, context: Context) -> list[Move]:
    """Return what a trial would move. A tuning that is known now may have been set aside when the run's turn comes."""
    if (wave := tuned_wave(spec)) is None:
        return []
    trial = plan_trial(spec, wave, context)
    moves = plan_traverse(context.rig, trial.design, trial.scan, repeats=1).moves if trial.needs_traverse else []
    return [*approach_moves(context.rig, moves, makes_waves=True), *moves]


def recall_tuning(spec: RunSpec, context: Context) -> Context:
    """Return the context with the correction of a wave that has been tuned before. Refuse one that cannot be tuned."""
    if (wave := tuned_wave(spec)) is None or context.correction is not None:
        return context
    fingerprints = set(map(plan_trial(spec, wave, context).fingerprint, ((), *context.learned.probe_lists)))
    known = dict(context.learned.tunings[one] for one in fingerprints if one in context.learned.tunings)
    if wave.retune or not known:
        return context
    correction = Correction(**known[max(known)])
    if set(wave.tune) == {"free_harmonic"}:  # its trials did not measure the efficiency, but took what was known then
        correction = replace(correction, efficiency=context.learned.at(correction.frequency).tolist())
    return replace(context, correction=correction).preparing(tuning=Tuning(trials=[], learned=max(known)))


def needs_traverse(rig: Rig, frequency: float, *, second: bool, may_traverse: bool) -> bool:
    """Return whether a wave needs the traverse to be separated, or refuse it if nothing can do that."""
    x = np.array(list((array := rig.main_array).values()))
    k, k2 = wavenumber(frequency=[frequency, 2 * frequency], depth=rig.tank.depth_at(middle(array) if array else 0.0))

    def resolves(numbers: list[complex], limit: float) -> bool:
        return np.unique(x).size >= len(numbers) and fit_waves(np.ones(x.size), x, numbers)[1] <= limit

    if resolves([k, -k], CONDITION_LIMIT) and (not second or resolves([2 * k, k2, -k2], _SECOND_CONDITION)):
        return False
    if may_traverse and traversed_probe(rig) and not rig.eccentric:
        return True
    what = "the free second harmonic from the bound one" if second else "incident from reflected waves"
    raise InputError(
        f"this rig's probes cannot resolve {what} at {frequency:.4g} Hz. That takes a traverse, or "
        f"{'three' if second else 'two'} or more probes, spaced as `flumelab spacing` proposes.",
        ("wave", "tune"),
    )
