"""National Instruments cards through NI-DAQmx, on this machine or over gRPC."""

from typing import Annotated, Any, Literal, Self, get_args

from pydantic import Field, field_validator, model_validator

from daq.errors import InputError
from daq.schema import Duration, Frequency, Level, Section
from drivers.capabilities import Attached, Connection
from drivers.datasheet import Datasheet, Terminals

_MODULE = r"([\w-]+/)?"
_Wiring = Literal["default", "differential", "rse", "nrse"]


class Options(Section):
    """What differs from card to card."""

    wiring: _Wiring | dict[str, _Wiring] = "default"
    """How the voltage inputs are wired: all alike, or by input or module, as in `{cDAQ1Mod1: rse}`."""
    output_range: tuple[Level, Level] = (-10.0, 10.0)
    """The range of the command. The paddle rests at the middle of it."""
    total_rate: Frequency | None = None
    """A multiplexed card's rate, which its channels share. Given, it lets a scan be refused before it is queued."""
    watchdog: Annotated[Duration, Field(ge=0.5, le=30)] | None = None
    """The enable line falls this long after the engine dies. X Series and some CompactDAQ chassis have one."""
    pulled_down: bool = False
    """Whether resistors have been fitted against the pull-ups on the lines of a USB-6008 or 6009."""

    def wiring_of(self, terminal: str) -> str:
        """Return how one input is wired."""
        if isinstance(self.wiring, str):
            return self.wiring
        return self.wiring.get(terminal) or self.wiring.get(terminal.partition("/")[0], "default")

    @field_validator("wiring", mode="before")
    @classmethod
    def _wiring_is_known(cls, written: Any) -> Any:
        for one in written.values() if isinstance(written, dict) else [written]:
            if one not in get_args(_Wiring):
                raise InputError(f"give default, differential, rse or nrse, not {one!r}.")
        return written

    @model_validator(mode="after")
    def _range_rises(self) -> Self:
        if self.output_range[0] >= self.output_range[1]:
            raise InputError("give the lowest voltage first.", ("output_range",))
        return self


def _connect(address: str, options: Options) -> Connection:
    from drivers.daqmx.card import Card

    return Card(address, options)


def _find() -> list[Attached]:
    from drivers.daqmx.attached import attached_devices

    return attached_devices()


DATASHEET = Datasheet(
    title="NI-DAQmx",
    connect=_connect,
    options=Options,
    terminals={
        "input": Terminals(rf"{_MODULE}ai\d+", "ai0 or cDAQ1Mod2/ai0", ("V", "V/V")),
        "output": Terminals(rf"{_MODULE}ao\d+", "ao0", ("V",)),
        "line": Terminals(rf"{_MODULE}port\d+/line\d+", "port0/line0 or cDAQ1Mod3/port0/line0"),
        "trigger": Terminals(rf"{_MODULE}PFI\d+", "PFI0"),
    },
    highest_rate=lambda options, inputs: min((options.total_rate or float("inf")) / max(inputs, 1), 100_000.0),
    output_reach=lambda options: (options.output_range[1] - options.output_range[0]) / 2,
    input_reach={"V": 10.0, "V/V": 0.025},
    find=_find,
)
