"""`tank_calibration`: the wavemaker's transfer function and envelope, the beach's reflection, and the attenuation."""

from dataclasses import replace
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from controller.analysis.calibration.tank import TankResults, analyse_tank, measure_point
from controller.analysis.scan import ScanResults
from controller.planning.design import WaveFrequency, WaveSize
from controller.planning.envelope import highest_waves
from controller.planning.plan import Plan, still_plan
from controller.planning.trials import needs_traverse
from controller.planning.waves.regular import Regular
from controller.procedures.base import Procedure, Trials, Verbs
from controller.procedures.record import RecordSpec
from controller.rig.context import Context
from daq.errors import InputError
from daq.records.record import Record
from daq.records.scan import Scan
from daq.rig.rig import Rig

_USUAL_SHARES = (0.25, 0.5)


class TankSpec(Procedure):
    """Make regular waves over a range, each as a run of its own, and keep the transfer function for later runs."""

    procedure: Literal["tank_calibration"] = "tank_calibration"
    frequencies: Annotated[list[WaveFrequency], Field(min_length=1, max_length=60)]
    """Of the waves."""
    paddle_amplitudes: Annotated[list[WaveSize], Field(min_length=1, max_length=12)] | None = None
    """A quarter and a half of the largest at each frequency, if left out."""
    scan: Scan = Scan()
    """What to sample in each of them."""

    @property
    def makes_waves(self) -> bool:
        """Its trials do."""
        return True

    def plan(self, context: Context) -> Plan:
        """Check every point. The run itself, after them, only scans the still water."""
        try:
            plans = [point.plan(context) for point in self._points(context.rig)]
            for one in plans:
                needs_traverse(context.rig, one.design.frequency or 0.0, second=False, may_traverse=False)
        except InputError as error:
            raise InputError(error.message, ("frequencies",)) from None
        resting = still_plan(context, sum(one.duration for one in plans))
        usage = {name: max(one.usage[name] for one in plans) for name in plans[0].usage}
        return replace(resting, interval=plans[0].interval, usage=usage, trial_moves=plans[0].approach)

    def prepare(self, context: Context, trials: Trials) -> Context:
        """Make each wave, and keep what it showed."""
        specs, points = self._points(context.rig), []
        for number, spec in enumerate(specs, start=1):
            trial = trials.run(spec, context, f"point {number} of {len(specs)}")
            waves = trial.results.reflection if isinstance(trial.results, ScanResults) else None
            if waves is None:
                raise InputError(f"run {trial.run} gave no incident wave; its warnings say why. Check the probes.")
            with Record(trial.record) as record:
                points.append(measure_point(record, waves.incident_height, waves.kr).written())
        return context.preparing(points=points)

    def perform(self, run: Verbs, plan: Plan) -> None:
        """Scan the still water."""
        run.zero()
        run.make_waves()
        run.read(max(2.0, 4 * plan.interval))

    def analyse(self, record: Record) -> TankResults:
        """Gather the points by frequency."""
        return analyse_tank(record, self.frequencies, highest_waves)

    def _points(self, rig: Rig) -> list[RecordSpec]:
        frequencies, theory = np.array(self.frequencies), Context(rig)
        largest = highest_waves(theory, frequencies)[0] / 2 / np.abs(theory.response(frequencies))
        return [
            RecordSpec(
                wave=Regular(kind="regular", frequency=frequency, paddle_amplitude=amplitude),
                scan=self.scan,
                absorb=self.absorb,
            )
            for frequency, top in zip(self.frequencies, largest, strict=True)
            for amplitude in self.paddle_amplitudes or [float(f"{share * top:.2g}") for share in _USUAL_SHARES]
        ]


PROCEDURE = TankSpec
