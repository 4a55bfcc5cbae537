"""The procedures, found by looking in this folder, so that adding one touches one file."""

import importlib
import pkgutil
from collections.abc import Mapping
from functools import cache
from typing import Any

from controller.planning.plan import RunSpec
from controller.procedures.base import Procedure
from daq.errors import InputError
from daq.schema import parse, unknown


@cache
def procedures() -> dict[str, Procedure[Any]]:
    """Return every procedure by name."""
    modules = {info.name: importlib.import_module(f"{__name__}.{info.name}") for info in pkgutil.iter_modules(__path__)}
    return {name: module.PROCEDURE for name, module in modules.items() if hasattr(module, "PROCEDURE")}


def read_spec(data: Mapping[str, Any]) -> RunSpec:
    """Validate one run, without `sweep` or `repeat`."""
    name = data.get("procedure", "record")
    if not isinstance(name, str) or name not in procedures():
        raise InputError(unknown("procedure", name, procedures()), ("procedure",))
    spec: RunSpec = parse(procedures()[name].spec, {**data, "procedure": name})
    return spec
