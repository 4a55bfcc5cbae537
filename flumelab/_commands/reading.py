"""The reading options that `inspect` and every analysis share."""

import functools
import inspect
import tempfile
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from flumelab._commands import options
from flumelab._commands.options import emit, reported

if TYPE_CHECKING:
    from daq.readers.source import Source

Shown = tuple[dict[str, Any], Callable[[dict[str, Any]], None]]
"""What a command found, and how to print it for a person."""


@dataclass(frozen=True)
class ReadingOptions:
    """Its fields are the shared options."""

    start: Annotated[str | None, typer.Option(metavar="T", help="From this time, on the file's own axis.")] = None
    end: Annotated[str | None, typer.Option(metavar="T", help="Up to this time.")] = None
    rate: Annotated[str | None, typer.Option(metavar="HZ", help="The sample rate, if the file has no time.")] = None
    unit: Annotated[str | None, typer.Option(metavar="U", help="The unit of channels that have none.")] = None
    group: Annotated[
        str | None, typer.Option(metavar="NAME", help="The sheet or group; 'all' for a run's full stream.")
    ] = None
    time: Annotated[str | None, typer.Option(metavar="COLUMN", help="The time column, or 'none'.")] = None
    time_unit: Annotated[str | None, typer.Option(metavar="U", help="The time column's unit, such as ms.")] = None
    resample: Annotated[bool, typer.Option("--resample", help="Interpolate uneven time onto an even rate.")] = False
    decimal: Annotated[str | None, typer.Option(metavar="MARK", help="point or comma.")] = None
    separator: Annotated[str | None, typer.Option(metavar="S", help="comma, semicolon, tab, space, or any.")] = None
    encoding: Annotated[str | None, typer.Option(metavar="NAME", help="Such as cp1251.")] = None
    date_order: Annotated[Literal["dmy", "mdy"] | None, typer.Option(help="Whether day or month comes first.")] = None
    data: options.Data = None
    url: options.Url = None
    as_json: options.Json = False

    @contextmanager
    def source(self, file: str) -> Iterator["Source"]:
        """Give a file, or a stored run by its number, to be read with these options."""
        with self._path(file) as path:
            yield self.of(path)

    def of(self, path: Path) -> "Source":
        """Return a file, to be read with these options."""
        from daq.readers.source import Reading
        from daq.schema import parse

        with as_options():
            return parse(Reading, {key: getattr(self, key) for key in Reading.model_fields}).source(path)

    @contextmanager
    def _path(self, file: str) -> Iterator[Path]:
        from daq.errors import InputError
        from flumelab._connection import Connection
        from store.archive import Archive

        if not file.isdecimal() or (Path(file).is_file() and self.url is None):
            yield Path(file)
        elif self.url is None:
            archive = Archive(self.data)
            if not archive.record(int(file)).exists():
                raise InputError(f"there is no record of run {file} here. Is --data right?", source=str(archive.folder))
            yield archive.record(int(file))
        else:
            with tempfile.TemporaryDirectory() as folder, closing(Connection(self.url)) as service:
                path = Path(folder) / f"run-{file}.nc"
                with service.download(f"/runs/{file}/record") as chunks, path.open("wb") as opened:
                    opened.writelines(chunks)
                yield path


@contextmanager
def as_options() -> Iterator[None]:
    """Make the error of a model's field name the option of that name."""
    from daq.errors import InputError

    try:
        yield
    except InputError as error:
        key = str(error.where[0])
        message = error.message.removeprefix(key).lstrip(": ")
        raise InputError(message, source=f"--{key.replace('_', '-')}") from None


def reads_files(function: Callable[..., Shown], own: list[inspect.Parameter] | None = None) -> Callable[..., None]:
    """Make a command of a function that takes ReadingOptions, then its own parameters and any that are listed."""
    shared = inspect.signature(ReadingOptions).parameters.values()

    @functools.wraps(function)
    def command(**given: Any) -> None:
        reading = ReadingOptions(**{one.name: given.pop(one.name) for one in shared})
        with reported(reading.as_json):
            result, show = function(reading, **given)
        emit(result) if reading.as_json else show(result)
        if result.get("files") and result["failed"] == len(result["files"]):
            raise typer.Exit(options.BAD_INPUT)

    first, *others = (
        one for one in list(inspect.signature(function).parameters.values())[1:] if one.kind != one.VAR_KEYWORD
    )
    parameters = [one.replace(kind=one.KEYWORD_ONLY) for one in (first, *(own or ()), *others, *shared)]
    command.__dict__["__signature__"] = inspect.Signature(parameters)
    command.__annotations__ = {one.name: one.annotation for one in parameters}
    return command
