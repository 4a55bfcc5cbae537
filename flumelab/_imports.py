"""Keeps a user's own `daq.py` or `drivers/` from taking the place of flumelab's."""

import os
import sys
from importlib.util import find_spec
from pathlib import Path

_OURS = ("api", "controller", "daq", "drivers", "hydro", "simulators", "store")
_ROOT = Path(__file__).resolve().parent.parent


def unshadow() -> None:
    """Take any folder that shadows one of our packages off the search path, here and in child processes."""
    sys.path[:] = [entry for entry in sys.path if not _shadows(entry)]
    if "PYTHONPATH" in os.environ:
        entries = os.environ["PYTHONPATH"].split(os.pathsep)
        os.environ["PYTHONPATH"] = os.pathsep.join(entry for entry in entries if not _shadows(entry))


def is_shadowed() -> bool:
    """Say whether importing one of our packages here could give a user's module of that name."""
    origins = (
        getattr(sys.modules[name].__spec__ if name in sys.modules else find_spec(name), "origin", "") for name in _OURS
    )
    return any(Path(origin or ".").resolve().parent.parent != _ROOT for origin in origins)


def _shadows(entry: str) -> bool:
    folder = Path(entry or ".").resolve()
    if folder == _ROOT or folder.name in ("site-packages", "dist-packages"):
        return False
    return any((folder / f"{name}.py").exists() or (folder / name / "__init__.py").exists() for name in _OURS)
