"""Where the paddle is taken to be before its drive is enabled. None means that the operator is asked."""

from dataclasses import astuple

import pytest
from pytest import approx

from controller.engine.motion.position import PaddleMemory, Reading
from controller.rig.paddle_file import PaddleFacts
from daq.rig.lines import Line


@pytest.fixture
def memory(bench):
    def make(offset, *, enable=True):
        line = Line(device="card", line="port0/line0") if enable else None
        return PaddleMemory(bench.rig.wavemaker.model_copy(update={"enable": line}), PaddleFacts(offset))

    return make


def left(memory, command, measured):
    memory.last_command = command
    memory.leave(command, measured)
    return memory


def test_without_a_sensor_only_an_orderly_end_tells(memory):
    one = memory(None)
    assert (one.locate(None), left(one, 0.134, None).locate(None), left(one, 0.0, None).locate(None)) == (
        None,
        0.134,
        0,
    )
    one.take_up(0.02, None)
    assert (one.locate(None), one.last_command, one.offset) == (None, 0.02, None)


@pytest.mark.parametrize(
    ("reading", "found"), [(Reading(0.00019), 0), (Reading(-0.0003), None), (Reading(-0.0003, noise=0.00011), 0)]
)
def test_an_unchecked_sensor_is_believed_only_at_zero(memory, reading, found):
    assert memory(None).locate(reading) == found


def test_an_unchecked_sensor_is_not_believed_at_zero_if_the_command_was_left_elsewhere(memory):
    one = memory(None)
    one.last_command = -0.01
    assert one.locate(Reading(0.0)) is None


def test_the_operators_measure_gives_the_sensors_offset(memory):
    one = memory(None)
    one.take_up(0.03, Reading(0.038))
    assert (one.offset, one.locate(Reading(0.05))) == approx((0.008, 0.042))


@pytest.mark.parametrize(
    ("reads", "enable", "found"),
    [
        (0.1111, True, 0.1),
        (0.1109, False, 0.1),
        (0.1113, True, 0.1033),
        (0.058, True, 0.05),
        (0.058, False, None),
        (0.0001, True, None),
        (-0.095, True, None),
    ],
)
def test_the_command_is_believed_while_the_sensor_reads_as_it_did(memory, reads, enable, found):
    one = left(memory(0.008, enable=enable), 0.1, 0.103)
    assert one.locate(Reading(reads)) == approx(found)
    one.take_up(0.1, Reading(0.111))
    assert one.offset == 0.008


def test_after_an_emergency_the_sensor_is_believed_with_or_without_an_enable_line(memory):
    assert [memory(0.008, enable=enable).locate(Reading(0.058)) for enable in (True, False)] == approx([0.05, 0.05])
    assert memory(0.0).locate(Reading(0.0001)) == 0.0001
    assert left(memory(0.0), 0.0001, None).locate(Reading(-0.05)) == -0.05
    cancelling = memory(0.008)
    cancelling.last_command = -0.008
    assert cancelling.locate(Reading(0.0)) == -0.008


def test_a_sensor_that_reads_zero_is_not_believed_if_the_paddle_was_left_elsewhere(memory):
    assert left(memory(0.0), 0.1, 0.1).locate(Reading(0.0001)) is None


def test_the_offset_follows_a_small_drift_at_zero(memory):
    one = left(left(memory(0.008), 0.1, 0.103), 0.0, 0.0019)
    assert (one.offset, one.locate(Reading(0.01))) == (approx(0.0099), 0)


@pytest.mark.parametrize(
    ("command", "measured", "known"), [(0, -0.0021, False), (-0.1, -0.1069, True), (-0.1, -0.1071, False)]
)
def test_a_sensor_that_disagrees_with_the_command_at_rest_is_no_longer_believed(memory, command, measured, known):
    one = left(memory(0.008), command, measured)
    assert (one.offset, one.position) == ((0.008, command) if known else (None, None))


def test_what_is_known_is_handed_on_whole(bench, memory):
    facts = left(memory(0.008), 0.1, 0.103).facts
    assert astuple(facts) == approx((0.008, 0.1, 0.003, 0.1))
    assert PaddleMemory(bench.rig.wavemaker, facts).facts == facts
