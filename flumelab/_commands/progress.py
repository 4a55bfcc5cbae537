"""Following an experiment in the terminal: its progress, the operator's prompts, and Ctrl-C."""

import queue
import signal
import sys
import threading
import time
from contextlib import suppress
from typing import Any

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

from flumelab._connection import Connection, RefusedError
from flumelab._models import CUT_SHORT

_POLL = 0.15


def follow(service: Connection, number: int, *, own: bool) -> dict[str, Any]:
    """Wait for an experiment to end, and return it. Ctrl-C stops the paddle and cancels what is left."""
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    display = _ProgressDisplay(service, number, own)
    try:
        display.wait()
    except KeyboardInterrupt:
        display.stop_and_cancel()
    experiment: dict[str, Any] = service.get(f"/experiments/{number}")
    return experiment


class _ProgressDisplay:
    def __init__(self, service: Connection, number: int, own: bool) -> None:
        self._service, self._number, self._own = service, number, own
        self._console = Console(stderr=True, markup=False, highlight=False, soft_wrap=True)
        self._printed: set[object] = set()
        self._typed: queue.SimpleQueue[str] | None = None

    def wait(self) -> None:
        columns = TextColumn("{task.description}", markup=False), BarColumn(), TaskProgressColumn(), TimeElapsedColumn()
        with Progress(*columns, console=self._console, transient=True, redirect_stdout=False) as bars:
            whole, current = bars.add_task("runs"), bars.add_task("starting", total=1)
            self._resume_after_restart()
            while True:
                rig, counts = self._service.get("/state"), self._counts()
                total, left = sum(counts.values()), counts.get("queued", 0) + counts.get("running", 0)
                if left == 0:
                    return
                is_running = bool(counts.get("running"))
                progress = rig["progress"] or {"phase": "storing" if is_running else "waiting", "fraction": 0}
                place = f"run {total - left + 1} of {total}"
                bars.update(whole, description=f"{place} ({rig['mode']})", total=total, completed=total - left)
                bars.update(current, description=progress["phase"], completed=progress["fraction"])
                if not self._console.is_terminal:
                    self._print_once(f"{place} ({rig['mode']})")
                if progress.get("prompt"):
                    self._ask(progress["prompt"])
                if rig["paused"] and rig["released"] != self._number and not is_running and self._report_pause(rig):
                    return
                time.sleep(_POLL)

    def stop_and_cancel(self) -> None:
        self._console.print("Stopping: the paddle is ramping down.")
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        if self._own or self._counts().get("running"):
            self._service.post("/stop")
        self._service.post(f"/experiments/{self._number}/cancel")
        while self._counts().get("running"):
            time.sleep(_POLL)

    def _counts(self) -> dict[str, int]:
        counts: dict[str, int] = self._service.get(f"/experiments/{self._number}", runs=False)["counts"]
        return counts

    def _resume_after_restart(self) -> None:
        """Lift the pause of a restart for this experiment alone. A pause that a person made is theirs to lift."""
        rig = self._service.get("/state")
        if rig["paused_by"] == "restart" and rig["state"] == "idle":
            with suppress(RefusedError):  # someone has just pressed Stop
                self._service.post("/queue/resume", experiment=self._number, stops=rig["stops"])

    def _report_pause(self, rig: dict[str, Any]) -> bool:
        """Say why nothing runs, and return whether to give up."""
        reason = rig["reason"] or f"paused by {rig['paused_by']}"
        if self._own:
            self._console.print(f"The rest of the campaign is cancelled: {reason}")
            self._service.post(f"/experiments/{self._number}/cancel")
            return True
        if set(self._counts()) & CUT_SHORT and rig["paused_by"] not in ("request", "restart"):
            self._console.print(f"The rest of the campaign waits in the queue: {reason}")
            return True
        self._print_once(f"The queue is held ({reason}). Waiting for it to be resumed; Ctrl-C cancels.")
        return False

    def _ask(self, prompt: dict[str, Any]) -> None:
        """Take the answer from the keyboard, unless it comes through the console first."""
        if self._typed is None:
            self._typed = queue.SimpleQueue()
            threading.Thread(target=self._read_keyboard, args=(self._typed,), daemon=True).start()
        if prompt["id"] not in self._printed:
            self._printed.add(prompt["id"])
            while sys.stdin.isatty() and not self._typed.empty():  # a stray Enter must not confirm the next step
                self._typed.get()
            other = f", after the real value in {prompt['unit']} if it differs" if prompt["unit"] else ""
            other = f", after the value in {prompt['unit']}" if prompt["needs_value"] else other
            self._console.print(f"{prompt['text']} Then press Enter{other}. (Or answer at {self._service.url}.)")
        if not self._typed.empty():
            try:
                self._service.post(f"/prompts/{prompt['id']}/answer", {"value": self._typed.get().strip() or None})
            except RefusedError as error:
                self._console.print(str(error))

    @staticmethod
    def _read_keyboard(typed: "queue.SimpleQueue[str]") -> None:
        # Unbuffered, so that this thread holds no lock that the interpreter needs when it exits.
        with open(sys.stdin.fileno(), "rb", buffering=0, closefd=False) as keyboard:
            for line in keyboard:
                typed.put(line.decode(errors="replace"))

    def _print_once(self, text: str) -> None:
        if text not in self._printed:
            self._printed.add(text)
            self._console.print(text)
