"""Waiting for the start trigger that another controller raises."""

import numpy as np

from controller.engine.acquisition.stillness import water_rms
from controller.engine.safety.latch import GuardError
from controller.engine.session import Session
from controller.planning.plan import STILL_TIME

_POLL_INTERVAL = 0.005
_TICK = 0.01
_TIMEOUT = 3600.0
_PATH_INTERVAL = 0.01
_SHORTEST_ZERO = 0.5


class _Edge:
    """The first rise of a line. One that is high already must fall first."""

    def __init__(self, session: Session) -> None:
        line, equipment = session.equipment.rig.trigger_input, session.equipment
        assert line is not None
        self.between: tuple[float, float] | None = None
        """The host times at which it was last seen low, and first seen high."""
        self.low_at: float | None = None
        self._device, self._terminal, self._clock = equipment.devices[line.device], line.line, equipment.bench.clock
        self.task = equipment.tasks.start(line.device, self._poll, _POLL_INTERVAL)

    def _poll(self) -> None:
        before = self._clock.now()
        if self.between is not None:
            return
        if not self._device.read_line(self._terminal):
            self.low_at = before
        elif self.low_at is not None:
            self.between = self.low_at, self._clock.now()


def wait_for_trigger(session: Session, *, patient: bool) -> tuple[float, float]:
    """Return the acquisition's time of the trigger, and its uncertainty, in s. An early trigger is not missed."""
    equipment, acquisition, edge = session.equipment, session.acquisition, _Edge(session)
    rig, began = equipment.rig, acquisition.time

    def is_ready() -> bool:
        waited = acquisition.time - began
        return waited >= STILL_TIME and (
            not patient or waited > rig.calm.timeout or water_rms(rig, acquisition) <= rig.calm.level
        )

    try:
        session.wait_for("waiting for calm water", lambda: edge.between is not None or is_ready())
        if edge.between is None:
            motion, deadline = session.plan.motion, acquisition.time + _TIMEOUT
            path = motion.position(np.arange(motion.start, motion.end + _PATH_INTERVAL, _PATH_INTERVAL))
            equipment.bench.operate({"kind": "start_outside", "path": path, "interval": _PATH_INTERVAL})
            while edge.between is None and acquisition.time < deadline:
                session.phase = "waiting for the trigger" + " line to fall" * (edge.low_at is None)
                session.tick(_TICK)
    finally:
        equipment.tasks.close(edge.task)
    if edge.between is None:
        raise GuardError("no trigger came within an hour. Check the wire to the start_trigger line.")
    session.wait_for("starting", lambda: acquisition.time - began > _SHORTEST_ZERO, _TICK)
    low, high = edge.between
    return acquisition.time_at((low + high) / 2), (high - low) / 2
