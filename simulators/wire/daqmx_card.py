"""A simulated NI card's answers to the calls of NI's gRPC service. Each method is named for its call."""
# ruff: noqa: N802, D102

import re
from typing import Any

import numpy as np

from daq.units import to_si
from simulators.twin.tank import Twin
from simulators.wire.daqmx_tasks import DaqmxError, Line, Task

Reply = dict[str, Any] | None

_VOLTAGE_RANGES = (0.1, 0.2, 0.5, 1.0, 2.0, 5.0, 10.0)
_COUNTS = {"ai": 80, "ao": 4, "line": 32}
_CHANNEL_TYPES = {"ai": 10100, "ao": 10102, "di": 10151, "do": 10153}
_CHANNEL_PROPERTIES = {0x17DD: "highest", 0x17DE: "lowest", 0x2F86: "null", 0x193F: "gain_adjust"}
_DONT_REGENERATE, _LOW = 10158, 10214
_UNSUPPORTED = DaqmxError(
    -200452, "Specified property is not supported by the device or is not applicable to the task."
)


class Card:
    """Holds the tasks of every client, as NI's server does: they outlive a client that dies."""

    def __init__(self, twin: Twin, name: str) -> None:
        self.twin, self.name = twin, name
        self.device = twin.layout.devices[name].address.rsplit("/", 1)[-1]
        self.tasks: dict[str, Task] = {}
        self.expired = False
        wired = [one for one in twin.layout.channels.values() if one.device == name]
        self._modules = {self._split(one.input)[0]: False for one in wired} | {self.device: False}
        self._modules |= {self._split(one.input)[0]: True for one in wired if one.gain.per == "V/V"}
        self._modules.setdefault(self._split(twin.layout.wavemaker.output)[0], False)

    def step(self) -> None:
        """Sample, and let a watchdog that has not been fed expire."""
        for task in self.tasks.values():
            if self.twin.now > task.sampled + 1.0:  # the twin remembers only so long
                task.acquire()
            if task.kind == "watchdog" and task.started is not None and self.twin.now > task.started + task.timeout:
                task.started, self.expired = None, True
                for line in task.lines:
                    self.twin.write_line(self.name, line.terminal, False)

    def GetSystemInfoAttributeUInt32(self, request: Any) -> Reply:
        return {"value": 26 if request.attribute_raw == 0x1272 else 0}

    def GetErrorString(self, request: Any) -> Reply:
        return {"error_string": f"Simulated NI status {request.error_code}."}

    def GetDeviceAttributeString(self, request: Any) -> Reply:
        module = request.device_name
        if module not in self._modules:
            raise DaqmxError(-200220, f"Device identifier is invalid: {module}.")
        if request.attribute_raw == 0x631:
            return {"value": f"NI {'9237' if self._modules[module] else 'PCIe-6363'} (simulated)"}
        kind = {0x231E: "ai", 0x231F: "ao", 0x2320: "port0/line", 0x2322: "port0/line"}.get(request.attribute_raw)
        if kind is None:
            raise _UNSUPPORTED
        return {"value": ", ".join(f"{module}/{kind}{n}" for n in range(_COUNTS[kind.rpartition("/")[2]]))}

    def CreateTask(self, request: Any) -> Reply:
        name = request.session_name or f"_unnamedTask<{len(self.tasks)}>"
        is_new = name not in self.tasks
        self.tasks.setdefault(name, Task(self.twin, self.name))
        return {"task": {"name": name}, "new_session_initialized": is_new}

    def CreateWatchdogTimerTaskEx(self, request: Any) -> Reply:
        reply = self.CreateTask(request)
        self.tasks[request.session_name].kind, self.tasks[request.session_name].timeout = "watchdog", request.timeout
        return reply

    def ClearTask(self, request: Any) -> Reply:
        self._task(request).stop()
        del self.tasks[request.task.name]
        return None

    def GetTaskAttributeString(self, request: Any) -> Reply:
        names = ", ".join(line.name for line in self._task(request).lines)
        return {"value": request.task.name if request.attribute_raw == 0x1276 else names}

    def CreateAIVoltageChan(self, request: Any) -> Reply:
        reach = next((one for one in _VOLTAGE_RANGES if one >= max(request.max_val, -request.min_val)), None)
        if reach is None:
            raise DaqmxError(-200077, "Requested value is not a supported value for this property: the range.")
        return self._add(request, "ai", request.physical_channel, lowest=-reach, highest=reach)

    def CreateAIBridgeChan(self, request: Any) -> Reply:
        return self._add(request, "ai", request.physical_channel, lowest=-0.025, highest=0.025, is_bridge=True)

    def CreateAOVoltageChan(self, request: Any) -> Reply:
        lowest, highest = self.twin.layout.devices[self.name].options.get("output_range", (-10, 10))
        if request.min_val < to_si(lowest, "V") or request.max_val > to_si(highest, "V"):
            raise DaqmxError(-200077, "Requested value is not a supported value for this property: the range.")
        return self._add(request, "ao", request.physical_channel, lowest=request.min_val, highest=request.max_val)

    def CreateDIChan(self, request: Any) -> Reply:
        return self._add(request, "di", request.lines)

    def CreateDOChan(self, request: Any) -> Reply:
        return self._add(request, "do", request.lines)

    def GetChanAttributeInt32(self, request: Any) -> Reply:
        line = self._line(request)
        measurement = 15908 if line.is_bridge else 10322
        return {
            "value_raw": _CHANNEL_TYPES[self._task(request).kind] if request.attribute_raw == 0x187F else measurement
        }

    def GetChanAttributeDouble(self, request: Any) -> Reply:
        return {"value": getattr(self._line(request), self._property(request))}

    def SetChanAttributeDouble(self, request: Any) -> Reply:
        setattr(self._line(request), self._property(request), request.value)
        return None

    def CfgSampClkTiming(self, request: Any) -> Reply:
        self._idle(request).set_clock(request.rate, request.samps_per_chan)
        return None

    def GetTimingAttributeDouble(self, request: Any) -> Reply:
        task = self._task(request)
        if request.attribute_raw != 0x1344 and (task.has_bridges or request.attribute_raw != 0x1848):
            raise _UNSUPPORTED
        return {"value": task.rate if request.attribute_raw == 0x1344 else 1 / task.conversion_spacing}

    def CfgDigEdgeStartTrig(self, request: Any) -> Reply:
        self._idle(request).trigger = request.trigger_source
        return None

    def GetTrigAttributeString(self, request: Any) -> Reply:
        return {"value": f"/{self.device}/{self._task(request).kind}/StartTrigger"}

    def SetBufferAttributeUInt32(self, request: Any) -> Reply:
        self._idle(request).buffer_size = request.value
        return None

    def GetBufferAttributeUInt32(self, request: Any) -> Reply:
        return {"value": self._task(request).buffer_size}

    def SetWriteAttributeInt32(self, request: Any) -> Reply:
        self._idle(request).regenerates = request.value_raw != _DONT_REGENERATE
        return None

    def StartTask(self, request: Any) -> Reply:
        task = self._task(request)
        if task.kind in ("ai", "ao") and any(one.running and one.kind == task.kind for one in self.tasks.values()):
            raise DaqmxError(-50103, "The specified resource is reserved.")
        if task.kind == "ao" and task.playback is None:
            raise DaqmxError(-200462, "Generation cannot be started because the output buffer is empty.")
        task.running, task.error = True, None
        if task.trigger is None:
            self._begin(task, self.twin.now)
        elif task.trigger.rsplit("/", 1)[-1] == (self.twin.layout.devices[self.name].trigger or "").rsplit("/", 1)[-1]:
            self.twin.on_trigger[f"{self.name} {task.kind}"] = lambda time: self._begin(task, time)
        return None

    def StopTask(self, request: Any) -> Reply:
        task = self._task(request)
        error, task.error = task.error, None
        task.stop()
        if error is not None and task.kind == "ao":
            raise error
        return None

    def TaskControl(self, request: Any) -> Reply:
        return None

    def IsTaskDone(self, request: Any) -> Reply:
        self._task(request).generated()
        return {"is_task_done": not self._task(request).running}

    def GetReadAttributeUInt32(self, request: Any) -> Reply:
        task = self._task(request)
        task.acquire()
        task.check()
        return {"value": {0x217B: len(task.lines), 0x1223: task.available}.get(request.attribute_raw, 1)}

    def GetReadAttributeString(self, request: Any) -> Reply:
        return {"value": ", ".join(line.name for line in self._task(request).lines)}

    def ReadAnalogF64(self, request: Any) -> Reply:
        task = self._task(request)
        values = task.read(request.num_samps_per_chan if request.num_samps_per_chan >= 0 else task.available)
        status = -200284 if values.shape[1] < request.num_samps_per_chan else 0
        return {"status": status, "read_array": values.ravel().tolist(), "samps_per_chan_read": values.shape[1]}

    def GetWriteAttributeUInt32(self, request: Any) -> Reply:
        task = self._task(request)
        if request.attribute_raw != 0x1460:
            return {"value": len(task.lines) if request.attribute_raw == 0x217E else 1}
        return {"value": task.generated() + task.buffer_size - (task.playback.written if task.playback else 0)}

    def GetWriteAttributeUInt64(self, request: Any) -> Reply:
        return {"value": self._task(request).generated()}

    def WriteAnalogF64(self, request: Any) -> Reply:
        self._task(request).write(np.array(request.write_array))
        return {"samps_per_chan_written": request.num_samps_per_chan}

    def ReadDigitalLines(self, request: Any) -> Reply:
        levels = bytes(self.twin.read_line(self.name, line.terminal) for line in self._task(request).lines)
        return {"read_array": levels, "samps_per_chan_read": 1, "num_bytes_per_samp": 1}

    def WriteDigitalLines(self, request: Any) -> Reply:
        if self.expired:
            raise DaqmxError(-200725, "Write failed, because a watchdog timer task expired.")
        for line, level in zip(self._task(request).lines, request.write_array, strict=False):
            self.twin.write_line(self.name, line.terminal, bool(level))
        return {"samps_per_chan_written": 1}

    def CfgWatchdogDOExpirStates(self, request: Any) -> Reply:
        names = zip(request.channel_names.split(","), request.expir_state_array, strict=True)
        self._task(request).lines = [Line(name, self._terminal(name.strip())) for name, state in names if state == _LOW]
        return None

    def ControlWatchdogTask(self, request: Any) -> Reply:
        task = self._task(request)
        if request.action_raw == 1:
            self.expired = False
        elif self.expired:
            raise DaqmxError(-200725, "The watchdog timer has expired.")
        task.started = self.twin.now if task.running else None
        return None

    def PerformBridgeOffsetNullingCalEx(self, request: Any) -> Reply:
        for line in self._idle(request).lines:
            line.null = float(self.twin.signal(self.name, line.terminal, self.twin.now - np.arange(40) / 400).mean())
        return None

    def PerformBridgeShuntCalEx(self, request: Any) -> Reply:
        expected = request.bridge_resistance / (4 * request.shunt_resistor_value + 2 * request.bridge_resistance)
        for line in self._idle(request).lines:
            sensor = self.twin.sensor(self.name, line.terminal)
            if sensor is None or sensor.shunt_step == 0:
                raise DaqmxError(-201493, "Shunt calibration failed: the measured step is out of range.")
            line.gain_adjust = expected / sensor.shunt_step
        return None

    def _begin(self, task: Task, time: float) -> None:
        task.begin(time)
        for other in self.tasks.values():
            if other.trigger == f"/{self.device}/{task.kind}/StartTrigger" and task.started is not None:
                other.begin(time)

    def _task(self, request: Any) -> Task:
        if request.task.name not in self.tasks:
            raise DaqmxError(-200088, "Task specified is invalid or does not exist.")
        return self.tasks[request.task.name]

    def _idle(self, request: Any) -> Task:
        if self._task(request).running:
            raise DaqmxError(-200479, "Specified operation cannot be performed while the task is running.")
        return self._task(request)

    def _line(self, request: Any) -> Line:
        lines = self._task(request).lines
        return next((line for line in lines if line.name == request.channel), lines[0])

    def _property(self, request: Any) -> str:
        if request.attribute_raw not in _CHANNEL_PROPERTIES:
            raise _UNSUPPORTED
        return _CHANNEL_PROPERTIES[request.attribute_raw]

    def _split(self, terminal: str) -> tuple[str, str]:
        module, _, rest = terminal.partition("/")
        return (module, rest) if rest and not module.startswith("port") else (self.device, terminal)

    def _terminal(self, name: str) -> str:
        module, terminal = self._split(name)
        match = re.search(r"(ai|ao|line)(\d+)$", terminal)
        if module not in self._modules:
            raise DaqmxError(-200220, f"Device identifier is invalid: {module}.")
        if match is None or int(match[2]) >= _COUNTS[match[1]]:
            raise DaqmxError(-200170, f"Physical channel specified does not exist on this device: {name}.")
        layout = self.twin.layout
        in_full = name == layout.wavemaker.output or any(one.input == name for one in layout.channels.values())
        return name if in_full or module != self.device else terminal

    def _add(self, request: Any, kind: str, name: str, **facts: Any) -> Reply:
        task = self._idle(request)
        task.lines.append(Line(name, self._terminal(name), **facts))
        task.kind = kind
        return None
