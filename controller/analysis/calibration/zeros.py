"""What the channels read while everything rests."""

from typing import Annotated

import numpy as np

from controller.analysis.result import OWN_UNIT, Quantity, Result
from controller.rig.wiring import signal_of
from daq.records.record import Record
from daq.schema import about


class Zero(Result):
    """One channel in still water."""

    signal: Annotated[Quantity, about("Signal", "Its zero, in the unit of its input.", OWN_UNIT)]
    offset: Annotated[Quantity, about("Offset", "The same in SI.", OWN_UNIT)]
    noise: Annotated[Quantity, about("Noise", "Its standard deviation.", OWN_UNIT)]


class Zeros(Result):
    """The channels that were zeroed."""

    channels: Annotated[dict[str, Zero], about("", "Each channel's zero, by its name.")] = {}


class PaddleReading(Result):
    """Where a jog left the paddle."""

    paddle: Annotated[Quantity | None, about("Paddle", "What its sensor read, if it has one.", "m")] = None


def analyse_zeros(record: Record) -> Zeros:
    """Give each zero as a signal and in SI, with the noise about it."""
    found = Zeros()
    for name, zero in record.samples.zeros.items():
        signal = Quantity(value=zero, unit=signal_of(record.rig, name))
        offset, noise = zero * record.samples.conversions[name].gain, np.nanstd(record.scan(name))
        found.channels[name] = Zero(signal=signal, offset=offset, noise=noise, own_unit=record.units[name])
    return found


def read_paddle(record: Record) -> PaddleReading:
    """Say where the paddle was measured to be at the end of the scan."""
    name = record.rig.paddle_channel
    return PaddleReading(paddle=record.scan(name)[-5:].mean() if name else None)
