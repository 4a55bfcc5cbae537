"""A servo drive or PLC with the CiA 402 profile, over Modbus TCP. It moves a carriage or a traverse."""

from drivers.capabilities import Connection
from drivers.cia402.options import Options
from drivers.datasheet import Datasheet, Terminals

_NO_PADDLE = (
    "A paddle needs set points on a clock. Modbus has no clock and no queue, so every stall of the computer would "
    "reach the paddle. Use this drive for a carriage or a traverse."
)


def _connect(address: str, options: Options) -> Connection:
    from drivers.cia402.drive import Drive
    from drivers.cia402.tcp import TcpLink

    return Drive(TcpLink(address), options)


DATASHEET = Datasheet(
    title="CiA 402 drive",
    connect=_connect,
    options=Options,
    terminals={"axis": Terminals("axis", "axis", ("count",))},
    why_not={
        "output": _NO_PADDLE,
        "motor": f"This driver only moves to positions, and sets no steady speed. {_NO_PADDLE}",
    },
)
