"""A simulated NI card's answers to the calls of NI's gRPC service. Each method is named for its call."""
# ruff: noqa: N802, D102

from typing import Any

import numpy as np
from nidaqmx._stubs import nidaqmx_pb2 as ni

from daq.units import to_si
from simulators.wire.daqmx.device import UNSUPPORTED, Device, Reply
from simulators.wire.daqmx.models import DIFFERENTIAL, NRSE, PSEUDODIFFERENTIAL, RSE
from simulators.wire.daqmx.tasks import Channel, DaqmxError, Task, invalid_value

_CHANNEL_TYPES = {"ai": 10100, "ao": 10102, "di": 10151, "do": 10153}
_CHANNEL_PROPERTIES = {0x17DD: "highest", 0x17DE: "lowest", 0x2F86: "null", 0x193F: "gain_adjust"}
_WIRINGS = {10083: RSE, 10078: NRSE, 10106: DIFFERENTIAL, 12529: PSEUDODIFFERENTIAL}
_WIRING_NAMES = {RSE: "RSE", NRSE: "NRSE", DIFFERENTIAL: "Diff", PSEUDODIFFERENTIAL: "PseudoDiff"}
_DONT_REGENERATE, _SAMPLE_CLOCK_PERIODS, _BRIDGE, _VOLTAGE = 10158, 10286, 15908, 10322


class Card(Device):
    """The calls that set up channels and clocks, and that read and write."""

    def GetSystemInfoAttributeUInt32(self, request: Any) -> Reply:
        return {"value": 26 if request.attribute_raw == ni.SYSTEM_ATTRIBUTE_NIDAQ_MAJOR_VERSION else 0}

    def GetErrorString(self, request: Any) -> Reply:
        return {"error_string": f"Simulated NI status {request.error_code}."}

    def GetTaskAttributeString(self, request: Any) -> Reply:
        names = ", ".join(line.name for line in self._task(request).lines)
        return {"value": request.task.name if request.attribute_raw == ni.TASK_ATTRIBUTE_NAME else names}

    def CreateAIVoltageChan(self, request: Any) -> None:
        line = self._input(request, "V")
        model, wanted = line.model, max(request.max_val, -request.min_val)
        if wanted > model.ranges[-1]:
            raise invalid_value("AI_Max", wanted, f"up to {model.ranges[-1]:g}")
        line.highest = next(one for one in model.ranges if one >= wanted)
        line.lowest, possible = -line.highest, model.wirings_of(line.number)
        wiring = _WIRINGS.get(request.terminal_config_raw, possible)
        if not wiring & possible:
            names = ", ".join(f"DAQmx_Val_{name}" for bit, name in _WIRING_NAMES.items() if bit & possible)
            raise invalid_value("AI_TermCfg", f"DAQmx_Val_{_WIRING_NAMES[wiring]}", names)
        if wiring & DIFFERENTIAL and model.pair:  # it does not mind if another channel has that pin too
            line.minus = self._find("ai", f"{line.module}/ai{line.number + model.pair}").terminal
        self._add(request, "ai", line)

    def CreateAIBridgeChan(self, request: Any) -> None:
        line = self._input(request, "V/V")
        line.lowest, line.highest, line.is_bridge = -0.025, 0.025, True
        self._add(request, "ai", line)

    def CreateAOVoltageChan(self, request: Any) -> None:
        line = self._find("ao", request.physical_channel)
        stated = self.twin.rig.devices[self.name].options.get("output_range", (-10, 10))
        lowest, highest = line.model.output_range or (to_si(one, "V") for one in stated)
        if request.min_val < lowest or request.max_val > highest:
            raise invalid_value("AO_Min", request.min_val, f"{lowest:g} to {highest:g}")
        line.lowest, line.highest = request.min_val, request.max_val
        self._add(request, "ao", line)

    def CreateDIChan(self, request: Any) -> None:
        self._add(request, "di", self._find("di", request.lines))

    def CreateDOChan(self, request: Any) -> None:
        self._add(request, "do", self._find("do", request.lines))

    def GetChanAttributeInt32(self, request: Any) -> Reply:
        line = self._line(request)
        if request.attribute_raw == ni.CHANNEL_ATTRIBUTE_AI_FILTER_DELAY_UNITS:
            return {"value_raw": _SAMPLE_CLOCK_PERIODS}
        if request.attribute_raw == ni.CHANNEL_ATTRIBUTE_CHAN_TYPE:
            return {"value_raw": _CHANNEL_TYPES[self._task(request).kind]}
        return {"value_raw": _BRIDGE if line.is_bridge else _VOLTAGE}

    def GetChanAttributeDouble(self, request: Any) -> Reply:
        model = self._line(request).model
        if request.attribute_raw == ni.CHANNEL_ATTRIBUTE_AI_FILTER_DELAY and model.filter and model.reports_filter:
            return {"value": model.filter[0]}
        return {"value": getattr(self._line(request), self._property(request))}

    def SetChanAttributeDouble(self, request: Any) -> None:
        setattr(self._line(request), self._property(request), request.value)

    def CfgSampClkTiming(self, request: Any) -> None:
        self._stopped_task(request).set_clock(request.rate, request.samps_per_chan)

    def GetTimingAttributeDouble(self, request: Any) -> Reply:
        task = self._task(request)
        if request.attribute_raw == ni.TIMING_ATTRIBUTE_SAMP_CLK_RATE:
            return {"value": task.rate}
        if request.attribute_raw != ni.TIMING_ATTRIBUTE_AI_CONV_RATE or not task.is_multiplexed:
            raise UNSUPPORTED
        return {"value": 1 / task.conversion_spacing}

    def CfgDigEdgeStartTrig(self, request: Any) -> None:
        self._stopped_task(request).trigger = request.trigger_source

    def GetTrigAttributeString(self, request: Any) -> Reply:
        return {"value": f"/{self.device}/{self._task(request).kind}/StartTrigger"}

    def SetBufferAttributeUInt32(self, request: Any) -> None:
        self._stopped_task(request).buffer_size = request.value

    def GetBufferAttributeUInt32(self, request: Any) -> Reply:
        return {"value": self._task(request).buffer_size}

    def SetWriteAttributeInt32(self, request: Any) -> None:
        self._stopped_task(request).regenerates = request.value_raw != _DONT_REGENERATE

    def StartTask(self, request: Any) -> None:
        task = self._task(request)
        self._check_resources(task)
        offered = self.model.start_triggers
        if task.trigger and offered is not None and task.trigger.removeprefix(f"/{self.device}/") not in offered:
            text = "Specified route cannot be satisfied, because the hardware does not support it."
            raise DaqmxError(-89136, text, {"Source Terminal": task.trigger})
        if task.kind == "ao" and task.playback is None:
            raise DaqmxError(-200462, "Generation cannot be started because the output buffer is empty.")
        task.running, task.error = True, None
        if task.trigger is None:
            self._begin(task, self.twin.now)
        elif task.trigger.rsplit("/", 1)[-1] == (self.twin.rig.devices[self.name].trigger or "").rsplit("/", 1)[-1]:
            self.twin.on_trigger[f"{self.name} {task.kind}"] = lambda time: self._begin(task, time)

    def StopTask(self, request: Any) -> None:
        task = self._task(request)
        error, task.error = task.error, None
        task.stop()
        if error is not None and task.kind == "ao":
            raise error

    def IsTaskDone(self, request: Any) -> Reply:
        self._check_chassis()
        self._task(request).generated()
        return {"is_task_done": not self._task(request).running}

    def GetReadAttributeUInt32(self, request: Any) -> Reply:
        task = self._task(request)
        self._check_chassis()
        task.acquire()
        task.check()
        values = {ni.READ_ATTRIBUTE_NUM_CHANS: len(task.lines), ni.READ_ATTRIBUTE_AVAIL_SAMP_PER_CHAN: task.available}
        return {"value": values.get(request.attribute_raw, 1)}

    def GetReadAttributeUInt64(self, request: Any) -> Reply:
        if request.attribute_raw != ni.READ_ATTRIBUTE_CURR_READ_POS:
            raise UNSUPPORTED
        return {"value": self._task(request).position}

    def GetReadAttributeString(self, request: Any) -> Reply:
        return {"value": ", ".join(line.name for line in self._task(request).lines)}

    def ReadAnalogF64(self, request: Any) -> Reply:
        task = self._task(request)
        values = task.read(request.num_samps_per_chan if request.num_samps_per_chan >= 0 else task.available)
        status = -200284 if values.shape[1] < request.num_samps_per_chan else 0
        return {"status": status, "read_array": values.ravel().tolist(), "samps_per_chan_read": values.shape[1]}

    def GetWriteAttributeUInt32(self, request: Any) -> Reply:
        task = self._task(request)
        if request.attribute_raw != ni.WRITE_ATTRIBUTE_SPACE_AVAIL:
            return {"value": len(task.lines) if request.attribute_raw == ni.WRITE_ATTRIBUTE_NUM_CHANS else 1}
        return {"value": task.generated() + task.buffer_size - (task.playback.written if task.playback else 0)}

    def GetWriteAttributeUInt64(self, request: Any) -> Reply:
        task = self._task(request)
        if request.attribute_raw == ni.WRITE_ATTRIBUTE_CURR_WRITE_POS:
            return {"value": task.playback.written if task.playback else 0}
        return {"value": task.generated()}

    def WriteAnalogF64(self, request: Any) -> Reply:
        self._check_chassis()
        self._task(request).write(np.array(request.write_array))
        return {"samps_per_chan_written": request.num_samps_per_chan}

    def ReadDigitalLines(self, request: Any) -> Reply:
        task = self._task(request)
        self._check_resources(task)
        levels = [self.twin.read_line(self.name, one.terminal) or self.is_pulled_up(one.name) for one in task.lines]
        return {"read_array": bytes(levels), "samps_per_chan_read": 1, "num_bytes_per_samp": 1}

    def WriteDigitalLines(self, request: Any) -> Reply:
        task = self._task(request)
        self._check_resources(task)
        if any(line.name in self._locked for line in task.lines):
            raise DaqmxError(-200678, "Write failed, because a watchdog timer task expired.")
        for line, level in zip(task.lines, request.write_array, strict=False):
            self.twin.write_line(self.name, line.terminal, bool(level))
        return {"samps_per_chan_written": 1}

    def PerformBridgeOffsetNullingCalEx(self, request: Any) -> None:
        for line in self._stopped_task(request).lines:
            line.null = float(self.twin.signal(self.name, line.terminal, self.twin.now - np.arange(40) / 400).mean())

    def PerformBridgeShuntCalEx(self, request: Any) -> None:
        expected = request.bridge_resistance / (4 * request.shunt_resistor_value + 2 * request.bridge_resistance)
        for line in self._stopped_task(request).lines:
            sensor = self.twin.sensor(self.name, line.terminal)
            if sensor is None or sensor.shunt_step == 0:
                raise DaqmxError(-201493, "Shunt calibration failed: the measured step is out of range.")
            line.gain_adjust = expected / sensor.shunt_step

    def _begin(self, task: Task, time: float) -> None:
        task.begin(time)
        for other in self.tasks.values():
            if other.trigger == f"/{self.device}/{task.kind}/StartTrigger" and task.started is not None:
                other.begin(time)

    def _stopped_task(self, request: Any) -> Task:
        if self._task(request).running:
            raise DaqmxError(-200479, "Specified operation cannot be performed while the task is running.")
        return self._task(request)

    def _line(self, request: Any) -> Channel:
        lines = self._task(request).lines
        return next((line for line in lines if line.name == request.channel), lines[0])

    def _property(self, request: Any) -> str:
        if request.attribute_raw not in _CHANNEL_PROPERTIES:
            raise UNSUPPORTED
        return _CHANNEL_PROPERTIES[request.attribute_raw]

    def _input(self, request: Any, signal: str) -> Channel:
        line = self._find("ai", request.physical_channel)
        if signal not in line.model.signals:
            text = "Selected physical channel does not support the measurement type."
            raise DaqmxError(-200431, text, {"Physical Channel Name": line.name})
        return line

    def _add(self, request: Any, kind: str, line: Channel) -> None:
        self._check_chassis()
        task = self._stopped_task(request)
        task.lines.append(line)
        task.kind = kind
