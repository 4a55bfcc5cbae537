"""How and why a stored run ended, in words."""

from controller.engine.states import Ending, Status
from store.models import Run

_BY_STATUS = {
    Status.COMPLETED: Ending.FINISHED,
    Status.STOPPED: Ending.STOP,
    Status.FAILED: Ending.FAULT,
    Status.INTERRUPTED: Ending.INTERRUPTION,
    Status.CANCELLED: Ending.CANCEL,
}
_WORDS = {
    Ending.FINISHED: "It ran to its end.",
    Ending.STOP: "Stop was pressed, so the rig ramped down.",
    Ending.HALT: "Halt was pressed, so the rig braked and stayed latched until a reset.",
    Ending.EMERGENCY_STOP: "The emergency stop opened, and took the drives' torque away.",
    Ending.FAULT: "It failed.",
    Ending.INTERRUPTION: "It was interrupted.",
    Ending.CANCEL: "It was cancelled before its turn came.",
}


def ending_of(run: Run) -> tuple[Ending, str] | None:
    """Return how a run ended and a sentence or two on why, unless it is still to end."""
    if (plain := _BY_STATUS.get(Status(run.status))) is None:
        return None
    if run.role == "import":
        return plain, "It was imported from a file."
    how = Ending(run.ending) if run.ending else plain
    words = (
        "Stop or Halt was pressed; which of them was not kept."
        if how is Ending.STOP and not run.ending
        else _WORDS[how]
    )
    if how is Ending.FAULT and run.error:
        return how, f"It failed: {run.error}"
    return how, " ".join(filter(None, [words, None if how is Ending.EMERGENCY_STOP else run.error]))
