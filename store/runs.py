"""Experiments, runs and their results."""

import threading
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from sqlalchemy import ColumnElement, Select, asc, bindparam, desc, func, select, update
from sqlalchemy.orm import Session, lazyload

from store.database import Database
from store.models import Analysis, Experiment, Run
from store.search import runs_containing

_LARGEST_ID = 2**31 - 1


@dataclass(frozen=True)
class Search:
    """Which runs to list."""

    experiment: int | None = None
    parent: int | None = None
    status: str | None = None
    tag: str | None = None
    text: str | None = None


class Runs:
    """One station's runs. The rows that it returns are snapshots."""

    def __init__(self, database: Database, station: str) -> None:
        self._database, self._station = database, station
        self._numbering = threading.Lock()

    def add(self, runs: Sequence[Run], experiment: Experiment | None = None, *, replacing: Sequence[int] = ()) -> None:
        """Store and number runs at the back of the queue, all or none. Those that they replace stop counting."""
        with self._numbering, self._database.session() as session:
            if experiment is not None:
                newest = session.scalar(select(func.max(Experiment.id)).where(Experiment.station == self._station))
                experiment.station, experiment.id = self._station, experiment.id or (newest or 0) + 1
                session.add(experiment)
                session.flush()
            last_id = session.scalar(select(func.max(Run.id)).where(self._own)) or 0
            last = session.scalar(select(func.max(Run.position)).where(self._own, Run.status == "queued")) or 0
            for count, run in enumerate(runs, start=1):
                run.station, run.id = self._station, run.id or last_id + count
                run.newest = run.newest  # marks it as loaded, so that it can be read once the session is closed
                run.position = last + count if run.position is None else run.position
                run.experiment_id = experiment.id if experiment else run.experiment_id
            session.add_all(runs)
            session.flush()
            for run in runs:
                if run.newest is not None:
                    run.newest.station, run.newest.run_id = self._station, run.id
                    session.add(run.newest)
            for number in replacing:
                session.execute(update(Run).where(self._own, Run.id == number).values(role="replaced"))

    def get(self, number: int) -> Run | None:
        """Return a run."""
        return self._first(Run.id == number) if 0 < number <= _LARGEST_ID else None

    def by_key(self, key: str) -> Run | None:
        """Return the run that was submitted with an idempotency key."""
        return self._first(Run.key == key)

    def find(
        self,
        search: Search,
        *,
        limit: int | None = None,
        offset: int = 0,
        newest_first: bool = True,
        results: bool = True,
    ) -> list[Run]:
        """Return a page of runs, with their results or without."""
        order: ColumnElement[int] = desc("id") if newest_first else asc("id")
        query = select(Run).where(*self._matching(search)).order_by(order)
        with self._database.session() as session:
            if search.text:  # loading the results repeats the query, so the search is made once, beforehand
                page = session.scalars(self._numbers(session, search).order_by(order).limit(limit).offset(offset))
                query = query.where(Run.id.in_(bindparam("page", page.all(), literal_execute=True)))
            else:
                query = query.limit(limit).offset(offset)
            return list(session.scalars(query if results else query.options(lazyload(Run.newest))))

    def analyses(self, number: int) -> list[Analysis]:
        """Return every set of results that a run has had, oldest first."""
        query = select(Analysis).where(Analysis.station == self._station, Analysis.run_id == number)
        return self._database.fetch(query.order_by(Analysis.id))

    def numbers(self) -> set[int]:
        """Return every run's number."""
        return set(self._database.fetch(select(Run.id).where(self._own)))

    def checksums(self) -> dict[int, str | None]:
        """Return the checksum of every run that has a record."""
        with self._database.session() as session:
            rows = session.execute(select(Run.id, Run.checksum).where(self._own, Run.checksum.is_not(None)))
            return {row.id: row.checksum for row in rows}

    def count(self, search: Search) -> int:
        """Return how many runs match."""
        with self._database.session() as session:
            return session.scalar(select(func.count()).select_from(self._numbers(session, search).subquery())) or 0

    def queue(self, rig: str, mode: str, *, experiment: int | None = None, limit: int | None = None) -> list[Run]:
        """Return what waits for one rig in one mode, in order. A run planned on the twin never reaches hardware."""
        queued = self._matching(Search(experiment, status="queued"))
        query = select(Run).where(*queued, Run.rig == rig, Run.mode == mode)
        return self._database.fetch(query.order_by(Run.position, Run.id).limit(limit))

    def reorder(self, numbers: Sequence[int]) -> None:
        """Put queued runs in this order."""
        with self._database.session() as session:
            for place, number in enumerate(numbers, start=1):
                session.execute(update(Run).where(self._own, Run.id == number).values(position=place))

    def change(
        self, number: int, *, only_from: Sequence[str] = (), analysis: Analysis | None = None, **values: Any
    ) -> bool:
        """Update a run, if its status is one of some, and add results in the same transaction."""
        allowed = [Run.status.in_(only_from)] if only_from else []
        with self._database.session() as session:
            query = update(Run).where(self._own, Run.id == number, *allowed).values(values or {"id": number})
            if session.scalar(query.returning(Run.id)) is None:
                return False
            if analysis is not None:
                analysis.station, analysis.run_id = self._station, number
                session.add(analysis)
        return True

    def experiment(self, number: int) -> Experiment | None:
        """Return an experiment."""
        found = self._experiments(Experiment.id == number) if 0 < number <= _LARGEST_ID else []
        return found[0] if found else None

    def experiment_by_key(self, key: str) -> Experiment | None:
        """Return the experiment that was submitted with an idempotency key."""
        return next(iter(self._experiments(Experiment.key == key)), None)

    def experiments_named(self, name: str) -> list[Experiment]:
        """Return the last experiments of a name, newest first."""
        return self._experiments(Experiment.name == name, limit=100)

    def experiments(self, *, limit: int, offset: int) -> tuple[list[Experiment], int]:
        """Return a page of experiments, newest first, and how many there are."""
        (total,) = self._database.fetch(select(func.count(Experiment.id)).where(Experiment.station == self._station))
        return self._experiments(limit=limit, offset=offset), total

    def tally(self, experiments: Sequence[int]) -> dict[int, dict[str, int]]:
        """Return how many of each experiment's runs have each status, trials and replaced runs apart."""
        counted = (self._own, Run.experiment_id.in_(experiments), Run.role == "run")
        query = select(Run.experiment_id, Run.status, func.count()).where(*counted)
        found: dict[int, dict[str, int]] = {number: {} for number in experiments}
        with self._database.session() as session:
            for number, status, count in session.execute(query.group_by(Run.experiment_id, Run.status)):
                found[number or 0][status] = count
        return found

    @property
    def _own(self) -> ColumnElement[bool]:
        return Run.station == self._station

    def _first(self, condition: ColumnElement[bool]) -> Run | None:
        return next(iter(self._database.fetch(select(Run).where(self._own, condition))), None)

    def _experiments(self, *conditions: ColumnElement[bool], limit: int = 1, offset: int = 0) -> list[Experiment]:
        query = select(Experiment).where(Experiment.station == self._station, *conditions)
        return self._database.fetch(query.order_by(Experiment.id.desc()).limit(limit).offset(offset))

    def _numbers(self, session: Session, search: Search) -> Select[Any]:
        """Return a query of the matching runs' numbers, in a column named `id`."""
        runs = select(Run.id).where(*self._matching(search))
        if not search.text:
            return runs
        found = runs_containing(session, self._station, search.text)
        # Not a join, which a planner that misjudges the station's size turns into a search for every run.
        meets_the_rest = runs.where(Run.id == found.selected_columns.id).scalar_subquery().is_not(None)
        return found if search == Search(text=search.text) else found.where(meets_the_rest)

    def _matching(self, search: Search) -> list[ColumnElement[bool]]:
        exact = ((Run.experiment_id, search.experiment), (Run.parent_id, search.parent), (Run.status, search.status))
        conditions = [self._own, *(column == value for column, value in exact if value is not None)]
        if search.tag:
            conditions.append(("\n" + Run.tags + "\n").contains(f"\n{search.tag}\n", autoescape=True))
        return conditions
