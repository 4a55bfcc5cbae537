import socket
import threading
import time

import pytest

from drivers import DeviceError
from drivers.acs355 import Options
from drivers.acs355.drive import _Motor
from drivers.acs355.registers import Registers
from tests.drivers.bench import everything, opened
from tests.support import wait_until

pytestmark = pytest.mark.realtime

H = bytes.fromhex
PREPARE, SWITCH_ON, RUN = H("01 06 00 00 04 76 0A EC"), H("01 06 00 00 04 77 CB 2C"), H("01 06 00 00 04 7F CA EA")
HALF_SPEED = H("01 06 00 01 27 10 C2 36")
STATUS = (H("01 03 00 03 00 03 F5 CB"), H("01 03 06 13 37 02 EE 00 FA 37 DC"))
BAD_ADDRESS = (H("01 03 27 0E 00 01 EF 7D"), H("01 83 02 C0 F1"))


def test_the_driver_sends_the_profiles_frames():
    inhibited = (H("01 03 00 03 00 01 74 0A"), H("01 03 02 02 40 B8 D4"))
    script = [
        (HALF_SPEED,) * 2,
        inhibited,
        *((frame, frame) for frame in (PREPARE, SWITCH_ON, RUN, PREPARE)),
        STATUS,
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
        motor = _Motor(registers, top_speed=25, pole_pairs=2)
        motor.turn(12.5)
        motor.stop()
        assert registers.read(3, 3) == [0x1337, 750, 250]
        with pytest.raises(DeviceError, match="missing or protected"):
            registers.parameter(9999)
        registers.close()
        thread.join()
    assert heard == [sent for sent, _ in script] + [b""]


def test_the_simulator_follows_the_profiles_states():
    with (
        opened(everything("acs355")) as bench,
        socket.create_connection(("127.0.0.1", bench.world.devices["acs355"].port), 0.5) as port,
    ):

        def ask(frame):
            port.sendall(frame)
            return port.recv(64)

        for frame, state in ((RUN, 0x70), (PREPARE, 0x31), (SWITCH_ON, 0x33), (RUN, 0x37), (PREPARE, 0x31)):
            assert (ask(frame), ask(STATUS[0])[4] & 0x7F) == (frame, state)
        assert ask(H("01 10 00 00 00 02 04 04 7F 27 10 D9 7B")) == H("01 10 00 00 00 02 41 C8")
        assert ask(BAD_ADDRESS[0]) == BAD_ADDRESS[1]
        with pytest.raises(TimeoutError):
            ask(RUN[:-1] + b"\0")


def test_a_drive_that_would_run_on_without_its_link_is_refused():
    with opened(everything("acs355")) as bench:
        bench.world.devices["acs355"].parameters[3018] = 0
        with pytest.raises(DeviceError, match=r"keep running .* Set parameter 3018 to 1"):
            bench.open("acs355").open_motor("motor")


def test_it_trips_when_the_host_falls_silent_and_the_next_run_clears_that():
    with opened(everything("acs355")) as bench:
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
    with opened(everything("acs355")) as bench:
        motor = bench.open("acs355").open_motor("motor")
        bench.world.devices["acs355"].parameters[1105] *= 10
        motor.turn(5)
        with pytest.raises(DeviceError, match="much faster"):
            wait_until(lambda: not motor.is_turning(), 5)
        assert bench.twin.crank.target == 0
