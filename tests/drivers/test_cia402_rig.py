"""What a rig with a CiA 402 drive must say, and what it may not ask of one."""

import pytest

from controller.rig.loading import load_rig, read_rig
from daq.errors import InputError
from drivers.cia402 import DATASHEET
from tests.drivers.cia402_bench import COUNTER, EXAMPLE, example
from tests.support import flume

HOMING_REGISTERS = dict.fromkeys(("homing_method", "homing_speed", "homing_creep", "homing_acceleration"))


def test_the_manuals_rig_loads_as_it_is_printed(tmp_path):
    (tmp_path / "rig.yaml").write_text(EXAMPLE, encoding="utf-8")
    options = DATASHEET.read_options(load_rig(tmp_path / "rig.yaml").rig.devices["servo"])
    assert (options.signature.value & 0xFFFF, options.heartbeat.fault_code) == (402, 0x8130)


@pytest.mark.parametrize(
    ("changes", "where", "said"),
    [
        ({"heartbeat": None}, "heartbeat", "needs a heartbeat: without one, a move goes on"),
        ({"heartbeat": {"timeout": 1, "fault_code": 1}}, "heartbeat", "timeout_register .* or counter_register"),
        ({"heartbeat": COUNTER | {"timeout": "1 min"}}, "heartbeat.timeout", "less than or equal to 2"),
        ({"heartbeat": COUNTER | {"counter_register": 23}}, "heartbeat.counter_register", "overlaps registers.target"),
        ({"word_order": None}, "word_order", "is missing"),
        ({"unit_id": 256}, "unit_id", "255"),
        ({"units": {"speed": None}}, "units.speed", "is missing"),
        ({"units": {"ramp": 0}}, "units.ramp", "above zero"),
        ({"registers": {"target": None}}, "registers.target", "is missing"),
        ({"registers": {"target": 21}}, "registers.target", "overlaps registers.position at register 21"),
        ({"registers": {"mode": 10}}, "registers.mode", "overlaps registers.control_word"),
        ({"registers": {"mode": 400_011}}, "registers.mode", "65535"),
        ({"registers": {"mode": "0x10000"}}, "registers.mode", "65535"),
        ({"registers": {"mode": -1}}, "registers.mode", "greater than or equal to 0"),
        ({"registers": {"speed": 65_535}}, "registers.speed", "takes two registers"),
        ({"registers": {"lowest_position": None}}, "registers", "both lowest_position and highest_position"),
        ({"registers": {"homing_creep": None}}, "registers.homing_creep", "homing needs it"),
        ({"signature": {"address": 9}}, "signature.address", "overlaps registers.control_word"),
        ({"signature": {"value": 0x0192_0192}}, "signature.value", "the same in either word order"),
        ({"homing": {"flag_bit": 12}}, "homing.flag_bit", "another meaning"),
        ({"homing": {"flag_register": 10}}, "homing.flag_register", "overlaps"),
        ({"homing": None}, "", "homing or absolute: one is needed"),
        ({"absolute": True}, "absolute", "not homing and absolute together"),
    ],
)
def test_a_wrong_option_is_refused_with_its_place(changes, where, said):
    with pytest.raises(InputError, match=said) as refusal:
        read_rig(example(**changes))
    assert ".".join(refusal.value.where) == f"devices.servo.options.{where}".rstrip(".")


def test_a_16_bit_object_may_have_the_last_register_and_an_absolute_axis_needs_none_for_homing():
    rig = read_rig(example(homing=None, absolute=True, registers=HOMING_REGISTERS | {"mode": 65_535})).rig
    assert rig.devices["servo"].options["registers"]["mode"] == 65_535


@pytest.mark.parametrize("has_options", [True, False])
@pytest.mark.parametrize(
    "drive",
    [
        {"output": "axis", "gain": "0.01 mm/count"},
        {"output": "ao0"},
        {"output": "motor", "gain": None, "eccentric": {"gear_ratio": 20}},
    ],
)
def test_it_is_refused_as_a_paddle_with_the_reason(drive, has_options):
    rig, device = flume(wavemaker={"device": "servo"} | drive), example()["devices"]["servo"]
    rig["devices"]["servo"] = device if has_options else device | {"options": {}}
    with pytest.raises(InputError, match=r"set points on a clock. Modbus has no clock") as refusal:
        read_rig(rig)
    assert refusal.value.where == ("wavemaker", "device")
