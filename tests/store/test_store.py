from contextlib import closing

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from sqlalchemy import text

from controller.engine.states import TRANSITIONS, Status, leading_to
from store.archive import Archive
from store.database import Database, StoreError
from store.models import Analysis, Base, Experiment, Run
from store.runs import Search
from store.store import Store


def row(**more):
    return Run(**{"status": "queued", "rig": "a", "mode": "simulated", "spec": {"x": 0.1}, "plan": {}} | more)


def test_the_migrations_make_the_models_tables(store):
    with store.database.engine.connect() as connection:
        options = {"include_name": lambda name, *_: not str(name).startswith(("run_texts", "run_trigrams"))}
        assert compare_metadata(MigrationContext.configure(connection, opts=options), Base.metadata) == []


def test_a_database_from_a_newer_release_is_left_alone(store, url):
    with store.database.session() as session:
        session.execute(text("UPDATE alembic_version SET version_num = '9999'"))
    with pytest.raises(StoreError, match="newer flumelab"):
        Database(url)


def test_a_run_changes_state_only_as_the_table_allows(store):
    store.runs.add([row()])
    for status, allowed in (
        ("completed", False),
        ("running", True),
        ("cancelled", False),
        ("failed", True),
        ("completed", False),
    ):
        analysis = Analysis(software=status, values={}, warnings=[])
        assert store.runs.change(1, only_from=leading_to(Status(status)), status=status, analysis=analysis) == allowed
    run = store.runs.get(1)
    assert [one.software for one in store.runs.analyses(1)] == ["running", "failed"]
    assert (run.newest.software, run.created.utcoffset().seconds) == ("failed", 0)
    assert set(TRANSITIONS) == set(Status)


def test_the_queue_keeps_its_order_and_its_rig(store):
    store.runs.add([row(), row(mode="hardware"), row(), row(rig="b"), row()])
    store.runs.reorder([5, 1, 3])
    store.runs.add([row()])
    assert [run.id for run in store.runs.queue("a", "simulated")] == [5, 1, 3, 6]


def test_search_takes_words_literally(store):
    store.runs.add(
        [row(name="100% wave", tags="steep\nkeep"), row(name="1000 waves", tags="keeper")],
        Experiment(name="Pile", campaign={}),
    )
    store.runs.add([row(notes="it's odd")])
    searches = [
        Search(text="100%"),
        Search(text="pile WAVES"),
        Search(tag="keep"),
        Search(text="it's"),
        Search(experiment=1),
    ]
    assert [[run.id for run in store.runs.find(search)] for search in searches] == [[1], [2], [1], [3], [2, 1]]


def test_stations_that_share_a_database_keep_their_own_runs(store, url, tmp_path):
    (tmp_path / "other").mkdir()
    with closing(Store(Archive(tmp_path / "other"), url)) as other:
        store.runs.add([row(name="ours")], Experiment(name="x", campaign={}))
        other.runs.add([row(name="theirs")], Experiment(name="y", campaign={}))
        other.runs.change(1, status="cancelled", analysis=Analysis(software="", values={}, warnings=[]))
        assert [(run.name, run.status, run.newest) for run in store.runs.find(Search())] == [("ours", "queued", None)]
        assert other.runs.tally([1]) == {1: {"cancelled": 1}}
