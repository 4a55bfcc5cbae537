"""The page on results, from the models that define them and a record's metadata."""

from collections.abc import Iterator

from controller.analysis.labels import Models, models_in
from controller.analysis.result import INLINE, unit_of
from controller.analysis.results import analyses
from controller.procedures import procedures, result_models
from daq.records.metadata import RecordMetadata
from daq.schema import Described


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


def results() -> Iterator[str]:
    """Yield what each kind of run and analysis gives, and the keys of each model."""
    sources = {f"A `{name}` run": result_models(name) for name in procedures()}
    sources |= {f"`analyse {name}`": (one.result_model(),) for name, one in analyses().items()}
    sources |= {"An imported file": result_models(None), "`daq.Record(path).metadata`": (RecordMetadata,)}
    lines = ["| This | Gives |", "|---|---|", *(f"| {k} | {_links(v)} |" for k, v in sources.items())]
    waiting, done = [model for models in sources.values() for model in models], set()
    while waiting:
        if (model := waiting.pop(0)) not in done:
            done.add(model)
            lines += _section(model)
            waiting[:0] = _held(model, inline=True) + _held(model, inline=False)
    yield "\n".join(lines)
