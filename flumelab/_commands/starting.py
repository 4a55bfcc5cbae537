"""The commands `init` and `schema`, which help to write rig and campaign files."""

import shlex
import sys
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from flumelab._commands import options
from flumelab._commands.options import emit, reported
from flumelab._commands.reading import as_options

_UNITS = {"length": " m", "width": " m", "depth": " m", "travel": " m", "speed": " m/s", "acceleration": " m/s^2"}
_OF_THE_PADDLE = ("controller", "travel", "speed", "acceleration")


def _answer(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text)


def init(
    folder: Annotated[Path, typer.Argument(metavar="[FOLDER]", help="Where to write the files.")] = Path(),
    name: Annotated[str | None, _answer("TEXT", "The tank's name.")] = None,
    length: Annotated[str | None, _answer("L", "From the paddle to the beach.")] = None,
    width: Annotated[str | None, _answer("B", "The tank's width.")] = None,
    depth: Annotated[str | None, _answer("H", "The water's depth at the paddle.")] = None,
    wavemaker: Annotated[str | None, _answer("KIND", "piston, flap, wedge or none.")] = None,
    controller: Annotated[str | None, _answer("WHO", "flumelab, or own for the wavemaker's own.")] = None,
    travel: Annotated[str | None, _answer("X", "The paddle's limit each way from rest.")] = None,
    speed: Annotated[str | None, _answer("V", "Its highest speed.")] = None,
    acceleration: Annotated[str | None, _answer("A", "Its highest acceleration.")] = None,
    probes: Annotated[str | None, _answer("N", "How many wave probes.")] = None,
    address: Annotated[str | None, _answer("DEVICE", "The NI-DAQmx card, such as Dev1.")] = None,
    yes: Annotated[bool, typer.Option("--yes", "-y", help="Ask nothing, and take the usual answers.")] = False,
    as_json: options.Json = False,
) -> None:
    """Write a commented rig file and a first campaign, with their schemas. It asks for what no option gives."""
    asked = dict(locals())
    with reported(as_json):
        from controller.campaigns.json_schema import schema_text
        from controller.campaigns.starter import Answers, starter_files
        from daq.errors import InputError
        from daq.schema import parse

        given = {key: asked[key] for key in Answers.model_fields if asked[key] is not None}
        with as_options():
            parse(Answers, given)
        rig, campaign = folder / "rig.yaml", folder / "campaign.yaml"
        for taken in (one for one in (rig, campaign) if one.exists()):
            raise InputError("exists already, and is never written over. Give another folder.", source=str(taken))
        if folder.is_file():
            raise InputError("is a file, and must be a folder.", source=str(folder))
        files = starter_files(parse(Answers, given if yes or as_json else _with_answers(given)))
        folder.mkdir(parents=True, exist_ok=True)
        for path, described in ((rig, schema_text("rig")), (campaign, schema_text("campaign"))):
            beside = path.with_suffix(".schema.json")
            beside.write_text(described, encoding="utf-8")
            path.write_text(f"# yaml-language-server: $schema=./{beside.name}\n{files[path.name]}", encoding="utf-8")
    if as_json:
        emit({"rig": str(rig), "campaign": str(campaign)})
    else:
        line = shlex.join(["flumelab", "run", campaign.as_posix(), "--rig", rig.as_posix()])
        print(f"Wrote {rig} and {campaign}. Try them on the simulated twin:\n  {line}")


def _with_answers(given: dict[str, str]) -> dict[str, str]:
    """Ask for the rest, again after a wrong answer. An empty line, or the end of the input, takes the usual one."""
    from controller.campaigns.starter import Answers
    from daq.errors import InputError
    from daq.schema import parse

    for key, field in Answers.model_fields.items():
        while key not in given and not (given.get("wavemaker") == "none" and key in _OF_THE_PADDLE):
            usual = f"{field.default:g}{_UNITS[key]}" if key in _UNITS else str(field.default)
            print(f"{field.title} [{usual}] ", end="", file=sys.stderr, flush=True)
            if not (line := sys.stdin.readline()):
                print(file=sys.stderr)
                return given
            try:
                parse(Answers, answered := given | {key: line.strip() or usual})
                given = answered
            except InputError as error:
                print(error.message, file=sys.stderr)
    return given


def schema(
    kind: Annotated[Literal["rig", "campaign"], typer.Argument(metavar="KIND", help="rig or campaign.")],
    out: Annotated[Path | None, typer.Option(metavar="FILE", help="Write it to a file, and do not print it.")] = None,
    as_json: options.Json = False,
) -> None:
    """Print the JSON Schema of a rig file or a campaign, with which an editor completes and checks it."""
    with reported(as_json):
        import json

        from controller.campaigns.json_schema import schema_text
        from daq.errors import InputError

        if out is None:
            emit(json.loads(schema_text(kind))) if as_json else print(schema_text(kind), end="")
            return
        if out.suffix.lower() in (".yaml", ".yml"):
            problem = f"would be written over with the schema. Give a name such as {kind}.schema.json."
            raise InputError(problem, source=str(out))
        if out.is_dir():
            raise InputError(f"is a folder. Give a file, such as {kind}.schema.json.", source=str(out))
        out.parent.mkdir(parents=True, exist_ok=True)
        out.write_text(schema_text(kind), encoding="utf-8")
    emit({"schema": str(out)}) if as_json else print(f"Wrote {out}.")
