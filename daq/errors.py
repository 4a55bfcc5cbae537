"""The error for input that a person can put right."""

from collections.abc import Iterator
from contextlib import contextmanager

Where = tuple[str | int, ...]


class InputError(ValueError):
    """Bad input. `where` is the path of keys to it in its document, and `source` the file and line."""

    def __init__(self, message: str, where: Where = (), source: str = "") -> None:
        super().__init__(message, where, source)
        self.message = message
        self.where = where
        self.source = source

    def inside(self, *outer: str | int) -> "InputError":
        """Return the same error as seen from an enclosing document."""
        return InputError(self.message, (*outer, *self.where), self.source)

    def __str__(self) -> str:
        keys = "".join(f"[{key}]" if isinstance(key, int) else f".{key}" for key in self.where)
        place = self.source or keys.removeprefix(".")
        return f"{place}: {self.message}" if place else self.message


@contextmanager
def in_file(source: object) -> Iterator[None]:
    """Name a file as the source of any InputError raised inside that has no source yet."""
    try:
        yield
    except InputError as error:
        raise InputError(error.message, source=error.source or str(source)) from None
