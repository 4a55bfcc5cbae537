"""Any board that prints its readings a line at a time, such as an Arduino."""

from typing import Annotated

from pydantic import Field

from daq.schema import Fraction, Section, Text, Whole
from drivers.capabilities import Connection
from drivers.datasheet import Datasheet, Terminals

_COLUMN = r"[1-9]\d{0,2}|(?![-+.\d]+$)[^,;:=\t]+"


class Options(Section):
    """The board's link, and its lines."""

    baud: Annotated[Whole, Field(ge=300, le=4_000_000)] = 115_200
    """The link's speed, as in the sketch's `Serial.begin`."""
    time_column: Annotated[Text, Field(pattern=r"^[^0]")] | None = None
    """The number or label of a column with the board's own time in any unit, such as `millis()`, or a counter."""
    broken_lines: Annotated[Fraction, Field(le=0.5)] = 0.05
    """The share of its lines in 20 s that may be broken or lost, each flagged, before they end the run."""


def _connect(address: str, options: Options) -> Connection:
    from drivers.serial_lines.board import Board
    from drivers.serial_link import SerialLink

    return Board(SerialLink(address, baudrate=options.baud), options)


DATASHEET = Datasheet(
    title="Serial lines",
    connect=_connect,
    options=Options,
    terminals={"input": Terminals(_COLUMN, "1, for the first column, or a label such as wp1", ("count", "V"))},
    why_not={"trigger": "The board prints all the time, and its samples are timed as they arrive."},
    usual_rate=50.0,
    is_preset=True,
    tolerated_share=lambda options: options.broken_lines,
)
