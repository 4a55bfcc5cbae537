"""`calibrate_bridge`: hang dead weights on a model."""

from dataclasses import replace
from typing import Annotated, Literal

from pydantic import Field

from controller.analysis.calibration.dead_weights import analyse_dead_weights
from controller.analysis.calibration.gains import Gains
from controller.planning.plan import Plan, still_plan
from controller.procedures.base import Procedure, Verbs
from controller.rig.context import Context
from daq.errors import InputError
from daq.records.record import Record
from daq.rig.channels import Direction
from daq.rig.rig import Rig
from daq.schema import Duration, Force, Offset, Text
from daq.units import show


class BridgeSpec(Procedure):
    """Load a model with dead weights, reading before, during and after each so that drift cancels."""

    procedure: Literal["calibrate_bridge"] = "calibrate_bridge"
    model: Text | None = None
    """The rig's only model if left out."""
    direction: Direction = "inline"
    """In which the weights pull."""
    loads: Annotated[list[Force], Field(min_length=1, max_length=50)]
    """In the order in which they are hung; rising and then falling ones show hysteresis."""
    positions: Annotated[list[Offset], Field(min_length=1, max_length=20)] | None = None
    """Along the model: for a vertical one, above the bed. Left out, one for a load cell and five otherwise."""
    reading: Annotated[Duration, Field(ge=1, le=50)] = 2.0
    """How long each reading lasts."""

    def plan(self, context: Context) -> Plan:
        """Check that the loads can determine what is to be found."""
        model, names, positions = self._set_up(context.rig)
        if 0 in self.loads or len(self.loads) * len(positions) < 3:
            raise InputError("give three or more loadings in all, none of them zero.", ("loads",))
        if len(names) == 2 and len(set(positions)) < 2:
            raise InputError("two transducers need loads at two or more positions.", ("positions",))
        duration = len(self.loads) * len(positions) * 2 * (self.reading + 2)
        return replace(still_plan(context, duration), model=model)

    def perform(self, run: Verbs, plan: Plan) -> None:
        """Ask for each load on and off. One reading is both the last load's after and the next one's before."""
        model, names, positions = self._set_up(run.rig)
        run.zero()
        run.make_waves()
        before, points = run.read(self.reading, load=0.0), []
        steps = [(position, load) for position in positions for load in self.loads]
        for number, (position, load) in enumerate(steps, start=1):
            action = {"kind": "load", "model": model, "direction": self.direction, "at": position}
            text = f"Step {number} of {len(steps)}: load '{model}' with {show(load, 'N')}, "
            text += f"{self.direction}, at {show(position, 'm')}."
            hung = run.ask(text, action | {"force": load}, unit="N") or load
            during = run.read(self.reading, load=hung, position=position)
            run.ask("Take the load off.", action | {"force": 0.0})
            after = run.read(self.reading, load=0.0)
            net = {name: during[name] - (before[name] + after[name]) / 2 for name in names}
            points.append({"reference": hung, "position": position, "readings": net})
            run.note(points=list(points), reference_unit="N")
            before = after

    def analyse(self, record: Record) -> Gains:
        """Fit a load cell, a base-moment bridge, or a pair of transducers."""
        return analyse_dead_weights(record, self._set_up(record.rig)[1])

    def _set_up(self, rig: Rig) -> tuple[str, list[str], list[float]]:
        """Return the model, its channels in the direction, and the positions to load."""
        model = rig.pick_model(self.model)
        names = rig.load_channels(model, self.direction)
        if not names:
            raise InputError(f"no channel measures '{model}' in the {self.direction} direction.", ("direction",))
        described = rig.models[model]
        lowest, highest = (
            described.wetted(rig.tank.depth_at(described.x)) if described.span is None else (0.0, described.span)
        )
        is_one_cell = len(names) == 1 and rig.channels[names[0]].kind == "force"
        shares = [0.5] if is_one_cell else [0.1, 0.3, 0.5, 0.7, 0.9]
        return model, names, self.positions or [round(lowest + share * (highest - lowest), 3) for share in shares]


PROCEDURE = BridgeSpec
