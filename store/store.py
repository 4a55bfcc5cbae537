"""Everything that one data folder holds."""

from pathlib import Path

from store.archive import Archive
from store.audit import Audit
from store.calibrations import Calibrations
from store.database import Database
from store.models import Run
from store.runs import Runs
from store.videos.library import Videos


class Store:
    """The archive of a data folder, with its database: SQLite in that folder unless a URL is given."""

    def __init__(self, archive: Archive, url: str | None = None) -> None:
        self.archive = archive
        self.database = Database(url or archive.database)
        station = archive.station
        self.runs = Runs(self.database, station)
        self.calibrations = Calibrations(self.database, station)
        self.audit = Audit(self.database, station)
        self.videos = Videos(archive)

    def keep_import(self, run: Run, draft: Path, original: Path) -> None:
        """Number a run, and make a finished file its record, with the file that it came from beside it."""
        self.runs.add([run])
        original.replace(self.archive.record(run.id).with_suffix(".source"))
        self.runs.change(run.id, checksum=self.archive.keep(draft, run.id))

    def close(self) -> None:
        """Close the database."""
        self.database.close()
