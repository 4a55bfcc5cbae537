"""The NI devices on this computer, as NI's driver lists them. No task is made, and nothing is reset."""

from typing import Any

import nidaqmx.system

from drivers.capabilities import Attached
from drivers.daqmx.errors import if_supported, translate_errors

_TERMINALS = {"analog inputs": "ai_physical_chans", "analog outputs": "ao_physical_chans", "digital lines": "di_lines"}


def attached_devices() -> list[Attached]:
    """Return each card, chassis and module."""
    with translate_errors():
        return [Attached(device.name, _describe(device)) for device in nidaqmx.system.System.local().devices]


def _describe(device: Any) -> str:
    def count(attribute: str) -> int:
        return sum(map(bool, if_supported(lambda: getattr(device, attribute).channel_names) or ()))

    facts = [if_supported(lambda: device.product_type), if_supported(lambda: device.is_simulated) and "simulated"]
    facts += [f"{number} {kind}" for kind, attribute in _TERMINALS.items() if (number := count(attribute))]
    return ", ".join(str(one) for one in facts if one)
