"""Any order of requests, with one fault at any moment, on rigs with each kind of axis, keeps the seven rules."""

import math
import os
import sys

import pytest
from hypothesis import event, seed, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, precondition, rule, run_state_machine_as_test

from daq.errors import InputError
from tests.safety.laboratory import HEARTBEAT, REPLY_LIMIT, Laboratory, rig
from tests.safety.rules import Judge
from tests.support import regular

PATH = {"kind": "paddle", "interval": 0.5, "positions": [0, 0, 0, 0.04, 0.11, 0.134, 0.134, 0.134, 0.134, 0.06, 0]}


def waves(height, frequency):
    spec = regular(height, frequency, duration=4, start=0)
    return spec | {"wave": spec["wave"] | {"ramp": 1.0}}


def tow(**more):
    return {"procedure": "tow", "speed": 1.0, "settle": 0, "scan": {"duration": 1}} | more


RUNS = {
    "long waves": waves(0.15, 0.5),
    "short waves": waves(0.06, 1.2),
    "tow in waves": tow(wave=waves(0.08, 0.6)["wave"]),
    "path": {"wave": PATH, "scan": {"duration": 5, "start": 0}},
    "tare": tow(without_model=True),
    "sea": {"wave": {"kind": "pm", "hm0": 0.06, "peak_period": 1.5, "ramp": 1}, "scan": {"duration": 8, "start": 0}},
    "second order": {
        "wave": {"kind": "pm", "hm0": 0.06, "peak_period": 1.5, "ramp": 1, "order": 2, "seed": 1},
        "scan": {"duration": 8, "start": 0},
    },
    "stream function": {
        "wave": {"kind": "stream_function", "height": 0.08, "period": 2.5, "ramp": 2},
        "scan": {"duration": 6, "start": 0},
    },
    "probes": {"procedure": "calibrate_probes", "levels": [-0.01, 0, 0.01], "reading": 1},
    "zero": {"procedure": "zero"},
    "calming": {"absorb": True, "scan": {"duration": 8}},
    "shallower waves": waves(0.1, 0.5) | {"depth": 0.5},
}
JOGS = [("paddle", 0.134), ("carriage", 7.0), ("paddle", -0.02), ("traverse", 4.0), ("carriage", 4.5)]
PATCHES = [
    {"depth": 0.45},
    {"depth": 0.7},
    {"channels": {"wp1": {"range": "5 V"}}},
    {"channels": {"wp1": {"range": None}}},
]
DEVICE_FAULTS = [
    "late_reply",
    "slow_reply",
    "silent",
    "pulled_cable",
    "underflow",
    "overrun",
    "lost_frame",
    "late_samples",
]
MODBUS_FAULTS = {"slow_reply": "late_reply", "silent": "pulled_cable", "underflow": "trip", "overrun": "garbled_frame"}
"""What strikes a CiA 402 drive in the place of a fault that it cannot have, or that is the same to it as another."""
OTHER_FAULTS = [
    "emergency_stop",
    "cut_wire",
    "stuck_paddle",
    "overload",
    "limit_switch",
    "engine_killed",
    "pushed",
    "dead_sensor",
    "clipped_sensor",
]

pauses = st.sampled_from([1.0, 0.0, 0.08, 0.4, 2.0, 3.0, 5.0]) | st.integers(0, 100).map(lambda steps: steps * 0.04)


@st.composite
def rigs(draw):
    drive = draw(st.sampled_from(["absorbing", "card", "own card", "controller", "eccentric", "absorbing"]))
    sensor, tracks = draw(st.sampled_from([True, True, False])), draw(st.sampled_from([2, 1, 0]))
    offset = draw(st.sampled_from([0, 0.008])) if sensor else None
    modbus = draw(st.sampled_from([None, "requests", None, "counter"])) if tracks else None
    counting = ["motion"] * (tracks > bool(modbus) or drive == "controller") + ["modbus"] * bool(modbus)
    return {
        "modbus": modbus,
        "drive": "card" if drive == "absorbing" else drive,
        "absorbs": drive == "absorbing",
        "enable": draw(st.sampled_from([True, True, False])),
        "sensor": sensor,
        "tracks": ("carriage", "traverse")[:tracks],
        "operator": draw(st.sampled_from(["simulated", "simulated", "prompted"])),
        "servo": {"position": 0 if drive == "eccentric" else draw(st.sampled_from([0, 0.03]))},
        "sensors": {"paddle": {"offset": offset}} if offset else {},
        "devices": {name: {"homed": draw(st.booleans()) ^ (name == "modbus")} for name in counting},
    }


class Operator(RuleBasedStateMachine):
    lab = None

    @initialize(
        contents=rigs(),
        spec=st.sampled_from(list(RUNS)[:4]),
        fault=st.sampled_from([*OTHER_FAULTS, *DEVICE_FAULTS]),
        which=st.integers(0, 5),
        moment=st.integers(0, 300),
        pause=pauses,
        echo=st.tuples(st.sampled_from([0.15, 0.05, 0.005]), st.sampled_from([0.5, 0.15, 1.3])),
    )
    def start(self, contents, spec, fault, which, moment, pause, echo):
        """Have the fault strike after so many steps of time, on one of the rig's devices if it needs one."""
        self.lab = lab = Laboratory(rig(**contents), step=0.04)
        self.judge, self.twin = Judge(lab), lab.twin
        if contents["absorbs"]:
            lab.send_echo(*echo)
        self.stops, self.halts, self.resumed = [], [], []
        self.fault, self.stops_seen = None, 0
        device = list(lab.rig.devices)[which % len(lab.rig.devices)]
        if lab.modbus and which < 3 and fault in DEVICE_FAULTS:  # so that it often strikes in the first move
            device, moment = "modbus", 15 + moment // 4

        def strike():
            if lab.now >= moment * lab.step and lab.service is not None:
                self.fault, self.strike = fault, None
                self.device_fails(fault, device) if fault in DEVICE_FAULTS else self.something_else_fails(fault)
                event(f"{fault}, with {'motion' if self.judge.is_moving else 'all at rest'}")

        self.strike, lab.after_step = strike, self.watch
        self.submit(spec) or self.submit("long waves")
        self.lab.wait(pause + 1)

    def teardown(self):
        if self.lab is None:
            return
        with self.lab:
            if sys.exc_info()[0]:
                return
            self.stop(0.0)
            self.lab.is_disk_stalled = False
            self.lab.wait_until(lambda: not self.lab.snapshot.busy, 40)
            self.lab.wait(0.6)
            if any(one.is_moving(self.twin.now) for one in self.twin.movers.values()) or self.enabled:
                assert self.lab.snapshot.state in ("fault", "starting"), "rule 4: it is not safe, and not in fault"

    @property
    def enabled(self):
        return self.lab.rig.wavemaker.enable is not None and self.twin.servo.enabled

    @property
    def is_sampling(self):
        progress = self.lab.service and self.lab.snapshot.progress
        return progress and progress.time > 0.2

    def submit(self, spec):
        try:
            number = self.lab.submit((RUNS[spec] if isinstance(spec, str) else spec) | {"wait_for_calm": False})
        except InputError:  # this rig has no such axis
            return False
        self.judge.show(number, self.lab.service.run(number).plan)
        return True

    def lift_orders(self):
        """A stop is lifted by a later resume. A halt needs a later reset too, whichever is dealt with first."""
        for order in self.resumed:
            order.is_lifted |= order not in self.halts

    def watch(self):
        if self.strike is not None and self.strike():  # a fault that has struck may leave more to wait for
            self.strike = None
        if not self.lab.prompt or self.lab.link.has_ended:
            self.lab.is_operator_working &= self.lab.snapshot.state == "running" if self.lab.service else False

    @rule(spec=st.sampled_from(list(RUNS)), pause=pauses)
    def run(self, spec, pause):
        self.submit(spec)
        self.lab.wait(pause)

    @rule(jog=st.sampled_from(JOGS), pause=pauses)
    def jog(self, jog, pause):
        self.run({"procedure": "jog", "axis": jog[0], "to": jog[1]}, pause)

    @rule(pause=pauses)
    def stop(self, pause):
        self.stops_seen = self.lab.snapshot.stops
        self.stops.append(self.judge.order(halt=False))
        self.lab.stop()
        self.lab.wait(pause)

    @rule(pause=pauses)
    def halt(self, pause):
        self.stops_seen = self.lab.snapshot.stops
        self.halts.append(self.judge.order(halt=True))
        self.stops.append(self.halts[-1])
        self.lab.halt()
        self.lab.wait(pause)

    @rule(pause=pauses)
    def reset(self, pause):
        known = list(self.halts)

        def reset():
            self.lab.service.control.reset(self.lab.snapshot.stops)
            self.halts = [order for order in self.halts if order not in known]
            self.lift_orders()

        self.lab.request(reset)
        self.lab.wait(pause)

    @rule(pause=pauses)
    def resume(self, pause):
        if self.lab.snapshot.paused == "change":  # the operator reads the new plans
            for run in self.lab.service.queue():
                self.judge.show(run.id, run.plan)

        def resume():
            self.lab.service.control.resume(self.lab.snapshot.stops)
            self.resumed = list(self.stops)
            self.lift_orders()

        self.lab.request(resume)
        self.lab.wait(pause)

    @rule(pause=pauses)
    def carry_on(self, pause):
        """Do all that it takes to get going again, which a random order of requests seldom does."""
        self.lab.wait_until(lambda: self.lab.snapshot.state != "stopping" or self.lab.is_disk_stalled, 40)
        if self.lab.snapshot.state in ("halted", "fault"):
            self.reset(0.2)
        if not self.lab.service.queue():
            self.submit("long waves")
        self.resume(pause + 1)

    @precondition(lambda self: self.lab.snapshot.stops > self.stops_seen)
    @rule(pause=pauses)
    def requests_that_were_sent_before_the_stop_arrive(self, pause):
        self.lab.reset(self.stops_seen)
        self.lab.resume(self.stops_seen)
        self.lab.wait(pause)

    @precondition(lambda self: self.lab.prompt)
    @rule(pause=pauses)
    def answer(self, pause):
        self.lab.answer()
        self.lab.wait(pause + 2)

    @rule(depth=st.sampled_from([None, 0.5, 0.9]), pause=pauses)
    def restart(self, depth, pause):
        self.stops.append(self.judge.order(halt=False))
        self.lab.restart(depth)
        self.halts, self.resumed, self.stops_seen = [], [], 0
        self.lab.wait(pause)

    @rule(patch=st.sampled_from(PATCHES), pause=pauses)
    def set_up_changes(self, patch, pause):
        self.lab.request(lambda: self.lab.service.change_setup(patch))
        self.lab.wait(pause)

    @rule(pause=pauses)
    def watch_the_readings(self, pause):
        self.lab.request(lambda: self.lab.service.control.readings(lambda: self.lab.service.context().conversions))
        self.lab.wait(pause)

    @rule(pause=pauses)
    def disk_stalls_or_recovers(self, pause):
        self.lab.is_disk_stalled ^= True
        self.lab.wait(pause)

    def device_fails(self, kind, device):
        lab, judge = self.lab, self.judge
        if device == "modbus":
            self.modbus_fails(MODBUS_FAULTS.get(kind, kind))
            return
        is_lasting, drives_paddle = kind in ("silent", "pulled_cable"), device == lab.rig.wavemaker.device
        judge.delays[device] = math.inf if is_lasting else REPLY_LIMIT + 0.1 if kind == "slow_reply" else 0.0
        judge.may_stop_dead = drives_paddle and (is_lasting or kind == "underflow")
        if kind in ("silent", "slow_reply"):
            (lab.silent if is_lasting else lab.slow_once).add(device)
        else:
            lab.inject({"kind": kind, "device": device})
        if is_lasting and device == "card":  # it has the emergency stop's input, so that guard is blind
            self.guard_must_act(halt=True, delay=REPLY_LIMIT + 0.1)
        elif kind in ("overrun", "lost_frame") and device == "card":
            self.strike = lambda: not self.twin.faults.holds(kind) and (not self.is_sampling or self.guard_must_act())

    def modbus_fails(self, kind):
        """A late, lost or garbled reply gives the carriage no more time to obey, since a stop waits for none."""
        lab, judge = self.lab, self.judge
        if kind == "trip":
            lab.modbus.drive.trip(0x2310)
        else:
            lab.inject({"kind": kind, "device": "modbus"})
        if kind in ("trip", "pulled_cable"):
            judge.delays["modbus"] = HEARTBEAT * (kind == "pulled_cable")
            judge.cut_off("carriage", judge.delays["modbus"])

    def something_else_fails(self, kind):
        lab, judge, twin = self.lab, self.judge, self.twin
        judge.may_stop_dead = kind in ("emergency_stop", "cut_wire", "stuck_paddle", "engine_killed")
        if kind in ("emergency_stop", "cut_wire"):
            twin.is_wire_cut = True
            judge.emergency_at = lab.now + 0.15
            self.guard_must_act(halt=True, delay=0.1)
        if kind in ("emergency_stop", "stuck_paddle", "limit_switch"):
            lab.inject({"kind": kind})
        if kind.endswith("_sensor"):
            lab.inject({"kind": kind, "channel": "a2" if lab.rig.absorption else "wp1"})
        if kind == "stuck_paddle" and lab.rig.paddle_channel and twin.crank is None:
            jammed = twin.paddle_position

            def is_strained():
                return self.is_sampling and twin.servo.enabled and abs(twin.servo.held - jammed) > 0.015

            self.strike = lambda: is_strained() and not judge.is_stopping and self.guard_must_act(halt=True, delay=1.0)
        elif kind == "overload" and "fx" in twin.sensors:
            self.strike = lambda: any(one.is_moving(twin.now) for one in twin.movers.values()) and self.overload()
        elif kind == "engine_killed":
            self.stops.append(judge.order(halt=False))
            lab.kill_engine()
        elif (
            kind == "pushed" and twin.crank is None and (lab.rig.paddle_channel or "motion" in lab.rig.wavemaker.device)
        ):
            self.strike = self.push

    @precondition(lambda self: self.fault in ("emergency_stop", "stuck_paddle", "cut_wire") and self.may_mend())
    @rule(pause=pauses)
    def fault_is_mended(self, pause):
        self.fault, self.strike, self.twin.is_wire_cut = "mended", None, False
        self.lab.inject({"kind": "clear"})
        self.lab.wait(0.08)
        self.judge.emergency_at = math.inf
        self.lab.wait(pause)

    def may_mend(self):
        """Without an enable line, nothing keeps a freed paddle from its command."""
        has_acted = self.lab.now > self.judge.emergency_at or self.lab.snapshot.state == "halted"
        return has_acted and self.lab.rig.wavemaker.enable is not None

    def guard_must_act(self, *, halt=False, delay=0.0):
        self.stops.append(self.judge.order(halt=halt, delay=delay))
        self.halts += self.stops[-1:] if halt else []
        return True

    def overload(self):
        if not self.is_sampling:  # homing comes before sampling
            return False
        self.twin.sensors["fx"].displaced = 8.0
        return self.guard_must_act(halt=False, delay=0.15)

    def push(self):
        """Move the paddle by hand between two runs."""
        if self.lab.service is None or self.lab.snapshot.busy or self.judge.has_torque:
            return False
        self.twin.servo.push(-0.05)
        self.judge.pushed()
        return True


def check(sequences, first_seed):
    chosen = settings(max_examples=sequences, stateful_step_count=7, derandomize=False, report_multiple_bugs=False)
    run_state_machine_as_test(seed(first_seed)(Operator), settings=chosen)


def test_a_few_sequences_keep_the_seven_rules():
    check(30, 1)


@pytest.mark.slow
@pytest.mark.timeout(0)
@pytest.mark.parametrize("half", [0, 1])
def test_many_sequences_keep_the_seven_rules(half):
    """`make safety` asks for 5,000."""
    check(int(os.environ.get("FLUMELAB_SEQUENCES", 300)) // 2, int(os.environ.get("FLUMELAB_SEED", 2)) + half)
