"""The tables, apart from those of `store.search`. Any change here needs a migration in `migrations/versions`."""

from datetime import UTC, datetime
from typing import Any, ClassVar

from sqlalchemy import (
    JSON,
    ColumnElement,
    DateTime,
    Dialect,
    ForeignKeyConstraint,
    Index,
    MetaData,
    String,
    Text,
    TypeDecorator,
    and_,
    func,
    select,
)
from sqlalchemy.orm import DeclarativeBase, Mapped, mapped_column, relationship


def now() -> datetime:
    """Return the time, in UTC."""
    return datetime.now(UTC)


class _Utc(TypeDecorator[datetime]):
    """SQLite forgets a time's zone, so only UTC is ever stored."""

    impl = DateTime
    cache_ok = True

    def process_bind_param(self, value: datetime | None, dialect: Dialect) -> datetime | None:
        return value and value.astimezone(UTC).replace(tzinfo=None)

    def process_result_value(self, value: datetime | None, dialect: Dialect) -> datetime | None:
        return value and value.replace(tzinfo=UTC)


class Base(DeclarativeBase):
    """Names every constraint, so that migrations can alter them on SQLite."""

    metadata = MetaData(
        naming_convention={
            "ix": "ix_%(table_name)s_%(column_0_N_name)s",
            "uq": "uq_%(table_name)s_%(column_0_N_name)s",
            "fk": "fk_%(table_name)s_%(column_0_name)s",
            "pk": "pk_%(table_name)s",
        }
    )
    type_annotation_map: ClassVar[dict[Any, Any]] = {datetime: _Utc, dict[str, Any]: JSON, list[str]: JSON, str: Text}


class Experiment(Base):
    """A campaign that was submitted."""

    __tablename__ = "experiments"
    __table_args__ = (Index(None, "station", "key", unique=True),)

    station: Mapped[str] = mapped_column(String(32), primary_key=True)
    """The data folder that it belongs to. Each numbers its own, so several can share one database."""
    id: Mapped[int] = mapped_column(primary_key=True, autoincrement=False)
    key: Mapped[str | None] = mapped_column(String(200))
    """The client's idempotency key."""
    name: Mapped[str]
    campaign: Mapped[dict[str, Any]]
    created: Mapped[datetime] = mapped_column(default=now)


class Run(Base):
    """One run, from the queue to its record."""

    __tablename__ = "runs"
    __table_args__ = (
        ForeignKeyConstraint(["station", "experiment_id"], ["experiments.station", "experiments.id"]),
        Index(None, "station", "status", "position"),
        Index(None, "station", "experiment_id", "id"),
        Index(None, "station", "parent_id", "id"),
        Index(None, "station", "key", unique=True),
    )

    station: Mapped[str] = mapped_column(String(32), primary_key=True)
    id: Mapped[int] = mapped_column(primary_key=True, autoincrement=False)
    key: Mapped[str | None] = mapped_column(String(200))
    experiment_id: Mapped[int | None]
    parent_id: Mapped[int | None]
    """The run that this one tunes, or repeats."""
    role: Mapped[str] = mapped_column(String(16), default="run")
    """run; trial; replaced, by a repeat of it; or import."""
    position: Mapped[int] = mapped_column(default=0)
    status: Mapped[str] = mapped_column(String(16))
    rig: Mapped[str]
    mode: Mapped[str] = mapped_column(String(40))
    name: Mapped[str] = mapped_column(default="")
    spec: Mapped[dict[str, Any]]
    plan: Mapped[dict[str, Any]]
    warnings: Mapped[list[str]] = mapped_column(default=list)
    error: Mapped[str | None]
    ending: Mapped[str | None] = mapped_column(String(16))
    """What ended it, where its status does not say: Stop, Halt or the emergency stop."""
    notes: Mapped[str] = mapped_column(default="")
    tags: Mapped[str] = mapped_column(default="")
    """One a line."""
    checksum: Mapped[str | None] = mapped_column(String(64))
    """The SHA-256 of its record, if it has one."""
    created: Mapped[datetime] = mapped_column(default=now)
    started: Mapped[datetime | None]
    finished: Mapped[datetime | None]
    newest: Mapped["Analysis | None"] = relationship(primaryjoin=lambda: _is_newest(), lazy="subquery", viewonly=True)
    """Its latest results. Not `selectin`, for which SQLite scans the whole table when the key has two columns."""


class Analysis(Base):
    """A run's results. A later analysis is added beside the earlier ones."""

    __tablename__ = "results"
    __table_args__ = (
        ForeignKeyConstraint(["station", "run_id"], ["runs.station", "runs.id"]),
        Index(None, "station", "run_id"),
    )

    id: Mapped[int] = mapped_column(primary_key=True)
    station: Mapped[str] = mapped_column(String(32))
    run_id: Mapped[int]
    software: Mapped[str]
    values: Mapped[dict[str, Any]]
    warnings: Mapped[list[str]]
    created: Mapped[datetime] = mapped_column(default=now)


def _is_newest() -> ColumnElement[bool]:
    other = Analysis.__table__.alias()
    siblings = and_(other.c.station == Analysis.station, other.c.run_id == Analysis.run_id)
    last = select(func.max(other.c.id)).where(siblings).correlate_except(other).scalar_subquery()
    return and_(Run.station == Analysis.station, Run.id == Analysis.run_id, Analysis.id == last)


class Calibration(Base):
    """What a run measured about a channel, or about the wavemaker."""

    __tablename__ = "calibrations"
    __table_args__ = (Index(None, "station", "rig"),)

    station: Mapped[str] = mapped_column(String(32), primary_key=True)
    id: Mapped[int] = mapped_column(primary_key=True, autoincrement=False)
    """Records name their calibrations by it, so it must not change when a folder moves to another database."""
    run_id: Mapped[int]
    rig: Mapped[str]
    real: Mapped[bool]
    """Whether it was made on hardware. One from the twin never serves a real run."""
    subject: Mapped[str]
    kind: Mapped[str] = mapped_column(String(16))
    setting: Mapped[str]
    """How its subject was wired or set up. It applies only while that is unchanged."""
    values: Mapped[dict[str, Any]]
    created: Mapped[datetime] = mapped_column(default=now)


class AuditEntry(Base):
    """One line of the audit log: who did what, and when."""

    __tablename__ = "audit"

    id: Mapped[int] = mapped_column(primary_key=True)
    station: Mapped[str] = mapped_column(String(32))
    actor: Mapped[str]
    action: Mapped[str] = mapped_column(String(32))
    detail: Mapped[str]
    created: Mapped[datetime] = mapped_column(default=now)
