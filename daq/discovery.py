"""Finds what the modules of a package offer, so that adding one takes a new file and no list of names."""

import importlib
import pkgutil
from typing import Any


def exported(package: str, name: str) -> dict[str, Any]:
    """Import each module of `package` in name order. Return, by module name, the attribute `name` where it has one."""
    names = sorted(info.name for info in pkgutil.iter_modules(importlib.import_module(package).__path__))
    modules = {each: importlib.import_module(f"{package}.{each}") for each in names}
    return {each: getattr(module, name) for each, module in modules.items() if hasattr(module, name)}
