"""Numbers that YAML has cut in two, since between brackets a decimal comma also parts one item from the next."""

import re

import yaml

_BEFORE, _AFTER = re.compile(r"[-+]?\d+"), re.compile(r"\d+(?![\d.])")
_WITH_UNIT = re.compile(r"\d+\s*[^\d\s.]")

_Pair = tuple[yaml.Node, yaml.Node]


def rejoin_numbers(node: yaml.CollectionNode) -> None:
    """Put each such number together again, wherever its halves cannot be meant as they stand.

    In `{period: 1,2 s}` the second half would be a key with no value. In `[0,5 Hz, 0,8 Hz]` the list shows that it
    parts its items with a space, and the halves have one unit between them. `[1,2,3]` stays three numbers.
    """
    node.value = _items(node.value) if isinstance(node, yaml.SequenceNode) else _pairs(node.value)


def _pairs(pairs: list[_Pair]) -> list[_Pair]:
    kept: list[_Pair] = []
    for key, value in pairs:
        if kept and _is_absent(value) and _are_halves(kept[-1][1], key):
            kept[-1] = kept[-1][0], _joined(kept[-1][1], key)
        elif kept and _is_absent(kept[-1][1]) and _are_halves(kept[-1][0], key):
            kept[-1] = _joined(kept[-1][0], key), value
        else:
            kept.append((key, value))
    return kept


def _items(items: list[yaml.Node]) -> list[yaml.Node]:
    groups: list[list[yaml.Node]] = []
    for item in items:
        if groups and item.start_mark.index == groups[-1][-1].end_mark.index + 1:
            groups[-1].append(item)
        else:
            groups.append([item])
    parted = [group for group in groups if len(group) > 1]
    if all(len(group) == 2 and _are_halves(*group) and _WITH_UNIT.match(group[1].value) for group in parted):
        return [_joined(*group) if len(group) == 2 else group[0] for group in groups] if len(groups) > 1 else items
    return items


def _is_plain(node: yaml.Node) -> bool:
    return isinstance(node, yaml.ScalarNode) and not node.style


def _is_absent(node: yaml.Node) -> bool:
    return _is_plain(node) and node.value == ""


def _are_halves(first: yaml.Node, second: yaml.Node) -> bool:
    touch = _is_plain(first) and _is_plain(second) and second.start_mark.index == first.end_mark.index + 1
    return touch and bool(_BEFORE.fullmatch(first.value) and _AFTER.match(second.value))


def _joined(first: yaml.Node, second: yaml.Node) -> yaml.Node:
    return yaml.ScalarNode(first.tag, f"{first.value},{second.value}", first.start_mark, second.end_mark)
