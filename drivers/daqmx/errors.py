"""Translating NI's errors into DeviceError, with a cause and a remedy."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TypeVar

import grpc
from nidaqmx.errors import DaqError, DaqNotFoundError, DaqNotSupportedError, Error, RpcError

from drivers.capabilities import DeviceError

T = TypeVar("T")

CHASSIS_EXPIRED = -201478
EXPIRED = (-200644, -200678, CHASSIS_EXPIRED)
"""A watchdog was fed too late, a line that it holds was written, or its chassis refuses all work."""

_OVERRUN = "its input buffer overran, and samples were lost. Lower the rate, or free the computer"
_UNDERFLOW = "the command ran out (underflow), and the output stopped where it was. Raise the wavemaker's write_ahead"
_EXPIRY = (
    "its watchdog has expired and taken the enable line low, because the computer or the link stalled. "
    "Reset the rig, or the device in NI MAX if the rig file has no option watchdog"
)
_CAUSES = {
    **dict.fromkeys(EXPIRED, _EXPIRY),
    **dict.fromkeys((-200279, -200361), _OVERRUN),
    **dict.fromkeys((-200290, -200621, -200016, -200018), _UNDERFLOW),
    -200284: "a read timed out. Check the trigger and the clock",
    -200292: "a write found no room in time",
    -200561: "the command is outside the output's range. Check output_range",
    -200077: "it refused a setting. Check the rate, each range, wiring and output_range",
    -50103: "another program holds it. Close NI MAX's test panels and any other acquisition",
    -200170: "it has no such channel. Check the terminal's name",
    -200220: "there is no device of that name. NI MAX lists the names",
    -200662: "it has no watchdog. Remove the option watchdog, or move the enable line to a device that has one",
    -201477: "its watchdog starts only while nothing else runs on the chassis. Close any other program that uses it",
    -201133: "a line cannot be given its direction while others on its module are in use. Close any other program",
}
_NOISE = ("Task Name:", "Status Code:")


class LinkError(DeviceError):
    """No answer came, so the call may or may not have taken effect."""


class StatusError(DeviceError):
    """NI's driver answered with one of its numbered errors."""

    def __init__(self, message: str, code: int = 0) -> None:
        super().__init__(message)
        self.code = code


@contextmanager
def translate_errors() -> Iterator[None]:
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
        raise LinkError(f"{cause}. Check the cable, and that NI's device server runs.") from None
    except DaqError as error:
        raise StatusError(_message(error), error.error_code) from None
    except Error as error:
        raise DeviceError(str(error)) from None


def if_supported(read: Callable[[], T]) -> T | None:
    """Return what `read` returns, or None if this model or this server does not have that property."""
    try:
        return read()
    except DaqError:
        return None
    except RpcError as error:
        if error.rpc_code != grpc.StatusCode.UNIMPLEMENTED:
            raise
        return None


def _message(error: DaqError) -> str:
    """Keep the lines after the first, which is generic: they name the property, the value and the channel."""
    lines = [line.strip() for line in str(error).splitlines()]
    details = [line for line in lines if line and not line.startswith(_NOISE)]
    reported = " ".join(line if line.endswith(".") else f"{line};" for line in details)
    cause = _CAUSES.get(error.error_code, "")
    written = getattr(error, "samps_per_chan_written", 0)
    taken = f" It took {written} samples of the write." if written else ""
    return f"{f'{cause}. ' if cause else ''}NI error {error.error_code}: {reported.rstrip(';.')}.{taken}"
