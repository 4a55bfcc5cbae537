"""Searching, listing, fetching and submitting among 100,000 stored runs, beside 1,000.

PostgreSQL is measured too under `.ci/postgres`. Rows are inserted by plain SQL, and searched at once.
"""

import os
import random
import time
import uuid
from collections.abc import Iterator
from contextlib import closing, contextmanager
from functools import partial

from sqlalchemy import insert

from benchmarks.rigs import completed, sea, service
from benchmarks.timing import in_turns, report
from store.archive import Archive
from store.models import Analysis, Experiment, Run
from store.store import Store
from tests.kills import Served

SEARCHES = {
    "an absent word": "tsunami",
    "a rare word": "cracked",
    "a common word and a rare one": "jonswap cracked",
    "a run's number": "777",
    "a rare word of two letters": "Q7",
    "a word in one run of 50": "recalibrated",
    "two common words": "jonswap monopile",
    "a common word of two letters": "hz",
    "a word in nearly every run": "completed",
}
_MODELS = ("monopile", "jacket", "breakwater", "seawall", "buoy", "Wellenbrecher", "môle", "reef", "pontoon", "dike")
_AIMS = ("loads", "overtopping", "scour", "run-up", "reflection", "mooring", "survival", "pilot study")
_NOTES = ("wp{} drifted", "slight breaking at {} m", "paddle noisy after {} s", "water at 1{} °C", "see logbook p. {}")
_TAGS = ("keep", "repeat", "steep", "baseline", "client-a", "thesis", "suspect")
_PER_EXPERIMENT = 40


def _varied(number: int, draw: random.Random) -> dict[str, object]:
    """Return a run's searchable columns. The rare words are in the same five runs however many there are."""
    height, period, seed = draw.randrange(20, 300), draw.uniform(0.6, 3), draw.randrange(100)
    names = (
        f"regular {height} mm at {1 / period:.2f} Hz",
        f"JONSWAP Hm0 {height} mm, Tp {period:.2f} s, seed {seed}",
    )
    notes = [note.format(draw.randrange(10)) for note in draw.sample(_NOTES, draw.choice((0, 0, 1, 2)))]
    notes += ["probes recalibrated"] * (draw.random() < 0.02) + ["gauge Q7 cracked"] * (number in range(100, 600, 100))
    return {
        "id": number,
        "experiment_id": 1 + number // _PER_EXPERIMENT,
        "name": names[number % 3 > 0],
        "notes": "; ".join(notes),
        "tags": "\n".join(draw.sample(_TAGS, draw.randrange(3))),
        "status": draw.choices(("completed", "failed", "stopped"), (97, 2, 1))[0],
    }


def _new_database(server: str) -> str:
    import psycopg

    name = f"bench_{uuid.uuid4().hex}"
    with psycopg.connect(f"{server}/postgres", autocommit=True) as connection:
        connection.execute(f"CREATE DATABASE {name}")
    return f"{server}/{name}"


@contextmanager
def _holding(count: int, server: str | None) -> Iterator[Served]:
    """Give a paused service that holds so many runs."""
    url, draw = server and _new_database(server), random.Random(1)
    options = ["--database", url] if url else []
    with service(4, "--speed", "max", *options) as (served, data), closing(Store(Archive(data), url)) as store:
        run = store.runs.get(completed(served, sea(60))["id"])
        served.post("/queue/pause")
        row = {column.key: getattr(run, column.key) for column in Run.__table__.c}
        result = {"station": run.station, "software": "", "values": {"kr": run.newest.values["kr"]}, "warnings": []}
        experiments = [
            {"station": run.station, "id": n, "name": f"{draw.choice(_MODELS)} {draw.choice(_AIMS)}", "campaign": {}}
            for n in range(1, count // _PER_EXPERIMENT + 2)
        ]
        began = time.perf_counter()
        with store.database.session() as session:
            session.execute(insert(Experiment), experiments)
            session.execute(insert(Run), [row | _varied(n, draw) for n in range(2, count + 1)])
            session.execute(insert(Analysis), [result | {"run_id": n} for n in range(2, count + 1)])
        print(f"Inserted {count:,} runs in {time.perf_counter() - began:.0f} s", flush=True)
        yield served


def _count(served: Served, words: str) -> int:
    response = served.http.get("/runs", params={"search": words, "limit": 25}).raise_for_status()
    return int(response.headers["X-Total-Count"])


def compare(database: str, server: str | None = None) -> None:
    """Time the same requests to two services in turn."""
    with _holding(1000, server) as small, _holding(100_000, server) as large:
        for what, words in SEARCHES.items():
            (short, few), (long, many) = in_turns(*(partial(_count, one, words) for one in (small, large)), rounds=15)
            figure = f"{long / short:.1f} times (target 3): {1000 * short:.0f} to {1000 * long:.0f} ms"
            report(f"{database}: {what} ({few:,} to {many:,} found)", figure, long / short <= 3)
        for what, request in {
            "list": lambda served: served.get("/runs", limit=25),
            "fetch": lambda served: served.get("/runs/500"),
            "submit": lambda served: served.post("/runs", sea(60)),
        }.items():
            (short, _), (long, _) = in_turns(partial(request, small), partial(request, large))
            report(f"{database}: {what}", f"{long / short:.1f} times")


if __name__ == "__main__":
    compare("SQLite")
    if postgres := os.environ.get("FLUMELAB_TEST_POSTGRES"):
        compare("PostgreSQL", postgres)
