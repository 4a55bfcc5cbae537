"""Lists and counts in a sentence."""

from collections.abc import Iterable


def listed(words: Iterable[object]) -> str:
    """Write `a`, `a and b`, or `a, b and c`, each once."""
    *others, last = [*dict.fromkeys(map(str, words))] or [""]
    return f"{', '.join(others)} and {last}" if others else last


def counted(count: int, noun: str) -> str:
    """Write `1 wave` or `2 waves`."""
    return f"{count:,} {noun}{'s' * (count != 1)}"


def runs_named(numbers: Iterable[int]) -> str:
    """Write `run 1`, or `runs 1, 2 and 4 to 9`."""
    spans: list[list[int]] = []
    for number in (ordered := sorted(set(numbers))):
        spans[-1].append(number) if spans and spans[-1][-1] == number - 1 else spans.append([number])
    parts = [part for one in spans for part in ([f"{one[0]} to {one[-1]}"] if len(one) > 2 else map(str, one))]
    return f"run{'s' * (len(ordered) > 1)} {listed(parts)}"


def spread(values: Iterable[float], unit: str = "") -> str:
    """Write `20 s`, or `20 to 300 s`, for all of some values."""
    ordered = sorted(values)
    ends = dict.fromkeys(f"{float(f'{one:.4g}'):g}" for one in (ordered[0], ordered[-1]))
    return f"{' to '.join(ends)} {unit}".strip()
