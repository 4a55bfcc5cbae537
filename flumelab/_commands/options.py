"""The options that several subcommands share, and their JSON output, error messages and exit statuses."""

import json
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

if TYPE_CHECKING:
    from controller.service import Settings

Json = Annotated[bool, typer.Option("--json", help="Print one JSON object; progress goes to standard error.")]
Rig = Annotated[
    str | None, typer.Option(metavar="NAME_OR_FILE", help="A rig file, or a shipped rig. [default: wedge-flume]")
]
Mode = Annotated[
    str | None,
    typer.Option(metavar="M", help="simulated, wire or hardware. Only hardware moves anything. [default: simulated]"),
]
Speed = Annotated[str, typer.Option(metavar="N", help="Times real time, or max. Simulated mode only.")]
Data = Annotated[
    Path | None,
    typer.Option(metavar="DIR", help="The data folder. [default: $FLUMELAB_DATA, or your user data folder]"),
]
Database = Annotated[
    str | None, typer.Option(metavar="URL", envvar="FLUMELAB_DATABASE", help="PostgreSQL, in place of SQLite.")
]
Url = Annotated[
    str | None, typer.Option("--url", metavar="URL", help="A running service. Its token is read from $FLUMELAB_TOKEN.")
]

BAD_INPUT, FAILED = 2, 1


def emit(content: dict[str, Any]) -> None:
    """Print the one JSON object of `--json`."""
    print(json.dumps(content, allow_nan=False), flush=True)


@contextmanager
def reported(as_json: bool) -> Iterator[None]:
    """Turn an error that a person can act on into its message and exit status."""
    try:
        yield
    except Exception as error:
        status = _exit_status(error)
        if status is None:
            raise
        print(error, file=sys.stderr)
        if as_json:
            emit({"error": str(error)})
        raise typer.Exit(status) from None


def _exit_status(error: Exception) -> int | None:
    from daq.errors import InputError
    from flumelab._connection import LabError, RefusedError

    if isinstance(error, RefusedError):
        return BAD_INPUT if error.status in (400, 401, 403, 404, 413, 422) else FAILED
    if isinstance(error, InputError):
        return BAD_INPUT
    from store.database import StoreError

    return FAILED if isinstance(error, LabError | StoreError | OSError) else None


def si(written: str | None, unit: str, option: str, *, positive: bool = True) -> float | None:
    """Read an option's quantity, such as `500 mm`, into SI."""
    from daq.errors import InputError
    from daq.units import to_si

    try:
        value = None if written is None else to_si(written, unit)
    except InputError as error:
        raise InputError(error.message, source=option) from None
    if positive and value is not None and not 1e-9 < value < 1e12:
        raise InputError(f"must be above zero, not {written}.", source=option)
    return value


def settings(rig: str | None, mode: str | None, speed: str, data: Path | None, database: str | None) -> "Settings":
    """Read the options that start a service."""
    from controller.rig.loading import DEFAULT_RIG, load_rig
    from controller.service import Settings

    times = float("inf") if speed.lower() == "max" else si(speed, "1", "--speed") or 1.0
    return Settings(load_rig(rig or DEFAULT_RIG), mode or "simulated", times, data, database)
