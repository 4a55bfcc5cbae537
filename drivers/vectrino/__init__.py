"""The Nortek Vectrino velocimeter, but not the Profiler."""

from typing import Annotated

from pydantic import Field

from daq.rig.gains import Signal
from daq.schema import Fraction, Number, Section, Whole
from drivers.capabilities import Connection
from drivers.datasheet import Datasheet, Terminals

INPUT_REACH: dict[Signal, float] = {"m/s": 32.767}
_GRADES: dict[str, Signal] = {"correlation[1-4]?": "1", "snr[1-4]?": "dB"}


class Options(Section):
    """The link, and when a sample is poor. The instrument's own settings are made in Nortek's program."""

    baud: Annotated[Whole, Field(ge=9600, le=115_200)] = 57_600
    """The link's speed, as it is set in the instrument."""
    least_correlation: Fraction = 0.7
    """A sample is poor if the correlation of any beam is below this."""
    least_snr: Annotated[Number, Field(ge=0, le=50)] = 15.0
    """A sample is poor if the signal-to-noise ratio of any beam is below so many dB."""


def _connect(address: str, options: Options) -> Connection:
    from drivers.serial_link import SerialLink
    from drivers.vectrino.velocimeter import Velocimeter

    return Velocimeter(SerialLink(address, baudrate=options.baud), options)


DATASHEET = Datasheet(
    title="Nortek Vectrino",
    connect=_connect,
    options=Options,
    terminals={
        "input": Terminals(
            "|".join(["x|y|z[12]?", *_GRADES]), "x, y, z1, z2, correlation, or snr3 for one beam", ("m/s",), _GRADES
        ),
        "trigger": Terminals("sync", "sync"),
    },
    usual_rate=25.0,
    is_preset=True,
    input_reach=INPUT_REACH,
)
