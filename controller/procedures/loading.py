"""`loading`: measure a fixed model's load in regular waves or a random sea."""

from dataclasses import replace
from typing import Annotated, Literal

from pydantic import Field

from controller.analysis.loads.fixed import LoadingResults, analyse_loading
from controller.planning.plan import Plan, make_plan
from controller.planning.timing import scan_window
from controller.planning.traverse import plan_traverse, traversed_probe
from controller.planning.waves import AnyWave
from controller.procedures.model_run import LoadSpec
from controller.rig.context import Context
from daq.errors import InputError
from daq.records.record import Record
from daq.records.scan import Scan
from daq.rig.rig import Rig
from daq.schema import Number, Text, Whole, unknown


class LoadingSpec(LoadSpec):
    """Measure a fixed model's load, with the reflected and free waves accounted for."""

    procedure: Literal["loading"] = "loading"
    wave: AnyWave
    """The wave to make."""
    scan: Scan = Scan()
    """What to sample."""
    traverse: bool | None = None
    """Find the waves with the traversed probe. Left out, it is used where the rig has fewer than three probes."""
    scans_per_stop: Annotated[Whole, Field(ge=1, le=20)] = 1
    """How many scans the traversed probe takes at each stop."""
    velocity: Text | None = None
    """An in-line velocity channel, from which the flow at the model is taken in the place of the probes."""
    surface_coefficients: dict[Literal["cm", "cd"], Number] | None = None
    """C₁ of a coefficient that varies as C₁ + C₂z, if it is known from elsewhere."""

    def plan(self, context: Context) -> Plan:
        """Plan one scan, or a traverse whose first scan also takes the load."""
        rig, design = context.rig, self.wave.design(context, self.scan)
        if design.character == "still":
            raise InputError("a fixed model in still water has no load. Give a wave, or use 'tow'.", ("wave", "kind"))
        doubts = self.check_model(rig, design, needs_probes=self.velocity is None)
        x, moved = rig.models[rig.pick_model(self.model)].x, traversed_probe(rig)
        if self.velocity is not None:
            _check_velocity(rig, self.velocity, x)
        beside, is_level = rig.probes_beside(x), moved is not None and rig.tank.is_level(x, rig.probes[moved])
        if self.traverse and moved and not is_level:
            raise InputError("the traverse is not at the model's depth; use fixed probes.", ("traverse",))
        can_traverse = is_level and design.character == "regular" and not rig.eccentric and self.velocity is None
        if self.traverse and rig.eccentric:
            raise InputError(
                "an eccentric does not keep its phase through a traverse; use fixed probes.", ("traverse",)
            )
        if self.traverse or (self.traverse is None and can_traverse and len(set(beside.values())) < 3):
            traverse = plan_traverse(rig, design, self.scan, repeats=self.scans_per_stop)
            made = make_plan(context, design, traverse.windows, moves=traverse.moves, warnings=doubts)
        else:
            window = scan_window(rig, design, self.scan)
            made = make_plan(context, design, [window], follows_waves=isinstance(self.scan.start, str), warnings=doubts)
        return replace(made, model=rig.pick_model(self.model), without_model=self.without_model)

    def analyse(self, record: Record) -> LoadingResults:
        """Find the waves at the model, and fit its loads."""
        return analyse_loading(record)


def _check_velocity(rig: Rig, name: str, model_x: float) -> None:
    suitable = [key for key, one in rig.channels.items() if (one.kind, one.direction) == ("velocity", "inline")]
    if name not in suitable:
        problem = unknown("velocity channel with direction: inline", name, suitable)
    elif (x := rig.channels[name].x) is None or (z := rig.channels[name].z) is None:
        problem = f"give {name} its x and z in the rig, so that its velocity can be carried to the model."
    elif not rig.tank.is_level(x, model_x) or not -rig.tank.depth_at(x) < z < 0:
        problem = f"{name} must be under water, where the tank is as deep as at the model."
    else:
        return
    raise InputError(problem, ("velocity",))


PROCEDURE = LoadingSpec
