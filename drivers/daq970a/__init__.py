"""The Keysight DAQ970A scanner, over SCPI."""

from daq.schema import Frequency, Section, Text
from drivers.capabilities import Connection
from drivers.datasheet import Datasheet, Terminals


class Options(Section):
    """The scanner's module, and the VISA library."""

    switching_rate: Frequency = 40.0
    """The channels a second that its module and integration time allow."""
    visa: Text = "@py"
    """`@ivi` takes Keysight's or NI's own VISA, which USB and GPIB may need."""


def _connect(address: str, options: Options) -> Connection:
    from drivers.daq970a.scanner import Scanner
    from drivers.daq970a.visa import VisaLink

    return Scanner(VisaLink(address, options.visa))


DATASHEET = Datasheet(
    title="Keysight DAQ970A",
    connect=_connect,
    options=Options,
    terminals={"input": Terminals("[1-3](0[1-9]|[1-3][0-9]|40)", "101, for slot 1 and channel 1", ("V",))},
    usual_rate=10.0,
    highest_rate=lambda options, inputs: options.switching_rate / max(inputs, 1),
    input_reach={"V": 10.0},
)
