"""Sampling between runs, for as long as someone is watching. It only reads: no output, line or trigger is touched."""

import time
from functools import partial

from controller.engine.acquisition.inputs import Inputs
from controller.engine.acquisition.reader import StreamReader
from controller.engine.equipment import Equipment
from controller.engine.messages import Readings
from controller.engine.safety.latch import GuardError, StopLatch
from controller.engine.tasks import Tasks
from controller.planning.plan import READING_INTERVAL
from controller.rig.wiring import datasheet_of, inputs_by_device, stream_rate
from daq.records.metadata import Conversion

LEASE = 5.0
"""For how many real seconds one request keeps it sampling."""
_RETRY = 3.0


class Monitor:
    """Has a latch of its own, so a device that fails while it is being wired is reported, and halts nothing."""

    def __init__(self, equipment: Equipment) -> None:
        self._equipment, self._latch = equipment, StopLatch()
        self._tasks = Tasks(equipment.calls, self._latch)
        self._inputs: Inputs | None = None
        self._conversions: dict[str, Conversion] = {}
        self._until = self._retry_at = 0.0

    @property
    def is_wanted(self) -> bool:
        """Whether someone has asked lately."""
        return time.monotonic() < self._until

    def want(self, conversions: dict[str, Conversion]) -> None:
        """Sample for a while longer, with the calibrations that are now in force."""
        self._conversions |= conversions
        self._until = time.monotonic() + LEASE

    def forget(self) -> None:
        """Stop until it is asked for again."""
        self._until = 0.0
        self.close()

    def look(self) -> Readings | None:
        """Return what has come since the last look. Begin, or begin again after a failure, if that is due."""
        if not self.is_wanted:
            self.close()
            return None
        if self._inputs is None or (self._latch.problems and time.monotonic() > self._retry_at):
            self.close()
            self._open()
        if (inputs := self._inputs) is None:
            return None
        readings = inputs.readings()
        failed = {name for reader in inputs.readers if reader.has_failed for name in reader.names}
        sound = {name: one for name, one in readings.items() if name not in failed}
        return Readings(sound, inputs.live(), "\n".join(map(str, self._latch.problems)) or None)

    def close(self) -> None:
        """Free the devices."""
        if self._inputs is not None:
            self._equipment.calls.clean_up(self._inputs.closing())
            self._inputs = None

    def _open(self) -> None:
        """Start each device by itself, so that one which is missing does not hide the others."""
        equipment, rig = self._equipment, self._equipment.rig
        self._latch.begin_run()
        self._inputs = Inputs(self._conversions)
        self._inputs.zeros = equipment.zeros
        for device, inputs in inputs_by_device(rig).items():
            if rig.trigger_of(device) and datasheet_of(rig, device).is_preset:  # it samples only when it is triggered
                continue
            try:
                if device not in equipment.devices:
                    raise equipment.calls.error_from(device, "it is not connected. Reset the rig.")
                rate = stream_rate(rig, device, READING_INTERVAL)
                opening = partial(equipment.devices[device].open_input, list(inputs.values()), rate=rate)
                reader = StreamReader(self._tasks, device, list(inputs), equipment.calls.make(device, opening))
                self._inputs.readers.append(reader)
                equipment.calls.make(device, reader.stream.start)
                reader.listen(lambda reader, arrival: None)
            except GuardError as error:
                self._latch.trip(error)
        self._retry_at = time.monotonic() + _RETRY
