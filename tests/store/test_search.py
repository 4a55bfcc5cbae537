"""The search of runs by text, against a plain reading of every run."""

import json
import random
import shutil
import sqlite3
import uuid
from contextlib import closing
from pathlib import Path

import psycopg
import pytest
from alembic import command
from alembic.config import Config
from sqlalchemy import create_engine, delete, insert, inspect, make_url, select, text, update

from store import search as module
from store.archive import Archive
from store.backup import back_up, restore
from store.models import Experiment, Run
from store.runs import Search
from store.store import Store
from tests.support import ROOT

pytestmark = pytest.mark.slow

LETTERS = "abcdeABCDE0129%_'\"\\/*:&|!()-.,^éÉßЖж波🌊"
STATUSES = ("queued", "completed", "failed")
BARE = {"rig": "a", "mode": "simulated", "spec": {}, "plan": {}, "status": "queued"}


def ascii_lower(words):
    """Lower as SQLite does, and PostgreSQL in the C locale."""
    return words.encode().lower().decode()


def phrase(draw, most, between=" "):
    return between.join("".join(draw.choices(LETTERS, k=draw.randint(1, 7))) for _ in range(draw.randint(0, most)))


def fields(draw):
    return {
        "name": phrase(draw, 3),
        "notes": phrase(draw, 4, draw.choice(" \n\t")),
        "tags": draw.choice(["keep", phrase(draw, 2, "\n")]),
        "status": draw.choice(STATUSES),
        "experiment_id": draw.choice([None, *range(1, 9)]),
    }


def fill(store, draw):
    """Insert, change and delete by plain SQL. Return each run's fields, with its experiment's name."""
    station = store.archive.station
    names = {number: phrase(draw, 2) for number in range(1, 9)}
    runs = {number: fields(draw) for number in range(1, 151)}
    with store.database.session() as session:
        session.execute(
            insert(Experiment),
            [{"station": station, "id": n, "name": name, "campaign": {}} for n, name in names.items()],
        )
        session.execute(insert(Run), [BARE | run | {"station": station, "id": n} for n, run in runs.items()])
        for number in draw.sample(sorted(runs), 60):
            key, value = draw.choice(list(fields(draw).items()))
            runs[number][key] = value
            session.execute(update(Run).where(Run.station == station, Run.id == number).values({key: value}))
        for number in draw.sample(sorted(runs), 10):
            del runs[number]
            session.execute(delete(Run).where(Run.station == station, Run.id == number))
        runs[999] = runs.pop(first := min(runs))
        session.execute(update(Run).filter_by(station=station, id=first).values(id=999))
        names[3] = "renamed"
        session.execute(update(Experiment).filter_by(station=station, id=3).values(name=names[3]))
    return {
        n: [run["name"], run["notes"], run["tags"], run["status"], str(n), names.get(run["experiment_id"], "")]
        for n, run in runs.items()
    }


def check(store, runs, draw, lower=ascii_lower):
    found = set()
    for _ in range(200):
        # Pieces of a run, some across two fields or with their case changed, and made-up words.
        whole = draw.choice(["", " "]).join(draw.choice(list(runs.values())))
        starts = [draw.randrange(len(whole)) for _ in range(draw.choice([1, 1, 2]))]
        words = " ".join(whole[start : start + draw.randint(1, 6)] for start in starts)
        words = draw.choice([words, words, words.swapcase(), phrase(draw, 1)])
        status = draw.choice([None, None, *STATUSES])
        expected = [
            number
            for number, texts in reversed(runs.items())
            if status in (None, texts[3])
            if all(any(lower(word) in lower(one) for one in texts) for word in words.split())
        ]
        search = Search(text=words, status=status)
        assert store.runs.count(search) == len(expected), words
        assert [run.id for run in store.runs.find(search)] == expected, words
        assert [run.id for run in store.runs.find(search, limit=3, offset=1)] == expected[1:4], words
        found.add(min(len(expected), 2))
    assert found == {0, 1, 2}


def numbers(store, words):
    return [run.id for run in store.runs.find(Search(text=words))]


@pytest.mark.parametrize("seed", [1, 2])
def test_a_search_finds_what_reading_every_run_finds_and_only_at_its_own_station(store, url, tmp_path, seed):
    draw = random.Random(seed)
    (tmp_path / "other").mkdir()
    with closing(Store(Archive(tmp_path / "other"), url)) as other:
        runs, _ = fill(store, draw), fill(other, draw)
    check(store, runs, draw)


def test_a_role_that_may_create_no_extension_searches_in_its_databases_locale(postgres, tmp_path):
    url, name = postgres(), f"plain_{uuid.uuid4().hex}"
    with psycopg.connect(url, autocommit=True) as admin:
        admin.execute(f"CREATE DATABASE {name} TEMPLATE template0 LOCALE 'C.UTF-8'")
        admin.execute(f"CREATE ROLE {name} LOGIN")
    with psycopg.connect(str(make_url(url).set(database=name)), autocommit=True) as admin:
        admin.execute(f"GRANT CREATE ON SCHEMA public TO {name}")
    with closing(Store(Archive(tmp_path), str(make_url(url).set(database=name, username=name)))) as store:
        draw = random.Random(3)
        check(store, fill(store, draw), draw, str.lower)


@pytest.mark.parametrize("words", ["cracked", "q7", "wave cracked"])
def test_a_rare_word_is_looked_up_in_the_index(store, words):
    store.runs.add([Run(**BARE, name="wave", notes="Q7 cracked" * (n == 7)) for n in range(1, 201)])
    with store.database.session() as session:
        query = module.runs_containing(session, store.archive.station, words)
        sql = query.compile(store.database.engine, compile_kwargs={"literal_binds": True})
        explain = "EXPLAIN QUERY PLAN" if store.database.is_sqlite else "EXPLAIN"
        plan = str(session.connection().exec_driver_sql(f"{explain} {sql}".replace("LIMIT ?", "LIMIT -1")).all())
    assert "run_trigrams" in plan
    assert not any(sign in plan for sign in ("SCAN run_texts", "Seq Scan", "autoindex", "station_id_key"))
    assert numbers(store, words) == [7]


def test_a_database_moves_to_an_sqlite_without_fts5_and_back(tmp_path, monkeypatch):
    Store(Archive(tmp_path)).close()
    draw = random.Random(4)
    with monkeypatch.context() as patch:
        patch.setattr(module, "_has_fts5", lambda _: False)
        with closing(Store(Archive(tmp_path))) as store:
            runs = fill(store, draw)
            check(store, runs, draw)
            with store.database.session() as session:
                assert session.scalar(text("SELECT count(*) FROM run_trigrams_terms")) == 0
    with closing(Store(Archive(tmp_path))) as store:
        check(store, runs, draw)


def test_a_restored_backup_is_searched_as_the_original_was(store, url, tmp_path, request):
    draw = random.Random(5)
    runs = fill(store, draw)
    back_up(store, tmp_path / "b.zip")
    other = request.getfixturevalue("postgres")() if url.startswith("postgres") else None
    restore(tmp_path / "b.zip", Archive(tmp_path / "new"), other)
    with closing(Store(Archive(tmp_path / "new"), other)) as restored:
        check(restored, runs, draw)


def test_the_runs_of_the_first_release_are_found_after_migration(url, tmp_path):
    shutil.unpack_archive(ROOT / "tests/fixtures/data-0.1.0.zip", tmp_path)
    archive, is_sqlite = Archive(tmp_path), url.startswith("sqlite")
    with closing(sqlite3.connect(archive.database)) as released:
        assert released.execute("SELECT version_num FROM alembic_version").fetchall() == [("0001",)]
    if not is_sqlite:
        copy_into_first_tables(archive.database, url)
    runs = json.loads((tmp_path / "expected.json").read_text())["runs"]
    with closing(Store(archive, None if is_sqlite else url)) as store:
        assert runs
        for run in runs:
            assert run["id"] in numbers(store, " ".join([run["name"], run["notes"], *run["tags"]]))
        assert numbers(store, store.runs.experiment(1).name) == [r.id for r in store.runs.find(Search(experiment=1))]
        assert numbers(store, "absent") == []


def copy_into_first_tables(path, url):
    source, target = create_engine(f"sqlite:///{path}"), create_engine(url.replace("://", "+psycopg://"))
    with source.connect() as reading, target.begin() as writing:
        config = Config(attributes={"connection": writing})
        config.set_main_option("script_location", str(Path(module.__file__).parent / "migrations"))
        command.upgrade(config, "0001")
        for table in (Experiment.__table__, Run.__table__):
            first = select(*(table.c[one["name"]] for one in inspect(reading).get_columns(table.name)))
            writing.execute(insert(table), [dict(row) for row in reading.execute(first).mappings()])
    source.dispose()
    target.dispose()


def test_a_bulk_insert_leaves_postgresql_with_statistics(postgres, tmp_path):
    with closing(Store(Archive(tmp_path), postgres())) as store, store.database.session() as session:
        session.execute(insert(Run), [BARE | {"station": "a", "id": n} for n in range(1, 3000)])
        known = session.scalars(text("SELECT tablename FROM pg_stats WHERE attname = 'station'"))
        assert set(known) == {"runs", "run_texts"}
