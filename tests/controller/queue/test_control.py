"""The service's stop, halt, reset and pause, against an engine that a test speaks for."""

from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import pytest

from controller.engine.messages import (
    Answer,
    ControlRequest,
    Finished,
    Inject,
    Job,
    Progress,
    Prompt,
    Refusal,
    Setup,
    State,
)
from controller.engine.states import RigState, Status
from controller.queue import control as module
from controller.queue.errors import ConflictError
from controller.rig.paddle_file import PaddleFacts
from daq.errors import InputError
from tests.safety.virtual_time import Scheduler

SETUP = Setup("rig", None, "simulated", 1.0, Path("lock"), paddle=PaddleFacts(0.004))
JOB = Job(SimpleNamespace(run=7), None, None, Path("journal"))
PROGRESS = Progress(7, "scanning", 0.5, 3.0, 1.0, 2.0)
DIED = "The engine's process ended unexpectedly. Reset to start it again."


class Rig:
    def __init__(self, monkeypatch):
        self.scheduler, self.setups, self.sent = Scheduler(), [], []
        monkeypatch.setattr(module, "threading", self.scheduler.modules()["threading"])
        monkeypatch.setattr(module, "EngineProcess", self._engine)
        self.control = module.Control(SETUP)

    def _engine(self, setup, receive):
        self.setups.append(setup)
        self._receive = receive
        return SimpleNamespace(send=self.sent.append, close=lambda: self.sent.append("closed"))

    def says(self, *messages):
        for message in messages:
            self._receive(message)
        self.scheduler.run_ready()

    def asks(self, call):
        """Return a list that gets the call's result, or the text of its refusal."""
        outcome = []

        def make():
            try:
                outcome.append(call())
            except ConflictError as error:
                outcome.append(str(error))

        self.scheduler.spawn(make)
        self.scheduler.run_ready()
        return outcome

    def waits(self, seconds):
        self.scheduler.now += seconds
        self.scheduler.run_ready()

    def runs(self, experiment=None):
        return self.asks(lambda: self.control.perform(JOB, experiment))

    def shows(self, *keys):
        return tuple(getattr(self.control.snapshot, key) for key in keys)


@pytest.fixture
def starting(monkeypatch):
    made = Rig(monkeypatch)
    yield made
    made.scheduler.close()


@pytest.fixture
def rig(starting):
    starting.says(State(RigState.IDLE, None, {"card": "a card"}, 0, {"paddle": 0.1}, PaddleFacts(0.005)))
    return starting


def test_nothing_starts_until_the_engine_has_connected(starting):
    waiting = starting.asks(starting.control.wait_until_started)
    assert (starting.setups, starting.shows("paddle"), starting.control.may_start(None)) == (
        [SETUP],
        (PaddleFacts(0.004),),
        False,
    )
    starting.waits(89)
    assert waiting == []
    starting.waits(1)
    assert (waiting, starting.control.refusal) == ([None], None)


def test_an_engine_that_cannot_start_leaves_the_rig_in_fault_with_its_cause(starting):
    starting.says(Refusal("no bench"))
    assert (starting.shows("state", "reason"), starting.control.refusal) == (("fault", "no bench"), "no bench")
    starting.says(None)
    assert (starting.shows("state", "reason"), len(starting.setups)) == (("fault", "no bench"), 1)


def test_a_run_is_handed_over_followed_and_waited_for(rig):
    assert rig.shows("devices", "positions", "paddle") == ((("card", "a card"),), {"paddle": 0.1}, PaddleFacts(0.005))
    told = []
    rig.control.listeners += [lambda *_: (_ for _ in ()).throw(RuntimeError), lambda *news: told.append(news)]
    done = rig.runs()
    assert (rig.sent, rig.shows("state", "run"), rig.control.may_start(None), told[0][1]) == (
        [JOB],
        ("running", 7),
        False,
        [],
    )
    rig.says(progress := replace(PROGRESS, samples=[{"a": 1}], buffers={"b": {}}, paddle=PaddleFacts(0.006)))
    assert rig.shows("progress", "buffers", "paddle") == (replace(progress, samples=[]), {"b": {}}, PaddleFacts(0.006))
    assert (told[-1], done) == ((rig.control.snapshot, [{"a": 1}]), [])
    rig.says(State(RigState.IDLE), Finished(7, Status.COMPLETED))
    assert (done, rig.shows("run", "progress", "paused")) == ([Finished(7, Status.COMPLETED)], (None, None, None))
    assert rig.runs() == []


@pytest.mark.parametrize("status", [Status.FAILED, Status.INTERRUPTED])
@pytest.mark.parametrize("paused", [None, "restart"])
def test_a_run_that_fails_pauses_the_queue_for_every_experiment(rig, status, paused):
    if paused:
        rig.control.pause(paused)
        rig.control.resume(0, experiment=3)
    rig.runs(3)
    rig.says(State(RigState.IDLE), Finished(7, status))
    assert rig.shows("paused", "only") == (paused or "failure", None)


@pytest.mark.parametrize("order", ["stop", "halt"])
def test_an_order_reaches_the_engine_pauses_the_queue_and_is_counted(rig, order):
    rig.control.pause("restart")
    rig.control.resume(0, experiment=3)
    rig.runs(3)
    getattr(rig.control, order)()
    assert rig.sent == [JOB, ControlRequest(order)]
    assert rig.shows("state", "reason", "paused", "only", "stops") == ("stopping", None, order, None, 1)


def test_at_rest_a_stop_leaves_the_rig_idle_and_a_halt_latches_it(rig):
    rig.control.stop()
    assert rig.shows("state") == ("idle",)
    rig.control.halt()
    assert rig.shows("state", "reason", "stops") == ("halted", "Halt was pressed.", 2)
    assert rig.asks(lambda: rig.control.resume(2)) == [
        "Reset the rig first. It is in the state 'halted': Halt was pressed."
    ]


def test_a_stop_between_a_runs_trials_ends_them_all_even_after_a_resume(rig):
    with rig.control.occupied():
        assert (rig.control.may_go_on(None), rig.shows("busy")) == (True, (True,))
        rig.control.stop()
        rig.control.resume(1)
        assert (rig.runs(), rig.sent) == ([Finished(7, Status.STOPPED, ending="stop")], [ControlRequest("stop")])
    with rig.control.occupied():
        assert rig.control.may_go_on(None)
    assert rig.shows("busy") == (False,)


def test_a_pause_on_request_lets_a_runs_trials_go_on_and_no_other_pause_does(rig):
    rig.control.pause("request")
    assert (rig.control.may_start(None), rig.control.may_go_on(None)) == (False, True)
    rig.runs()
    assert not rig.control.may_go_on(None)
    rig.says(State(RigState.IDLE), Finished(7, Status.COMPLETED))
    rig.control.resume(0)
    rig.control.pause("change", "look first")
    rig.control.pause("request")
    assert (rig.control.may_go_on(None), rig.shows("paused", "notice")) == (False, ("change", "look first"))
    rig.control.resume(0)
    assert rig.shows("paused", "notice") == (None, None)


def test_one_experiment_may_be_released_from_a_pause(rig):
    rig.control.resume(0, experiment=3)
    assert rig.shows("only") == (None,)
    rig.control.pause("restart")
    rig.control.resume(0, experiment=3)
    assert [rig.control.may_start(number) for number in (3, 4, None)] == [True, False, False]
    rig.control.pause("request")
    assert [rig.control.may_start(number) for number in (3, None)] == [False, False]
    rig.control.resume(0, experiment=3)
    rig.control.resume(0)
    assert rig.shows("paused", "only") == (None, None)


@pytest.mark.parametrize("name", ["resume", "reset"])
def test_a_request_that_knew_of_fewer_stops_is_refused(rig, name):
    rig.control.stop()
    said = f"Stop or Halt came after this {name} was sent, and stands. Check the tank first."
    assert rig.asks(lambda: getattr(rig.control, name)(0)) == [said]
    assert (rig.sent, rig.shows("paused")) == ([ControlRequest("stop")], ("stop",))


@pytest.mark.parametrize("state", [RigState.HALTED, RigState.FAULT])
def test_a_latched_state_holds_the_queue_until_a_reset_that_the_engine_has_dealt_with(rig, state):
    rig.says(State(state, "a cause"))
    assert (rig.shows("state", "reason", "paused"), rig.control.may_start(None)) == (
        (state, "a cause", "failure"),
        False,
    )
    assert rig.asks(lambda: rig.control.resume(0))[0].startswith("Reset the rig first")
    refused = rig.asks(lambda: rig.control.reset(0))
    assert (rig.sent, rig.shows("state", "reason")) == ([ControlRequest("reset")], ("starting", None))
    rig.says(State(state, "still so", resets=1))
    granted = rig.asks(lambda: rig.control.reset(0))
    rig.says(State(RigState.IDLE, resets=1))
    assert (refused, granted) == (["The rig cannot be reset: still so"], [])
    rig.says(State(RigState.IDLE, resets=2))
    assert (granted, rig.shows("state", "paused")) == ([None], ("idle", "failure"))


def test_a_reset_is_refused_in_a_run_and_waits_a_while_for_one_that_is_stopping(rig):
    rig.runs()
    said = ["A run is under way. Stop it before a reset."]
    assert rig.asks(lambda: rig.control.reset(0)) == said
    rig.control.halt()
    waiting = rig.asks(lambda: rig.control.reset(1))
    rig.waits(14.9)
    assert waiting == []
    rig.waits(0.1)
    rig.asks(lambda: rig.control.reset(1))
    rig.says(State(RigState.HALTED))
    assert (waiting, rig.sent[-1]) == (said, ControlRequest("reset"))


def test_an_engine_that_dies_in_a_run_is_followed_by_one_that_starts_in_fault(rig):
    rig.asks(lambda: rig.control.reset(0))
    rig.says(State(RigState.IDLE, resets=1, paddle=PaddleFacts(0.007), positions={"paddle": 0}))
    done = rig.runs()
    rig.says(None)
    assert (done, rig.setups[1:]) == (
        [Finished(7, Status.INTERRUPTED, DIED)],
        [replace(SETUP, paddle=PaddleFacts(0.007), fault=DIED)],
    )
    assert rig.shows("state", "reason", "paused", "positions") == ("fault", DIED, "failure", {})
    rig.says(State(RigState.FAULT, DIED, {"card": "again"}))
    rig.asks(lambda: rig.control.reset(0))
    assert (rig.shows("devices"), rig.sent[-1], len(rig.setups)) == (
        ((("card", "again"),),),
        ControlRequest("reset"),
        2,
    )


def test_an_engine_that_dies_at_rest_is_started_again_only_by_a_reset(rig):
    rig.control.pause("restart")
    rig.control.resume(0, experiment=3)
    rig.says(None)
    assert (rig.shows("state", "paused", "only"), len(rig.setups)) == (("fault", "failure", None), 1)
    granted = rig.asks(lambda: rig.control.reset(0))
    rig.says(State(RigState.IDLE))
    assert (granted, rig.sent, rig.setups[1].fault) == ([None], [], None)


def test_closing_starts_neither_a_run_nor_another_engine(rig):
    rig.control.pause("request")
    done = rig.runs()
    rig.control.close()
    rig.says(State(RigState.IDLE))
    assert not rig.control.may_go_on(None)
    rig.control.resume(0)
    assert not rig.control.may_start(None)
    rig.says(None)
    assert (rig.sent[-1], done[0].status, len(rig.setups)) == ("closed", Status.INTERRUPTED, 1)


def test_only_the_prompt_that_waits_can_be_answered_and_only_once(rig):
    def answer(number, value=None):
        return rig.asks(lambda: rig.control.answer(number, value))

    assert answer(4) == ["Prompt 4 is not waiting for an answer."]
    rig.says(replace(PROGRESS, prompt=Prompt(4, "Measure.", "m", needs_value=True)))
    with pytest.raises(InputError) as refused:
        rig.control.answer(4, None)
    assert (refused.value.message, refused.value.where) == (
        "this prompt needs the value that you measured.",
        ("value",),
    )
    assert (answer(3, 0.1) != [None], answer(4, 0.1), answer(4, 0.1) != [None]) == (True, [None], True)
    assert rig.shows("progress") == (PROGRESS,)
    rig.says(replace(PROGRESS, prompt=Prompt(5, "Fit.")))
    answer(5)
    rig.control.inject({"kind": "clear"})
    assert rig.sent == [Answer(4, 0.1), Answer(5, None), Inject({"kind": "clear"})]
