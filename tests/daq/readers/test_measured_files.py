"""Other laboratories' files, against what is known to be in them. Their waves are in test_analyse.py."""

import pytest
from pytest import approx

from tests.support import MEASURED, needs_measured

pytestmark = needs_measured


@pytest.mark.parametrize(
    ("file", "rows", "channels", "rate", "name", "facts"),
    [
        ("usace-solitary/ts3a.txt", 600, 7, 20, None, {}),
        ("usace-solitary/fdbk3abc.txt", 201, 3, 20, "Case C", {"first": -20.3}),
        ("labview-lvm/short.lvm", 10, 2, 25600, None, {"first": 0.914018}),
        ("labview-lvm/with_empty_fields.lvm", 7, 3, 1000, "Dev0/Ai0 1", {"first": -0.011923}),
        ("labview-lvm/with_comments.lvm", 9, 3, None, "Temperatura (°C)", {"first": 5.4792}),
        ("labview-lvm/multi_time_column.lvm", 3, 2, 51200, None, {}),
        ("catman-ascii/init_sample_1_test_2_first5000.asc", 4962, 10, 50, "Load CH=2", {"mean": -23.633, "unit": "kN"}),
        ("qats-model-test/data.tdms", 21560, 4, 100, None, {}),
        ("qats-model-test/model_test_data.dat", 19, 39, 14.142, None, {"unit": "m"}),
        ("ni-tdms/raw1.tdms", 2000, 7, 50_000, None, {"first": -0.18403}),
        ("odd-text/CSVComma_UTF16.csv", 4, 3, None, None, {}),
        ("odd-text/CSVTwoLinesHeaders.txt", 9, 5, 200, None, {"unit": "kN m"}),  # four more lines are comments
        ("odd-text/CSVDateNaN.csv", 11, 1, None, None, {"missing": 3}),
        ("odd-text/ExcelFile_OneSheet.xlsx", 10, 11, None, "EDFile|RotSpeed", {"first": 12.28}),
        ("catman-binary/Example_Catman_Data.bin", 12164, 10, 20, "TE037", {"mean": 0.83678, "unit": "°C"}),
        ("catman-binary/2byteJob1_2022_04_12_13_32_10.bin", 100, 8, 300, "poti5k", {"mean": 0.62147}),
        ("vectrino/profile03.dat", 2999, 16, 25, "Velocity X", {"mean": 0.22873, "unit": "m/s"}),
    ],
)
def test_inspect(cli, file, rows, channels, rate, name, facts):
    found = cli("inspect", MEASURED / file)
    assert (found["rows"], len(found["channels"]), found["rate"]) == (rows, channels, rate and approx(rate, rel=1e-4))
    channel = next(one for one in found["channels"] if name in (None, one["name"]))
    for key, value in facts.items():
        assert channel[key] == (value if key == "unit" else approx(value, rel=5e-5))


def test_three_groups_at_three_rates(cli):
    assert [group["rows"] for group in cli("inspect", MEASURED / "ni-tdms/Digital_Input.tdms")["groups"]] == [
        20000,
        400,
        8,
    ]
