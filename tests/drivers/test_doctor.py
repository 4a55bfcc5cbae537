"""What `doctor` finds, through the real drivers, on simulated devices."""

import json
from dataclasses import replace
from types import SimpleNamespace

import pytest
from serial.tools.list_ports_common import ListPortInfo

from controller.engine.doctor import examine
from controller.rig.loading import RigFile, examples, load_rig, read_rig
from simulators.wire.bench import at_addresses
from simulators.wire.world import World
from tests.drivers.bench import everything, in_service, on_a_card, on_a_chassis, opened, with_instruments


def diagnose(rig, prepare=lambda world: None):
    """Return every problem, and the advice as one text."""
    loaded = rig if isinstance(rig, RigFile) else read_rig(rig)
    world = World(loaded.rig, loaded.simulation)
    try:
        prepare(world)
        found = examine(RigFile(at_addresses(loaded.rig, world.addresses)), "hardware")
    finally:
        world.close()
    problems = [problem for device in found["devices"] for problem in device["problems"]]
    assert found["ok"] == (not problems)
    return problems, " ".join(found["advice"])


@pytest.mark.slow
@pytest.mark.parametrize("name", examples("rig"))
def test_each_shipped_rig_suits_its_ni_device_and_amplifier(name):
    rig_file = load_rig(name)
    checked = {key: one for key, one in rig_file.rig.devices.items() if one.driver in ("nidaqmx", "gsv8", "daq970a")}
    assert diagnose(RigFile(rig_file.rig.model_copy(update={"devices": checked}), rig_file.simulation))[0] == []


@pytest.mark.parametrize(("model", "terminal"), [("PCIe-6363", "ai8"), ("USB-6002", "ai4")])
def test_it_finds_a_shared_pin(model, terminal):
    rig = on_a_card({"model": model})
    rig["channels"]["wp1"]["input"] = terminal
    (problem,), _ = diagnose(rig)
    assert all(word in problem for word in ("Dev1/ai0", f"Dev1/{terminal}", "wiring: rse"))


def test_it_finds_a_wiring_that_an_input_does_not_have():
    rig = on_a_chassis({"modules": {"cDAQ1Mod1": "9239"}}, {"wiring": {"cDAQ1Mod1/ai1": "rse", "ai7": "rse"}})
    stray, impossible = sorted(diagnose(rig)[0], reverse=True)
    assert "cDAQ1Mod1/ai1 cannot be wired rse" in impossible
    assert "'ai7'" in stray


@pytest.mark.parametrize("model", ["USB-6008", "USB-6009"])
def test_it_knows_the_limits_of_a_usb_6008(model):
    rig = on_a_card({"model": model}, {"watchdog": "1 s"}, start_trigger={"device": "card", "line": "port0/line2"})
    rig["devices"]["card"]["trigger"] = "PFI1"
    problems, _ = diagnose(rig)
    expected = ["no sample clock", "only on PFI0", "no watchdog", "cut wire", "drive is enabled"]
    assert [sum(words in problem for problem in problems) for words in expected] == [1] * len(problems) == [1] * 5


@pytest.mark.parametrize(("trigger", "problems", "advised"), [(None, 0, True), ("PFI1", 0, False), ("PFI2", 1, False)])
def test_it_knows_the_start_triggers_of_a_usb_6001(trigger, problems, advised):
    rig = on_a_card({"model": "USB-6001"}, start_trigger={"device": "card", "line": "port0/line2"})
    rig["devices"]["card"]["trigger"] = trigger
    found, advice = diagnose(rig)
    assert ["only on PFI0 or PFI1" in problem for problem in found] == [True] * problems
    assert ("trigger: PFI0" in advice) == advised


def test_it_says_that_the_lines_of_a_chassis_belong_to_a_module():
    (problem,), _ = diagnose(on_a_chassis(stop="port0/line1"))
    assert "cDAQ1Mod3/port0/line1" in problem


@pytest.mark.parametrize(("stop", "enable", "count"), [("9421", "9472", 0), ("9472", "9421", 2)])
def test_it_looks_for_inputs_and_outputs_in_their_own_lists(stop, enable, count):
    rig = on_a_chassis({"modules": {"cDAQ1Mod3": stop, "cDAQ1Mod4": enable}}, enable="cDAQ1Mod4/port0/line0")
    assert ["has no digital" in problem for problem in diagnose(rig)[0]] == [True] * count


def test_it_says_when_a_modules_filter_delay_is_left_to_the_rig():
    rig = on_a_chassis({"modules": {"cDAQ1Mod1": "9234"}})
    assert diagnose(rig) == ([], "")

    def hide_the_delay(world):
        models = world.devices["card"].card.installation.models
        models["cDAQ1Mod1"] = replace(models["cDAQ1Mod1"], reports_filter=False)

    assert "`delay`" in diagnose(rig, hide_the_delay)[1]


def test_it_finds_a_gate_that_an_amplifier_has_stored():
    rig = everything()
    del rig["devices"]["galil"], rig["devices"]["acs355"], rig["carriage"]
    (problem,), _ = diagnose(rig, lambda world: world.devices["gsv8"].functions.update({3: b"\0\x08\0\0"}))
    assert "line 3 is stored as a gate" in problem


def test_it_advises_of_a_trigger_line_that_the_amplifier_drives_between_runs():
    rig = on_a_card(start_trigger={"device": "card", "line": "port0/line2"})
    rig["devices"]["amplifier"] = {"driver": "gsv8", "address": "COM4", "trigger": 5}
    assert "amplifier: Line 5 is an output" in diagnose(rig)[1]
    assert diagnose(rig, lambda world: world.devices["amplifier"].directions.update({2: 1})) == ([], "")


def test_it_leaves_a_running_service_its_lines():
    with opened(on_a_card(options={"watchdog": "30 s"})) as bench:
        device = in_service(bench)
        device.open_switch("port0/line0", guarded=True).set(True)
        assert device.read_line("port0/line1")
        assert examine(RigFile(at_addresses(bench.twin.rig, bench.world.addresses)), "hardware")["ok"]
        assert (device.read_line("port0/line1"), bench.twin.servo.enabled) == (True, True)


def test_it_lists_ports_and_ni_devices_and_opens_only_what_the_rig_names(cli, monkeypatch, tmp_path):
    port, opened_ports = ListPortInfo("COM3", skip_link_detection=True), []
    port.description, port.vid, port.pid = "Arduino Uno", 0x2341, 0x43
    monkeypatch.setattr("serial.tools.list_ports.comports", lambda: [port])
    monkeypatch.setattr("serial.serial_for_url", lambda address, **_: opened_ports.append(address) or 1 / 0)
    none = SimpleNamespace(channel_names=[""])
    card = SimpleNamespace(name="Dev2", product_type="USB-6001", is_simulated=False, ao_physical_chans=none)
    card.ai_physical_chans, card.di_lines = SimpleNamespace(channel_names=["Dev2/ai0", "Dev2/ai1"]), none
    monkeypatch.setattr("nidaqmx.system.System.local", lambda: SimpleNamespace(devices=[card]))
    assert cli("doctor")["attached"] == [
        {"driver": None, "address": "COM3", "description": "Arduino Uno, USB 2341:0043"},
        {"driver": "nidaqmx", "address": "Dev2", "description": "USB-6001, 2 analog inputs"},
    ]
    assert opened_ports == []
    rig = with_instruments()
    rig = rig | {"devices": {"vectrino": rig["devices"]["vectrino"]}, "channels": {"u": rig["channels"]["u"]}}
    (tmp_path / "rig.yaml").write_text(json.dumps(rig | {"wavemaker": None}))
    assert len(cli("doctor", "--rig", tmp_path / "rig.yaml", status=1)["attached"]) == 2
    assert opened_ports == ["COM1"]


def test_it_says_why_no_ni_device_can_be_listed(cli, monkeypatch):
    monkeypatch.setattr("nidaqmx._lib.find_library", lambda name: None)
    assert "driver is not installed" in cli("doctor")["unlisted"][0]
