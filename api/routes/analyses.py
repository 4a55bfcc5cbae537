"""The kinds of `flumelab analyse`, on a stored run or on a file that is sent. Nothing is kept."""

import json
import re
import shutil
from pathlib import Path
from typing import Annotated, Any, Literal, get_args, get_origin

from fastapi import APIRouter, Body, Form, UploadFile
from pydantic.fields import FieldInfo

from api.dependencies import Id, Lab
from api.schemas import View
from controller.analysis.files import Analysis
from controller.analysis.labels import Labelled
from controller.analysis.on_request import analyse_for_display
from controller.analysis.results import analyses
from controller.queue.errors import NotFoundError
from daq.errors import InputError
from daq.processes import read_in_child
from daq.readers.source import Reading
from daq.schema import parse, unknown

router = APIRouter(tags=["analyses"])

_OPTIONS = "The command's options by name, such as `channel`, `depth`, `start` and `end`."
_MOST_FILES = 20


class OptionView(View):
    """An option of an analysis."""

    name: str
    takes: Literal["value", "values", "flag", "choice", "files"]
    placeholder: str
    """What the command's help calls its value, such as CHANNEL."""
    description: str
    required: bool
    default: Any
    choices: list[str]


class KindView(View):
    """A kind of analysis."""

    kind: str
    description: str
    options: list[OptionView]


class AnalysedView(View):
    """What an analysis found."""

    results: dict[str, Any]
    """As `flumelab analyse --json` prints them."""
    headlines: list[Labelled]
    values: list[Labelled]
    warnings: list[str]
    panels: list[dict[str, Any]]
    """Its plots, each with a `title`, an `x_label`, a `y_label`, `curves` and shaded `bands`."""


@router.get("/analyses")
def list_kinds() -> list[KindView]:
    """List the kinds of analysis, with their options."""
    return [
        KindView(
            kind=name,
            description=" ".join((kind.__doc__ or "").split()),
            options=[_option(*item) for item in kind.model_fields.items()],
        )
        for name, kind in analyses().items()
    ]


@router.post("/runs/{number}/analyse/{kind}")
def analyse_run(
    lab: Lab, number: Id, kind: str, options: Annotated[dict[str, Any] | None, Body(description=_OPTIONS)] = None
) -> AnalysedView:
    """Analyse a stored or imported run as `flumelab analyse` does. The run's own results stay as they are."""
    with lab.record(number) as record:
        path = record.path
    return _analysed(kind, options or {}, {path: f"run {number}"})


@router.post("/analyses/{kind}")
def analyse_upload(
    lab: Lab,
    kind: str,
    file: list[UploadFile],
    options: Annotated[str, Form(description=f"{_OPTIONS} As a JSON object.")] = "{}",
) -> AnalysedView:
    """Analyse a file or a table. Further files are the tables that a calibration adds with `--also`."""
    try:
        given = json.loads(options)
    except (ValueError, RecursionError):
        given = None
    if not isinstance(given, dict):
        raise InputError("options must be a JSON object.", ("options",))
    if len(file) > _MOST_FILES:
        raise InputError(f"send at most {_MOST_FILES} files.", ("file",))
    with lab.store.archive.scratch() as folder:
        names = {}
        for place, sent in enumerate(file, start=1):
            suffix = re.search(r"(\.[A-Za-z0-9]{1,8})?\Z", sent.filename or "")
            path = folder / f"sent-{place}{suffix[0] if suffix else ''}"
            with path.open("wb") as kept:
                shutil.copyfileobj(sent.file, kept)
            names[path] = sent.filename or path.name
        return _analysed(kind, given, names)


def _analysed(kind: str, options: dict[str, Any], names: dict[Path, str]) -> AnalysedView:
    """Analyse some files, each of which has the name by which the sender knows it."""
    first, *others = names
    reading = parse(Reading, {key: one for key, one in options.items() if key in Reading.model_fields})
    analysis = _analysis(kind, {key: one for key, one in options.items() if key not in Reading.model_fields}, others)
    try:
        return AnalysedView(**read_in_child(analyse_for_display, analysis, reading.source(first)))
    except InputError as error:
        message = str(error)
        for path, name in names.items():
            message = message.replace(str(path), name)
        raise InputError(message, error.where) from None


def _analysis(kind: str, options: dict[str, Any], more_files: list[Path]) -> Analysis:
    if (model := analyses().get(kind)) is None:
        raise NotFoundError(unknown("analysis", kind, list(analyses())))
    of_files = [name for name, field in model.model_fields.items() if _takes_files(field)]
    for name in of_files:
        if name in options:
            raise InputError(f"the service opens no file by its name. Send the files for '{name}' too.", (name,))
    if more_files and not of_files:
        raise InputError(f"an analysis of {kind} takes one file.", ("file",))
    return parse(model, options | dict.fromkeys(of_files, more_files))


def _takes_files(field: FieldInfo) -> bool:
    return field.annotation is Path or Path in get_args(field.annotation)


def _option(name: str, field: FieldInfo) -> OptionView:
    origin = get_origin(field.annotation)
    shapes = {"files": _takes_files(field), "values": origin is list, "flag": field.annotation is bool}
    takes = next((shape for shape, fits in shapes.items() if fits), "choice" if origin is Literal else "value")
    return OptionView.model_validate(
        {
            "name": name,
            "takes": takes,
            "placeholder": field.title or "",
            "description": field.description or "",
            "required": field.is_required(),
            "default": None if field.is_required() else field.get_default(call_default_factory=True),
            "choices": get_args(field.annotation) if origin is Literal else [],
        }
    )
