import socket
import time

import numpy as np
import pytest
from pytest import approx

from controller.rig.loading import read_rig
from controller.rig.wiring import highest_rate
from daq.errors import InputError
from drivers import DeviceError, Input
from drivers.daq970a.scanner import Scanner
from tests.drivers.bench import Transcript, everything, opened
from tests.support import wait_until


def told(*lines):
    return [(f"{line};:SYST:ERR?", '+0,"No error"') for line in lines]


def block(*readings):
    text = ",".join(readings)
    return ("R? 2000", f"#{len(str(len(text)))}{len(text)}{text}"), ("STAT:QUES:COND?", "+0")


def test_readings_are_regrouped_by_channel_with_their_times():
    link = Transcript(
        ("*IDN?", "Keysight Technologies,DAQ970A,MY58000000,A.03.01"),
        *told("ABOR;*CLS", "CONF:VOLT:DC 10,(@103)", "CONF:VOLT:DC 1,(@101)", "ROUT:SCAN (@101,103)"),
        *told(
            "VOLT:DC:NPLC 1,(@101,103);:VOLT:DC:ZERO:AUTO OFF,(@101,103)",
            "FORM:READ:TIME ON;:FORM:READ:TIME:TYPE REL;:FORM:READ:CHAN ON",
            "TRIG:SOUR TIM;:TRIG:TIM 0.083;:TRIG:COUN INF",
        ),
        ("TRIG:TIM?", "+8.30000000E-02"),
        *told("INIT"),
        *block(),
        *block(
            "+8.11900000E-03,000000000.000,101",
            "+1.25000000E+00,000000000.017,103",
            "-9.90000000E+37,000000000.083,101",
        ),
        *block("+5.15280000E-03,000000000.100,103"),
        ("R? 2000", "#10"),
        ("STAT:QUES:COND?", "+4096"),
    )
    stream = Scanner(link).open_input([Input("103"), Input("101", range=0.5)], rate=12)
    stream.start()
    empty, first, second = stream.read(), stream.read(), stream.read()
    assert (stream.rate, empty.values.shape) == (1 / 0.083, (2, 0))
    assert (first.values.tolist(), first.times.tolist()) == ([[1.25], [0.008119]], [[0.017], [0.0]])
    assert second.values.tolist() == [[0.0051528], [-stream.full_scale[1]]]
    with pytest.raises(DeviceError, match="overran"):
        stream.read()
    assert not link.left


def test_the_simulator_answers_as_the_guide_does():
    with (
        opened(everything()) as bench,
        socket.create_connection(("127.0.0.1", bench.world.devices["daq970a"].port), 2) as port,
    ):
        for line, reply in [
            ("ROUT:SCAN?", "#13(@)"), ("route:scan (@101:103);:Rout:Scan?", "#214(@101,102,103)"), ("R?", "#10"),
            ("CONFigure:VOLTage:DC 10,(@101:104);:ROUT:SCAN:SIZE?", "+4"),
            ("VOLT:DC:NPLC? (@101);:VOLT:DC:ZERO:AUTO? (@101)", "+1.00000000E+00;1"),
            ("VOLT:DC:NPLC 0.2,(@101);:VOLT:DC:ZERO:AUTO? (@101:102)", "0,1"),
            ("TRIG:COUN INF;:TRIG:COUN?", "+9.90000000E+37"),
            ("NONSENSE;:SYST:ERR?", '-113,"Undefined header"'),
            ("TRIG:TIM;:SYST:ERR?", '-109,"Missing parameter"'),
            ("DATA:REM? 5;:SYST:ERR?", '-222,"Data out of range"'), ("SYST:ERR?", '+0,"No error"'),
        ]:  # fmt: skip
            port.sendall(f"{line}\n".encode())
            assert port.recv(4096).decode() == f"{reply}\n"


def scanner_rig(**options):
    rig = everything(sensors={"slow": {"hum": "10 mm"}})
    rig["devices"]["daq970a"]["options"] = options
    return rig


def sweep(stream, count):
    """Return the first readings of a stream, and their times."""
    blocks = []
    stream.start()
    wait_until(lambda: blocks.append(stream.read()) or sum(one.values.shape[1] for one in blocks) >= count, 20)
    return np.hstack([one.values for one in blocks]), np.hstack([one.times for one in blocks])


@pytest.mark.parametrize(
    ("options", "rate", "settings"),
    [
        ({}, 5, "+1.00000000E+00;1"),
        ({}, 20, "+1.00000000E+00;0"),
        ({"switching_rate": 100}, 50, "+2.00000000E-01;0"),
        ({"nplc": 2, "autozero": False}, 10, "+2.00000000E+00;0"),
    ],
)
def test_it_keeps_every_rate_that_the_datasheet_allows_with_the_best_settings_that_fit(options, rate, settings):
    with opened(scanner_rig(**options)) as bench:
        stream = bench.open("daq970a").open_input([Input("101"), Input("103")], rate=rate)
        values, times = sweep(stream, 5)
        with bench.world.now():
            said = bench.world.devices["daq970a"].receive(b"VOLT:DC:NPLC? (@103);:VOLT:DC:ZERO:AUTO? (@103)\n")
    assert np.diff(times) == approx(1 / rate)
    assert said.decode().strip() == settings
    assert (np.abs(values).max() < 0.01) == (rate < 50)  # of 0.5 V of hum, which only whole cycles reject


@pytest.mark.parametrize(
    ("options", "rate"),
    [({}, 40), ({"autozero": True}, 1 / 0.045), ({"nplc": 10}, 1 / 0.205), ({"nplc": 10, "autozero": True}, 1 / 0.405)],
)
def test_a_stated_integration_time_and_autozero_bound_the_rate(options, rate):
    assert highest_rate(read_rig(scanner_rig(**options)).rig, "daq970a") == approx(rate)


@pytest.mark.parametrize(
    ("options", "said"), [({"nplc": 3}, "0.02, 0.2, 1, 2, 10 or 20"), ({"nplc": 0.2, "autozero": True}, "1 or more")]
)
def test_settings_that_it_does_not_have_are_refused(options, said):
    with pytest.raises(InputError, match=said):
        read_rig(scanner_rig(**options))


def test_a_close_that_failed_can_be_repeated_and_then_leaves_the_next_scan_alone():
    with opened(everything()) as bench:
        scanner = bench.open("daq970a")
        first = scanner.open_input([Input("103")], rate=10)
        first.start()
        bench.inject({"kind": "pulled_cable", "device": "daq970a"})
        with pytest.raises(DeviceError):
            first.close()
        bench.inject({"kind": "clear"})
        first.close()
        assert bench.world.devices["daq970a"]._started is None
        scanner.open_input([Input("103")], rate=10).start()
        first.close()
        assert bench.world.devices["daq970a"]._started is not None


def test_an_interval_too_short_for_the_relays_is_noticed():
    with opened(everything()) as bench:
        stream = bench.open("daq970a").open_input([Input(str(channel)) for channel in range(101, 105)], rate=50)
        stream.start()
        time.sleep(0.5)
        with pytest.raises(DeviceError, match="cannot sweep 4 channels"):
            stream.read()


def test_a_late_reply_is_not_taken_for_the_next():
    with opened(everything()) as bench:
        scanner = bench.open("daq970a")
        bench.inject({"kind": "late_reply", "device": "daq970a"})
        with pytest.raises(DeviceError, match="in time"):
            scanner.examine(["201"])
        assert [finding.remedy for finding in scanner.examine(["101", "301"])] == ["Fit a multiplexer in slot 3."]
