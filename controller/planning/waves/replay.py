"""The exact command of a stored run, again."""

from dataclasses import replace
from typing import Annotated, Literal

import numpy as np
from pydantic import Field
from scipy.interpolate import CubicSpline

from controller.planning.design import Design, Wave
from controller.planning.waves.paddle_path import transient
from controller.rig.basis import tank_change
from controller.rig.context import Context
from daq.errors import InputError
from daq.records.record import COMMAND, PLANNED, Record
from daq.records.scan import Scan
from daq.schema import Described, Whole
from hydro.arrays import FloatArray
from hydro.motion import Motion
from store.archive import Archive


class Replay(Wave):
    """Plays the samples that a stored run sent, whatever has been learned or changed since.

    Of an absorbing run it plays the planned path, since the correction answered echoes that are gone.
    """

    kind: Literal["replay"]
    run: Annotated[Whole, Field(ge=1, le=2**31 - 1)]
    """The stored run's number. A warning comes if the depth, the tank or the paddle has changed since."""

    def _design(self, context: Context, scan: Scan) -> Design:
        path = Archive(context.data).record(self.run)
        if not path.exists():
            raise InputError(f"there is no record of run {self.run} to replay.", ("wave", "run"))
        with Record(path) as record:
            kind = context.rig.maker.kind
            if COMMAND not in record.samples.streams or record.rig.maker.kind != kind:
                raise InputError(f"run {self.run} sent no path to a {kind}.", ("wave", "run"))
            plan, spec = record.metadata.plan, record.metadata.spec
            first, rate, sent = record.command(PLANNED if plan.absorption else COMMAND)
            change = tank_change(record.rig, context.rig)
        if sent.size < 4 or sent[0] != 0 or sent[-1] != 0:
            raise InputError(f"run {self.run} was cut short away from rest, so it cannot be replayed.", ("wave", "run"))
        moving = np.flatnonzero(sent)
        kept = slice(max(int(moving[0]) - 2, 0), int(moving[-1]) + 3) if moving.size else slice(0, 4)
        motion = _from_samples(sent[kept], first + kept.start, rate)
        doubt = f"The paddle's path is that of run {self.run}, but the waves will differ: {change}."
        design = transient(context, motion, description=f"a replay of run {self.run}", size=None)
        design = replace(
            design, uses_transfer=False, exact_rate=rate, original=path, warnings=(doubt,) if change else ()
        )
        original = Scan(points=one.points, interval=one.interval, start=one.start) if (one := plan.scan) else None
        # Its own steady waves, if it had them, are what its results should speak of.
        if plan.character in ("regular", "random") and scan in (Scan(), original, _Asked(**spec).scan):
            same = replace(design, character=plan.character, frequency=plan.frequency, stroke=plan.paddle_amplitude)
            return replace(same, scan=original)
        return replace(design, scan=original if scan == Scan() else None)


class _Asked(Described):
    scan: Scan = Scan()


def _from_samples(sent: FloatArray, first: int, rate: float) -> Motion:
    """Give each stored sample back exactly at its own time, and a spline through them at any other."""

    def path(time: FloatArray) -> FloatArray:
        place = np.clip(time * rate - first, 0, sent.size - 1)
        nearest = np.rint(place).astype(np.intp)
        if np.abs(place - nearest).max(initial=0.0) < 1e-4:
            return np.asarray(sent[nearest])
        near = np.arange(max(nearest.min() - 16, 0), min(nearest.max() + 17, sent.size))
        return np.where(np.isin(place, (0, sent.size - 1)), 0.0, CubicSpline(near, sent[near])(place))

    return Motion(min(first, 0) / rate, (first + sent.size - 1) / rate, path)


WAVES = [Replay]
