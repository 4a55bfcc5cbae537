"""`analyse`, whose kinds and options come from controller/analysis/results, and `inspect` and `export`."""

import inspect as signatures
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal, get_origin

import typer
from typer.core import TyperGroup

from flumelab._commands.reading import ReadingOptions, Shown, as_options, reads_files

if TYPE_CHECKING:
    from pydantic.fields import FieldInfo

    from controller.analysis.files import Analysis

File = Annotated[str, typer.Argument(metavar="FILE", help="A data file, or the number of a stored run.")]
Files = Annotated[list[str], typer.Argument(metavar="FILE...", help="Data files, folders, or numbers of stored runs.")]
Plot = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Draw it, as .png, .svg or .pdf. For many files, a folder.")
]
Out = Annotated[Path | None, typer.Option(metavar="FILE", help="Write a .csv table, with a row for each file.")]
Join = Annotated[bool, typer.Option("--join", help="Read the files as one record, whose channels they are.")]


class _Kinds(TyperGroup):
    """Finds its commands only when they are asked for, so that the other commands start at once."""

    def list_commands(self, ctx: Any) -> list[str]:
        from controller.analysis.results import analyses

        return list(analyses())

    def get_command(self, ctx: Any, cmd_name: str) -> Any:
        from controller.analysis.results import analyses

        if (kind := analyses().get(cmd_name)) is None:
            return None

        def analyse(
            reading: ReadingOptions,
            /,
            files: Files,
            plot: Plot = None,
            out: Out = None,
            join: Join = False,
            **given: Any,
        ) -> Shown:
            from daq.schema import parse

            with as_options():
                analysis = parse(kind, {key: value for key, value in given.items() if value is not None})
            is_one_record = join or (len(files) == 1 and not Path(files[0]).is_dir())
            return (_analyse_one if is_one_record else _analyse_many)(analysis, reading, files, plot, out)

        command = typer.Typer(add_completion=False, rich_markup_mode=None)
        own = [_option(name, field) for name, field in kind.model_fields.items()]
        own.sort(key=lambda one: one.name in ("gain_uncertainty", "as_recorded"))
        command.command(cmd_name, help=kind.__doc__)(reads_files(analyse, own))
        return typer.main.get_command(command)


def _analyse_one(
    analysis: "Analysis", reading: ReadingOptions, files: list[str], plot: Path | None, out: Path | None
) -> Shown:
    from controller.analysis import many_files
    from controller.analysis.results import analyse_file
    from flumelab._commands.tables import show_results

    if out is not None:
        many_files.check_table(out)
    first, *others = many_files.files_in(map(Path, files), but=out)
    with reading.source(str(first)) as source:
        found, values = analyse_file(analysis, replace(source, beside=tuple(others)), plot)
    if out is not None:
        many_files.write_table(out, [{"file": str(first), "error": None} | values])
    return values, partial(show_results, (type(found),))


def _analyse_many(
    analysis: "Analysis", reading: ReadingOptions, files: list[str], plot: Path | None, out: Path | None
) -> Shown:
    from rich.console import Console
    from rich.progress import track

    from controller.analysis import many_files
    from daq.errors import InputError
    from flumelab._commands.tables import show_files
    from flumelab._connection import RefusedError

    if out is not None:
        many_files.check_table(out)
    paths, found = many_files.files_in(map(Path, files), but=out), []
    reading.of(paths[0])  # a bad option is no fault of any file
    work = list(zip(paths, many_files.plot_targets(plot, paths), strict=True))
    for path, target in track(work, "Analysing", console=Console(stderr=True)):
        try:
            with reading.source(str(path)) as source:
                found.append(many_files.analyse_or_explain(analysis, source, target) | {"file": str(path)})
        except (InputError, RefusedError) as error:  # there is no such run
            found.append({"file": str(path), "error": str(error), "warnings": []})
    if out is not None:
        many_files.write_table(out, found)
    summary = {"files": found, "failed": sum(bool(one["error"]) for one in found), "table": out and str(out)}
    return summary, partial(show_files, (analysis.result_model(),))


def _option(name: str, field: "FieldInfo") -> signatures.Parameter:
    """Return an analysis's field as an option. A quantity is taken as text, since it may have a unit."""
    origin, flag = get_origin(field.annotation), f"--{name.replace('_', '-')}"
    is_plain = field.annotation in (bool, int) or origin is Literal
    kind = field.annotation if is_plain else list[str] if origin is list else str
    option = typer.Option(flag, metavar=field.title or None, help=field.description)
    default = signatures.Parameter.empty if field.is_required() else None if origin is list else field.default
    return signatures.Parameter(
        name, signatures.Parameter.KEYWORD_ONLY, default=default, annotation=Annotated[kind, option]
    )


app = typer.Typer(cls=_Kinds, no_args_is_help=True, rich_markup_mode=None, help="Analyse a data file or a stored run.")


@reads_files
def inspect(reading: ReadingOptions, file: File, plot: Plot = None) -> Shown:
    """Say what is in a data file, and what is wrong with it."""
    from controller.analysis import inspection
    from flumelab._commands.tables import show_file

    with reading.source(file) as source:
        return inspection.inspect(source, plot), show_file


@reads_files
def export(
    reading: ReadingOptions,
    file: File,
    target: Annotated[Path, typer.Argument(metavar="TARGET", help="Such as a .csv, .nc, .mat, .tdms or .xlsx file.")],
) -> Shown:
    """Write a stored run, or any readable record, in another format."""
    from daq.writers.exporting import export_file
    from flumelab._commands.tables import show_results

    with reading.source(file) as source:
        return {"file": str(target), "warnings": export_file(source, target)}, partial(show_results, ())
