"""The thread that works through the queue."""

import logging
import threading
from collections.abc import Callable
from functools import partial
from typing import TypeVar

from controller.engine.states import RigState, Status, leading_to
from controller.queue.control import Control
from controller.queue.executor import RunExecutor
from controller.queue.finishing import finish
from controller.queue.replanning import changes_since_queued, replan_queue
from controller.rig.context import Context
from controller.rig.in_use import RigInUse
from controller.rig.paddle_file import PaddleFacts, PaddleFile
from store.database import StoreError
from store.models import Run, now
from store.runs import Search
from store.store import Store

T = TypeVar("T")

_RETRY_INTERVAL = 1.0
_log = logging.getLogger(__name__)


class Runner:
    """Takes one run at a time from the queue to its stored results."""

    def __init__(
        self,
        store: Store,
        control: Control,
        context: Callable[[], Context],
        paddle_file: PaddleFile,
        *,
        rig: RigInUse,
        mode: str,
    ) -> None:
        self.trouble: str | None = None
        """Why the database is holding the queue up, while it is."""
        self._store, self._control, self._context = store, control, context
        self._in_use, self._rig, self._mode, self._paddle_file = rig, rig.file.rig.name, mode, paddle_file
        self._closing = threading.Event()
        self._look_again = threading.Event()
        control.listeners.append(lambda snapshot, samples: self._look_again.set())
        self._thread = threading.Thread(target=self._work, name="runner", daemon=True)
        self._thread.start()

    def close(self) -> None:
        """Ramp down any run, store it, and end."""
        self._closing.set()
        self._control.close()
        self._thread.join()

    def _work(self) -> None:
        while not self._closing.is_set():
            self._look_again.clear()
            try:
                run = self.retry_until_database_returns(self._next)
                if run is None:
                    self._look_again.wait(5.0)
                else:
                    self._take(run)
            except StoreError:
                return  # closing; the next start finishes what is left
            except Exception:
                _log.exception("the queue met an unexpected error, and is paused")
                self._control.pause("failure")

    def _next(self) -> Run | None:
        snapshot = self._control.snapshot
        if snapshot.state is not RigState.IDLE or (snapshot.paused and snapshot.only is None):
            return None
        waiting = self._store.runs.queue(self._rig, self._mode, experiment=snapshot.only, limit=1)
        return waiting[0] if waiting and self._control.may_start(waiting[0].experiment_id) else None

    def _begin(self, run: Run) -> bool:
        """Mark a run as running, unless it has just been cancelled, or its set-up has changed."""
        if changes_since_queued(run, context := self._context()):
            notice = replan_queue(self._store, context, self._store.runs.queue(self._rig, self._mode))
            self._control.pause("change", notice)
            return False
        return self._control.may_start(run.experiment_id) and self._store.runs.change(
            run.id, only_from=leading_to(Status.RUNNING), status=Status.RUNNING, started=now()
        )

    def _take(self, run: Run) -> None:
        retry = self.retry_until_database_returns
        try:
            with self._control.occupied():
                if not retry(partial(self._begin, run)):
                    return
                self._paddle_file.keep(PaddleFacts(self._control.snapshot.paddle.offset))  # should the service die
                RunExecutor(run, self._store, self._control, self._in_use, retry).execute(self._context)
        except StoreError:
            raise
        except Exception as error:
            self._control.pause("failure")
            _log.exception("run %d met an unexpected error", run.id)
            cause = f"Unexpected {type(error).__name__}: {error}"
            for left in retry(partial(self._store.runs.find, Search(status=Status.RUNNING))):
                retry(partial(finish, self._store, left.id, Status.FAILED, cause))
        self._paddle_file.keep(self._control.snapshot.paddle)
        self._control.notify()

    def retry_until_database_returns(self, step: Callable[[], T]) -> T:
        """Take a step that needs the database, waiting for it for as long as the service lives."""
        while True:
            try:
                result = step()
            except StoreError as error:
                if self.trouble is None:
                    _log.warning("%s Waiting for it.", error)
                self.trouble = str(error)
                if self._closing.wait(_RETRY_INTERVAL):
                    raise
            else:
                self.trouble = None
                return result
