"""What `doctor` finds on a CiA 402 drive, and that it changes nothing."""

import re

import pytest

from drivers import DeviceError
from tests.drivers.cia402_bench import COUNTER, Desk, at_a_desk, example
from tests.drivers.test_doctor import diagnose


def set_timeout(desk, milliseconds):
    desk.server.answer(bytes.fromhex("0001 0000 0006 01 06 0032") + milliseconds.to_bytes(2))


def built_as(desk, **options):
    """Swap the drive for one that is not as the rig says."""
    desk.server = Desk(example(**options)).server


def enable(desk):
    for word in (6, 7, 15):
        desk.drive.write(0x6040, word)
        desk.wait(timeout=0.05)


@pytest.mark.parametrize(
    ("spoil", "said", "is_refused"),
    [
        (lambda desk: built_as(desk, word_order="low_first"), "halves are swapped. Set word_order: low_first", True),
        (lambda desk: built_as(desk, signature={"value": 7}), "is 0x00000007 and not 0x00020192", True),
        (lambda desk: built_as(desk, registers={"homing_speed": 70}), "Correct registers.homing_speed", False),
        (lambda desk: built_as(desk, heartbeat=COUNTER), "Correct heartbeat.timeout_register", True),
        (lambda desk: set_timeout(desk, 0), "heartbeat is off, so a move would go on.* register 50 to 1000", True),
        (lambda desk: set_timeout(desk, 5000), "time-out is 5 s, and the rig says 1 s", True),
        (lambda desk: desk.drive.write(0x605A, 0), "quick stop lets the axis coast", True),
        (lambda desk: desk.drive.write(0x605A, 3), "does not keep to the track's acceleration", True),
        (lambda desk: desk.drive.trip(0x7305), "tripped with fault 0x7305", True),
        (lambda desk: setattr(desk.drive, "is_remote", False), "not under remote control", True),
        (lambda desk: setattr(desk.drive, "_on_switch", 1), "on a limit switch", False),
        (enable, "its motor is on", False),
    ],
)
def test_it_finds_one_thing_and_writes_nothing(spoil, said, is_refused):
    with at_a_desk() as desk:
        spoil(desk)
        device = desk.connect()
        (finding,) = device.examine(["axis"])
        device.keep_alive()
        device.close()
        assert re.search(said, f"{finding.problem} {finding.remedy}")
        if is_refused:
            with pytest.raises(DeviceError) as refusal:
                desk.axis()
            assert finding.problem in str(refusal.value) or "refused to read" in str(refusal.value)
            desk.device.close()
        assert desk.writes == []


def test_with_the_wrong_word_order_not_even_the_heartbeat_is_written():
    with at_a_desk(heartbeat=COUNTER) as desk:
        desk.server.is_high_first = False
        device = desk.connect()
        for call in (device.open_homing, device.switch_off):
            with pytest.raises(DeviceError, match="word order"):
                call("axis")
        device.keep_alive()
        assert desk.writes == []


def test_a_trip_on_the_heartbeat_is_no_problem():
    with at_a_desk() as desk:
        enable(desk)
        desk.wait(timeout=1.2)
        assert (desk.drive.state, desk.connect().examine(["axis"])) == ("fault", [])


@pytest.mark.slow
def test_over_tcp_it_passes_the_manuals_rig_advises_on_a_bare_one_and_finds_a_wrong_unit():
    assert diagnose(example()) == ([], "")
    bare = example(heartbeat=COUNTER, registers={"lowest_position": None, "highest_position": None})
    problems, advice = diagnose(bare)
    assert (problems, "Pull the cable" in advice, "soft limits" in advice) == ([], True, True)
    (problem,), _ = diagnose(example(), lambda world: setattr(world.devices["servo"].server, "_unit", 2))
    assert "Check the option unit_id" in problem
