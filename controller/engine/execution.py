"""One run from its plan to its outcome."""

import logging
from collections.abc import Callable
from functools import partial

from controller.engine.messages import Finished
from controller.engine.preparation import ask_for_depth, prepare
from controller.engine.safety.latch import GuardError, Level, StopLatch, StoppedError
from controller.engine.session import Session
from controller.engine.states import Ending, Status
from controller.engine.verbs import RunVerbs
from controller.rig.wiring import inputs_by_device
from daq.errors import InputError
from drivers.bench import Done
from drivers.capabilities import BridgeAmplifier, ShuntCalibrator

_log = logging.getLogger(__name__)


def execute(session: Session, on_rest: Callable[[list[str]], None]) -> Finished:
    """Do a run, and bring the rig to rest whatever goes wrong.

    `on_rest` is given what could not be seen to be safe, before there is any wait for the disk.
    """
    finished = _perform(session)
    failures = session.wind_down()
    failures += [f"Clean-up failed: {failure}" for failure in session.close()]
    said = session.equipment.bench.operate({"kind": "tidy", "is_nonlinear": session.plan.design.is_nonlinear}) or Done()
    on_rest(failures)
    if said.caveat:
        session.journal.note("warning", text=said.caveat)
    session.journal.flush()
    status, error = _judge(session.equipment.latch, finished, failures)
    if said.failure:
        status, error = Status.FAILED, said.failure
    ending = _ending(session.equipment.latch, status)
    session.journal.note("outcome", status=status, error=error, ending=ending)
    session.journal.close()
    return Finished(session.job.run, status, error, ending)


def _ending(latch: StopLatch, status: Status) -> Ending | None:
    if status is Status.STOPPED:
        return Ending.HALT if latch.level >= Level.HALT else Ending.STOP
    return Ending.EMERGENCY_STOP if status is Status.FAILED and latch.level is Level.EMERGENCY else None


def _perform(session: Session) -> bool:
    job, latch = session.job, session.equipment.latch
    try:
        session.tick(0.0)
        if job.asks_depth is not None:
            ask_for_depth(session, job.asks_depth)
            return True
        shunt_factors = _balance_bridges(session)
        prepare(session)
        job.spec.perform(RunVerbs(session, shunt_factors), job.plan)
        session.end_pulses(wait=True)
    except StoppedError:
        pass
    except GuardError as problem:
        latch.trip(problem)
    except InputError as error:
        latch.trip(GuardError(error.message))
    except Exception as error:
        latch.trip(GuardError(f"unexpected error in the engine: {type(error).__name__}: {error}"))
        _log.exception("run %d met an unexpected error", job.run)
    else:
        return True
    return False


def _judge(latch: StopLatch, finished: bool, failures: list[str]) -> tuple[Status, str | None]:
    if causes := [*map(str, latch.problems), *failures]:
        return Status.FAILED, "\n".join(causes)
    if finished:
        return Status.COMPLETED, None
    if latch.is_orphaned:
        return Status.INTERRUPTED, "The service went away during the run, so the engine ramped down."
    return Status.STOPPED, None


def _balance_bridges(session: Session) -> dict[str, float]:
    """Null bridges, and step them with the device's own shunt. A device does these only before it samples."""
    equipment, factors = session.equipment, {}
    for name, inputs in inputs_by_device(equipment.rig).items():
        device = equipment.devices[name]
        for channel, bridge in inputs.items():
            if channel in session.plan.balanced and bridge.signal == "V/V":
                if isinstance(device, BridgeAmplifier):
                    equipment.calls.make(name, partial(device.null_bridge, bridge))
                if isinstance(device, ShuntCalibrator):
                    factors[channel] = equipment.calls.make(name, partial(device.shunt_factor, bridge))
    return factors
