"""The ABB ACS355 drive, over Modbus RTU with the ABB Drives profile."""

from typing import Annotated, Literal

from pydantic import Field

from daq.schema import Section, Whole
from drivers.capabilities import Connection
from drivers.datasheet import Datasheet, Terminals


class Options(Section):
    """The drive's link, and its motor."""

    station: Annotated[Whole, Field(ge=1, le=247)] = 1
    """The drive's Modbus address, parameter 5302."""
    baud: Annotated[Whole, Field(ge=1200, le=115_200)] = 9600
    """The link's speed, parameter 5303."""
    framing: Literal["8N1", "8N2", "8E1", "8O1"] = "8N1"
    """Data bits, parity and stop bits, parameter 5304."""
    retries: Annotated[Whole, Field(ge=0, le=2)] = 0
    """How often to ask again after a lost reply, on a noisy line. A stop does not wait for that."""
    poles: Annotated[Whole, Field(ge=2, le=16, multiple_of=2)] = 4
    """The number of the motor's poles."""


def _connect(address: str, options: Options) -> Connection:
    from drivers.acs355.drive import Drive
    from drivers.acs355.registers import Registers

    return Drive(Registers(address, options), options)


DATASHEET = Datasheet(
    title="ABB ACS355", connect=_connect, options=Options, terminals={"motor": Terminals("motor", "motor")}
)
