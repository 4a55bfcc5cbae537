"""A simulated NI device's properties, reservations and watchdog. Each capitalised method is named for its gRPC call.

Assumed, not documented: the codes of a clash of directions and of a trigger that cannot be routed; that an expired
chassis still lets tasks be made, stopped and cleared; and that lines stay low when a card's expiry is cleared.
"""
# ruff: noqa: N802, D102

from typing import Any

from nidaqmx._stubs import nidaqmx_pb2 as ni

from simulators.twin.tank import Twin
from simulators.wire.daqmx.models import Installation, Model
from simulators.wire.daqmx.tasks import Channel, DaqmxError, Task

Reply = dict[str, Any]

UNSUPPORTED = DaqmxError(-200452, "Specified property is not supported by the device or is not applicable to the task.")
_LISTS = {0x231E: "ai", 0x231F: "ao", 0x2320: "di", 0x2322: "do"}
_LOW = 10214
_RESERVE, _UNRESERVE = 4, 5


class Device:
    """Holds the tasks of every client, as NI's server does: they outlive a client that dies."""

    def __init__(self, twin: Twin, name: str) -> None:
        self.twin, self.name = twin, name
        self.installation = Installation(twin, name)
        self.device = self.installation.device
        self.model = self.installation.models[self.device]
        self.tasks: dict[str, Task] = {}
        self.expired = False
        self._locked: set[str] = set()
        """The lines that an expired watchdog holds."""
        self._power_up()

    def step(self) -> None:
        """Sample, and let a watchdog that has not been fed expire."""
        for task in self.tasks.values():
            if self.twin.now > task.sampled + 1.0:  # the twin remembers only so long
                task.acquire()
            if task.kind == "watchdog" and task.started is not None and self.twin.now > task.started + task.timeout:
                self._expire(task)

    def is_pulled_up(self, terminal: str) -> bool:
        """Say whether a line is high when nothing drives it. The rig's option says if resistors have been fitted."""
        is_pulled_down = self.twin.rig.devices[self.name].options.get("pulled_down", False)
        return self._model(self.installation.split(terminal)[0]).pulled_up and not is_pulled_down

    def GetDeviceAttributeString(self, request: Any) -> Reply:
        module, attribute = request.device_name, request.attribute_raw
        model = self._model(module)
        if attribute == ni.DEVICE_ATTRIBUTE_PRODUCT_TYPE:
            return {"value": f"{model.product} (simulated)"}
        if attribute == ni.DEVICE_ATTRIBUTE_CHASSIS_MODULE_DEV_NAMES and model.is_chassis:
            return {"value": ", ".join(one for one in self.installation.models if one != module)}
        if (
            attribute == ni.DEVICE_ATTRIBUTE_COMPACT_DAQ_CHASSIS_DEV_NAME
            and self.model.is_chassis
            and not model.is_chassis
        ):
            return {"value": self.device}
        if attribute not in _LISTS:
            raise UNSUPPORTED
        return {"value": ", ".join(f"{module}/{one}" for one in model.terminals(_LISTS[attribute]))}

    def GetDeviceAttributeBool(self, request: Any) -> Reply:
        model = self._model(request.device_name)
        if request.attribute_raw != ni.DEVICE_ATTRIBUTE_AO_SAMP_CLK_SUPPORTED:
            raise UNSUPPORTED
        return {"value": model.outputs > 0 and model.clocks_output}

    def GetDeviceAttributeDoubleArray(self, request: Any) -> Reply:
        if request.attribute_raw != ni.DEVICE_ATTRIBUTE_AI_VOLTAGE_RNGS:
            raise UNSUPPORTED
        return {"value": [end for one in self._model(request.device_name).ranges for end in (-one, one)]}

    def GetPhysicalChanAttributeInt32(self, request: Any) -> Reply:
        line = self._find("ai", request.physical_channel)
        if request.attribute_raw != ni.PHYSICALCHANNEL_ATTRIBUTE_PHYSICAL_CHAN_AI_TERM_CFGS:
            raise UNSUPPORTED
        return {"value_raw": line.model.wirings_of(line.number)}

    def ResetDevice(self, request: Any) -> None:
        self._model(request.device_name)
        for task in self.tasks.values():
            task.stop()
            task.reserved = False
        self.expired, self._locked = False, set()
        self._power_up()
        if self.twin.rig.paddle_device == self.name:
            self.twin.servo.held = 0.0

    def CreateTask(self, request: Any) -> Reply:
        name = request.session_name or f"_unnamedTask<{len(self.tasks)}>"
        is_new = name not in self.tasks
        self.tasks.setdefault(name, Task(self.twin, self.name))
        return {"task": {"name": name}, "new_session_initialized": is_new}

    def ClearTask(self, request: Any) -> None:
        self._task(request).stop()
        del self.tasks[request.task.name]

    def TaskControl(self, request: Any) -> None:
        if request.action_raw == _RESERVE:
            self._check_resources(self._task(request))
        if request.action_raw in (_RESERVE, _UNRESERVE):
            self._task(request).reserved = request.action_raw == _RESERVE

    def CreateWatchdogTimerTaskEx(self, request: Any) -> Reply:
        if not self._model(request.device_name).has_watchdog:
            raise DaqmxError(-200662, "Watchdog timer is not supported by this device.")
        reply = self.CreateTask(request)
        self.tasks[request.session_name].kind, self.tasks[request.session_name].timeout = "watchdog", request.timeout
        return reply

    def CfgWatchdogDOExpirStates(self, request: Any) -> None:
        names = zip(request.channel_names.split(","), request.expir_state_array, strict=True)
        self._task(request).lines = [self._find("do", name.strip()) for name, state in names if state == _LOW]

    def ControlWatchdogTask(self, request: Any) -> None:
        task = self._task(request)
        self._check_chassis()
        if request.action_raw == ni.WATCHDOG_CONTROL_ACTION_CLEAR_EXPIRATION:
            self.expired, self._locked = False, set()
        elif self.expired:
            raise DaqmxError(-200644, "Attempt to reset watchdog timer failed, because it has already expired.")
        else:
            task.started = self.twin.now if task.running else None

    def _power_up(self) -> None:
        for terminal in self.installation.wired.values():
            if "/line" in terminal:
                self.twin.write_line(self.name, terminal, self.is_pulled_up(terminal))

    def _expire(self, watchdog: Task) -> None:
        watchdog.started, self.expired, self._locked = None, True, {line.name for line in watchdog.lines}
        for line in watchdog.lines:
            self.twin.write_line(self.name, line.terminal, False)
        for task in self.tasks.values():
            if self.model.is_chassis and task.playback is not None:
                task.playback.stop()

    def _check_chassis(self) -> None:
        if self.expired and self.model.is_chassis:
            raise DaqmxError(-201478, "The watchdog timer of the chassis has expired. Reset the chassis.")

    def _check_resources(self, task: Task) -> None:
        """Refuse a task that cannot have its resources beside the others."""
        self._check_chassis()
        if task.reserved or task.running:
            return
        others = [one for one in self.tasks.values() if one.reserved or one.running]
        if task.kind == "watchdog":
            if others and self.model.is_chassis:
                raise DaqmxError(-201477, "A watchdog task cannot be reserved while other tasks are reserved.")
        elif task.kind in ("ai", "ao"):
            if any(one.kind == task.kind for one in others):
                raise DaqmxError(-50103, "The specified resource is reserved.")
        elif any(task.clashes_with(one) for one in others if one.kind in ("di", "do")):
            raise DaqmxError(-201133, "Device cannot be configured for input or output, because lines are in use.")

    def _task(self, request: Any) -> Task:
        if request.task.name not in self.tasks:
            raise DaqmxError(-200088, "Task specified is invalid or does not exist.")
        return self.tasks[request.task.name]

    def _model(self, module: str) -> Model:
        if module not in self.installation.models:
            raise DaqmxError(-200220, "Device identifier is invalid.", {"Device Specified": module})
        return self.installation.models[module]

    def _find(self, kind: str, name: str) -> Channel:
        module, terminal = self.installation.split(name)
        model = self._model(module)
        if terminal not in model.terminals(kind):
            text = "Physical channel specified does not exist on this device."
            raise DaqmxError(-200170, text, {"Device": module, "Physical Channel Name": terminal})
        return Channel(name, self.installation.wired.get(name, name), module, model)
