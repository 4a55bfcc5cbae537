"""The data folder: its lock, its journals and its sealed records."""

import hashlib
import json
import os
import re
import shutil
import tempfile
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout
from platformdirs import user_data_path

from daq.errors import InputError

_ORPHANED_ENGINE_WAIT = 150.0
_RESERVE = 4 << 20


class Archive:
    """A data folder: the paths in it, its lock, and the sealing of its journals."""

    def __init__(self, folder: Path | None = None) -> None:
        default = os.environ.get("FLUMELAB_DATA") or user_data_path("flumelab", appauthor=False)
        self.folder = Path(folder or default).absolute()
        self._lock = FileLock(self.folder / "service.lock", thread_local=False)
        self.room_required = 0
        """The bytes that the latest run asked for."""

    @property
    def database(self) -> Path:
        """The SQLite file."""
        return self.folder / "flumelab.sqlite"

    @property
    def engine_lock(self) -> Path:
        """The lock file that a running engine holds."""
        return self.folder / "engine.lock"

    @property
    def station(self) -> str:
        """The folder's identifier, which tells its runs from others in a shared database."""
        path = self.folder / "station"
        if not path.exists():
            write_whole(path, uuid.uuid4().hex)
        return path.read_text(encoding="ascii").strip()

    @property
    def service_url(self) -> str | None:
        """The URL of the service that holds the folder, or last held it."""
        try:
            return str(json.loads((self.folder / "service.json").read_text(encoding="utf-8"))["url"])
        except (OSError, ValueError, KeyError):
            return None

    def announce(self, url: str) -> None:
        """Say where the service that holds the folder can be reached."""
        write_whole(self.folder / "service.json", json.dumps({"url": url, "pid": os.getpid()}))

    def claim(self) -> None:
        """Take the folder for one service, making it if need be, once any orphaned engine has ramped down."""
        try:
            for name in ("journals", "records"):
                (self.folder / name).mkdir(parents=True, exist_ok=True)
            self._lock.acquire(blocking=False)
            with FileLock(self.engine_lock, timeout=_ORPHANED_ENGINE_WAIT):
                shutil.rmtree(self.folder / "scratch", ignore_errors=True)
        except Timeout:
            self._lock.release()
            reach = f"Reach it with --url {self.service_url}, or give" if self.service_url else "Give"
            raise InputError(
                f"another flumelab service is using this data folder. {reach} this one its own --data.",
                source=str(self.folder),
            ) from None
        except OSError as error:
            raise InputError(f"cannot be used as a data folder: {error.strerror}.", source=str(self.folder)) from None

    def release(self) -> None:
        """Release the folder's lock."""
        self._lock.release()

    @contextmanager
    def scratch(self) -> Iterator[Path]:
        """Give a folder for uploads and exports, on the same disk as the records."""
        (self.folder / "scratch").mkdir(exist_ok=True)
        with tempfile.TemporaryDirectory(dir=self.folder / "scratch", ignore_cleanup_errors=True) as folder:
            yield Path(folder)

    def require_room(self, size: int) -> None:
        """Refuse a run that would fill the disk, and set aside what storing its outcome needs if the disk fills."""
        free, needed = shutil.disk_usage(self.folder).free, size + 4 * _RESERVE
        self.room_required = needed
        if free < needed:
            raise InputError(
                f"The disk is too full: this run needs {needed >> 20:,} MB, and {self.folder} has {free >> 20:,} MB "
                "free. Nothing moved. Make room, then repeat the run or resume its experiment."
            )
        if not (self.folder / "reserve").exists():
            with suppress(OSError):
                (self.folder / "reserve").write_bytes(os.urandom(_RESERVE))

    def free_reserve(self) -> None:
        """Delete the reserve file if the disk is full, so that the database has room."""
        if shutil.disk_usage(self.folder).free < _RESERVE:
            (self.folder / "reserve").unlink(missing_ok=True)

    def journal(self, run: int) -> Path:
        """Return where a run's samples go while it runs."""
        return self.folder / "journals" / f"run-{run:06d}.journal"

    def record(self, run: int) -> Path:
        """Return where a run's sealed record is kept."""
        return self.folder / "records" / f"run-{run:06d}.nc"

    def numbers(self, kind: str) -> list[int]:
        """Return the runs that have a file among the `journals` or the `records`."""
        names = (path.name for path in (self.folder / kind).glob("run-*"))
        return sorted(int(match[1]) for name in names if (match := re.fullmatch(r"run-(\d+)\.(journal|nc)", name)))

    def seal(self, run: int, *, was_closed: bool = False) -> str | None:
        """Turn a run's journal into its record, and return the checksum; None if there were no samples.

        This may be cut short at any moment and done again. The journal stays until `discard_journal`.
        `was_closed` says that the engine is known to have ended the journal.
        """
        from daq.records.sealing import seal

        record, journal = self.record(run), self.journal(run)
        if not record.exists():
            draft = record.with_suffix(".part")
            try:
                if not journal.exists() or not seal(journal, draft, was_closed=was_closed):
                    return None
                return self.keep(draft, run)
            finally:
                draft.unlink(missing_ok=True)
        return self.recorded_checksum(run) or checksum(record)

    def keep(self, draft: Path, run: int) -> str:
        """Make a finished file a run's record, durably and read-only. Return its checksum."""
        record, digest = self.record(run), checksum(draft)
        sync(draft)
        write_whole(record.with_suffix(".sha256"), f"{digest}  {record.name}\n")
        draft.replace(record)
        record.chmod(0o444)
        if os.name == "posix":
            sync(record.parent)
        return digest

    def recorded_checksum(self, run: int) -> str | None:
        """Return the checksum that was written beside a record."""
        try:
            return self.record(run).with_suffix(".sha256").read_text(encoding="ascii").split()[0]
        except (OSError, IndexError, ValueError):
            return None

    def discard_journal(self, run: int) -> None:
        """Remove a journal whose record and outcome are safely stored."""
        with suppress(PermissionError):  # on Windows, while a backup or a check reads it; the next start removes it
            self.journal(run).unlink(missing_ok=True)

    def keep_damaged_journal(self, run: int, damage: str) -> None:
        """Note beside a journal that it is kept for its damage, and that its run is stored."""
        write_whole(self.journal(run).with_suffix(".damage"), f"{damage}\n")

    def noted_damage(self, run: int) -> str | None:
        """Return what was noted beside a journal that is kept for its damage."""
        try:
            return self.journal(run).with_suffix(".damage").read_text(encoding="utf-8", errors="replace").strip()
        except FileNotFoundError:
            return None


def checksum(path: Path) -> str:
    """Return a file's SHA-256."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def sync(path: Path) -> None:
    """Wait until a file, or a folder's list of files, is on the disk."""
    descriptor = os.open(path, os.O_RDONLY if path.is_dir() else os.O_RDWR)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def write_whole(path: Path, content: str | bytes) -> None:
    """Replace a small file, so that a crash leaves either the old or the new."""
    draft = path.with_name(f"{path.name}.part")
    draft.write_bytes(content.encode() if isinstance(content, str) else content)
    sync(draft)
    with suppress(OSError):  # there is no old file, or the disk keeps no permissions
        shutil.copymode(path, draft)
    draft.replace(path)
