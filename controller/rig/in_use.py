"""The rig that a service has now. Its file is the one source of truth, so each change is written there first."""

import hashlib
import os
from dataclasses import replace
from pathlib import Path

from controller.rig.loading import RigFile, load_rig
from controller.rig.patching import patched
from controller.rig.rewriting import rewritten
from daq.errors import InputError
from daq.readers.document import MOST_BYTES, Document
from daq.readers.encoding import read_bytes
from store.archive import write_whole


class RigFileError(InputError):
    """The rig file cannot take a change, although the change itself is sound."""


class RigInUse:
    """A shipped rig is changed in a copy in the data folder, which is used from then on."""

    def __init__(self, given: RigFile, folder: Path, mode: str) -> None:
        self._target = folder / "rigs" / given.path.name if given.path and given.is_shipped else given.path
        self.file = load_rig(self._target) if given.is_shipped and self._target and self._target.exists() else given
        self._folder, self._mode = folder, mode

    @property
    def is_depth_in_doubt(self) -> bool:
        """Whether the water may not be as deep as the file says, until the operator has confirmed it."""
        return self._doubt_mark(self._mode).exists()

    def begin_depth_change(self, depth: float) -> None:
        """Note that the operator is asked to set a depth in m. Refuse now if the file could not take it afterwards."""
        if depth != self.file.rig.tank.depth:
            self._new_content(patched(self.file, _of_depth(depth)))
        write_whole(self._doubt_mark(self._mode), self.file.rig.name)

    def end_depth_change(self, depth: float) -> None:
        """Take a depth in m that the operator has confirmed."""
        if depth != self.file.rig.tank.depth:
            self.change(_of_depth(depth))
        self._doubt_mark(self._mode).unlink(missing_ok=True)

    def change(self, patch: object) -> None:
        """Apply a merge patch of the set-up, or refuse it and change nothing."""
        changed = patched(self.file, patch)
        if changed.contents == self.file.contents:
            return
        content, is_new_depth = self._new_content(changed), changed.rig.tank.depth != self.file.rig.tank.depth
        try:
            if self._target is not None:
                if is_new_depth and self._mode != "hardware":  # a rehearsal does not fill the real tank
                    write_whole(self._doubt_mark("hardware"), self.file.rig.name)
                self._target.parent.mkdir(exist_ok=True)
                write_whole(self._target, content)
        except OSError as error:
            raise RigFileError(f"the rig file {self._target} cannot be written: {error.strerror or error}.") from None
        self.file = replace(changed, path=self._target)
        if is_new_depth:
            self._doubt_mark(self._mode).unlink(missing_ok=True)

    def _new_content(self, changed: RigFile) -> bytes:
        if (path := self.file.path) is None or self._target is None:
            return b""
        try:
            content = bytes(read_bytes(path, limit=MOST_BYTES))
            if Document.of(content, str(path)).data != self.file.contents:
                raise InputError("it has been edited since the service read it. Restart the service to use that.")
            if not self.file.is_shipped and not (os.access(path, os.W_OK) and os.access(path.parent, os.W_OK)):
                raise InputError("it, or its folder, is read-only.")
            return rewritten(content, changed.contents, str(path))
        except InputError as error:
            raise RigFileError(f"the rig file {path} cannot be changed: {error.message}") from None

    def _doubt_mark(self, mode: str) -> Path:
        digest = hashlib.sha256(self.file.rig.name.encode()).hexdigest()[:8]
        return self._folder / f"depth-in-doubt-{mode}-{digest}"


def _of_depth(depth: float) -> dict[str, str]:
    return {"depth": f"{depth!r} m"}
