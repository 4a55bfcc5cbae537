"""The way to NI's driver, local or remote, and its errors in a technician's words."""

import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any, NamedTuple
from urllib.parse import urlsplit

import grpc
import nidaqmx
import nidaqmx.system
from nidaqmx.errors import DaqError, DaqNotFoundError, DaqNotSupportedError, Error, RpcError

from drivers.capabilities import DeviceError

DEADLINE = 1.5
"""NI's client sets none, and would wait for ever on a stuck server."""
_SLOW_DEADLINE = 12.0
_SLOW_CALLS = re.compile(r"/(Create|Cfg|Start|Perform|TaskControl|GetDevice|GetTiming)")
_GRPC_PORT = 31763

_OVERRUN = "its input buffer overran, and samples were lost. Lower the rate, or free the computer"
_UNDERFLOW = "the command ran out (underflow), and the output stopped where it was. Raise the wavemaker's write_ahead"
_CAUSES = {
    -200279: _OVERRUN,
    -200361: _OVERRUN,
    -200290: _UNDERFLOW,
    -200621: _UNDERFLOW,
    -200016: _UNDERFLOW,
    -200018: _UNDERFLOW,
    -200284: "a read timed out. Check the trigger and the clock",
    -200292: "a write found no room in time",
    -200561: "the command is outside the output's range. Check output_range",
    -200077: "it refused a setting. Check the rate, each range, and output_range",
    -50103: "another program holds it. Close NI MAX's test panels and any other acquisition",
    -200170: "it has no such channel. Check the terminal's name",
    -200220: "there is no device of that name. NI MAX lists the names",
}


class _Call(NamedTuple):
    method: str
    timeout: float
    metadata: Any
    credentials: Any = None
    wait_for_ready: Any = None
    compression: Any = None


class _Deadlines(grpc.UnaryUnaryClientInterceptor):  # type: ignore[misc]
    def intercept_unary_unary(self, continuation: Any, details: Any, request: Any) -> Any:
        timeout = _SLOW_DEADLINE if _SLOW_CALLS.search(details.method) else DEADLINE
        return continuation(_Call(details.method, timeout, details.metadata), request)


@contextmanager
def explained() -> Iterator[None]:
    """Turn any of NI's errors into DeviceError. Not all of them are DaqError."""
    try:
        yield
    except (DaqNotFoundError, DaqNotSupportedError):
        raise DeviceError(
            "the NI-DAQmx driver is not installed on this computer. Install it from ni.com, or reach a computer "
            "that has it with an address like grpc://host:31763/Dev1."
        ) from None
    except RpcError as error:
        late = error.rpc_code == grpc.StatusCode.DEADLINE_EXCEEDED
        cause = "no reply came in time" if late else f"the link to its gRPC server is lost ({error.description})"
        raise DeviceError(f"{cause}. Check the cable, and that NI's device server runs.") from None
    except DaqError as error:
        said = str(error).strip().splitlines()[0]
        cause = _CAUSES.get(error.error_code, "")
        written = getattr(error, "samps_per_chan_written", 0)
        taken = f" It took {written} samples of the write." if written else ""
        raise DeviceError(f"{f'{cause}. ' if cause else ''}NI error {error.error_code}: {said}{taken}") from None
    except Error as error:
        raise DeviceError(str(error)) from None


class Session:
    """Makes tasks on one device. The address is its name, or `grpc://host:port/name`."""

    def __init__(self, address: str) -> None:
        self.device = address
        self._channel: Any = None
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
        """Return a new task. A gRPC server keeps the tasks of a client that died, so any namesake is cleared first."""
        name = self._name(purpose)
        if self._channel is not None:
            nidaqmx.Task(name, grpc_options=self._options(name)).close()
        return nidaqmx.Task(name, grpc_options=self._options(name))

    def watchdog(self, timeout: float) -> Any:
        """Return a new watchdog task."""
        name = self._name("watchdog")
        if self._channel is not None:
            nidaqmx.system.WatchdogTask(self.device, name, timeout, self._options(name)).close()
        return nidaqmx.system.WatchdogTask(self.device, name, timeout, self._options(name))

    def close(self) -> None:
        """Close the link."""
        if self._channel is not None:
            self._channel.close()

    def _name(self, purpose: str) -> str:
        return re.sub(r"\W", "_", f"flumelab {self.device} {purpose}")

    def _options(self, name: str) -> Any:
        return None if self._channel is None else nidaqmx.GrpcSessionOptions(self._channel, name)


def release(task: Any) -> None:
    """Stop and clear a task. An underflow or overrun may surface from the stop, and must not keep it alive."""
    if task._handle is None:
        return
    with explained():
        try:
            with suppress(DaqError):
                task.stop()
        finally:
            try:
                task.close()
            finally:
                task._handle = None  # or its finaliser would warn of a task that no link can reach


@contextmanager
def preparing(task: Any) -> Iterator[Any]:
    """Clear a task whose set-up fails, so that it holds no resource."""
    try:
        yield task
    except BaseException:
        with suppress(DeviceError):
            release(task)
        raise
