"""`token`, `verify`, `backup`, `restore` and `reanalyse`: looking after a data folder, with or without a service."""

import sys
from contextlib import closing
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from flumelab._commands import options
from flumelab._commands.options import FAILED, emit, reported

if TYPE_CHECKING:
    from store.store import Store


def _open_store(data: Path | None, database: str | None) -> "closing[Store]":
    from daq.errors import InputError
    from store.archive import Archive
    from store.store import Store

    archive = Archive(data)
    if not (archive.folder / "station").exists() and not archive.numbers("records"):
        raise InputError("is not a flumelab data folder. Is --data right?", source=str(archive.folder))
    return closing(Store(archive, database))


def token(
    name: Annotated[str | None, typer.Argument(metavar="[NAME]", help="Whose it is, for the audit log.")] = None,
    role: Annotated[
        Literal["viewer", "operator"], typer.Option(help="A viewer may watch, stop and halt.")
    ] = "operator",
    listing: Annotated[bool, typer.Option("--list", help="Show who has one.")] = False,
    revoke: Annotated[str | None, typer.Option(metavar="NAME", help="Withdraw one.")] = None,
    data: options.Data = None,
    as_json: options.Json = False,
) -> None:
    """Make an access token. Once there is one, every request needs one."""
    with reported(as_json):
        from store.archive import Archive
        from store.tokens import Tokens

        tokens = Tokens(Archive(data))
        if revoke is not None:
            tokens.revoke(revoke)
        if listing or revoke is not None:
            holders = [asdict(one) for one in tokens.holders().values()]
            lines = ["{name}: {role}, since {created}".format(**one) for one in holders] or ["There are no tokens."]
            return emit({"tokens": holders}) if as_json else print(*lines, sep="\n")
        secret, holder = tokens.create(name, role)
        print(f"The {role} token of {holder.name}. It is shown only this once.", file=sys.stderr)
        return emit({"token": secret, **asdict(holder)}) if as_json else print(secret)


def verify(data: options.Data = None, database: options.Database = None, as_json: options.Json = False) -> None:
    """Check every record and video against its checksum, and every journal for damage. Nothing is changed."""
    with reported(as_json), _open_store(data, database) as store:
        from store import verification

        count, problems = verification.verify(store)
    verdict = "All are whole."
    if any(not str(one["file"]).endswith(".journal") for one in problems):
        verdict = "Restore them from a backup; the rest are whole."
    elif problems:
        verdict = "They are as they were sealed, but a journal is not whole."
    lines = [*(f"{one['file']}: {one['problem']}" for one in problems), f"{count} records checked. {verdict}"]
    emit({"records": count, "problems": problems}) if as_json else print(*lines, sep="\n")
    if problems:
        raise typer.Exit(FAILED)


def backup(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The zip file to write.")],
    data: options.Data = None,
    database: options.Database = None,
    as_json: options.Json = False,
) -> None:
    """Write the records, the videos and the database to one file. A service may be running."""
    with reported(as_json), _open_store(data, database) as store:
        from store.backup import back_up

        damaged = back_up(store, file)
    emit({"backup": str(file), "damaged": damaged}) if as_json else print(f"Written: {file}")
    if damaged:
        print(f"These were damaged already, so keep an older backup: {', '.join(damaged)}", file=sys.stderr)
        raise typer.Exit(FAILED)


def restore(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A backup.")],
    data: options.Data = None,
    database: options.Database = None,
    as_json: options.Json = False,
) -> None:
    """Unpack a backup into an empty data folder, and with --database into PostgreSQL."""
    with reported(as_json):
        from store import backup
        from store.archive import Archive

        archive = Archive(data)
        count = backup.restore(file, archive, database)
    emit({"data": str(archive.folder), "records": count}) if as_json else print(f"{count} records: {archive.folder}")


def reanalyse(
    runs: Annotated[
        list[int] | None, typer.Argument(metavar="[RUN]...", help="The runs, by number. [default: every run]")
    ] = None,
    experiment: Annotated[int | None, typer.Option(metavar="N", min=1, max=2**31 - 1, help="Only its runs.")] = None,
    calibration: Annotated[
        list[int] | None, typer.Option(metavar="ID", help="Apply this one; may be repeated. [default: those in force]")
    ] = None,
    as_recorded: Annotated[
        bool, typer.Option("--as-recorded", help="Keep each record's own calibrations; only the methods are new.")
    ] = False,
    scheduler: Annotated[str | None, typer.Option(metavar="ADDRESS", help="A Dask scheduler.")] = None,
    jobs: Annotated[int | None, typer.Option(metavar="N", min=1, help="Runs at once. [default: one a core]")] = None,
    data: options.Data = None,
    database: options.Database = None,
    as_json: options.Json = False,
) -> None:
    """Analyse stored runs again, with today's calibrations and methods. Their earlier results are kept."""
    with reported(as_json), _open_store(data, database) as store:
        from controller.queue.batch import reanalyse_runs, workers
        from daq.errors import InputError
        from store.models import AuditEntry
        from store.runs import Search

        found = store.runs.find(Search(experiment), newest_first=False, results=False)
        wanted = [run for run in found if run.checksum and run.role != "import" and (not runs or run.id in runs)]
        if unknown := set(runs or ()) - {run.id for run in wanted}:
            raise InputError(f"run {min(unknown)} is not here, or has no raw samples to analyse again.")
        done, failed = [], []
        with workers(scheduler, jobs) as (pool, at_once):
            for number, problem in reanalyse_runs(store, wanted, [] if as_recorded else calibration, pool, at_once):
                failed.append({"run": number, "error": problem}) if problem else done.append(number)
                print(f"run {number}: {problem or 'done'}", file=sys.stderr, flush=True)
        store.audit.add(AuditEntry(actor="local", action="reanalyse", detail=f"{len(done)} runs"))
    summary = f"{len(done)} runs have new results; {len(failed)} failed."
    emit({"reanalysed": sorted(done), "failed": failed}) if as_json else print(summary)
    if failed:
        raise typer.Exit(FAILED)
