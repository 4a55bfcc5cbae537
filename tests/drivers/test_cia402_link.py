"""The driver's bytes, against transcripts written from the Modbus specification, and its socket."""

import socket
from contextlib import closing

import pytest

from daq.schema import parse
from drivers import DeviceError
from drivers.cia402.drive import Drive
from drivers.cia402.modbus import Client
from drivers.cia402.objects import Objects
from drivers.cia402.options import Options
from drivers.cia402.tcp import TcpLink
from tests.drivers.bench import Transcript
from tests.drivers.cia402_bench import example


def transcript(*exchanges):
    return Transcript(*((bytes.fromhex(request), bytes.fromhex(reply)) for request, reply in exchanges))


def options(**changes):
    return parse(Options, example(**changes)["devices"]["servo"]["options"])


def test_opening_an_idle_drive_only_reads_and_a_stop_is_one_write():
    link = transcript(
        ("0001 0000 0006 07 03 000b 0001", "0001 0000 0005 07 03 02 0650"),  # switch-on disabled
        ("0002 0000 0006 07 03 0000 0002", "0002 0000 0007 07 03 04 0002 0192"),  # the signature
        ("0003 0000 0006 07 03 000b 0001", "0003 0000 0005 07 03 02 0650"),
        ("0004 0000 0006 07 03 0032 0001", "0004 0000 0005 07 03 02 03e8"),  # a time-out of 1000 ms
        ("0005 0000 0006 07 03 000f 0001", "0005 0000 0005 07 03 02 0002"),  # 605A
        ("0006 0000 0006 07 03 000b 0001", "0006 0000 0005 07 03 02 0650"),
        ("0007 0000 0006 07 03 0014 0002", "0007 0000 0007 07 03 04 fffe 7960"),
        ("0008 0000 0009 07 10 000a 0001 02 0002", "0008 0000 0006 07 10 000a 0001"),
    )
    axis = Drive(link, options(unit_id=7)).open_axis("axis", lowest=-200_000, highest=0)
    assert axis.position() == -100_000
    axis.stop()
    assert link.left == []


@pytest.mark.parametrize(("order", "words"), [("high_first", "fffe 7960"), ("low_first", "7960 fffe")])
def test_a_32_bit_value_goes_in_one_request_in_the_rigs_word_order(order, words):
    link = transcript(
        (f"0001 0000 000b 01 10 0016 0002 04 {words}", "0001 0000 0006 01 10 0016 0002"),
        ("0002 0000 0006 01 03 0016 0002", f"0002 0000 0007 01 03 04 {words}"),
        ("0003 0000 0009 01 10 0028 0001 02 fffd", "0003 0000 0006 01 10 0028 0001"),
    )
    objects = Objects(Client(link, 1), options(word_order=order))
    objects.write("target", -100_000)
    assert objects.read("target") == -100_000
    objects.write("homing_method", -3)
    assert link.left == []


@pytest.mark.parametrize(
    ("reply", "said"),
    [
        ("0001 0000 0003 01 83 02", r"refused to read it \(register 11\): that address is missing"),
        ("0001 0000 0003 01 83 0b", "unit_id"),
        ("0001 0000 0003 01 83 63", "exception 99"),
        ("0001 0055 0005 01 03 02 0650", "garbled"),
        ("0001 0000 0050 01 03 02 0650", "garbled"),
        ("0001 0000 0005 02 03 02 0650", "garbled"),
        ("0001 0000 0005 01 04 02 0650", "garbled"),
        ("0001 0000 0005 01 03 04 0650", "garbled"),
        ("0001 0000 0007 01 03 04 0650 0000", "garbled"),
        (b"HTTP/1.1 400 Bad Request".hex(), "speaks Modbus TCP"),
    ],
)
def test_a_bad_reply_is_named_and_spoils_no_later_one(reply, said):
    link = transcript(
        ("0001 0000 0006 01 03 000b 0001", reply), ("0002 0000 0006 01 03 000b 0001", "0002 0000 0005 01 03 02 0637")
    )
    client = Client(link, 1)
    with pytest.raises(DeviceError, match=said):
        client.read("it", 11)
    assert client.read("it", 11) == (0x637,)


def test_a_write_that_is_confirmed_for_another_register_is_garbled():
    link = transcript(("0001 0000 0009 01 10 000a 0001 02 0002", "0001 0000 0006 01 10 000b 0001"))
    with pytest.raises(DeviceError, match="garbled"):
        Client(link, 1).write("it", 10, [2])


def test_a_late_reply_that_comes_in_pieces_is_not_taken_for_the_next(monkeypatch):
    monkeypatch.setattr("drivers.cia402.modbus._REPLY_TIMEOUT", 0.01)
    link = transcript(
        ("0001 0000 0006 01 03 000b 0001", "0001 0000 0005 01 03"),
        ("0002 0000 0006 01 03 000e 0001", "02 0637   0002 0000 0005 01 03 02 2310"),
    )
    client = Client(link, 1)
    with pytest.raises(DeviceError, match="no reply came in time"):
        client.read("the status", 11)
    assert client.read("the fault", 14) == (0x2310,)


def test_a_status_word_that_shows_no_state_is_refused():
    link = transcript(("0001 0000 0006 01 03 000b 0001", "0001 0000 0005 01 03 02 0005"))
    with pytest.raises(DeviceError, match="0x0005, which is no state"):
        Objects(Client(link, 1), options()).status()


@pytest.mark.parametrize("address", ["/dev/ttyUSB0", "127.0.0.1:port", "127.0.0.1:70000", "http://127.0.0.1", ":502"])
def test_an_address_that_is_none_is_refused_before_any_connection(address, monkeypatch):
    monkeypatch.setattr(socket, "create_connection", lambda *_, **__: pytest.fail("it connected"))
    with pytest.raises(DeviceError, match="not an address on a network"):
        TcpLink(address)


def test_the_port_is_502_unless_one_is_given(monkeypatch):
    def refuse(place, timeout):
        raise OSError(place)

    monkeypatch.setattr(socket, "create_connection", refuse)
    with pytest.raises(DeviceError, match=r"plc cannot be reached \(\('plc', 502\)\)"):
        TcpLink("plc")


def test_a_connection_that_the_drive_closes_is_opened_again_but_not_one_that_we_close():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        listener.settimeout(5)
        with closing(TcpLink(f"127.0.0.1:{listener.getsockname()[1]}")) as link:
            listener.accept()[0].close()
            with pytest.raises(DeviceError, match="link is lost"):
                link.receive(5)
            link.send(b"stop")
            with listener.accept()[0] as second:
                assert second.recv(10) == b"stop"
        with pytest.raises(DeviceError, match="has been closed"):
            link.send(b"move")
