"""Everything that one data folder holds."""

from store.archive import Archive
from store.database import Database
from store.logs import Audit, Calibrations
from store.runs import Runs


class Store:
    """The archive of a data folder, with its database: SQLite in that folder unless a URL is given."""

    def __init__(self, archive: Archive, url: str | None = None) -> None:
        self.archive = archive
        self.database = Database(url or archive.database)
        station = archive.station
        self.runs = Runs(self.database, station)
        self.calibrations = Calibrations(self.database, station)
        self.audit = Audit(self.database, station)

    def close(self) -> None:
        """Close the database."""
        self.database.close()
