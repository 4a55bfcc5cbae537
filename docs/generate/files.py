"""The pages on the rig file and the campaign file, and the list of those that ship."""

import re
from collections.abc import Iterator
from importlib.metadata import distribution
from typing import get_args

import yaml

from controller.campaigns.campaign import Campaign, Multiples
from controller.planning.plan import RunSpec
from controller.planning.waves import AnyWave
from controller.procedures import procedures
from controller.rig.loading import WholeRigFile, examples
from daq.records.scan import Scan
from docs.generate.keys import section
from docs.generate.markdown import codes, link, sentence, table
from simulators.twin.truth import Truth

_WAVE_AND_SCAN = {"wave": "[a wave](waves.md)", "scan": link("`scan`")}


def rig() -> Iterator[str]:
    """Yield the keys of a rig file."""
    yield "## The top level"
    links = {"simulation": "[the twin's keys](simulation.md)", "options": "[its driver's keys](drivers.md)"}
    yield from section("", WholeRigFile, elsewhere=links)


def simulation() -> Iterator[str]:
    """Yield the keys of the twin."""
    yield "## `simulation`"
    yield from section("", Truth)


def drivers() -> Iterator[str]:
    """Yield the terminals and options of each driver that comes with flumelab."""
    for entry in distribution("flumelab").entry_points.select(group="flumelab.drivers"):
        sheet = entry.load()
        yield f"## `{entry.name}`"
        terminals = "; ".join(f"{role} {one.example}" for role, one in sheet.terminals.items())
        yield f"[{sheet.title}](../devices/{entry.name}.md). Its terminals are named like these: {terminals}."
        yield from section("", sheet.options)


def campaign() -> Iterator[str]:
    """Yield the keys of a campaign, of every run, of a scan and of each procedure."""
    yield from section("The top level", Campaign, elsewhere={"runs": "list of [runs](#every-run)"})
    yield from section("Many runs", Multiples, elsewhere={"sweep": "list for each key", "matrix": "rows, or a file"})
    names = ", ".join(link(f"`{name}`") for name in procedures())
    yield from section("Every run", RunSpec, elsewhere={"procedure": names})
    yield from section("`scan`", Scan, elsewhere={"start": "`steady`, `arrival`, `trigger`, or a time"})
    for name, model in procedures().items():
        common = tuple(RunSpec.model_fields)
        yield from section(f"`{name}`", model, path=name, without=common, elsewhere=_WAVE_AND_SCAN)


def waves() -> Iterator[str]:
    """Yield the keys of each kind of wave."""
    kinds = {get_args(one.model_fields["kind"].annotation): one for one in get_args(get_args(AnyWave)[0])}
    rows = ((link(f"`{names[0]}`"), codes(names[1:]), sentence(one.__doc__)) for names, one in kinds.items())
    yield "## Kinds"
    yield table(("`kind`", "Also written", "Is"), rows)
    for (name, *_), model in kinds.items():
        goals = {"tune": f"list of {codes(model.goals)}"} if hasattr(model, "goals") else {}
        yield from section(f"`{name}`", model, path=name, without=("kind",), elsewhere=goals)


def shipped() -> Iterator[str]:
    """Yield the shipped rigs and campaigns, with how each describes itself."""
    for kind in ("rig", "campaign"):
        rows = []
        for name, path in examples(kind).items():
            text = path.read_text(encoding="utf-8")
            about = yaml.safe_load(text).get("description") or re.match(r"(#.*\n)*", text)[0].replace("#", "")
            rows.append(
                (f"[`{name}`](../../controller/examples/{kind}s/{path.name})", sentence(about.split("\n\n")[0]))
            )
        yield f"## {kind.capitalize()}s"
        yield table(("Name", "Is"), rows)
