"""Recognising a file's format by its contents, among those in `formats/`."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

from daq.discovery import exported
from daq.errors import InputError
from daq.readers.encoding import Text, map_file
from daq.readers.not_records import refuse_by_signature
from daq.readers.sheet import MOST_BYTES, ReadOptions, Sheet


@dataclass(frozen=True)
class BinaryFormat:
    """A format that is read from a path. Its signature is the ways that its files begin, or a test of the file."""

    name: str
    signature: tuple[bytes, ...] | Callable[[Path], bool]
    read: Callable[[Path, ReadOptions], list[Sheet]]

    def recognises(self, path: Path) -> bool:
        """Say whether a file is in this format. A pipe never is, since it cannot be read twice."""
        try:
            if not path.is_file():
                return False
            with path.open("rb") as file:
                return self.signature(path) if callable(self.signature) else file.read(256).startswith(self.signature)
        except OSError:
            return False


@dataclass(frozen=True)
class TextFormat:
    """A format that is read from decoded text. Its signature is the way that the text begins, or a test of it."""

    signature: bytes | Callable[[Text], bool]
    read: Callable[[Text, ReadOptions], list[Sheet]]

    def claim(self, text: Text) -> float:
        """Return how well text fits: best for the longest beginning, then for a test, and below 0 if it does not."""
        if callable(self.signature):
            return 0.5 if self.signature(text) else -1
        return len(self.signature) if text.content[:64].lstrip(b'"\r\n ').startswith(self.signature) else -1


def read_sheets(path: Path, options: ReadOptions) -> list[Sheet]:
    """Return a file's columns as they stand in it."""
    formats = exported("daq.readers.formats", "FORMAT").values()
    for binary in formats:
        if isinstance(binary, BinaryFormat) and binary.recognises(path):
            with refusing_damaged(binary.name):
                return binary.read(path, options)
    refuse_by_signature(path)
    with map_file(path, limit=MOST_BYTES) as content:
        text = replace(Text.of(content, options.encoding), path=path)
        texts = [one for one in formats if isinstance(one, TextFormat)]
        return max(texts, key=lambda one: one.claim(text)).read(text, options)


@contextmanager
def refusing_damaged(kind: str) -> Iterator[None]:
    """Turn whatever another library raises on a damaged file into a refusal of that file."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic in a Rust library is no Exception
        cause = str(error).strip().partition("\n")[0][:200] or type(error).__name__
        raise InputError(
            f"it looks like a {kind} file, but is damaged or of a kind that cannot be read ({cause})."
        ) from None
