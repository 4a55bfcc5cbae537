"""The commands `run`, `demo`, `check`, `drive` and `report`."""

from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from flumelab._commands import options
from flumelab._commands.options import FAILED, emit, reported

if TYPE_CHECKING:
    from daq.readers.document import Document
    from flumelab._connection import Connection

Campaign = Annotated[str, typer.Argument(metavar="CAMPAIGN", help="A campaign file, or a shipped example.")]


def run(
    campaign: Campaign,
    url: options.Url = None,
    rig: options.Rig = None,
    mode: options.Mode = None,
    speed: options.Speed = "max",
    data: options.Data = None,
    database: options.Database = None,
    resume: Annotated[bool, typer.Option("--resume", help="Go on with this campaign's last experiment.")] = False,
    report: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Where to write the report. [default: in the data folder]")
    ] = None,
    as_json: options.Json = False,
) -> None:
    """Run a campaign. Without --url it starts a service of its own."""
    with reported(as_json), ExitStack() as held:
        from daq.errors import InputError
        from flumelab._commands.progress import follow
        from flumelab._connection import Connection

        document = _read(campaign)
        if url and (rig or mode or data):
            raise InputError("--url names a service that has its own rig, mode and data; leave those options out.")
        own, reports, token = url is None, None, None
        if url is None:
            from api.server import Server

            settings = options.settings(rig or _named_rig(document), mode, speed, data, database)
            server = held.enter_context(Server(settings))
            url, reports, token = server.url, server.service.store.archive.folder / "reports", server.token
        service = held.enter_context(closing(Connection(url, token)))
        with _locating(document):
            number = service.post("/experiments", document.data, resume=resume)["id"]
        experiment = follow(service, number, own=own)
        folder = report or (reports and reports / f"experiment-{number}")
        page = _write_report(service, number, folder) if folder else f"{service.url}/api/v1/experiments/{number}/report"
        _print_experiment(experiment, page, as_json)
    if experiment["status"] != "completed":
        raise typer.Exit(FAILED)


def demo(data: options.Data = None, speed: options.Speed = "max", as_json: options.Json = False) -> None:
    """Run regular waves and a waveform traverse on the simulated wedge flume."""
    from controller.rig.loading import examples

    campaign, rig = examples("campaign")["demo"], examples("rig")["wedge-flume"]
    run(str(campaign), rig=str(rig), speed=speed, data=data, as_json=as_json)


def check(campaign: Campaign, rig: options.Rig = None, as_json: options.Json = False) -> None:
    """Validate a campaign against a rig, and estimate its tank time. Nothing moves."""
    with reported(as_json):
        from controller.campaigns.campaign import plan_campaign
        from controller.rig.context import Context
        from controller.rig.loading import DEFAULT_RIG, load_rig
        from flumelab._commands.tables import show_plans

        document = _read(campaign)
        loaded = load_rig(rig or _named_rig(document) or DEFAULT_RIG).rig
        with document.locating():
            checked, runs = plan_campaign(document.data, Context(loaded))
        plans = [{"spec": one.spec.written(), **one.summary.written(), "warnings": one.warnings} for one in runs]
        duration = sum(plan["duration"] for plan in plans)
        result = {"name": checked.name, "rig": loaded.name, "runs": plans, "duration": duration}
        emit(result) if as_json else show_plans(result)


def drive(
    campaign: Campaign,
    out: Annotated[Path, typer.Option(metavar="FOLDER", help="Where to write a file for each run.")],
    rig: options.Rig = None,
    rate: Annotated[str | None, typer.Option(metavar="HZ", help="Samples each second. [default: 100]")] = None,
    unit: Annotated[str | None, typer.Option(metavar="U", help="A length, or deg for a flap. [default: m]")] = None,
    gain: Annotated[str | None, typer.Option(metavar="G", help="Such as '0.05 m/V', for volts or counts.")] = None,
    layout: Annotated[
        str | None, typer.Option(metavar="L", help="csv, semicolon, tab, space, or column for no times. [default: csv]")
    ] = None,
    heading: Annotated[bool | None, typer.Option(help="Name the columns. [default: in all but column]")] = None,
    reverse: Annotated[bool, typer.Option("--reverse", help="Positive is away from the water.")] = False,
    as_json: options.Json = False,
) -> None:
    """Write each run's checked paddle path, for another maker's controller. Nothing moves."""
    given = {"rate": rate, "unit": unit, "gain": gain, "layout": layout, "heading": heading, "reverse": reverse}
    with reported(as_json):
        import numpy as np

        from controller.campaigns.paths import PathFormat, write_paths
        from controller.rig.loading import DEFAULT_RIG, load_rig
        from daq.schema import parse
        from flumelab._commands.reading import as_options
        from flumelab._commands.tables import show_paths

        document = _read(campaign)
        loaded = load_rig(rig or _named_rig(document) or DEFAULT_RIG).rig
        with as_options():
            wanted = parse(PathFormat, {key: value for key, value in given.items() if value is not None})
            if loaded.wavemaker is not None:
                wanted.converted(loaded, np.zeros(1))
        with document.locating():
            paths = write_paths(document.data, loaded, out, wanted)
        emit({"rig": loaded.name, "rate": wanted.rate, "paths": paths}) if as_json else show_paths(paths)


def _read(campaign: str | Path) -> "Document":
    from controller.campaigns.attachments import with_attachments
    from controller.rig.loading import find
    from daq.readers.document import Document

    path = find("campaign", campaign)
    document = Document.read(path)
    with document.locating():
        document.data = with_attachments(document.data, path.parent)
    return document


def _named_rig(document: "Document") -> str | None:
    """Return the shipped rig that a campaign names. It cannot name a file."""
    from controller.rig.loading import examples
    from daq.errors import InputError
    from daq.schema import unknown

    name = document.data.get("rig") if isinstance(document.data, dict) else None
    if name is not None and str(name) not in examples("rig"):
        problem = f"{unknown('shipped rig', name, examples('rig'))} For a rig of your own, give --rig."
        raise document.locate(InputError(problem, ("rig",)))
    return name and str(examples("rig")[name])


@contextmanager
def _locating(document: "Document") -> Iterator[None]:
    """Give a service's refusal of a document its file and line."""
    from daq.errors import InputError
    from flumelab._connection import RefusedError

    try:
        yield
    except RefusedError as error:
        if error.status != 422:
            raise
        raise document.locate(InputError(str(error), error.where)) from None


def report(
    experiment: Annotated[int, typer.Argument(metavar="EXPERIMENT", help="Its number.")],
    url: Annotated[
        str, typer.Option("--url", metavar="URL", help="The service that holds it.")
    ] = "http://127.0.0.1:8000",
    to: Annotated[Path | None, typer.Option(metavar="DIR", help="The folder to write. [default: experiment-N]")] = None,
    figures: Annotated[bool, typer.Option("--figures", help="Also write each figure as SVG, PDF and CSV.")] = False,
    as_json: options.Json = False,
) -> None:
    """Write an experiment's report, with its CSV tables beside it."""
    from flumelab._connection import Connection

    with reported(as_json), closing(Connection(url)) as service:
        page = _write_report(service, experiment, to or Path(f"experiment-{experiment}"), figures=figures)
    emit({"report": page}) if as_json else print(page)


def _write_report(service: "Connection", number: int, folder: Path, *, figures: bool = False) -> str:
    import io
    import zipfile

    answer = service.request("GET", f"/experiments/{number}/report.zip", {"figures": figures})
    with zipfile.ZipFile(io.BytesIO(answer.content)) as bundle:
        bundle.extractall(folder)
    return str((folder / "report.html").absolute())


def _print_experiment(experiment: dict[str, Any], page: str, as_json: bool) -> None:
    from flumelab._commands.tables import show_experiment

    if as_json:
        number, status = experiment["id"], experiment["status"]
        emit({"experiment": number, "status": status, "runs": experiment["runs"], "report": page})
    else:
        show_experiment(experiment)
        print(f"\nReport: {page}")
