"""Keeps a user's own `daq.py` or `drivers/` from taking the place of flumelab's."""

import os
import sys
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
    files = (getattr(sys.modules[name], "__file__", None) for name in _OURS if name in sys.modules)
    return any(map(_shadows, sys.path)) or any(not file or Path(file).resolve().parents[1] != _ROOT for file in files)


def _shadows(entry: str) -> bool:
    folder = Path(entry or ".").resolve()
    if folder == _ROOT or folder.name in ("site-packages", "dist-packages"):
        return False
    return any((folder / f"{name}.py").exists() or (folder / name / "__init__.py").exists() for name in _OURS)
