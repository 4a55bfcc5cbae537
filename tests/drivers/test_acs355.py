import socket
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import pytest
from pymodbus.client import ModbusTcpClient
from pytest import approx

from drivers import DeviceError
from drivers.acs355 import Options
from drivers.acs355.motor import Motor, Stops
from drivers.acs355.registers import Registers
from tests.drivers.bench import everything, opened
from tests.support import wait_until

H = bytes.fromhex
PREPARE, SWITCH_ON, RUN = H("01 06 00 00 04 76 0A EC"), H("01 06 00 00 04 77 CB 2C"), H("01 06 00 00 04 7F CA EA")
HALF_SPEED = H("01 06 00 01 27 10 C2 36")
STATUS = (H("01 03 00 03 00 03 F5 CB"), H("01 03 06 13 37 02 EE 00 FA 37 DC"))
BAD_ADDRESS = (H("01 03 27 0E 00 01 EF 7D"), H("01 83 02 C0 F1"))


def rig():
    """Return a rig with an eccentric on the drive, and no device that is not needed."""
    described = everything("acs355")
    del described["models"], described["carriage"], described["channels"]["fx"], described["channels"]["slow"]
    return described | {"devices": {name: described["devices"][name] for name in ("nidaqmx", "acs355")}}


def test_the_driver_sends_the_profiles_frames():
    inhibited = (H("01 03 00 03 00 01 74 0A"), H("01 03 02 02 40 B8 D4"))
    script = [
        (HALF_SPEED,) * 2,
        inhibited,
        *((frame, frame) for frame in (PREPARE, SWITCH_ON, RUN, PREPARE)),
        (inhibited[0], b""),
        STATUS,
        inhibited,
        BAD_ADDRESS,
    ]
    heard = []

    def drive():
        with listener.accept()[0] as client:
            for _, reply in script:
                heard.append(client.recv(8))
                client.sendall(reply)
            heard.append(client.recv(8))

    with socket.create_server(("127.0.0.1", 0)) as listener:
        thread = threading.Thread(target=drive, daemon=True)
        thread.start()
        registers = Registers(f"socket://127.0.0.1:{listener.getsockname()[1]}", Options())
        motor = Motor(registers, Stops(registers), speeds=(0, 25), pole_pairs=2)
        motor.turn(12.5)
        motor.stop()
        with pytest.raises(DeviceError, match="lost"):
            registers.read(3)
        assert registers.read(3) == 0x0240
        with pytest.raises(DeviceError, match="missing or protected"):
            registers.parameter(9999)
        registers.close()
        thread.join()
    assert heard == [sent for sent, _ in script] + [b""]


def test_the_simulator_follows_the_profiles_states():
    with (
        opened(rig()) as bench,
        socket.create_connection(("127.0.0.1", bench.world.devices["acs355"].port), 1) as port,
    ):

        def ask(frame):
            port.sendall(frame)
            return port.recv(64)

        for frame, state in ((RUN, 0x70), (PREPARE, 0x31), (SWITCH_ON, 0x33), (RUN, 0x37), (PREPARE, 0x31)):
            assert (ask(frame), ask(STATUS[0])[4] & 0x7F) == (frame, state)
            time.sleep(0.15)
        assert ask(H("01 10 00 00 00 02 04 04 7F 27 10 D9 7B")) == H("01 10 00 00 00 02 41 C8")
        assert ask(BAD_ADDRESS[0]) == BAD_ADDRESS[1]
        with pytest.raises(TimeoutError):
            ask(RUN[:-1] + b"\0")


def test_a_drive_that_would_run_on_without_its_link_is_refused():
    with opened(rig()) as bench:
        bench.world.devices["acs355"].parameters[3018] = 0
        with pytest.raises(DeviceError, match=r"keep running .* Set parameter 3018 to 1"):
            bench.open("acs355").open_motor("motor")


def test_it_trips_when_the_host_falls_silent_and_the_next_run_clears_that():
    with opened(rig()) as bench:
        bench.world.devices["acs355"].parameters[3019] = 10
        drive = bench.open("acs355")
        motor = drive.open_motor("motor")
        motor.turn(10)
        time.sleep(1.3)
        with pytest.raises(DeviceError, match="fault 28"):
            motor.is_turning()
        motor = drive.open_motor("motor")
        motor.turn(20)
        assert wait_until(lambda: motor.is_turning() and bench.twin.crank.speed > 15, 5)


def test_a_wrong_scale_is_caught_before_the_motor_runs_away():
    with opened(rig()) as bench:
        motor = bench.open("acs355").open_motor("motor")
        bench.world.devices["acs355"].parameters[1105] *= 10
        motor.turn(5)
        with pytest.raises(DeviceError, match="much faster"):
            wait_until(lambda: not motor.is_turning(), 5)
        assert bench.twin.crank.target == 0


def turning(bench, speed=20):
    motor = bench.open("acs355").open_motor("motor")
    motor.turn(speed)
    wait_until(lambda: motor.is_turning() and bench.twin.crank.speed == approx(speed, rel=1e-3), 5)
    return motor


def strike(bench, frame, fault):
    """Spoil the reply to the next request that starts so. The list is empty once that has happened."""
    simulator = bench.world.devices["acs355"]
    receive, waiting = simulator.receive, [{"kind": fault, "device": "acs355"}]

    def receiving(content):
        if content.startswith(frame) and waiting:
            bench.inject(waiting.pop())
        return receive(content)

    simulator.receive = receiving
    return waiting


def test_the_simulator_obeys_the_ramp_bits_and_resets_a_fault_only_as_1604_allows():
    with opened(rig()) as bench:
        simulator, crank = bench.world.devices["acs355"], bench.twin.crank
        with ModbusTcpClient("127.0.0.1", port=simulator.port, framer="rtu") as client:

            def status_after(*words):
                for word in words:
                    reply = client.readwrite_registers(read_address=3, read_count=1, write_address=0, values=[word])
                    time.sleep(0.15)
                return reply.registers[0]

            client.write_register(1, 10_000)
            assert (status_after(0x0406, 0x0407, 0x040F) & 0x7F, crank.speed) == (0x37, 0)
            status_after(0x047F, 0x045F)
            frozen = crank.speed
            assert (status_after(0x045F) & 0x7F, crank.speed) == (0x37, frozen)
            assert frozen > 0
            status_after(0x043F)
            wait_until(lambda: crank.speed == 0, 5)
            simulator.parameters |= {1604: 0, 3019: 1}
            time.sleep(0.3)
            simulator.parameters[3019] = 30
            assert status_after(0x0476, 0x04F6, 0x0476) & 0x08
            simulator.parameters[1604] = 8
            assert status_after(0x04F6, 0x0476) & 0x7F == 0x31


def test_a_drive_whose_faults_only_its_keypad_can_reset_is_refused():
    with opened(rig()) as bench:
        bench.world.devices["acs355"].parameters[1604] = 0
        with pytest.raises(DeviceError, match="Set parameter 1604 to 8"):
            bench.open("acs355").open_motor("motor")


def test_a_speed_that_the_drives_minimum_would_raise_is_refused():
    with opened(rig()) as bench:
        bench.world.devices["acs355"].parameters[1104] = 200  # 20 Hz turns four poles at 600 rpm
        with pytest.raises(DeviceError, match="600 rpm of its parameter 1104"):
            bench.open("acs355").open_motor("motor").turn(9)
        assert bench.twin.crank.target == 0


def test_a_drive_in_vector_mode_turns_as_fast_as_it_is_told():
    with opened(rig()) as bench:
        bench.world.devices["acs355"].parameters |= {9904: 1, 1105: 1500}
        bench.open("acs355").open_motor("motor").turn(20)
        assert bench.twin.crank.target == approx(20)


@pytest.mark.parametrize("by", ["the same motor", "a new connection"])
def test_a_plain_stop_does_not_soften_an_emergency_stop(by):
    with opened(rig()) as bench:
        motor, crank = turning(bench), bench.twin.crank
        normal = crank.ramp
        motor.stop(emergency=True)
        motor.stop(emergency=True)
        motor = motor if by == "the same motor" else bench.open("acs355").open_motor("motor")
        motor.stop()
        assert (crank.target, crank.ramp) == (0, approx(3 * normal))
        motor.turn(20)
        motor.stop()
        assert (crank.target, crank.ramp) == (0, approx(normal))


def test_opening_and_stopping_start_nothing_and_a_motor_left_turning_is_seen_and_stopped():
    with opened(rig()) as bench:
        motor = bench.open("acs355").open_motor("motor")
        for emergency in (False, True, False):
            motor.stop(emergency=emergency)
            assert (motor.is_turning(), bench.twin.crank.target) == (False, 0)
        motor.turn(0.02)  # so slowly that the drive reports 0.0 Hz
        motor = bench.open("acs355").open_motor("motor")
        assert motor.is_turning()
        motor.stop()
        wait_until(lambda: not motor.is_turning(), 5)
        assert bench.twin.crank.target == 0


@pytest.mark.parametrize("fault", [pytest.param("late_reply", marks=pytest.mark.slow), "lost_frame", "garbled_frame"])
def test_a_start_whose_reply_went_astray_counts_as_turning(fault):
    with opened(rig()) as bench:
        motor = bench.open("acs355").open_motor("motor")
        strike(bench, RUN, fault)
        with pytest.raises(DeviceError, match="late, lost or garbled"):
            motor.turn(0.02)
        assert (motor.is_turning(), bench.twin.crank.target > 0) == (True, True)


def test_a_late_reply_is_not_taken_for_a_later_one():
    with opened(rig()) as bench:
        registers = bench.kept(Registers(bench.world.addresses["acs355"], Options()))
        bench.inject({"kind": "late_reply"})
        with pytest.raises(DeviceError, match="late"):
            registers.parameter(1105)
        assert [registers.parameter(number) for number in (3019, 1001, 1103)] == [30, 10, 8]


@pytest.mark.parametrize("retries", [0, pytest.param(2, marks=pytest.mark.slow)])
def test_a_stop_reaches_the_drive_while_a_poll_waits_for_a_late_reply(retries):
    described = rig()
    described["devices"]["acs355"]["options"] = {"retries": retries}
    with opened(described) as bench, ThreadPoolExecutor() as threads:
        motor = turning(bench)
        waiting = strike(bench, H("01 03"), "late_reply")
        poll = threads.submit(motor.is_turning)
        wait_until(lambda: not waiting, 5)
        stopping = threads.submit(motor.stop, emergency=True)
        wait_until(lambda: bench.twin.crank.target == 0, 5)
        assert not poll.done()
        for call in (stopping, poll):
            with suppress(DeviceError):
                call.result()
        wait_until(lambda: not motor.is_turning(), 5)


def test_a_stop_is_not_undone_by_a_start_that_it_overtook():
    with opened(rig()) as bench, ThreadPoolExecutor() as threads:
        motor = bench.open("acs355").open_motor("motor")
        with bench.world.now():  # the drive answers nothing meanwhile
            starting = threads.submit(motor.turn, 20)
            time.sleep(0.1)
            stopping = threads.submit(motor.stop)
            time.sleep(0.1)
        starting.result(), stopping.result()
        assert (bench.twin.crank.target, motor.is_turning()) == (0, False)
