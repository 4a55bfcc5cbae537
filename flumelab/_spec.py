"""The base of the classes in `flumelab.specs`, which are read-only mappings of the keys that were given."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, fields
from typing import Any, ClassVar


@dataclass(frozen=True, eq=False, repr=False)
class Spec(Mapping[str, Any]):
    """Keys for the service, which checks their values. One that is None is left out, and takes its default there."""

    _implied: ClassVar[dict[str, str]] = {}
    """The `kind` or the `procedure` that the class stands for."""

    def as_dict(self) -> dict[str, Any]:
        """Return plain dictionaries, lists, numbers and text, as a YAML or JSON file would hold them."""
        return {key: _plain(value) for key, value in self._given().items()}

    def _given(self) -> dict[str, Any]:
        values = {one.name: getattr(self, one.name) for one in fields(self)}
        return self._implied | {key: value for key, value in values.items() if value is not None}

    def __getitem__(self, key: str) -> Any:
        return self._given()[key]

    def __iter__(self) -> Iterator[str]:
        return iter(self._given())

    def __len__(self) -> int:
        return len(self._given())

    def __eq__(self, other: object) -> bool:
        return self.as_dict() == _plain(other) if isinstance(other, Mapping) else NotImplemented

    def __or__(self, other: Mapping[str, Any]) -> dict[str, Any]:
        return {**self, **other}

    def __ror__(self, other: Mapping[str, Any]) -> dict[str, Any]:
        return {**other, **self}

    def __repr__(self) -> str:
        given = (f"{key}={value!r}" for key, value in self._given().items() if key not in self._implied)
        return f"{type(self).__name__}({', '.join(given)})"


def _plain(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _plain(one) for key, one in value.items()}
    if hasattr(value, "tolist"):  # numpy's arrays and numbers
        return value.tolist()
    return [_plain(one) for one in value] if isinstance(value, Collection) and not isinstance(value, str) else value
