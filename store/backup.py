"""A data folder and its rows in one zip file, whichever database holds them."""

import hashlib
import json
import re
import shutil
import tempfile
import zipfile
from contextlib import closing
from pathlib import Path

from sqlalchemy import func, insert, select, text

from daq.errors import InputError
from store.archive import Archive, checksum, sync
from store.database import Database, StoreError
from store.models import Base, Experiment, Run
from store.store import Store

_FORMAT, _WITHOUT_VIDEOS = 2, 1
"""A backup that holds no video keeps the first format, so that an older release can restore it."""
_MANIFEST, _ROWS = "backup.json", "flumelab.sqlite"
_KEPT = re.compile(
    r"station|tokens\.json|rigs/[\w-]+\.yaml|(records|journals)/run-\d+\.(nc|sha256|source|journal|damage)"
    r"|videos/run-\d+-\d+\.(video|json)"
)


def back_up(store: Store, target: Path) -> list[str]:
    """Write a backup, while a service runs or not. Return its records and videos that fail their checksum."""
    folder, sums = store.archive.folder, {}
    if target.exists():
        raise InputError("exists already. A backup is never written over; give a new name.", source=str(target))
    target.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=target.parent) as scratch:
        # Rows first and records last, so that a run which ends meanwhile is there as a journal or as a record.
        with closing(Database(Path(scratch) / _ROWS)) as copy:
            _copy_rows(store.database, copy, store.archive.station)
        with zipfile.ZipFile(Path(scratch) / "draft", "w") as bundle:
            sums[_ROWS] = _pack(bundle, Path(scratch) / _ROWS, _ROWS)
            for pattern in ("*", "rigs/*", "journals/*", "records/*", "videos/*"):
                for path in sorted(folder.glob(pattern)):
                    if _KEPT.fullmatch(name := path.relative_to(folder).as_posix()):
                        sums[name] = _pack(bundle, path, name)
            files = {name: digest for name, digest in sums.items() if digest}
            version = _FORMAT if any(name.startswith("videos/") for name in files) else _WITHOUT_VIDEOS
            bundle.writestr(_MANIFEST, json.dumps({"format": version, "files": files}))
        sync(Path(scratch) / "draft")
        (Path(scratch) / "draft").replace(target)
    sealed = {f"records/{store.archive.record(number).name}": one for number, one in store.runs.checksums().items()}
    sealed |= {f"videos/{path.name}": digest for path, digest in store.videos.checksums().items()}
    return [name for name, digest in sealed.items() if sums.get(name, digest) != digest]


def restore(source: Path, archive: Archive, url: str | None = None) -> int:
    """Unpack a backup into an empty data folder, whole or not at all. Return how many records it holds."""
    if archive.folder.exists() and any(archive.folder.iterdir()):
        raise InputError("is not empty. Restore into a new folder, with --data.", source=str(archive.folder))
    archive.folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=archive.folder) as scratch:
        unpacked = Archive(Path(scratch))
        _unpack(source, unpacked.folder)
        if url is not None:
            with closing(Database(unpacked.database)) as rows, closing(Database(url)) as shared:
                _copy_rows(rows, shared, unpacked.station)
            unpacked.database.unlink()
        for path in unpacked.folder.iterdir():
            path.replace(archive.folder / path.name)
    return len(archive.numbers("records"))


def _pack(bundle: zipfile.ZipFile, path: Path, name: str) -> str | None:
    digest = hashlib.sha256()
    try:
        with path.open("rb") as file, bundle.open(name, "w", force_zip64=True) as member:
            while chunk := file.read(1 << 20):
                digest.update(chunk)
                member.write(chunk)
    except FileNotFoundError:  # a journal that has just been sealed, or a video that has been removed
        return None
    return digest.hexdigest()


def _unpack(source: Path, folder: Path) -> None:
    try:
        with zipfile.ZipFile(source) as bundle:
            if (size := sum(member.file_size for member in bundle.infolist())) > shutil.disk_usage(folder).free:
                raise InputError(f"holds {size >> 20:,} MB, more than the disk has free.", source=str(source))
            manifest = json.loads(bundle.read(_MANIFEST))
            if manifest["format"] > _FORMAT:
                raise InputError("is from a newer flumelab. Upgrade to restore it.", source=str(source))
            for name, digest in manifest["files"].items():
                is_expected = name == _ROWS or _KEPT.fullmatch(name)
                if not is_expected or checksum(path := Path(bundle.extract(name, folder))) != digest:
                    raise InputError(f"is damaged at {name}. Nothing was restored.", source=str(source))
                if path.suffix == ".nc":
                    path.chmod(0o444)
    except (zipfile.BadZipFile, KeyError, ValueError, TypeError, FileNotFoundError, IsADirectoryError) as error:
        if isinstance(error, InputError):
            raise
        raise InputError(f"is not a whole flumelab backup ({error}).", source=str(source)) from None


def _copy_rows(source: Database, target: Database, station: str) -> None:
    with source.session() as reading, target.session() as writing:
        reading.execute(text("BEGIN" if source.is_sqlite else "SET TRANSACTION ISOLATION LEVEL REPEATABLE READ"))
        if any(writing.scalar(select(func.count()).where(one.station == station)) for one in (Run, Experiment)):
            raise StoreError(f"The database {target.name} holds this folder's runs already. Restore into another.")
        for table in Base.metadata.sorted_tables:
            # A table that the database numbers is shared with other folders, so its rows are numbered anew.
            columns = [column for column in table.c if column is not table.autoincrement_column]
            query = select(*columns).where(table.c.station == station).order_by(table.c.id)
            for rows in reading.execute(query).mappings().partitions(1000):
                writing.execute(insert(table), [dict(row) for row in rows])
