"""The Galil DMC-40x0 motion controller."""

from typing import Annotated, Literal

from pydantic import Field

from daq.schema import Frequency, Section, Whole
from drivers.capabilities import Connection
from drivers.datasheet import Datasheet, Terminals


class Options(Section):
    """How the controller is connected and clocked, and which axes need no homing."""

    baud: Annotated[Whole, Field(ge=9600, le=115_200)] = 115_200
    """The serial port's speed."""
    handshake: bool = False
    """Whether the port uses RTS/CTS."""
    servo_rate: Frequency | None = None
    """Servo samples a second. Left out, it is 1024 × 1000 / TM, as the manual has it; `flumelab doctor` checks that."""
    absolute_axes: list[Literal["A", "B", "C", "D", "E", "F", "G", "H"]] = Field(default_factory=list)
    """Axes whose count is true from power-up, as with an absolute encoder. They are never homed."""


def _connect(address: str, options: Options) -> Connection:
    from drivers.galil.controller import Controller
    from drivers.serial_link import SerialLink

    return Controller(SerialLink(address, baudrate=options.baud, rtscts=options.handshake), options)


DATASHEET = Datasheet(
    title="Galil DMC-40x0",
    connect=_connect,
    options=Options,
    terminals={
        "output": Terminals("[A-H]", "A", ("count",)),
        "axis": Terminals("[A-H]", "B", ("count",)),
        "line": Terminals("(in|out)([1-9]|1[0-6])", "out1 or in1"),
    },
    usual_rate=64.0,
)
