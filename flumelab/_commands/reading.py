"""The file argument and the reading options that `inspect` and every analysis share."""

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
from flumelab._commands.options import emit, reported, si

if TYPE_CHECKING:
    from controller.analysis.files import Source


@dataclass(frozen=True)
class _Reading:
    """Its fields are the shared arguments."""

    file: Annotated[str, typer.Argument(metavar="FILE", help="A data file, or the number of a stored run.")]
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
    separator: Annotated[str | None, typer.Option(metavar="S", help="comma, semicolon, tab, space or a character.")] = (
        None
    )
    encoding: Annotated[str | None, typer.Option(metavar="NAME", help="Such as cp1251.")] = None
    date_order: Annotated[Literal["dmy", "mdy"] | None, typer.Option(help="Whether day or month comes first.")] = None
    data: options.Data = None
    url: options.Url = None
    as_json: options.Json = False

    @contextmanager
    def source(self) -> Iterator["Source"]:
        from controller.analysis.files import Source
        from daq.errors import InputError
        from daq.readers.sheet import DECIMALS, SEPARATOR_NAMES, ReadOptions
        from daq.units import si_unit

        separator = SEPARATOR_NAMES.get(self.separator or "", self.separator)
        if separator is not None and (len(separator) != 1 or separator in '"\r\n'):
            raise InputError(
                f"give one character, or {', '.join(list(SEPARATOR_NAMES)[:3])} or space.", source="--separator"
            )
        if self.decimal is not None and self.decimal not in DECIMALS:
            raise InputError("give point or comma.", source="--decimal")
        if self.unit is not None and si_unit(self.unit) is None:
            raise InputError(f"'{self.unit}' is not a unit that flumelab knows.", source="--unit")
        how = ReadOptions(
            rate=si(self.rate, "Hz", "--rate"),
            unit=self.unit,
            group=self.group,
            time=self.time,
            time_unit=self.time_unit,
            decimal=DECIMALS.get(self.decimal or ""),
            separator=separator,
            encoding=self.encoding,
            date_order=self.date_order,
            resample=self.resample,
        )
        with self._path() as path:
            yield Source(
                path, how, si(self.start, "s", "--start", positive=False), si(self.end, "s", "--end", positive=False)
            )

    @contextmanager
    def _path(self) -> Iterator[Path]:
        from daq.errors import InputError
        from flumelab._connection import Connection
        from store.archive import Archive

        if not self.file.isdecimal() or (Path(self.file).is_file() and self.url is None):
            yield Path(self.file)
        elif self.url is None:
            archive = Archive(self.data)
            if not archive.record(int(self.file)).exists():
                raise InputError(
                    f"there is no record of run {self.file} here. Is --data right?", source=str(archive.folder)
                )
            yield archive.record(int(self.file))
        else:
            with tempfile.TemporaryDirectory() as folder, closing(Connection(self.url)) as service:
                path = Path(folder) / f"run-{self.file}.nc"
                with service.download(f"/runs/{self.file}/record") as chunks, path.open("wb") as file:
                    file.writelines(chunks)
                yield path


def reads_a_file(show: str = "show_results") -> Callable[[Callable[..., dict[str, Any]]], Callable[..., None]]:
    """Make a command of a function that takes a Source and its own options, and returns what to print."""

    def decorate(analysis: Callable[..., dict[str, Any]]) -> Callable[..., None]:
        file, *shared = inspect.signature(_Reading).parameters.values()
        own = list(inspect.signature(analysis).parameters.values())[1:]

        @functools.wraps(analysis)
        def command(**given: Any) -> None:
            reading = _Reading(**{one.name: given.pop(one.name) for one in (file, *shared)})
            with reported(reading.as_json), reading.source() as source:
                result = analysis(source, **given)
            if reading.as_json:
                emit(result)
            else:
                from flumelab._commands import tables

                getattr(tables, show)(result)

        parameters = [one.replace(kind=one.KEYWORD_ONLY) for one in (file, *own, *shared)]
        command.__dict__["__signature__"] = inspect.Signature(parameters)
        command.__annotations__ = {one.name: one.annotation for one in parameters}
        return command

    return decorate
