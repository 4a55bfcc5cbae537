"""Rewriting a YAML file to hold other data, with its comments and its layout kept."""

import codecs
import difflib
import io
import json
import re
from collections import Counter
from contextlib import suppress
from typing import Any

import yaml
from ruamel.yaml import YAML
from ruamel.yaml.comments import CommentedMap, CommentedSeq
from ruamel.yaml.error import YAMLError

from daq.errors import InputError
from daq.readers.document import Document, scalar
from daq.readers.encoding import Text

_WIDEST = 1 << 16


def rewritten(content: bytes, data: dict[str, Any], name: str) -> bytes:
    """Return a file's bytes with the same line ends and byte-order mark. Any code page becomes UTF-8."""
    text = str(Text.of(content))
    ending, text = "\r\n" if "\r\n" in text else "\n", text.replace("\r\n", "\n").replace("\u00a0", " ")
    try:
        json.loads(text)
    except ValueError:
        text = _edited(text, data, name)
    else:
        text = json.dumps(data, indent=2, ensure_ascii=False) + "\n"
    marks = {codecs.BOM_UTF8: "utf-8", codecs.BOM_UTF16_LE: "utf-16-le", codecs.BOM_UTF16_BE: "utf-16-be"}
    mark = next((one for one in marks if content.startswith(one)), b"")
    return mark + text.replace("\n", ending).encode(marks.get(mark, "utf-8"))


def _edited(text: str, data: dict[str, Any], name: str) -> str:
    editor, written = YAML(), io.StringIO()
    indent = len(found[1]) if (found := re.search(r"^( +)[^\s#]", text, re.MULTILINE)) else 2
    editor.indent(mapping=indent, sequence=indent + 2, offset=indent)
    editor.preserve_quotes, editor.width = True, _WIDEST
    with suppress(YAMLError, yaml.YAMLError, InputError, ValueError):
        editor.dump(_updated(editor.load(text), Document(text, name).data, data, 0), written)
        edited = _with_comments_of(text, written.getvalue())
        if Document(edited, name).data == data:
            return edited
    raise InputError("this change cannot be written into the file as it is laid out. Make it by hand.", source=name)


def _updated(node: Any, old: Any, new: Any, depth: int) -> Any:
    """Return a node that holds the new data. One with an anchor is replaced, so that its aliases keep the old."""
    if not (isinstance(node, CommentedMap) and isinstance(new, dict) and new):
        return _node(new, depth)
    if (depth and node.anchor.value) or (node.merge and old.keys() - new.keys()):
        node.ca.comment = None  # or it would go with the anchor too
        return _node(new, depth)
    for key in {**old, **new}:
        own = next((one for one in node if one in (key, scalar(key))), key)
        if key not in new:
            del node[own]
        elif key not in old or old[key] != new[key]:
            is_own = own in dict(node.non_merged_items())
            if new[key] == {}:  # its comment would stand between the key and the braces; it is put back later
                node.ca.items.pop(own, None)
            node[own] = _updated(node[own] if is_own else None, old.get(key), new[key], depth + 1)
    return node


def _node(data: Any, depth: int) -> Any:
    """Return plain data as a node: each named thing of a section on one line."""
    if not isinstance(data, dict | list):
        return data
    node = (
        CommentedMap({key: _node(one, depth + 1) for key, one in data.items()})
        if isinstance(data, dict)
        else CommentedSeq(_node(one, depth + 1) for one in data)
    )
    if depth > 1:
        node.fa.set_flow_style()
    return node


def _with_comments_of(old: str, new: str) -> str:
    """Put back, where it stood, each comment that went with a key."""
    comments, lines = _comments(old), new.splitlines()
    lost = Counter(comments.values()) - Counter(_comments(new).values())
    before, kept = old.splitlines(), []
    for action, first, stop, new_first, new_stop in difflib.SequenceMatcher(None, before, lines, False).get_opcodes():
        for number in range(first, stop) if action != "equal" else ():
            if lost[comment := comments.get(number, "")] > 0:
                lost[comment] -= 1
                kept.append(" " * (len(before[number]) - len(before[number].lstrip())) + comment)
        kept += lines[new_first:new_stop]
    return "\n".join(kept) + "\n"


def _comments(text: str) -> dict[int, str]:
    """Return the comment on each line that has one."""
    values = [
        (one.start_mark.index, one.end_mark.index) for one in yaml.scan(text) if isinstance(one, yaml.ScalarToken)
    ]
    found: dict[int, str] = {}
    for mark in re.finditer(r"(?<!\S)#", text):
        if not any(start <= mark.start() < end for start, end in values):
            found.setdefault(text.count("\n", 0, mark.start()), text[mark.start() :].partition("\n")[0].rstrip())
    return found
