"""The error for input that a person can put right."""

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
        place = self.source or "".join(f"[{key}]" if isinstance(key, int) else f".{key}" for key in self.where)
        return f"{place.removeprefix('.') if not self.source else place}: {self.message}" if place else self.message
