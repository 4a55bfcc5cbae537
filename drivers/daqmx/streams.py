"""Clocked analog input and output."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from nidaqmx.constants import AcquisitionType, RegenerationMode, TerminalConfiguration
from nidaqmx.errors import DaqError, DaqReadError
from nidaqmx.stream_readers import AnalogMultiChannelReader
from nidaqmx.stream_writers import AnalogSingleChannelWriter

from drivers.capabilities import Block, DeviceError, Input
from drivers.daqmx import DATASHEET, Options
from drivers.daqmx.session import Session, explained, preparing, release
from hydro.arrays import FloatArray

_BUFFER_TIME = 10.0
_MOST_PER_READ = 1_000_000
_TOP_CODES = 0.999
_WIRING = {
    "default": TerminalConfiguration.DEFAULT,
    "differential": TerminalConfiguration.DIFF,
    "rse": TerminalConfiguration.RSE,
    "nrse": TerminalConfiguration.NRSE,
}


def add_input(task: Any, session: Session, wanted: Input, options: Options) -> Any:
    """Add a voltage or bridge channel to a task. The range is always given: NI's defaults suit few sensors."""
    reach = wanted.range or (DATASHEET.input_reach or {})[wanted.signal]
    name = session.path(wanted.terminal)
    if wanted.signal == "V":
        return task.ai_channels.add_ai_voltage_chan(
            name, terminal_config=_WIRING[options.wiring], min_val=-reach, max_val=reach
        )
    bridge = wanted.bridge
    return task.ai_channels.add_ai_bridge_chan(
        name,
        min_val=-reach,
        max_val=reach,
        voltage_excit_val=bridge.excitation,
        nominal_bridge_resistance=bridge.resistance,
    )


def _wait_for(task: Any, session: Session, trigger: str | None) -> None:
    if trigger is not None:
        task.triggers.start_trigger.cfg_dig_edge_start_trig(
            trigger if trigger.startswith("/") else f"/{session.path(trigger)}"
        )


class AnalogInput:
    """Continuous sampling into a buffer of ten seconds."""

    start_jitter = 0.0
    is_stamped = False

    def __init__(
        self,
        session: Session,
        options: Options,
        inputs: Sequence[Input],
        rate: float,
        trigger: str | None,
        nulls: Mapping[str, float],
    ) -> None:
        with explained(), preparing(session.task("input")) as task:
            channels = [add_input(task, session, one, options) for one in inputs]
            for one, channel in zip(inputs, channels, strict=True):
                if one.terminal in nulls:
                    channel.ai_bridge_initial_ratio = nulls[one.terminal]
            task.timing.cfg_samp_clk_timing(rate, sample_mode=AcquisitionType.CONTINUOUS)
            self.rate = float(task.timing.samp_clk_rate)
            task.in_stream.input_buf_size = int(_BUFFER_TIME * self.rate) + 1000
            _wait_for(task, session, trigger)
            self.delays = _delays(task, session, inputs, self.rate)
            # A null is subtracted after the converter, which then clips that much sooner on one side.
            self.full_scale = tuple(
                _TOP_CODES * float(channel.ai_max) - abs(nulls.get(one.terminal, 0.0))
                for one, channel in zip(inputs, channels, strict=True)
            )
            self._reader = AnalogMultiChannelReader(task.in_stream)
            self._reader.verify_array_shape = False
        self._task, self._width = task, len(inputs)
        self._failure: DeviceError | None = None
        self._running = False

    def start(self) -> None:
        """Start, or arm."""
        with explained():
            self._task.start()
        self._running = True

    def read(self) -> Block:
        """Return what waits in the buffer. A read that fails part-way gives its samples first, and its error next."""
        if self._failure is not None:
            raise self._failure
        if not self._running:  # a read would start the task by itself
            return Block(np.empty((self._width, 0)))
        with explained():
            count = min(int(self._task.in_stream.avail_samp_per_chan), _MOST_PER_READ // self._width)
        values, delivered = np.empty((self._width, count)), count
        try:
            with explained():
                try:
                    if count:
                        self._reader.read_many_sample(values, count, timeout=1.0)
                except DaqReadError as error:
                    delivered = error.samps_per_chan_read
                    raise
        except DeviceError as error:
            if not 0 < delivered < count:
                raise
            self._failure = error
        # What was delivered fills the start of the flattened array, not its first columns.
        return Block(values.reshape(-1)[: self._width * delivered].reshape(self._width, delivered))

    def close(self) -> None:
        """Stop, and free the card."""
        self._running = False
        release(self._task)


def _delays(task: Any, session: Session, inputs: Sequence[Input], rate: float) -> tuple[float, ...]:
    """Return each input's delay: a multiplexer converts later ones late, and the NI 9237 filters for 40 samples."""
    try:
        spacing = 1 / float(task.timing.ai_conv_rate)
    except DaqError:  # simultaneous converters have no such clock, and a chassis has one for each module
        spacing = 0.0
    modules = [session.path(one.terminal).split("/")[0] for one in inputs]
    products = {module: str(session.describe(module).product_type) for module in set(modules)}
    return tuple(
        (40 + 5 / 512) / rate + 4.5e-6 if "9237" in products[module] else -spacing * modules[:place].count(module)
        for place, module in enumerate(modules)
    )


class AnalogOutput:
    """A command that is never regenerated: if the host is late, the card stops rather than replays."""

    def __init__(
        self, session: Session, options: Options, terminal: str, rate: float, reach: float, trigger: str | None
    ) -> None:
        lowest, highest = options.output_range
        self._middle, self._reach = (lowest + highest) / 2, (highest - lowest) / 2
        if reach > self._reach * (1 + 1e-6):
            raise DeviceError(f"the paddle needs ±{reach:g} V, but output_range gives ±{self._reach:g} V.")
        with explained(), preparing(session.task("output")) as task:
            task.ao_channels.add_ao_voltage_chan(session.path(terminal), min_val=lowest, max_val=highest)
            task.timing.cfg_samp_clk_timing(rate, sample_mode=AcquisitionType.CONTINUOUS)
            self.rate = float(task.timing.samp_clk_rate)
            task.out_stream.regen_mode = RegenerationMode.DONT_ALLOW_REGENERATION
            task.out_stream.output_buf_size = 2 * (int(_BUFFER_TIME * self.rate) // 2 + 1)
            _wait_for(task, session, trigger)
            self.trigger: str | None = str(task.triggers.start_trigger.term)
            self._writer = AnalogSingleChannelWriter(task.out_stream, auto_start=False)
            self._writer.verify_array_shape = False
        self._task = task
        self._running = False

    def write(self, values: FloatArray) -> None:
        """Queue volts, counted from the middle of the range."""
        if np.abs(values).max(initial=0.0) > self._reach * (1 + 1e-5):
            raise DeviceError(
                f"the command reaches {np.abs(values).max():g} V, beyond the output's ±{self._reach:g} V."
            )
        with explained():  # the clip takes off nothing but rounding at the very limit
            self._writer.write_many_sample(np.clip(values, -self._reach, self._reach) + self._middle, timeout=1.0)

    def start(self) -> None:
        """Start, or arm."""
        with explained():
            self._task.start()
        self._running = True

    def played(self) -> int:
        """Return how many samples have gone out."""
        if not self._running:
            return 0
        with explained():
            if self._task.is_task_done():  # where an underflow surfaces, as an error
                raise DeviceError("the output stopped by itself.")
            return int(self._task.out_stream.total_samp_per_chan_generated)

    def close(self) -> None:
        """Stop. The card keeps its last voltage."""
        self._running = False
        release(self._task)
