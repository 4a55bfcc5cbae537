"""Clocked analog input and output."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from nidaqmx.constants import AcquisitionType, RegenerationMode
from nidaqmx.errors import DaqReadError
from nidaqmx.stream_readers import AnalogMultiChannelReader
from nidaqmx.stream_writers import AnalogSingleChannelWriter

from drivers.capabilities import Block, DeviceError, Input
from drivers.daqmx import DATASHEET
from drivers.daqmx.errors import LinkError, if_supported, translate_errors
from drivers.daqmx.inventory import SMALL_USB, WIRINGS, Inventory
from drivers.daqmx.session import Session, release, released_on_error
from hydro.arrays import FloatArray

_BUFFER_TIME = 10.0
_MOST_PER_READ = 1_000_000
_TOP_CODES = 0.999


def add_input(task: Any, inventory: Inventory, wanted: Input) -> Any:
    """Add a voltage or bridge channel to a task. The range is always given: NI's defaults suit few sensors."""
    reach = wanted.range or (DATASHEET.input_reach or {})[wanted.signal]
    name = inventory.session.path(wanted.terminal)
    if wanted.signal == "V":
        reach = wanted.range or min(reach, inventory.widest_range(wanted.terminal))
        wiring = WIRINGS[inventory.options.wiring_of(wanted.terminal)]
        return task.ai_channels.add_ai_voltage_chan(name, terminal_config=wiring, min_val=-reach, max_val=reach)
    volts, ohms = wanted.bridge.excitation, wanted.bridge.resistance
    return task.ai_channels.add_ai_bridge_chan(
        name, min_val=-reach, max_val=reach, voltage_excit_val=volts, nominal_bridge_resistance=ohms
    )


def _set_trigger(task: Any, session: Session, trigger: str | None) -> None:
    if trigger is not None:
        source = trigger if trigger.startswith("/") else f"/{session.path(trigger)}"
        task.triggers.start_trigger.cfg_dig_edge_start_trig(source)


class _Stream:
    _task: Any
    _running = False

    def start(self) -> None:
        """Start, or arm."""
        try:
            with translate_errors():
                self._task.start()
        except LinkError:
            self._running = True  # it may be, so the card must be asked
            raise
        self._running = True

    def close(self) -> None:
        """Stop, and free the card. An output keeps its last voltage. If this fails, it may be repeated."""
        release(self._task)
        self._running = False


class AnalogInput(_Stream):
    """Continuous sampling into a buffer of ten seconds."""

    start_jitter = 0.0
    is_stamped = False

    def __init__(
        self, inventory: Inventory, inputs: Sequence[Input], rate: float, trigger: str | None, nulls: dict[str, float]
    ) -> None:
        session = inventory.session
        with translate_errors(), released_on_error(session.task("input")) as task:
            channels = [add_input(task, inventory, one) for one in inputs]
            for one, channel in zip(inputs, channels, strict=True):
                if one.terminal in nulls:
                    channel.ai_bridge_initial_ratio = nulls[one.terminal]
            task.timing.cfg_samp_clk_timing(rate, sample_mode=AcquisitionType.CONTINUOUS)
            self.rate = float(task.timing.samp_clk_rate)
            task.in_stream.input_buf_size = int(_BUFFER_TIME * self.rate) + 1000
            _set_trigger(task, session, trigger)
            self.delays = _delays(task, inventory, inputs, channels, self.rate)
            # A null is subtracted after the converter, which then clips that much sooner on one side.
            self.full_scale = tuple(
                _TOP_CODES * float(channel.ai_max) - abs(nulls.get(one.terminal, 0.0))
                for one, channel in zip(inputs, channels, strict=True)
            )
            self._reader = AnalogMultiChannelReader(task.in_stream)
            self._reader.verify_array_shape = False
        self._task, self._width = task, len(inputs)
        self._failure: DeviceError | None = None
        self._delivered = 0
        self._is_in_doubt = False
        """Whether the card may have given up samples to a read whose reply never came."""

    def read(self) -> Block:
        """Return what waits in the buffer. A read that fails part-way gives its samples first, and its error next."""
        if self._failure is not None:
            raise self._failure
        if not self._running:  # a read would start the task by itself
            return Block(np.empty((self._width, 0)))
        with translate_errors():
            if self._is_in_doubt:
                lost, self._is_in_doubt = int(self._task.in_stream.curr_read_pos) - self._delivered, False
                if lost > 0:
                    self._delivered += lost
                    return Block(np.full((self._width, lost), np.nan), loss="the reply to a read was lost")
            count = min(int(self._task.in_stream.avail_samp_per_chan), _MOST_PER_READ // self._width)
        values, delivered = np.empty((self._width, count)), count
        try:
            with translate_errors():
                try:
                    if count:
                        self._reader.read_many_sample(values, count, timeout=1.0)
                except DaqReadError as error:
                    delivered = error.samps_per_chan_read
                    raise
        except DeviceError as error:
            self._is_in_doubt = isinstance(error, LinkError)
            if not 0 < delivered < count:
                raise
            self._failure = error
        self._delivered += delivered
        # What was delivered fills the start of the flattened array, not its first columns.
        return Block(values.reshape(-1)[: self._width * delivered].reshape(self._width, delivered))


def _delays(
    task: Any, inventory: Inventory, inputs: Sequence[Input], channels: Sequence[Any], rate: float
) -> tuple[float, ...]:
    """Return each input's delay: a multiplexer converts later ones late, and a delta-sigma converter filters."""
    # Simultaneous converters have no such clock, and a chassis has one for each module.
    conversion_rate = if_supported(lambda: float(task.timing.ai_conv_rate))
    spacing = 1 / conversion_rate if conversion_rate else 0.0
    modules, delays = [inventory.module_of(one.terminal) for one in inputs], []
    for place, (one, channel) in enumerate(zip(inputs, channels, strict=True)):
        delay = inventory.filter_delay(one.terminal, channel, rate)
        delays.append(-spacing * modules[:place].count(modules[place]) if delay is None else delay)
    return tuple(delays)


class AnalogOutput(_Stream):
    """A command that is never regenerated: if the host is late, the card stops rather than replays.

    It holds no lock, so a call that is stuck delays no other.
    """

    def __init__(self, inventory: Inventory, terminal: str, rate: float, reach: float, trigger: str | None) -> None:
        session, (lowest, highest) = inventory.session, inventory.options.output_range
        self._middle, self._reach = (lowest + highest) / 2, (highest - lowest) / 2
        if reach > self._reach * (1 + 1e-6):
            raise DeviceError(f"the paddle needs ±{reach:g} V, but output_range gives ±{self._reach:g} V.")
        with translate_errors(), released_on_error(session.task("output")) as task:
            task.ao_channels.add_ao_voltage_chan(session.path(terminal), min_val=lowest, max_val=highest)
            task.timing.cfg_samp_clk_timing(rate, sample_mode=AcquisitionType.CONTINUOUS)
            self.rate = float(task.timing.samp_clk_rate)
            task.out_stream.regen_mode = RegenerationMode.DONT_ALLOW_REGENERATION
            task.out_stream.output_buf_size = 2 * (int(_BUFFER_TIME * self.rate) // 2 + 1)
            _set_trigger(task, session, trigger)
            is_routable = not inventory.is_on(terminal, SMALL_USB)
            self.trigger: str | None = str(task.triggers.start_trigger.term) if is_routable else None
            self._writer = AnalogSingleChannelWriter(task.out_stream, auto_start=False)
            self._writer.verify_array_shape = False
        self._task = task
        self._is_written = False

    def write(self, values: FloatArray) -> None:
        """Queue volts, counted from the middle of the range."""
        if (peak := np.abs(values).max(initial=0.0)) > self._reach * (1 + 1e-5):
            raise DeviceError(f"the command reaches {peak:g} V, beyond the output's ±{self._reach:g} V.")
        self._is_written = True
        with translate_errors():  # the clip takes off nothing but rounding at the very limit
            self._writer.write_many_sample(np.clip(values, -self._reach, self._reach) + self._middle, timeout=1.0)

    def accepted(self) -> int:
        """Ask the card how many samples it has taken in all."""
        if not self._is_written:  # it has no buffer to ask about yet
            return 0
        with translate_errors():
            return int(self._task.out_stream.curr_write_pos)

    def played(self) -> int:
        """Return how many samples have gone out."""
        if not self._running:
            return 0
        with translate_errors():
            if self._task.is_task_done():  # where an underflow surfaces, as an error
                raise DeviceError("the output stopped by itself.")
            return int(self._task.out_stream.total_samp_per_chan_generated)
