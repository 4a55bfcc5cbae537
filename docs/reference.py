"""Writes results.md from the models that define the results and a record's metadata. `make docs` runs it."""

from collections.abc import Iterator
from pathlib import Path

from controller.analysis.labels import Models, models_in
from controller.analysis.result import INLINE, unit_of
from controller.analysis.results import analyses
from controller.procedures import procedures, result_models
from daq.records.metadata import RecordMetadata
from daq.schema import Described

PAGE = Path(__file__).with_name("results.md")
_INTRODUCTION = """# Results

This page lists every key of the results, and of a record's metadata. `make docs` writes it from the models that the
command, the console, the reports and the OpenAPI description also use. [Methods](methods.md) says how each result is
worked out.

A measured quantity is `{"value", "unit", "u95"}` in SI, where `u95` is its 95 % uncertainty. Beside the quantities,
`budget` gives the size of each source that `u95` covers, and `unknown` names those that it leaves out. A key that
does not apply to a run is left out. A unit "as measured" is that of the channel or the load. Dotted keys, as in
`accept` and `run.result("channels.wp1.h13")`, follow the tables.
"""


def _links(models: Models) -> str:
    return ", ".join(f"[{model.__name__}](#{model.__name__.lower()})" for model in models)


def _held(model: type[Described], *, inline: bool) -> Models:
    fields = [field for field in model.model_fields.values() if (INLINE in field.metadata) == inline]
    return tuple(one for field in fields for one in models_in(field.annotation) if one.__name__ != "Result")


def _section(model: type[Described]) -> Iterator[str]:
    also = f" It also holds the keys of {_links(parts)}." if (parts := _held(model, inline=True)) else ""
    yield f"\n## {model.__name__}\n\n{model.__doc__}{also}"
    fields = {key: one for key, one in model.model_fields.items() if INLINE not in one.metadata and not one.exclude}
    yield from ["\n| Key | Label | Unit | Meaning |", "|---|---|---|---|"] if fields else []
    for key, field in fields.items():
        see = f" See {_links(inner)}." if (inner := models_in(field.annotation)) else ""
        meaning = (field.description or "").replace("|", "\\|")
        yield f"| `{key}` | {field.title} | {unit_of(field).replace('*', '·')} | {meaning}{see} |"


def page() -> str:
    """Return the page."""
    sources = {f"A `{name}` run": result_models(name) for name in procedures()}
    sources |= {f"`analyse {name}`": (one.result_model(),) for name, one in analyses().items()}
    sources |= {"An imported file": result_models(None), "`daq.Record(path).metadata`": (RecordMetadata,)}
    lines = [_INTRODUCTION, "| This | Gives |", "|---|---|", *(f"| {k} | {_links(v)} |" for k, v in sources.items())]
    waiting, done = [model for models in sources.values() for model in models], set()
    while waiting:
        if (model := waiting.pop(0)) not in done:
            done.add(model)
            lines += _section(model)
            waiting[:0] = _held(model, inline=True) + _held(model, inline=False)
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
