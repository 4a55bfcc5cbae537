"""Settling each channel's unit. Its heading comes first, then `--unit`, then a guess from its name or a title."""

from dataclasses import replace

from daq.readers.delimited.headings import suffix_unit
from daq.readers.sheet import Sheet
from daq.table import Column
from daq.units import conversion, si_unit


def with_settled_units(channels: list[Column], sheet: Sheet, given: str | None) -> tuple[list[Column], list[str]]:
    """Return channels with their units, and a warning of each guess and each disagreement with the given unit."""
    guesses = [None if one.unit else suffix_unit(one.name) or sheet.unit for one in channels]
    if given is None:
        titled = [one.name for one in channels if sheet.unit and not (one.unit or suffix_unit(one.name))]
        said = f"The unit of {_listed(titled)} was taken from a title: {sheet.unit}. If it is wrong, give --unit."
        settled = [replace(one, unit=one.unit or guess) for one, guess in zip(channels, guesses, strict=True)]
        return settled, [said] if titled else []

    # `--unit mm` is not meant for `force_kN` while there is a channel that it suits.
    owns = [one.unit or suffix_unit(one.name) for one in channels]
    suits = [own is None or own == given or si_unit(own) == si_unit(given) for own in owns]
    settled = []
    kept: list[str] = []
    overruled: list[str] = []
    for column, guess, is_meant in zip(channels, guesses, suits if any(suits) else [True] * len(suits), strict=True):
        own = column.unit or guess
        if is_meant and own and not _is_same(own, given):
            (kept if column.unit else overruled).append(f"{column.name} ({own})")
        settled.append(replace(column, unit=column.unit or (given if is_meant else guess)))
    warnings = [f"--unit {given} was not applied where the file states a unit: {_listed(kept)}."] * bool(kept)
    if overruled:
        warnings.append(f"--unit {given} was used in place of what a name or title suggests: {_listed(overruled)}.")
    return settled, warnings


def _is_same(unit: str, other: str) -> bool:
    is_alike = si_unit(unit) is not None and si_unit(unit) == si_unit(other)
    return unit == other or (is_alike and conversion(unit, other) == (1, 0))


def _listed(names: list[str]) -> str:
    return ", ".join(names[:4]) + (f" and {len(names) - 4} more" if names[4:] else "")
