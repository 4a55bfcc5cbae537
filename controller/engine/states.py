"""The states of a run and of the rig, and the only ways between them."""

from enum import StrEnum


class Status(StrEnum):
    """Where a run stands."""

    QUEUED = "queued"
    RUNNING = "running"
    COMPLETED = "completed"
    STOPPED = "stopped"
    FAILED = "failed"
    INTERRUPTED = "interrupted"
    CANCELLED = "cancelled"


TRANSITIONS: dict[Status, frozenset[Status]] = {
    Status.QUEUED: frozenset({Status.RUNNING, Status.CANCELLED}),
    Status.RUNNING: frozenset({Status.COMPLETED, Status.STOPPED, Status.FAILED, Status.INTERRUPTED}),
    Status.COMPLETED: frozenset(),
    Status.STOPPED: frozenset(),
    Status.FAILED: frozenset(),
    Status.INTERRUPTED: frozenset(),
    Status.CANCELLED: frozenset(),
}


def leading_to(status: Status) -> list[str]:
    """Return the states from which a run may enter one."""
    return [earlier.value for earlier, later in TRANSITIONS.items() if status in later]


class Ending(StrEnum):
    """How a run came to its end. Its status alone does not tell a Stop from a Halt."""

    FINISHED = "finished"
    STOP = "stop"
    HALT = "halt"
    EMERGENCY_STOP = "emergency stop"
    FAULT = "fault"
    INTERRUPTION = "interruption"
    CANCEL = "cancel"


class RigState(StrEnum):
    """What the rig is doing. Halted and fault are latched until a reset."""

    STARTING = "starting"
    IDLE = "idle"
    RUNNING = "running"
    STOPPING = "stopping"
    HALTED = "halted"
    FAULT = "fault"
