"""What differs from one NI model to the next: pins, filters and triggers."""

import numpy as np
import pytest
from nidaqmx.constants import AcquisitionType
from pytest import approx

from controller.rig.loading import read_rig
from daq.errors import InputError
from drivers import DeviceError, Input
from drivers.daqmx.session import Session, release
from tests.drivers.bench import in_service, on_a_card, on_a_chassis, opened
from tests.support import regular, wait_until


def with_second_probe(terminal, model=None, **options):
    probe = {"kind": "elevation", "x": 3, "device": "card", "input": terminal, "gain": "0.02 m/V"}
    rig = on_a_card({"model": model} if model else {}, options, channels={"wp2": probe})
    rig["simulation"]["sensors"] = {"wp1": {"offset": "60 mm"}, "wp2": {"offset": "20 mm"}}
    return rig


def first_readings(bench, device, *terminals):
    stream = bench.kept(device.open_input([Input(one) for one in terminals], rate=400))
    stream.start()
    return wait_until(lambda: (block := stream.read()).values.size and block, 5).values[:, 0]


def test_the_simulator_subtracts_the_pin_that_a_differential_input_shares():
    with opened(with_second_probe("ai9")) as bench:
        session = Session(bench.world.addresses["card"])
        task = session.task("theirs")
        for terminal in ("Dev1/ai1", "Dev1/ai9"):
            task.ai_channels.add_ai_voltage_chan(terminal)
        task.timing.cfg_samp_clk_timing(100, sample_mode=AcquisitionType.CONTINUOUS)
        assert np.ravel(task.read(1)) == approx([3 - 1, 1], abs=1e-3)
        release(task)
        session.close()


@pytest.mark.parametrize(("model", "terminal"), [("PCIe-6363", "ai9"), ("USB-6001", "ai5"), ("PCIe-6363", "Dev1/ai9")])
def test_inputs_that_share_a_pin_are_refused_with_the_cure(model, terminal):
    cure = rf"Dev1/ai1 .*Dev1/{terminal[-3:]}.*wiring: rse"
    with opened(with_second_probe(terminal, model)) as bench:
        with pytest.raises(DeviceError, match=cure):
            bench.open("card").open_input([Input(terminal), Input("ai1")], rate=400)
        with pytest.raises(DeviceError, match=cure):
            in_service(bench)
        assert not bench.twin.servo.enabled


@pytest.mark.parametrize(
    ("model", "terminal", "wiring"),
    [
        ("PCIe-6363", "ai9", "rse"),
        ("PCIe-6363", "ai9", "nrse"),
        ("PCIe-6363", "ai9", {"ai1": "rse"}),
        ("PCIe-6363", "ai5", "default"),
        ("PCIe-6363", "ai17", "differential"),
        ("USB-6001", "ai5", "rse"),
        ("USB-6001", "ai6", "default"),
    ],
)
def test_inputs_with_pins_of_their_own_read_their_own_signals(model, terminal, wiring):
    with opened(with_second_probe(terminal, model, wiring=wiring)) as bench:
        assert first_readings(bench, in_service(bench), "ai1", terminal) == approx([3, 1], abs=1e-3)


def test_a_module_whose_inputs_are_all_differential_shares_no_pins():
    rig = on_a_chassis({"modules": {"cDAQ1Mod1": "9220"}})
    rig["channels"]["wp1"]["input"] = "cDAQ1Mod1/ai8"
    rig["simulation"]["sensors"] = {"wp1": {"offset": "60 mm"}}
    with opened(rig) as bench:
        assert first_readings(bench, in_service(bench), "cDAQ1Mod1/ai0", "cDAQ1Mod1/ai8") == approx([0, 3], abs=1e-3)


def test_a_rig_whose_inputs_share_a_pin_still_runs_simulated(tank):
    one = tank(with_second_probe("ai9"))
    one.run(regular(start=0, duration=3, wait_for_calm=False))
    assert one.outcome.status == "completed"


@pytest.mark.parametrize("wiring", ["single", {"ai0": "single"}, ["rse"]])
def test_an_unknown_wiring_is_refused_with_the_choices(wiring):
    with pytest.raises(InputError, match="default, differential, rse or nrse"):
        read_rig(on_a_card(options={"wiring": wiring}))


@pytest.mark.parametrize(
    ("module", "rate", "delay"),
    [
        ("9239", 50_000 / 31, (40 + 5 / 512) * 31 / 50_000 + 3.3e-6),
        ("9229", 50_000 / 31, (40 + 5 / 512) * 31 / 50_000 + 3.3e-6),
        ("9234", 51_200 / 31, 40 * 31 / 51_200),
    ],
)
def test_each_delta_sigma_module_has_its_rate_and_its_filters_delay(module, rate, delay):
    with opened(on_a_chassis({"modules": {"cDAQ1Mod1": module}})) as bench:
        bench.twin.sensors["paddle"].direct = lambda times: 0.025 * np.sin(2 * np.pi * times)
        stream = bench.kept(bench.open("card").open_input([Input("cDAQ1Mod1/ai0")], rate=100))
        stream.start()
        (task,) = bench.world.devices["card"].card.tasks.values()
        wait_until(lambda: bench.twin.now > task.started + 0.3)
        (values,) = stream.read().values
        times = task.started + np.arange(values.size) / stream.rate - stream.delays[0]
    assert (stream.rate, stream.delays[0]) == approx((rate, delay), rel=1e-9)
    assert values == approx(np.sin(2 * np.pi * times), abs=1e-4)


@pytest.mark.parametrize("trigger", ["PFI1", None])
def test_a_usb_6001_starts_its_inputs_without_the_outputs_own_trigger(trigger):
    rig = on_a_card({"model": "USB-6001"}, start_trigger={"device": "card", "line": "port0/line2"})
    rig["devices"]["card"]["trigger"] = trigger
    with opened(rig) as bench:
        device = in_service(bench)
        output = bench.kept(device.open_output("ao0", rate=400, reach=10, trigger=trigger))
        stream = bench.kept(device.open_input([Input("ai1")], rate=400, trigger=output.trigger or trigger))
        output.write(np.zeros(4000))
        stream.start()
        output.start()
        device.open_switch("port0/line2").set(True)
        wait_until(lambda: stream.read().values.size and output.played(), 5)
        starts = {task.started for task in bench.world.devices["card"].card.tasks.values() if task.rate}
    assert len(starts) == (1 if trigger else 2)


def test_a_usb_6008_is_refused_a_paddle():
    rig = on_a_card({"model": "USB-6008"}, {"output_range": ["0 V", "5 V"], "pulled_down": True})
    with opened(rig) as bench, pytest.raises(DeviceError, match="no sample clock"):
        in_service(bench)


def test_a_usb_6008_powers_up_with_the_drive_enabled_and_blind_to_a_cut_wire_so_its_lines_are_refused():
    rig = on_a_card({"model": "USB-6008"})
    rig["devices"]["other"], rig["wavemaker"]["device"] = {"driver": "nidaqmx", "address": "Dev2"}, "other"
    with opened(rig) as bench:
        bench.inject({"kind": "emergency_stop"})
        assert (bench.twin.servo.enabled, bench.open("card").read_line("port0/line1")) == (True, True)
        with pytest.raises(DeviceError, match=r"pulled up.*pulled_down: true"):
            in_service(bench)
        assert not bench.twin.servo.enabled
