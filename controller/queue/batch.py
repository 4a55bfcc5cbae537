"""Reanalysing many stored runs, on this machine's cores or on a Dask cluster."""

import multiprocessing
import os
import tempfile
from collections.abc import Iterator
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ProcessPoolExecutor, wait
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from controller.analysis.run import RunResults
from controller.queue.finishing import analysis_row
from controller.queue.reanalysis import reanalyse
from daq.errors import InputError
from store.archive import checksum
from store.models import Calibration, Run
from store.store import Store


@contextmanager
def workers(scheduler: str | None, count: int | None) -> Iterator[tuple[Executor, int]]:
    """Give somewhere to run analyses, and how many it can do at once."""
    if scheduler is None:
        count = count or os.cpu_count() or 1
        with ProcessPoolExecutor(count, multiprocessing.get_context("spawn")) as pool:
            yield pool, count
        return
    try:
        from distributed import Client

        client: Any = Client(scheduler, timeout=10, set_as_default=False)  # type: ignore[no-untyped-call]
    except ImportError:
        raise InputError("--scheduler needs Dask: install flumelab with the extra [dask].") from None
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {scheduler}: {error}") from None
    with client:
        yield client.get_executor(pure=False), count or sum(client.nthreads().values()) or 1


def reanalyse_runs(
    store: Store, runs: list[Run], chosen: list[int] | None, pool: Executor, at_once: int
) -> Iterator[tuple[int, str | None]]:
    """Add new results to each run, beside its earlier ones. Yield each run as it is done, with why if it failed."""
    rigs = {(run.rig, run.mode == "hardware") for run in runs}
    stored = {(rig, real): store.calibrations.of_rig(rig, real=real) for rig, real in rigs}
    waiting, pending = runs[::-1], dict[Future[RunResults | str | None], Run]()

    def start(run: Run, *, send: bool = False) -> None:
        path = store.archive.record(run.id)
        known = stored[run.rig, run.mode == "hardware"]
        pending[pool.submit(_analyse, path.read_bytes() if send else path, run.checksum, known, chosen)] = run

    while waiting or pending:
        while waiting and len(pending) < 2 * at_once:
            start(waiting.pop())
        for future in wait(pending, return_when=FIRST_COMPLETED).done:
            run = pending.pop(future)
            try:
                found = future.result()
                if found is None:
                    start(run, send=True)
                    continue
            except Exception as error:  # a worker was lost for good, or the record is missing; the rest go on
                found = f"{type(error).__name__}: {error}"
            if isinstance(found, RunResults):
                store.runs.change(run.id, analysis=analysis_row(found))
            yield run.id, None if isinstance(found, RunResults) else found


def _analyse(
    record: Path | bytes, sealed: str | None, stored: list[Calibration], chosen: list[int] | None
) -> RunResults | str | None:
    """Return results, or why there are none; or None if this machine cannot see the file, and must be sent it."""
    if isinstance(record, bytes):
        with tempfile.TemporaryDirectory() as folder:
            (path := Path(folder) / "record.nc").write_bytes(record)
            return _analyse(path, sealed, stored, chosen)
    if not record.exists():
        return None
    try:
        if checksum(record) != sealed:
            return "Its record is damaged: it differs from what was sealed."
        return reanalyse(record, stored, chosen)
    except InputError as error:
        return error.message
