"""One run from its job to its outcome."""

import logging
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

from controller.engine.messages import Job, Progress
from controller.engine.rack import Rack
from controller.engine.safety.latch import GuardError, Requests, StoppedError
from controller.engine.session import Session
from controller.engine.verbs import RunVerbs
from controller.planning import plan_run
from controller.procedures import procedures
from controller.rig.wiring import inputs_by_device
from controller.states import RigState, Status
from daq.errors import InputError
from drivers.capabilities import BridgeAmplifier, ShuntCalibrator

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Outcome:
    """How a run ended, and the state in which it leaves the rig."""

    status: Status
    error: str | None = None
    state: RigState = RigState.IDLE


def execute(job: Job, rack: Rack, requests: Requests, report: Callable[[Progress], None]) -> Outcome:
    """Do a run. Whatever goes wrong, the rig is brought to rest and the journal is closed."""
    try:
        plan = plan_run(job.spec, job.context)
        rack.connect()
        rack.check()
        if requests.stop.is_set() or requests.halt.is_set():
            return Outcome(Status.STOPPED)
        shunt_factors = _balance_bridges(rack, plan.balanced)
        session = Session(job, plan, rack, requests, report)
    except GuardError as error:
        return Outcome(Status.FAILED, str(error), RigState.HALTED if error.halt else RigState.FAULT)
    except InputError as error:
        return Outcome(Status.FAILED, error.message)
    except OSError as error:
        return Outcome(Status.FAILED, f"the journal cannot be written: {error.strerror}.")

    finished = _perform(session, shunt_factors)
    try:
        session.wind_down()
    finally:
        failures = session.close()
    outcome = _judge(session, finished, failures)
    rack.bench.operate({"kind": "tidy"})
    with suppress(OSError):  # a journal that cannot be written has failed the run already
        session.journal.note("outcome", status=outcome.status, error=outcome.error)
    with suppress(OSError):
        session.journal.close()
    return outcome


def _perform(session: Session, shunt_factors: dict[str, float]) -> bool:
    job = session.job
    try:
        session.begin()
        procedures()[job.spec.procedure].perform(RunVerbs(session, shunt_factors), job.spec, session.plan)
    except StoppedError:
        return False
    except GuardError as problem:
        session.note_problem(problem)
    except InputError as error:
        session.note_problem(GuardError(error.message))
    except OSError as error:
        session.note_problem(GuardError(f"the journal cannot be written: {error.strerror}."))
    except Exception as error:
        _log.exception("run %d met an unexpected error", job.run)
        session.note_problem(GuardError(f"unexpected error in the engine: {type(error).__name__}: {error}"))
    return not session.problems


def _judge(session: Session, finished: bool, failures: list[str]) -> Outcome:
    causes = [str(problem) for problem in session.problems]
    causes += [f"Clean-up failed: {failure}" for failure in failures if failure not in causes]
    state = RigState.FAULT if failures else RigState.HALTED if session.must_halt else RigState.IDLE
    if causes:
        return Outcome(Status.FAILED, "\n".join(causes), state)
    if finished:
        return Outcome(Status.COMPLETED, state=state)
    if session.requests.orphaned.is_set():
        return Outcome(Status.INTERRUPTED, "The service went away during the run, so the engine ramped down.", state)
    return Outcome(Status.STOPPED, state=state)


def _balance_bridges(rack: Rack, channels: tuple[str, ...]) -> dict[str, float]:
    """Null bridges, and step them with the device's own shunt. A device does these only before it samples."""
    factors = {}
    for name, inputs in inputs_by_device(rack.layout).items():
        device = rack.devices[name]
        for channel, bridge in inputs.items():
            if channel in channels and bridge.signal == "V/V":
                if isinstance(device, BridgeAmplifier):
                    rack.calls.make(name, partial(device.null_bridge, bridge))
                if isinstance(device, ShuntCalibrator):
                    factors[channel] = rack.calls.make(name, partial(device.shunt_factor, bridge))
    return factors
