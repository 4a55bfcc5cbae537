"""Trimming an eccentric's speed until a probe sees the frequency that was asked for."""

from controller.engine.motion.eccentric import EccentricDrive
from controller.engine.safety.latch import GuardError
from controller.engine.session import Session
from controller.planning.timing import slowing
from controller.procedures.base import Verbs
from hydro.arrays import AnalysisError
from hydro.dispersion import front_passed
from hydro.harmonics import fit_harmonics

_GOOD_ENOUGH = 0.001
_BELIEVABLE = 0.15
_MOST_TRIMS = 5
_CYCLES = 20


def trim_frequency(run: Verbs, session: Session, drive: EccentricDrive) -> float:
    """Correct the motor's slip. Return the time in s of the last change of speed."""
    rig, design = run.rig, session.plan.design
    wanted = design.frequency or 1.0
    if not rig.probes:
        run.warn("The rig has no wave probe, so the eccentric's frequency was not trimmed.")
        return 0.0
    probe = min(rig.probes, key=lambda name: rig.probes[name])
    travel, length = (
        front_passed(rig.probes[probe] * slowing(rig, wanted), wanted, rig.tank.depth),
        min(_CYCLES / wanted, 55.0),
    )
    changed, settled, measured = 0.0, design.ramp + travel, []
    for _ in range(_MOST_TRIMS):
        session.phase = "trimming the frequency"
        run.wait_until(settled + length)
        signal, rate = session.acquisition.recent(length)[probe]
        try:
            fit = fit_harmonics(signal, rate=rate)
        except AnalysisError as error:
            raise GuardError(f"the frequency cannot be trimmed from {probe}: {error}") from None
        if fit.explained < 0.5 or abs(fit.frequency / wanted / session.equipment.trim - 1) > _BELIEVABLE:
            raise GuardError(
                f"{probe} sees no clear wave near {wanted:.4g} Hz (its strongest is at {fit.frequency:.4g} Hz). "
                "Check the probe, and the eccentric's gear_ratio."
            )
        measured.append(fit.frequency)
        run.note(trimmed_frequencies=list(measured))
        if abs(fit.frequency / wanted - 1) < _GOOD_ENOUGH:
            return changed
        session.equipment.trim *= wanted / fit.frequency
        drive.turn(frequency=wanted * session.equipment.trim, stroke=design.stroke or 0.0)
        changed = run.time
        settled = changed + travel + 1.0
    run.warn(f"After {_MOST_TRIMS} trims the frequency was still {measured[-1]:.4g} Hz, not {wanted:.4g} Hz.")
    return changed
