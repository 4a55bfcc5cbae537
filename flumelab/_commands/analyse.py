"""`analyse`, whose kinds and options come from controller/analysis/results, and `inspect` and `export`."""

import inspect as signatures
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal, get_origin

import typer
from typer.core import TyperGroup

from flumelab._commands.reading import Shown, as_options, reads_a_file

if TYPE_CHECKING:
    from pydantic.fields import FieldInfo

    from daq.readers.source import Source


class _Kinds(TyperGroup):
    """Finds its commands only when they are asked for, so that the other commands start at once."""

    def list_commands(self, ctx: Any) -> list[str]:
        from controller.analysis.results import analyses

        return list(analyses())

    def get_command(self, ctx: Any, cmd_name: str) -> Any:
        from controller.analysis.results import analyse_file, analyses
        from daq.schema import parse
        from flumelab._commands.tables import show_results

        if (kind := analyses().get(cmd_name)) is None:
            return None

        def analyse(source: "Source", **given: Any) -> Shown:
            with as_options():
                analysis = parse(kind, {key: value for key, value in given.items() if value is not None})
            found, values = analyse_file(analysis, source)
            return values, partial(show_results, (type(found),))

        command = typer.Typer(add_completion=False, rich_markup_mode=None)
        own = [_option(name, field) for name, field in kind.model_fields.items()]
        command.command(cmd_name, help=kind.__doc__)(reads_a_file(analyse, own))
        return typer.main.get_command(command)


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


@reads_a_file
def inspect(source: "Source") -> Shown:
    """Say what is in a data file, and what is wrong with it."""
    from controller.analysis import inspection
    from flumelab._commands.tables import show_file

    return inspection.inspect(source), show_file


@reads_a_file
def export(
    source: "Source",
    target: Annotated[Path, typer.Argument(metavar="TARGET", help="A .csv, .nc, .mat, .tdms, .xlsx or .parquet file.")],
) -> Shown:
    """Write a stored run, or any readable record, in another format."""
    from daq.writers.exporting import export_file
    from flumelab._commands.tables import show_results

    return {"file": str(target), "warnings": export_file(source, target)}, partial(show_results, ())
