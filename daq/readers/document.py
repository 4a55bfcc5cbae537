"""YAML documents that remember the line of every key."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import yaml

from daq.errors import InputError, Where, in_file
from daq.readers.decimal_commas import rejoin_numbers
from daq.readers.encoding import Text, read_bytes

MOST_BYTES = 32 << 20
MOST_VALUES = 2_000_000
DEEPEST = 32

_WORDS = {"null": None, "~": None, "": None, "true": True, "false": False, ".nan": float("nan"), ".inf": float("inf")}
_WHOLE = re.compile(r"[-+]?\d{1,30}")
_DECIMAL = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")
_Loader = getattr(yaml, "CBaseLoader", yaml.BaseLoader)


def scalar(text: str) -> Any:
    """Return what unquoted text means in YAML 1.2."""
    if _WHOLE.fullmatch(text):
        return int(text)
    return float(text) if _DECIMAL.fullmatch(text) else _WORDS.get(text.lower(), text)


class Document:
    """Plain data from YAML 1.2 or JSON text. Tags are not obeyed, so no document can run code."""

    def __init__(self, text: str, name: str) -> None:
        self.name = name
        self._root = self._compose(text.replace("\u00a0", " "))
        self._sizes: dict[int, int] = {}
        if self._size(self._root, 0) > MOST_VALUES:
            raise InputError(f"expands to more than {MOST_VALUES:,} values, which is the limit.", source=name)
        self.data: Any = self._value(self._root)

    @classmethod
    def read(cls, path: Path) -> "Document":
        """Read a file."""
        return cls.of(read_bytes(path, limit=MOST_BYTES), str(path))

    @classmethod
    def of(cls, content: bytes, name: str) -> "Document":
        """Read a file's bytes, in any encoding."""
        with in_file(name):
            return cls(str(Text.of(content)), name)

    def locate(self, error: InputError) -> InputError:
        """Return the error with this file and the line that it points to."""
        return error if error.source else InputError(error.message, error.where, self._source(error.where))

    @contextmanager
    def locating(self) -> Iterator[None]:
        """Add file and line to any InputError raised inside."""
        try:
            yield
        except InputError as error:
            raise self.locate(error) from None

    def _compose(self, text: str) -> yaml.Node:
        try:
            depth = 0
            for event in yaml.parse(text, _Loader):  # composing recurses, so measure the depth first
                depth += isinstance(event, yaml.CollectionStartEvent) - isinstance(event, yaml.CollectionEndEvent)
                if depth > DEEPEST:
                    raise InputError(f"is nested more than {DEEPEST} deep, which is the limit.", source=self.name)
            root: yaml.Node | None = yaml.compose(text, _Loader)
        except yaml.MarkedYAMLError as error:
            line = error.problem_mark.line if error.problem_mark else 0
            has_tab = "\t" in "".join(text.splitlines()[line : line + 1])
            hint = " Indent with spaces, not tabs." if has_tab else ""
            raise InputError(f"not valid YAML: {error.problem}.{hint}", source=f"{self.name}:{line + 1}") from None
        except (yaml.YAMLError, UnicodeError):
            raise InputError("is not a text file in YAML.", source=self.name) from None
        if root is None:
            raise InputError("is empty.", source=self.name)
        return root

    def _size(self, node: yaml.Node, depth: int) -> int:
        """Count values as aliases would multiply them, without expanding any."""
        if isinstance(node, yaml.ScalarNode):
            return 1
        if depth > DEEPEST:
            raise InputError("has an alias that refers to itself, or is nested too deep.", source=self.name)
        if id(node) not in self._sizes:
            children = node.value if isinstance(node, yaml.SequenceNode) else [n for pair in node.value for n in pair]
            self._sizes[id(node)] = 1 + sum(self._size(child, depth + 1) for child in children)
        return self._sizes[id(node)]

    def _value(self, node: yaml.Node) -> Any:
        if isinstance(node, yaml.CollectionNode) and node.flow_style:
            rejoin_numbers(node)
        if isinstance(node, yaml.SequenceNode):
            return [self._value(item) for item in node.value]
        if isinstance(node, yaml.MappingNode):
            return self._mapping(node)
        return node.value if getattr(node, "style", None) else scalar(node.value)

    def _mapping(self, node: yaml.MappingNode) -> dict[str, Any]:
        merged: dict[str, Any] = {}
        own: dict[str, Any] = {}
        for key, child in node.value:
            source = f"{self.name}:{key.start_mark.line + 1}"
            if not isinstance(key, yaml.ScalarNode):
                raise InputError("a key must be a plain name.", source=source)
            if key.value in own:
                raise InputError(f"'{key.value}' is given twice.", source=source)
            value = self._value(child)
            if key.value != "<<":
                own[key.value] = value
                continue
            for base in reversed(value if isinstance(value, list) else [value]):
                if not isinstance(base, dict):
                    raise InputError("<< can only merge sets of keys.", source=source)
                merged |= base
        return merged | own

    def _source(self, where: Where) -> str:
        node, line = self._root, self._root.start_mark.line
        for part in where:
            if isinstance(node, yaml.SequenceNode) and isinstance(part, int) and part < len(node.value):
                node = node.value[part]
                line = node.start_mark.line
            elif isinstance(node, yaml.MappingNode) and (found := [p for p in node.value if p[0].value == part]):
                line, node = found[0][0].start_mark.line, found[0][1]
            else:
                break
        return f"{self.name}:{line + 1}"
