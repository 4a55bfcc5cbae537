"""The bench of `--mode wire`: the hardware's bench, pointed at simulators in a process of their own."""

import pickle
import threading
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from daq.layout import Layout
from daq.processes import start_module
from drivers.bench import HardwareBench
from drivers.capabilities import DeviceError


def at_addresses(layout: Layout, addresses: Mapping[str, str]) -> Layout:
    """Return a rig whose devices are at other addresses."""
    devices = {name: one.model_copy(update={"address": addresses[name]}) for name, one in layout.devices.items()}
    return layout.model_copy(update={"devices": devices})


class WireBench(HardwareBench):
    """Never uses an address from the rig file."""

    def __init__(self, layout: Layout, simulation: Any) -> None:
        self._process = start_module("simulators.wire")
        self._asking = threading.Lock()
        addresses = self._ask((layout, simulation))
        if not isinstance(addresses, dict):
            self.close()
            raise DeviceError(addresses or "the simulators' process ended.")
        super().__init__(at_addresses(layout, addresses), exclusive=False)

    def operate(self, action: Mapping[str, Any]) -> bool:
        """Do on the twin what a prompt asks."""
        return bool(self._ask(("operate", dict(action))))

    def inject(self, fault: Mapping[str, Any]) -> None:
        """Make a device fail."""
        self._ask(("inject", dict(fault)))

    def close(self) -> None:
        """End the simulators."""
        with suppress(OSError):
            self._process.communicate()

    def _ask(self, request: object) -> Any:
        """Return the reply, or None if the simulators have gone: their devices' silence reports that."""
        assert self._process.stdin is not None
        assert self._process.stdout is not None
        with self._asking, suppress(OSError, EOFError):
            pickle.dump(request, self._process.stdin)
            self._process.stdin.flush()
            return pickle.load(self._process.stdout)
        return None
