"""Opening the database, and bringing its tables up to date."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from alembic import command
from alembic.config import Config
from alembic.util import CommandError
from sqlalchemy import URL, Select, create_engine, event, make_url, text
from sqlalchemy.exc import ArgumentError, DBAPIError, IntegrityError, NoSuchModuleError
from sqlalchemy.orm import Session

from daq.errors import InputError
from store.search import prepare_sqlite_index

_LOCK_WAIT = 5.0
_REBUILD = " Restore a backup; or move it aside and restart, and the runs are rebuilt from their records."
_MIGRATION_LOCK = 0x666C756D


class StoreError(Exception):
    """The database or the data folder cannot be used just now."""


class Database:
    """SQLite at a path, or PostgreSQL by URL."""

    def __init__(self, location: Path | str) -> None:
        try:
            url = URL.create("sqlite", database=str(location)) if isinstance(location, Path) else make_url(location)
            if url.drivername in ("postgres", "postgresql"):
                url = url.set(drivername="postgresql+psycopg")
            self.is_sqlite = url.get_backend_name() == "sqlite"
            waits = {"timeout": _LOCK_WAIT} if self.is_sqlite else {"connect_timeout": int(_LOCK_WAIT)}
            self.engine = create_engine(url, connect_args=waits, pool_pre_ping=not self.is_sqlite)
        except (ArgumentError, NoSuchModuleError, ValueError):
            raise InputError("the database URL must look like postgresql://user:password@host/name.") from None
        except ImportError:
            raise InputError("PostgreSQL needs its driver: install flumelab with the extra [postgres].") from None
        self.name = url.database if self.is_sqlite else url.render_as_string(hide_password=True)
        if self.is_sqlite:
            event.listen(self.engine, "connect", _tune_sqlite)
        try:
            self._migrate()
        except StoreError:
            self.close()
            raise

    @contextmanager
    def session(self) -> Iterator[Session]:
        """Give a transaction, whose rows stay readable after it."""
        with self._explained(), Session(self.engine, expire_on_commit=False) as session, session.begin():
            yield session

    def fetch(self, query: Select[Any]) -> list[Any]:
        """Return the first column, or the model, of each row of a query."""
        with self.session() as session:
            return list(session.scalars(query))

    def close(self) -> None:
        """Close every connection."""
        self.engine.dispose()

    def _migrate(self) -> None:
        config = Config()
        config.set_main_option("script_location", str(Path(__file__).parent / "migrations").replace("%", "%%"))
        with self._explained(), self.engine.begin() as connection:
            # All or nothing, and one service at a time.
            lock = "BEGIN IMMEDIATE" if self.is_sqlite else f"SELECT pg_advisory_xact_lock({_MIGRATION_LOCK})"
            connection.execute(text(lock))
            config.attributes["connection"] = connection
            try:
                command.upgrade(config, "head")
            except CommandError as error:
                raise StoreError(f"The database {self.name} is from a newer flumelab; upgrade. ({error})") from None
            if self.is_sqlite:
                prepare_sqlite_index(connection)

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except IntegrityError:
            raise
        except DBAPIError as error:
            cause = str(error.orig).strip().splitlines()[0]
            advice = _REBUILD if any(sign in cause for sign in ("malformed", "not a database", "no such table")) else ""
            raise StoreError(f"The database {self.name} cannot be used: {cause}.{advice}") from None


def _tune_sqlite(connection: Any, _: object) -> None:
    for pragma in ("journal_mode = WAL", "synchronous = FULL", "foreign_keys = ON"):
        connection.execute(f"PRAGMA {pragma}")
