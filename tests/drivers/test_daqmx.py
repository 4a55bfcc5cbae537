"""NI's documented rules, and what users have reported, through the real nidaqmx client."""

import time

import numpy as np
import pytest
from nidaqmx.constants import AcquisitionType
from nidaqmx.errors import DaqReadError
from pytest import approx

from daq.rig.channels import Bridge
from drivers import CountingOutput, DeviceError, Input
from drivers.daqmx import DATASHEET, Options
from drivers.daqmx.session import Session, release
from simulators.wire.daqmx.tasks import DaqmxError
from tests.drivers.bench import everything, opened, stuck
from tests.support import force, wait_until

BRIDGE = Input("Mod2/ai0", "V/V", bridge=Bridge(resistance=1000))


@pytest.fixture
def lab(request):
    rig = everything(sensors={"strain": {"gain_error": 0.04, "offset": 1.0}}, servo={"position": 0.02})
    rig["channels"]["strain"] = force(
        "Mod2/ai0", device="nidaqmx", gain="1 N/(mV/V)", direction="transverse", bridge={"resistance": 1000}
    )
    rig["devices"]["nidaqmx"]["options"] = {"wiring": "rse"} | getattr(request, "param", {})
    with opened(rig) as bench:
        bench.device, bench.server = bench.open("nidaqmx"), bench.world.devices["nidaqmx"]
        bench.server.calls = []
        bench.task = lambda kind: next(task for task in bench.server.card.tasks.values() if task.kind == kind)
        bench.input = lambda *inputs, **how: bench.kept(
            bench.device.open_input(inputs or [Input("ai1")], **{"rate": 400} | how)
        )
        bench.output = lambda **how: bench.kept(bench.device.open_output("ao0", **{"rate": 400, "reach": 2.5} | how))
        yield bench


def test_the_calls_of_a_run_come_in_nis_order(lab):
    output = lab.output()
    stream = lab.input(trigger=output.trigger)
    output.write(np.ones(4000))
    stream.start()
    time.sleep(0.1)
    assert stream.read().values.size == 0  # armed, and waiting for the output
    output.start()
    assert (output.trigger, lab.task("ai").started) == ("/Dev1/ao/StartTrigger", lab.task("ao").started)
    assert [call for call in lab.server.calls if not call.startswith(("Get", "CreateTask", "ClearTask"))] == [
        "CreateAOVoltageChan", "CfgSampClkTiming", "SetWriteAttributeInt32", "SetBufferAttributeUInt32",
        "CreateAIVoltageChan", "CfgSampClkTiming", "SetBufferAttributeUInt32", "CfgDigEdgeStartTrig",
        "WriteAnalogF64", "StartTask", "StartTask",
    ]  # fmt: skip


def test_the_rate_is_read_back_not_assumed(lab):
    assert lab.input(rate=3333).rate == lab.output(rate=3333).rate == 100e6 / 30_003


def test_a_9237_rounds_a_low_rate_far_up_filters_for_40_samples_and_has_no_convert_rate(lab):
    stream = lab.input(Input("ai1"), BRIDGE, rate=100)
    assert (stream.rate, stream.delays) == (approx(1612.9, abs=0.01), (0, approx(0.0248, abs=2e-5)))


@pytest.mark.parametrize(("count", "rate", "spacing"), [(3, 400, 11e-6), (10, 20_000, 5e-6)])
def test_a_multiplexer_converts_each_channel_later(lab, count, rate, spacing):
    assert lab.input(*(Input(f"ai{n}") for n in range(count)), rate=rate).delays == approx(-spacing * np.arange(count))


def test_channels_share_a_multiplexed_cards_rate(lab):
    with pytest.raises(DeviceError, match="refused a setting"):
        lab.input(*(Input(f"ai{n}") for n in range(20)), rate=100_000)
    assert DATASHEET.highest_rate(Options(total_rate=250_000), 20) == 12_500
    assert lab.server.card.tasks == {}


def test_buffers_hold_ten_seconds_whatever_the_first_write(lab):
    lab.input(rate=10_000)
    lab.output().write(np.zeros(2))
    assert (lab.task("ai").buffer_size >= 100_000, lab.task("ao").buffer_size >= 4000) == (True, True)


def test_one_read_takes_all_that_waits_even_past_four_megabytes_and_never_waits_for_more(lab):
    stream = lab.input(*(Input(f"ai{n}") for n in range(10)), rate=50_000)
    assert stream.read().values.shape == (10, 0)
    assert not lab.task("ai").running  # a read would have started it
    stream.start()
    time.sleep(1.2)
    lab.server.calls.clear()
    assert stream.read().values.nbytes > 4.5e6
    assert lab.server.calls == ["GetReadAttributeUInt32", "ReadAnalogF64"]


def test_a_short_read_keeps_its_samples_in_their_channels_and_then_fails(lab, monkeypatch):
    stream = lab.input(Input("ai1"), Input("ai2"))
    stream.start()
    time.sleep(0.1)
    short = {"status": -200284, "read_array": [1, 2, 3, 11, 12, 13], "samps_per_chan_read": 3}
    monkeypatch.setattr(lab.server.card, "ReadAnalogF64", lambda request: short)
    assert stream.read().values.tolist() == [[1, 2, 3], [11, 12, 13]]
    with pytest.raises(DeviceError, match="timed out"):
        stream.read()


def test_a_consumer_that_lags_is_told_of_the_overrun(lab):
    stream = lab.input()
    lab.task("ai").buffer_size = 20
    stream.start()
    time.sleep(0.2)
    with pytest.raises(DeviceError, match=r"overran.*-200279"):
        stream.read()


def test_old_samples_are_never_regenerated_the_last_one_stays_and_a_raising_stop_still_frees_the_card(lab):
    assert lab.device.held_output("ao0") is None
    output = lab.output()
    output.write(np.full(20, 1.5))
    assert not lab.task("ao").regenerates
    assert not lab.task("ao").running  # a write does not start it
    output.start()
    time.sleep(0.2)
    with pytest.raises(DeviceError, match="-200290"):
        output.write(np.zeros(20))
    output.close()
    assert (lab.server.card.tasks, lab.twin.servo.held) == ({}, approx(0.03))


def test_a_write_that_is_taken_in_part_says_how_much(lab):
    with pytest.raises(DeviceError, match="took 4002 samples"):
        lab.output().write(np.zeros(5000))


@pytest.mark.parametrize("lab", [{"output_range": ["0 V", "5 V"]}], indirect=True)
def test_ranges_are_always_given_and_a_unipolar_output_rests_at_its_middle(lab):
    assert lab.input(Input("ai1"), Input("ai2", range=0.7)).full_scale == approx((10, 1), rel=2e-3)
    output = lab.output()
    assert (lab.task("ao").lines[0].lowest, lab.task("ao").lines[0].highest) == (0, 5)
    output.write(np.full(400, -2.0))
    output.start()
    assert wait_until(lambda: lab.twin.servo.held == approx(-0.04), 2)
    with pytest.raises(DeviceError, match="beyond the output"):
        output.write(np.full(2, 2.6))


def test_null_comes_before_the_shunt_which_is_told_the_bridges_resistance(lab):
    assert lab.device.shunt_factor(BRIDGE) == approx(1 / 1.04)
    assert [call for call in lab.server.calls if call.startswith(("Perform", "Start"))] == [
        "PerformBridgeOffsetNullingCalEx",
        "PerformBridgeShuntCalEx",
    ]


def test_the_card_counts_what_it_took_of_a_write_that_failed(lab):
    output = lab.output()
    assert isinstance(output, CountingOutput)
    assert output.accepted() == 0
    lab.inject({"kind": "late_reply", "device": "nidaqmx"})
    with pytest.raises(DeviceError, match="in time"):
        output.write(np.zeros(300))
    assert output.accepted() == 300
    with pytest.raises(DeviceError, match="beyond the output"):
        output.write(np.full(10, 11.0))
    with pytest.raises(DeviceError, match="no room"):
        output.write(np.zeros(5000))
    assert output.accepted() == lab.task("ao").buffer_size


@pytest.mark.parametrize("call", ["WriteAnalogF64", "IsTaskDone", "GetWriteAttributeUInt64"])
def test_no_call_on_an_output_waits_for_another(lab, monkeypatch, call):
    monkeypatch.setattr("drivers.daqmx.session.DEADLINE", 30)
    output = lab.output()
    output.write(np.zeros(3800))
    output.start()
    action = {"WriteAnalogF64": lambda: output.write(np.zeros(7)), "IsTaskDone": output.played}
    with stuck(lab.server, call, action.get(call, output.accepted)) as first:
        output.write(np.zeros(100))
        assert (output.accepted(), output.played() > 0) == (3900, True)
        output.close()
        assert (lab.server.card.tasks, first.done()) == ({}, False)


def test_an_output_whose_start_was_answered_late_is_seen_to_play(lab, monkeypatch):
    output = lab.output()
    output.write(np.zeros(4000))
    monkeypatch.setattr("drivers.daqmx.session._SLOW_DEADLINE", 1.0)
    lab.inject({"kind": "late_reply", "device": "nidaqmx"})
    with pytest.raises(DeviceError, match="in time"):
        output.start()
    assert output.played() > 0


def test_samples_that_went_with_a_late_reply_keep_their_places(lab):
    stream = lab.input()
    stream.start()
    wait_until(lambda: lab.twin.now > lab.task("ai").started + 0.1)
    with stuck(lab.server, "ReadAnalogF64", stream.read) as reading:
        lab.inject({"kind": "late_reply", "device": "nidaqmx"})
    with pytest.raises(DeviceError, match="in time"):
        reading.result()
    lost = lab.task("ai").position
    gap, rest = stream.read(), stream.read()
    assert (np.isnan(gap.values).sum(), gap.loss) == (lost, "the reply to a read was lost")
    assert lost >= 39
    assert gap.values.size + rest.values.size == lab.task("ai").position


@pytest.mark.parametrize("kind", ["ai", "ao"])
def test_a_close_that_failed_can_be_repeated_and_then_leaves_the_next_stream_alone(lab, kind):
    def started():
        stream = lab.input() if kind == "ai" else lab.output()
        if kind == "ao":
            stream.write(np.zeros(4000))
        stream.start()
        return stream

    def fail_to_close(stream):
        lab.inject({"kind": "pulled_cable", "device": "nidaqmx"})
        with pytest.raises(DeviceError, match="link"):
            stream.close()
        lab.inject({"kind": "clear"})

    fail_to_close(first := started())
    first.close()
    assert lab.server.card.tasks == {}
    fail_to_close(second := started())
    started()
    first.close()
    second.close()
    assert lab.task(kind).running


def test_closing_the_card_stops_its_streams_and_later_calls_are_device_errors(lab):
    stream = lab.input()
    stream.start()
    lab.device.close()
    assert lab.server.card.tasks == {}
    stream.close()
    lab.device.close()
    with pytest.raises(DeviceError, match="closed"):
        lab.device.read_line("port0/line1")


def test_an_error_keeps_the_lines_that_say_what_was_refused(lab):
    with pytest.raises(DeviceError) as refusal:
        lab.input(Input("ai1", range=20))
    said = str(refusal.value)
    assert "Property: DAQmx_AI_Max; Requested Value: 20.0; Possible Values: up to 10" in said
    assert not any(noise in said for noise in ("Task Name", "Status Code", "\n"))


def test_tasks_that_a_dead_client_left_on_the_server_do_not_block_the_next(lab):
    lab.input().start()
    lab.kept(lab.open("nidaqmx").open_input([Input("ai2")], rate=400)).start()
    assert [line.name for line in lab.task("ai").lines] == ["Dev1/ai2"]


def test_another_program_that_holds_the_card_is_named_and_the_simulator_serves_it_too(lab):
    session = Session(lab.server.address)
    theirs = session.task("theirs")
    theirs.ai_channels.add_ai_voltage_chan("Dev1/ai0")
    theirs.timing.cfg_samp_clk_timing(100, sample_mode=AcquisitionType.CONTINUOUS)
    assert theirs.read(3) == approx([0.8] * 3, abs=1e-3)
    with pytest.raises(DaqReadError) as short:
        theirs.read(500, timeout=0.1)
    assert 0 < short.value.samps_per_chan_read < 500
    with pytest.raises(DeviceError, match="another program"):
        lab.input().start()
    release(theirs)
    session.close()


def test_a_stuck_server_cannot_block_for_ever_and_an_unknown_error_keeps_its_text(lab, monkeypatch):
    lab.device.read_line("port0/line1")
    lab.inject({"kind": "late_reply", "device": "nidaqmx"})
    with pytest.raises(DeviceError, match="in time"):
        lab.device.read_line("port0/line1")

    def odd(request):
        raise DaqmxError(-1234, "Something odd.")

    monkeypatch.setattr(lab.server.card, "ReadDigitalLines", odd)
    with pytest.raises(DeviceError, match="NI error -1234: Something odd"):
        lab.device.read_line("port0/line1")


def test_a_missing_driver_is_explained(monkeypatch):
    monkeypatch.setattr("nidaqmx._lib.find_library", lambda name: None)
    with pytest.raises(DeviceError, match="not installed"):
        DATASHEET.connect("Dev1", Options())
