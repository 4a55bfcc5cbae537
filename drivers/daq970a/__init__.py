"""The Keysight DAQ970A scanner, over SCPI."""

from typing import NamedTuple, Self

from pydantic import model_validator

from daq.errors import InputError
from daq.schema import Frequency, Number, Section, Text
from drivers.capabilities import Connection
from drivers.datasheet import Datasheet, Terminals

_CYCLES = (0.02, 0.2, 1, 2, 10, 20)
_LONGEST_MAINS_CYCLE = 0.02
_OVERHEAD = 0.005
"""Allowed for switching to a channel and for its delay, in s."""


class Integration(NamedTuple):
    """How one reading is taken."""

    cycles: float
    autozero: bool

    @property
    def time(self) -> float:
        """How long a reading takes at most, in s. Autozero adds a reading of zero to each."""
        return self.cycles * _LONGEST_MAINS_CYCLE * (2 if self.autozero else 1) + _OVERHEAD


class Options(Section):
    """The scanner's module, how it integrates, and the VISA library."""

    switching_rate: Frequency = 40.0
    """The channels a second that its module allows."""
    nplc: Number | None = None
    """The integration time in mains cycles: 0.02, 0.2, 1, 2, 10 or 20. Left out, 1, or less if the rate needs that."""
    autozero: bool | None = None
    """Reads zero with each reading, for an `nplc` of 1 or more. Left out, it is on if the rate leaves time."""
    visa: Text = "@py"
    """`@ivi` takes Keysight's or NI's own VISA, which USB and GPIB may need."""

    @property
    def integrations(self) -> list[Integration]:
        """The settings that the options leave open, from the most accurate to the quickest."""
        # Part of a cycle lets hum through, so it is open only to a module that is said to be too fast for a whole one.
        usual = (1, 0.2, 0.02) if self.switching_rate * Integration(1, False).time > 1 + 1e-9 else (1,)
        return [
            Integration(cycles, autozero)
            for cycles in (usual if self.nplc is None else (self.nplc,))
            for autozero in (True, False)
            if self.autozero in (None, autozero) and (cycles >= 1 or not autozero)
        ]

    @model_validator(mode="after")
    def _can_be_set(self) -> Self:
        if self.nplc is not None and self.nplc not in _CYCLES:
            raise InputError("give 0.02, 0.2, 1, 2, 10 or 20 mains cycles.", ("nplc",))
        if not self.integrations:
            raise InputError("autozero needs an nplc of 1 or more.", ("autozero",))
        return self


def _highest_rate(options: Options, inputs: int) -> float:
    is_stated = options.nplc is not None or options.autozero
    readings = 1 / options.integrations[-1].time if is_stated else options.switching_rate
    return min(readings, options.switching_rate) / max(inputs, 1)


def _connect(address: str, options: Options) -> Connection:
    from drivers.daq970a.scanner import Scanner
    from drivers.daq970a.visa import VisaLink

    return Scanner(VisaLink(address, options.visa), options)


DATASHEET = Datasheet(
    title="Keysight DAQ970A",
    connect=_connect,
    options=Options,
    terminals={"input": Terminals("[1-3](0[1-9]|[1-3][0-9]|40)", "101, for slot 1 and channel 1", ("V",))},
    usual_rate=10.0,
    highest_rate=_highest_rate,
    input_reach={"V": 10.0},
)
