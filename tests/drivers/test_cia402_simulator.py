"""The simulated drive, through clients that share nothing with the driver. Words and masks are the profile's."""

import json
import subprocess
import sys
from urllib.parse import urlsplit

import pytest
from pymodbus.client import ModbusTcpClient
from pytest import approx

from tests.drivers.cia402_bench import COUNTER, EXAMPLE, Desk, example
from tests.support import wait_until

CONTROL, STATUS, MODE, MODE_DISPLAY, FAULT, OPTION, POSITION, TARGET = 10, 11, 12, 13, 14, 15, 20, 22
QUICK_STOP_RAMP, METHOD, TIMEOUT = 30, 40, 50
STATES = {
    "disabled": (0x4F, 0x40), "ready": (0x6F, 0x21), "switched on": (0x6F, 0x23), "enabled": (0x6F, 0x27),
    "quick stop": (0x6F, 0x07), "fault reaction": (0x4F, 0x0F), "fault": (0x4F, 0x08),
}  # fmt: skip


def state_in(word):
    return next(name for name, (mask, bits) in STATES.items() if word & mask == bits)


@pytest.mark.slow
def test_the_client_of_pymodbus_takes_the_drive_of_flumelab_simulate_through_its_states(tmp_path):
    (tmp_path / "rig.yaml").write_text(EXAMPLE, encoding="utf-8")
    line = [sys.executable, "-m", "flumelab", "simulate", "--rig", tmp_path / "rig.yaml", "--json"]
    with subprocess.Popen(line, stdout=subprocess.PIPE) as simulators:
        try:
            address = urlsplit(json.loads(simulators.stdout.readline())["devices"]["servo"]["address"])
            with ModbusTcpClient(address.hostname, port=address.port) as client:
                take_through_its_states(client)
        finally:
            simulators.terminate()


def take_through_its_states(client):
    def read(address):
        return client.read_holding_registers(address).registers[0]

    def write32(address, *values):
        words = client.convert_to_registers(list(values), client.DATATYPE.INT32)
        assert not client.write_registers(address, words).isError()

    def go(word, state):
        assert not client.write_register(CONTROL, word).isError()
        wait_until(lambda: state_in(read(STATUS)) == state, 5)

    def start_move(target):
        write32(TARGET, target, 5000, 4000, 4000, 1000)  # with 0.5 m/s, and ramps of 4, 4 and 1 m/s²
        go(0x1F, "enabled")
        wait_until(lambda: read(STATUS) & 0x1400 == 0x1000, 5)
        go(0x0F, "enabled")

    assert state_in(read(STATUS)) == "disabled"
    client.write_register(TIMEOUT, 0)
    client.write_registers(METHOD, [35])
    client.write_register(MODE, 6)
    for word, state in ((6, "ready"), (7, "switched on"), (15, "enabled"), (7, "switched on"), (0x1F, "enabled")):
        go(word, state)
    wait_until(lambda: read(STATUS) & 0x3400 == 0x1400, 5)
    client.write_register(MODE, 1)
    go(0x0F, "enabled")
    wait_until(lambda: read(MODE_DISPLAY) == 1, 5)
    start_move(-50_000)
    wait_until(lambda: read(STATUS) & 0x400, 5)
    position = client.read_holding_registers(POSITION, count=2).registers
    assert client.convert_from_registers(position, client.DATATYPE.INT32) == -50_000
    client.write_register(OPTION, 6)
    go(2, "quick stop")
    go(15, "enabled")
    start_move(2_000_000)
    write32(QUICK_STOP_RAMP, 300)
    client.write_register(TIMEOUT, 1)
    for state in ("fault reaction", "fault"):
        wait_until(lambda state=state: state_in(read(STATUS)) == state, 5)
    assert read(FAULT) == 0x8130
    go(0x80, "disabled")
    assert client.read_holding_registers(99).exception_code == 2


class Hands:
    """Sends requests that are spelt out in hex."""

    def __init__(self, **changes):
        self.desk = Desk(example(**changes))

    def ask(self, body, unit=1):
        body = bytes([unit]) + bytes.fromhex(body)
        reply, _ = self.desk.server.answer(bytes.fromhex("1234 0000") + len(body).to_bytes(2) + body)
        assert reply[:7] == bytes.fromhex(f"1234 0000 {len(reply) - 6:04x} {unit:02x}")
        return reply[7:].hex()

    def write(self, address, *values, wait=0.05):
        for value in values:
            self.ask(f"06 {address:04x} {value:04x}")
            self.desk.wait(timeout=wait)

    @property
    def state(self):
        return state_in(int(self.ask("03 000b 0001")[4:], 16))

    def prepare(self):
        """Ask for 2 m at 1 m/s, with ramps of 2 m/s² up, 1 m/s² down and 4 m/s² for a quick stop."""
        self.write(MODE, 1)
        self.ask("10 0016 000a 14 00030d40 00002710 000007d0 000003e8 00000fa0")
        self.write(TIMEOUT, 0)


@pytest.mark.parametrize(
    ("body", "unit", "reply"),
    [
        ("03 0000 0002", 1, "030400020192"),
        ("03 0001 0001", 1, "03020192"),
        ("03 000e 0002", 1, "030400000002"),
        ("03 000f 0002", 1, "8302"),
        ("03 000c 0000", 1, "8303"),
        ("03 0000 007e", 1, "8303"),
        ("03 000b", 1, "8303"),
        ("03 000b 0001", 9, "830b"),
        ("01 0000 0001", 1, "8101"),
        ("06 000b 0000", 1, "8602"),
        ("06 0016 0000", 1, "8602"),
        ("06 0017 0000", 1, "8602"),
        ("10 0016 0002 02 0000", 1, "9003"),
        ("10 0016", 1, "9003"),
    ],
)
def test_requests_are_answered_or_refused_as_modbus_says(body, unit, reply):
    assert Hands().ask(body, unit) == reply


def test_requests_may_come_in_pieces_or_together_and_rubbish_is_dropped():
    server, request = Hands().desk.server, bytes.fromhex("0005 0000 0006 01 03 000f 0001")
    reply = bytes.fromhex("0005 0000 0005 01 03 02 0002")
    assert server.answer(request * 2 + request[:9]) == (reply * 2, request[:9])
    assert server.answer(b"GET / HTTP/1.1\r\n") == (b"", b"")


def test_no_state_can_be_skipped_or_hurried():
    hands = Hands()
    hands.write(CONTROL, 15)
    assert hands.state == "disabled"
    hands.write(CONTROL, 6, 7, 15, wait=0)
    hands.desk.wait(timeout=1)
    assert hands.state == "disabled"


def test_a_move_has_each_of_its_ramps_and_the_halt_bit_only_pauses_it():
    hands = Hands()
    hands.prepare()
    hands.write(CONTROL, 6, 7, 0x1F)  # enabled with the set-point bit high
    desk = hands.desk
    desk.wait(lambda: desk.speed > 0)
    began = desk.now
    desk.wait(lambda: desk.speed > 0.999)
    assert desk.now - began == approx(0.5, abs=0.02)
    start = desk.position
    hands.write(CONTROL, 0x10F, wait=2)
    assert desk.position - start == approx(0.5)
    hands.write(CONTROL, 0x0F, wait=0.6)
    desk.wait(lambda: desk.speed < 0.999)
    assert desk.position == approx(1.5, abs=0.015)
    desk.wait(timeout=1)
    assert (desk.position, desk.speed) == (approx(2), 0)


@pytest.mark.parametrize(
    ("option", "run_on", "state"),
    [
        (0, 5, "disabled"),
        (1, 0.5, "disabled"),
        (2, 0.125, "disabled"),
        (5, 0.5, "quick stop"),
        (6, 0.125, "quick stop"),
    ],
)
def test_a_quick_stop_follows_its_option(option, run_on, state):
    hands = Hands()
    hands.prepare()
    hands.write(OPTION, option)
    hands.write(CONTROL, 6, 7, 15, 0x1F, wait=0.6)
    start = hands.desk.position
    hands.write(CONTROL, 2, wait=11)
    assert (hands.desk.position - start, hands.state) == (approx(run_on), state)


def test_a_counter_must_change_and_only_a_rising_bit_resets_the_fault():
    hands = Hands(heartbeat=COUNTER)
    hands.write(CONTROL, 6, 7, 0x8F)
    hands.write(51, 1, 2, 3, wait=0.6)
    assert hands.state == "enabled"
    hands.write(51, 3, wait=0.6)
    hands.write(CONTROL, 0x80)
    assert hands.state == "fault"
    hands.write(CONTROL, 0, 0x80)
    assert hands.state == "disabled"
