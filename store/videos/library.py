"""The videos of a data folder. Each is a file as it came, beside a small JSON file that describes it."""

import logging
import re
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from datetime import datetime
from pathlib import Path

from pydantic import ValidationError

from daq.errors import InputError
from store.archive import Archive, checksum, write_whole
from store.models import now
from store.videos.alignment import Alignment
from store.videos.headers import Format, read_format
from store.videos.upload import Upload

_NAME = re.compile(r"run-(\d+)-(\d+)\.\w+")
_PENDING = ".pending"
"""The description of a video that is being attached or removed. If a crash leaves one, the video goes with it."""
_LONGEST_NAME = 120

_log = logging.getLogger(__name__)


class Video(Alignment):
    """What is stored about a video."""

    run: int
    id: int
    name: str
    size: int
    sha256: str
    attached: datetime
    format: Format


class Videos:
    """Attaches, lists, aligns and removes videos. Their files are named by numbers, never by what a user sent."""

    def __init__(self, archive: Archive) -> None:
        self._archive, self._folder = archive, archive.folder / "videos"
        self._lock = threading.Lock()

    def file(self, run: int, number: int) -> Path:
        """Return where a video is kept."""
        return self._folder / f"run-{run:06d}-{number}.video"

    def of_run(self, run: int) -> list[Video]:
        """Return a run's videos in the order of their numbers."""
        found = (self.get(run, number) for _, number in self._numbers(f"run-{run:06d}-*.json"))
        return [video for video in found if video is not None]

    def get(self, run: int, number: int) -> Video | None:
        """Return a video, or None if there is none or its description cannot be understood."""
        path = self.file(run, number).with_suffix(".json")
        try:
            return Video.model_validate_json(path.read_bytes())
        except FileNotFoundError:
            return None
        except ValidationError:
            _log.warning("%s is damaged, so its video is not listed", path, extra={"run": run})
            return None

    @contextmanager
    def receiving(self, keep_free: Callable[[], int]) -> Iterator[Upload]:
        """Give an upload that leaves so many bytes of the disk free. Unless it is kept, nothing of it stays."""
        with self._archive.scratch() as scratch, (scratch / "video").open("wb") as file:
            yield Upload(scratch / "video", file, keep_free)

    def keep(self, run: int, upload: Upload, name: str) -> tuple[Video, bool]:
        """Attach a whole upload to a run. Return its video and whether that is new: a run has each file only once."""
        digest = upload.finish()
        if not upload.size:
            raise InputError("no file was sent, or it is empty.", ("file",))
        found = read_format(upload.path)
        with self._lock:
            if same := next((one for one in self.of_run(run) if one.sha256 == digest), None):
                with suppress(PermissionError):  # this mends a damaged copy, unless Windows is playing it
                    upload.path.replace(self.file(run, same.id))
                return same, False
            number = max((taken for _, taken in self._numbers(f"run-{run:06d}-*")), default=0) + 1
            video = Video(
                run=run, id=number, name=_label(name), size=upload.size, sha256=digest, attached=now(), format=found
            )
            path = self.file(run, number)
            self._folder.mkdir(exist_ok=True)
            try:
                write_whole(path.with_suffix(_PENDING), video.model_dump_json())
                upload.path.replace(path)
                path.with_suffix(_PENDING).replace(path.with_suffix(".json"))
            finally:
                self._tidy()
        return video, True

    def align(self, run: int, number: int, alignment: Alignment) -> Video | None:
        """Store a video's alignment, and return the video; None if it has gone."""
        with self._lock:
            if (video := self.get(run, number)) is not None:
                video = video.model_copy(update=dict(alignment))
                try:
                    write_whole(self.file(run, number).with_suffix(".json"), video.model_dump_json())
                finally:
                    self._tidy()
            return video

    def remove(self, run: int, number: int) -> None:
        """Delete a video."""
        path = self.file(run, number)
        with self._lock, suppress(FileNotFoundError):
            path.with_suffix(".json").replace(path.with_suffix(_PENDING))
            self._tidy()

    def tidy(self) -> None:
        """Delete what a crash has left of a video that was being attached or removed."""
        with self._lock:
            self._tidy()

    def checksums(self) -> dict[Path, str]:
        """Return the SHA-256 that each video's file should have."""
        found = (self.get(*numbers) for numbers in self._numbers("*.json"))
        return {self.file(one.run, one.id): one.sha256 for one in found if one is not None}

    def problems(self) -> Iterator[tuple[int, Path, str]]:
        """Yield the run, the file and a sentence for each video that is not as it was attached."""
        for run, number in self._numbers("*.json"):
            path, video = self.file(run, number), self.get(run, number)
            problem = _problem(path, video.sha256) if video else "has a damaged description"
            if problem and path.with_suffix(".json").exists():  # or it has just been removed
                yield run, path, f"Video {number} of run {run} {problem}."

    def _numbers(self, pattern: str) -> list[tuple[int, int]]:
        names = (_NAME.fullmatch(path.name) for path in self._folder.glob(pattern))
        return sorted((int(name[1]), int(name[2])) for name in names if name)

    def _tidy(self) -> None:
        for path in [*self._folder.glob(f"run-*{_PENDING}"), *self._folder.glob("run-*.part")]:
            with suppress(OSError):  # Windows keeps a file that is being played, so a later call deletes it
                if path.suffix == _PENDING:
                    path.with_suffix(".video").unlink(missing_ok=True)
                path.unlink()


def _problem(path: Path, sha256: str) -> str | None:
    try:
        return None if checksum(path) == sha256 else "is damaged: it differs from what was attached"
    except FileNotFoundError:
        return "is missing"
    except OSError as error:
        return f"cannot be read: {error.strerror}"


def _label(name: str) -> str:
    """Return a file's name without its folders, and with nothing that a terminal would act on."""
    last = re.split(r"[/\\]", name)[-1][-_LONGEST_NAME:]
    return "".join(one if one.isprintable() else "_" for one in last).strip() or "video"
