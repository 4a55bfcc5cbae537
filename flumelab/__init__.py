"""The client of a flumelab service, and the analysis of files. Importing it loads nothing of the service itself."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from flumelab._analyse import analyse, analyse_many
    from flumelab._connection import LabError, RefusedError
    from flumelab._lab import Lab, RunFailedError
    from flumelab._models import (
        AbsorptionProgress,
        Analysis,
        Ending,
        Experiment,
        Progress,
        Prompt,
        Pulse,
        Quantity,
        Reading,
        Run,
        Summary,
        Video,
    )

__all__ = [
    "AbsorptionProgress",
    "Analysis",
    "Ending",
    "Experiment",
    "Lab",
    "LabError",
    "Progress",
    "Prompt",
    "Pulse",
    "Quantity",
    "Reading",
    "RefusedError",
    "Run",
    "RunFailedError",
    "Summary",
    "Video",
    "analyse",
    "analyse_many",
]


def __getattr__(name: str) -> Any:
    """Import late, so that `flumelab --help` answers at once."""
    if name not in __all__:
        raise AttributeError(f"module 'flumelab' has no attribute '{name}'")
    from flumelab import _analyse, _connection, _lab, _models

    return next(getattr(module, name) for module in (_models, _connection, _lab, _analyse) if hasattr(module, name))


def __dir__() -> list[str]:
    return __all__
