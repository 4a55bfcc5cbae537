"""The audit log in the database."""

from sqlalchemy import func, select

from store.database import Database
from store.models import AuditEntry


class Audit:
    """One station's log of who did what."""

    def __init__(self, database: Database, station: str) -> None:
        self._database, self._station = database, station

    def add(self, entry: AuditEntry) -> None:
        """Store an entry."""
        entry.station = self._station
        with self._database.session() as session:
            session.merge(entry)

    def page(self, *, limit: int, offset: int) -> tuple[list[AuditEntry], int]:
        """Return a page of entries, newest first, and how many there are."""
        own = AuditEntry.station == self._station
        page = select(AuditEntry).where(own).order_by(AuditEntry.id.desc()).limit(limit).offset(offset)
        return self._database.fetch(page), self._database.fetch(select(func.count(AuditEntry.id)).where(own))[0]
