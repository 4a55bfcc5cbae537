"""The session with NI's driver, local or over gRPC, which creates and clears tasks."""

import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any
from urllib.parse import urlsplit

import grpc
import nidaqmx
import nidaqmx.system
from nidaqmx.errors import Error

from drivers.capabilities import DeviceError
from drivers.daqmx.errors import LinkError, StatusError, translate_errors

DEADLINE = 1.5
"""NI's client sets none, and would wait for ever on a stuck server."""
_SLOW_DEADLINE = 12.0
_SLOW_CALLS = re.compile(r"/(Create|Cfg|Start|Perform|TaskControl|ResetDevice|GetDevice|GetTiming)")
_GRPC_PORT = 31763
_NO_SUCH_TASK = -200088


class _Deadlines(grpc.UnaryUnaryClientInterceptor):  # type: ignore[misc]
    def intercept_unary_unary(self, continuation: Any, details: Any, request: Any) -> Any:
        timeout = _SLOW_DEADLINE if _SLOW_CALLS.search(details.method) else DEADLINE
        outcome = continuation(details._replace(timeout=timeout), request)
        if isinstance(outcome.exception(), ValueError):
            raise LinkError("the connection has been closed.")
        return outcome


class Session:
    """Makes tasks on one device. The address is its name, or `grpc://host:port/name`."""

    def __init__(self, address: str) -> None:
        self.device = address
        self._channel: Any = None
        self._tasks: dict[str, Any] = {}
        """The newest task for each purpose."""
        if address.startswith("grpc://"):
            try:
                url = urlsplit(address)
                target = url.netloc if url.port else f"{url.netloc}:{_GRPC_PORT}"
            except ValueError as error:
                raise DeviceError(f"'{address}' is not an address like grpc://host:31763/Dev1: {error}.") from None
            self.device = url.path.strip("/")
            options = [
                ("grpc.max_receive_message_length", -1),
                ("grpc.enable_http_proxy", 0),
                ("grpc.use_local_subchannel_pool", 1),
                ("grpc.initial_reconnect_backoff_ms", 100),  # a stop that is repeated must get through soon
                ("grpc.max_reconnect_backoff_ms", 200),
            ]
            self._channel = grpc.intercept_channel(grpc.insecure_channel(target, options), _Deadlines())

    def path(self, terminal: str) -> str:
        """Return a terminal's full name. One that names its own module keeps it."""
        return terminal if re.match(r"(?!port\d+/)[\w-]+/", terminal) else f"{self.device}/{terminal}"

    def describe(self, name: str) -> Any:
        """Return NI's object for a device or a module."""
        remote = self._options("")
        return (nidaqmx.system.System.remote(remote) if remote else nidaqmx.system.System.local()).devices[name]

    def task(self, purpose: str) -> Any:
        """Return a new task, in the place of any earlier one for the same purpose."""
        name = self._free_name(purpose)
        self._tasks[purpose] = nidaqmx.Task(name, grpc_options=self._options(name))
        return self._tasks[purpose]

    def watchdog(self, device: str, timeout: float) -> Any:
        """Return a new watchdog task."""
        name = self._free_name("watchdog")
        self._tasks["watchdog"] = task = nidaqmx.system.WatchdogTask(device, name, timeout, self._options(name))
        task._close_on_exit = False  # or its finaliser would warn of one that is left to expire
        return task

    def clear_leftover(self, purpose: str) -> None:
        """Clear a task that another client left: a gRPC server keeps those of a client that died."""
        if self._channel is not None and getattr(self._tasks.get(purpose), "_handle", None) is None:
            name = self._name(purpose)
            nidaqmx.Task(name, grpc_options=self._options(name)).close()

    def abandon(self, task: Any) -> None:
        """Leave a task running when the session closes."""
        self._tasks = {purpose: one for purpose, one in self._tasks.items() if one is not task}

    def close(self) -> None:
        """Clear every task, and close the link. What a failed link leaves is cleared by the next session."""
        tasks, self._tasks = self._tasks, {}
        try:
            for task in reversed(tasks.values()):
                with suppress(StatusError):
                    release(task)
        finally:
            if self._channel is not None:
                self._channel.close()

    def _free_name(self, purpose: str) -> str:
        # A server knows tasks by name, so an old one that was closed later would take its successor with it.
        if purpose in self._tasks:
            release(self._tasks[purpose])
        self.clear_leftover(purpose)
        return self._name(purpose)

    def _name(self, purpose: str) -> str:
        return re.sub(r"\W", "_", f"flumelab {self.device} {purpose}")

    def _options(self, name: str) -> Any:
        return None if self._channel is None else nidaqmx.GrpcSessionOptions(self._channel, name)


def release(task: Any) -> None:
    """Stop and clear a task. If this fails it may be repeated, and once it has succeeded it does nothing."""
    if (handle := task._handle) is None:
        return
    try:
        with translate_errors():
            with suppress(Error):  # an underflow or overrun may surface here, and clearing stops the task too
                task._interpreter.stop_task(handle)
            task._interpreter.clear_task(handle)
    except StatusError as error:
        if error.code != _NO_SUCH_TASK:  # which an attempt whose reply was lost has cleared
            raise
    task._handle = None


@contextmanager
def released_on_error(task: Any) -> Iterator[Any]:
    """Clear a task whose set-up fails, so that it holds no resource."""
    try:
        yield task
    except BaseException:
        with suppress(DeviceError):
            release(task)
        raise
