"""The ME-Meßsysteme GSV-8 bridge amplifier."""

from typing import Annotated

from pydantic import Field

from daq.schema import Delay, Section, Whole
from drivers.capabilities import Connection
from drivers.datasheet import Datasheet, Terminals


class Options(Section):
    """How the amplifier is connected."""

    baud: Annotated[Whole, Field(ge=9600, le=3_000_000)] = 115_200
    """Of its UART. Over USB any value works, and a high one allows higher rates."""
    crc: bool = True
    """Needs firmware 1.56. Without it, a garbled value cannot be told from a true one."""
    delay: Delay = 0.0
    """Of its decimation filter at the rate in use, which its maker does not state."""


def _connect(address: str, options: Options) -> Connection:
    from drivers.gsv8.amplifier import Amplifier
    from drivers.serial_link import SerialLink

    return Amplifier(SerialLink(address, baudrate=options.baud), options)


def _highest_rate(options: Options, inputs: int) -> float:
    frame = 4 + 4 * max(inputs, 2) + 2 * options.crc
    return min(0.9 * options.baud / 10 / frame, 12_000.0)


DATASHEET = Datasheet(
    title="ME GSV-8",
    connect=_connect,
    options=Options,
    terminals={
        "input": Terminals("[1-8]", "1", ("V/V",)),
        "trigger": Terminals("[1-9]|1[0-6]", "1, the number of a digital line"),
    },
    usual_rate=200.0,
    highest_rate=_highest_rate,
    input_reach={"V/V": 0.007},
)
