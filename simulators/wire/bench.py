"""The bench of `--mode wire`: the hardware's bench, pointed at simulators in a process of their own."""

import pickle
import re
import threading
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from daq.errors import InputError
from daq.processes import start_module
from daq.readers.document import Document
from daq.rig.rig import Rig
from daq.schema import parse
from drivers.bench import Done, HardwareBench
from drivers.capabilities import DeviceError

_ON_LOOPBACK = re.compile(r"(\w+://|TCPIP::)127\.0\.0\.1:")


def at_addresses(rig: Rig, addresses: Mapping[str, str]) -> Rig:
    """Return a rig whose devices are at other addresses."""
    devices = {name: one.model_copy(update={"address": addresses[name]}) for name, one in rig.devices.items()}
    return rig.model_copy(update={"devices": devices})


class AttachedBench(HardwareBench):
    """The simulators that `flumelab simulate` is serving on this machine's loopback."""

    def __init__(self, rig: Rig, served: Path) -> None:
        devices = parse(Rig, Document.read(served).data).devices
        addresses = {name: one.address for name, one in devices.items() if _ON_LOOPBACK.match(one.address)}
        if lacking := [name for name in rig.devices if name not in addresses]:
            raise InputError(f"it has no simulator on 127.0.0.1 for '{lacking[0]}'.", source=str(served))
        super().__init__(at_addresses(rig, addresses))


class WireBench(HardwareBench):
    """Starts the simulators' process and connects to that. It never uses an address from the rig file."""

    def __init__(self, rig: Rig, simulation: Any) -> None:
        self._process = start_module("simulators.wire")
        self._lock = threading.Lock()
        addresses = self._request((rig, simulation))
        if not isinstance(addresses, dict):
            self.close()
            raise DeviceError(addresses or "the simulators' process ended.")
        super().__init__(at_addresses(rig, addresses), exclusive=False)

    def operate(self, action: Mapping[str, Any]) -> Done | None:
        """Do on the twin what a prompt asks."""
        done: Done | None = self._request(("operate", dict(action)))
        return done

    def inject(self, fault: Mapping[str, Any]) -> None:
        """Make a device fail."""
        self._request(("inject", dict(fault)))

    def close(self) -> None:
        """End the simulators."""
        with suppress(OSError):
            self._process.communicate()

    def _request(self, request: object) -> Any:
        """Return the reply, or None if the simulators have gone: their devices' silence reports that."""
        assert self._process.stdin is not None
        assert self._process.stdout is not None
        with self._lock, suppress(OSError, EOFError):
            pickle.dump(request, self._process.stdin)
            self._process.stdin.flush()
            return pickle.load(self._process.stdout)
        return None
