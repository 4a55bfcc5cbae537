"""The base of the analyses that `flumelab analyse` offers, and the options that they share."""

from collections.abc import Collection
from typing import Annotated, Any, cast, get_type_hints

from pydantic import ConfigDict, Field

from controller.analysis.result import Result
from daq.errors import InputError
from daq.readers.source import Source
from daq.rig.rig import middle
from daq.schema import Frequency, Length, Positive, Section


def option(metavar: str, text: str) -> Any:
    """Annotate an analysis's field with what the command's help says of it."""
    return Field(title=metavar, description=text)


ChannelOption = Annotated[str | None, option("NAME", "By name, or by position from 1.")]
DepthOption = Annotated[Length | None, option("H", "The water depth, such as 0.5 or '500 mm'.")]
ScaleOption = Annotated[Positive | None, option("N", "Add a prototype in sea water, so many times as large.")]
FrequencyOption = Annotated[Frequency | None, option("HZ", "The wave's frequency.")]


class Analysis(Section):
    """A kind of `flumelab analyse`. Its fields are the command's options, and its docstring the command's help."""

    model_config = ConfigDict(coerce_numbers_to_str=True)  # a script may pick a channel by its number

    def of_file(self, source: Source) -> Result:
        """Analyse a file or a sealed record."""
        raise NotImplementedError

    @classmethod
    def result_model(cls) -> type[Result]:
        """Return the model of its results."""
        return cast(type[Result], get_type_hints(cls.of_file)["return"])


def required(value: float | None, name: str) -> float:
    """Return an option that a file cannot do without."""
    if value is None:
        raise InputError(f"this file does not say, so give {name}.")
    return value


def depth_of(source: Source, given: float | None, probes: Collection[str | None] = ()) -> float:
    """Return the depth in m that was given, or else the one that a record has at some of its probes."""
    if given or (rig := source.rig) is None:
        return required(given, "--depth")
    places = {name: one.x for name, one in rig.channels.items() if name in probes and one.x is not None}
    places = places or rig.main_array
    return rig.tank.depth_at(middle(places) if places else 0.0)
