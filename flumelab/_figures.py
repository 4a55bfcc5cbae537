"""Saving a run's figures, which the service draws for print."""

import re
from pathlib import Path
from typing import Any

from flumelab._connection import Connection, LabError

Figure = dict[str, Any]

_FORMATS = ("svg", "pdf", "csv", "zip")


def figures_of(service: Connection, run: int) -> list[Figure]:
    """Return a run's figures, of which it must have some."""
    if not (figures := service.get(f"/runs/{run}/figures")):
        raise LabError(f"Run {run} has no figures.")
    return list(figures)


def titled(figures: list[Figure], words: str) -> Figure:
    """Return the figure with a title, or else the only one whose title holds the words."""
    holding = [one for one in figures if words.casefold() in one["title"].casefold()]
    found = [one for one in holding if words.casefold() == one["title"].casefold()][:1] or holding
    if len(found) != 1:
        titles = "; ".join(one["title"] for one in found or figures)
        raise ValueError(f"{'Several figures have' if found else 'No figure has'} '{words}' in the title: {titles}.")
    return found[0]


def file_name(run: int, place: int, figure: Figure, suffix: str) -> str:
    """Return a name that keeps the figures in their order, and that any file system takes."""
    words = re.sub(r"[^a-z0-9]+", "-", figure["title"].lower())[:60].strip("-")
    return f"run-{run}-{place:02}-{words}.{suffix}"


def check_format(suffix: str) -> str:
    """Return the name of a format, or refuse one that a figure cannot have."""
    if (name := suffix.lower().removeprefix(".")) not in _FORMATS:
        raise ValueError(f"A figure is saved as {', '.join(f'.{one}' for one in _FORMATS)}, not '{suffix}'.")
    return name


def save(service: Connection, figure: Figure, path: Path) -> Path:
    """Write a figure in the format of a file's suffix."""
    content = service.request("POST", "/figures", {"format": check_format(path.suffix)}, figure).content
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content)
    return path
