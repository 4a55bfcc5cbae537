"""Campaigns: lists of runs, multiplied out by `sweep` and `repeat`."""

import itertools
import math
import random
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cache
from typing import Annotated, Any

from pydantic import Field

from controller.planning.plan import RunSpec
from controller.planning.planner import plan_run
from controller.procedures import procedures, read_spec
from controller.rig.context import Context
from daq.errors import InputError, Where
from daq.records.metadata import PlanSummary
from daq.schema import Section, Text, Whole, parse, unknown

MOST_RUNS = 10_000


class Multiples(Section):
    """The keys that turn one entry into many runs."""

    sweep: dict[str, Annotated[list[Any], Field(min_length=1)]] = Field(default_factory=dict)
    """Values for dotted keys such as `wave.height`. Every combination is run, the last key changing fastest."""
    matrix: Annotated[list[dict[str, Any]], Field(min_length=1)] | None = None
    """One run for each row of dotted keys and their values. In a campaign file it may name a CSV or xlsx file."""
    repeat: Annotated[Whole, Field(ge=1)] = 1
    """How many times to make each run."""


class Campaign(Section):
    """A named list of runs."""

    name: Text
    """What its experiment and its report are called."""
    description: Annotated[str, Field(max_length=10_000)] | None = None
    """What it is for, in your own words."""
    rig: Text | None = None
    """The shipped rig that the command uses unless it is given another."""
    shuffle: Annotated[Whole, Field(ge=0)] | None = None
    """The seed of a random order. Runs without a wave, such as calibrations, keep their places."""
    runs: Annotated[list[dict[str, Any]], Field(min_length=1)]
    """The runs, in order."""


@dataclass(frozen=True)
class Planned:
    """One run of a campaign that has passed every check."""

    spec: RunSpec
    summary: PlanSummary
    warnings: list[str]


def plan_campaign(data: object, context: Context) -> tuple[Campaign, list[Planned]]:
    """Check every run of a campaign, or refuse it whole."""
    campaign = parse(Campaign, data)
    runs: list[Planned] = []
    for number, entry in enumerate(campaign.runs):
        try:
            runs += plan_entry(entry, context, room=MOST_RUNS - len(runs), depth=runs[-1].spec.depth if runs else None)
        except InputError as error:
            raise error.inside("runs", number) from None
    if runs[-1].spec.depth is not None:  # so that the first runs keep their depth too, if they are ever made again
        first = {"depth": context.rig.tank.depth}
        runs = [one if one.spec.depth else replace(one, spec=one.spec.model_copy(update=first)) for one in runs]
    return campaign, runs if campaign.shuffle is None else _shuffled(runs, campaign.shuffle)


def _shuffled(runs: list[Planned], seed: int) -> list[Planned]:
    """Shuffle each stretch of measuring runs, so that none moves across a calibration or a change of depth."""
    order, mixed = random.Random(seed), []
    for (measures, _), stretch in itertools.groupby(runs, key=lambda run: (hasattr(run.spec, "wave"), run.spec.depth)):
        mixed += sorted(stretch, key=lambda run: order.random() * measures)
    return mixed


def plan_entry(
    entry: Mapping[str, Any], context: Context, *, room: int = MOST_RUNS, depth: float | None = None
) -> list[Planned]:
    """Check the runs that one entry of `runs:` stands for. One without a depth keeps that of the run before."""
    multiples = parse(Multiples, {key: entry[key] for key in Multiples.model_fields if key in entry})
    count = (
        multiples.repeat * len(multiples.matrix or [{}]) * math.prod(len(values) for values in multiples.sweep.values())
    )
    if count > room:
        where = ("sweep",) if multiples.sweep else ("repeat",)
        raise InputError(f"this makes {count:,} runs; a campaign may hold {MOST_RUNS:,}.", where)
    base = {key: value for key, value in entry.items() if key not in Multiples.model_fields}
    _refuse_unknown_keys(base)
    runs, known_at = [], cache(context.at_depth)
    for number, row in enumerate(multiples.matrix or [{}]):
        for data, chosen in _combinations(base, row, multiples.sweep):
            try:
                spec = read_spec(data | {"depth": depth} if data.get("depth") is None else data)
                depth = spec.depth
                plan = plan_run(spec, known_at(depth))
            except InputError as error:
                place = _into_sweep(error.where, chosen)
                if row and place[:1] != ("sweep",):
                    raise InputError(f"matrix row {number + 1}: {error.message}", ("matrix", number)) from None
                raise InputError(error.message, place) from None
            runs += [Planned(spec, plan.summary(context.positions), plan.warnings)] * multiples.repeat
    return runs


def _refuse_unknown_keys(entry: dict[str, Any]) -> None:
    """Do it here, where a misspelt `sweep` or `repeat` can be recognised too."""
    procedure = procedures().get(str(entry.get("procedure", "record")))
    known = [*procedure.model_fields, *Multiples.model_fields] if procedure else list(entry)
    for key in entry:
        if key not in known:
            raise InputError(unknown("key", key, known), (str(key),))


def _combinations(
    base: dict[str, Any], row: dict[str, Any], sweep: dict[str, list[Any]]
) -> Iterator[tuple[dict[str, Any], dict[str, int]]]:
    for key, value in row.items():
        base = with_value(base, key, value)
    for choice in itertools.product(*(range(len(values)) for values in sweep.values())):
        data, chosen = base, dict(zip(sweep, choice, strict=True))
        for key, index in chosen.items():
            data = with_value(data, key, sweep[key][index])
        yield data, chosen


def with_value(data: dict[str, Any], dotted: str, value: Any) -> dict[str, Any]:
    """Return a copy of a spec with the value at a dotted key replaced."""
    key, _, rest = dotted.partition(".")
    if not rest:
        return {**data, key: value}
    if key in ("published", "accept") and isinstance(data.get(key, {}), dict):  # their own keys have dots in them
        path, _, bound = rest.rpartition(".") if key == "accept" and rest.endswith((".min", ".max")) else (rest, "", "")
        checks = data.get(key, {})
        earlier = checks[path] if isinstance(checks.get(path), dict) else {}
        return {**data, key: {**checks, path: {**earlier, bound: value} if bound else value}}
    inner = data.get(key) or {}
    if not isinstance(inner, dict) or rest.count(".") > 8:
        raise InputError(f"'{key}' has no keys inside it, so '{dotted[:80]}' cannot be set.", ("sweep",))
    return {**data, key: with_value(inner, rest, value)}


def _into_sweep(where: Where, chosen: dict[str, int]) -> Where:
    """Point an error at the swept value that caused it."""
    for key, index in chosen.items():
        path = tuple(key.split("."))
        if where[: len(path)] == path:
            return ("sweep", key, index, *where[len(path) :])
    return where
