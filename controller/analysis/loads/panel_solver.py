"""Loading Capytaine so that it suits a service: on one thread, and with no need of a home folder."""

import os
import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

from hydro.green_function import green_function

_LOADING = threading.Lock()


@cache
def load_panel_solver() -> None:
    """Import Capytaine, or raise an AnalysisError that says what to install."""
    # Left to itself it takes every core, and the engine may be making the next waves.
    with _LOADING, _unless_set("OMP_NUM_THREADS", "1"):
        try:
            green_function()
        except OSError:  # its import makes a cache folder, though nothing is kept there
            with _unless_set("CAPYTAINE_CACHE_DIR", tempfile.gettempdir()):
                green_function()


@contextmanager
def _unless_set(name: str, value: str) -> Iterator[None]:
    was_set = name in os.environ
    os.environ.setdefault(name, value)
    try:
        yield
    finally:
        if not was_set:
            del os.environ[name]
