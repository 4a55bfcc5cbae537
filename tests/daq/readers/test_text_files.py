"""One record, written in the ways that labs write it."""

import re
from contextlib import suppress
from datetime import datetime, timedelta

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from controller.campaigns.attachments import read_matrix
from daq.errors import InputError
from daq.readers.sheet import ReadOptions
from daq.readers.tables import read_table, read_tables
from daq.units import to_si

TIME = np.arange(200) / 20
WAVE = np.round(25 * np.sin(np.pi * TIME + 0.3), 3)


def lines(form="{t:.2f},{a},{b}"):
    start = datetime(2026, 3, 31, 23, 59, 55)
    return "".join(
        form.format(n=n, t=t, ms=round(1000 * t), a=a, b=-a, at=start + timedelta(seconds=t)) + "\n"
        for n, (t, a) in enumerate(zip(TIME.tolist(), WAVE.tolist(), strict=True))
    )


HEAD = "time [s],wp1 [mm],wp2 [mm]\n"
CLEAN = HEAD + lines()
FORMS = {
    "clean": CLEAN,
    "semicolons and decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "tabs and Windows line ends": CLEAN.replace(",", "\t").replace("\n", "\r\n"),
    "pipes": CLEAN.replace(",", " | "),
    "aligned": "  time (s)   wp1 (mm)   wp2 (mm)\n" + lines("{t:10.2f} {a:10.3f} {b:10.3f}"),
    "marked UTF-8": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.encode("utf-16"),
    "code page": f"Kanal Süd, 20 °C\n{CLEAN}".encode("cp1252"),
    "titles, comments, blanks, footer": f'"Run 7, north"\n# depth = 0.7\n\n{CLEAN}\nEnd of data\n',
    "quoted unit row": '"time","wp1","wp2"\n"s","mm","mm"\n' + lines(),
    "quoted decimal commas": HEAD + lines('"{t:.2f}";"{a}";"{b}"').replace(".", ",").replace(";", ","),
    "trailing separators": CLEAN.replace("\n", ",\n"),
    "accountants' negatives": re.sub(r"-([\d.]+)", r"(\1)", CLEAN),
    "units in the cells": "time,wp1,wp2 [mm]\n" + lines("{t:.2f} s,{a} mm,{b}mm"),
    "units after decimal commas": "t [s];wp1;wp2\n" + lines("{t:.2f};{a} mm;{b} mm").replace(".", ","),
    "Fortran": HEAD + lines("{t:.6E},{a:.6E},{b:.6E}").replace("E", "D"),
    "milliseconds": "t [ms],wp1 [mm],wp2 [mm]\n" + lines("{ms},{a},{b}"),
    "clock past midnight": "time,wp1 [mm],wp2 [mm]\n" + lines("{at:%H:%M:%S.%f},{a},{b}"),
    "date and clock": "date,time,wp1 [mm],wp2 [mm]\n" + lines("{at:%d/%m/%Y,%H:%M:%S.%f},{a},{b}"),
    "ISO with an offset": "stamp,wp1 [mm],wp2 [mm]\n" + lines("{at:%Y-%m-%dT%H:%M:%S.%f}+01:00,{a},{b}"),
    "row counter": f",{HEAD}" + lines("{n},{t:.2f},{a},{b}"),
    "rate in the header": "Sample rate: 20 Hz\nsample,wp1 [mm],wp2 [mm]\n" + lines("{n},{a},{b}"),
    "LVM with commas": "LabVIEW Measurement,\nSeparator,Comma\n***End_of_Header***,\n\nNotes,a note\nChannels,3\n"
    "Y_Unit_Label,mm,V,mm\nDelta_X,0.05,1,0.05\n***End_of_Header***,\nX_Value,wp1,Untitled,wp2,Comment\n"
    + lines(",{a},,{b},ok"),
    "LVM with a time for each channel": "LabVIEW Measurement\t\nDecimal_Separator\t,\n***End_of_Header***\n"
    "Y_Unit_Label\tmm\t\tmm\n***End_of_Header***\nX_Value\twp1\tX_Value\twp2\tComment\n"
    + lines("{t:.2f}\t{a}\t{t:.2f}\t{b}").replace(".", ","),
    "catman": "HBM_CATMAN_DATAFILE_40\n\nCHANNELS: 3\nSEPARATOR: 59\nMAXLINES: 200\n\nTime 1;wp1;wp2\ns;mm;mm\n"
    "dt =50 ms;dt =50 ms;dt =50 ms\nSensor: None;Sensor: None;Sensor: None\n\n"
    + lines("{t:.2f};{a};{b}").replace(".", ","),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_record(save, form):
    table = read_table(save(FORMS[form]))
    assert (table.rate, [(one.name, one.unit) for one in table.columns]) == (approx(20), [("wp1", "mm"), ("wp2", "mm")])
    assert np.array([one.values for one in table.columns]) == approx(np.array([WAVE, -WAVE]))


def test_a_cell_in_another_unit_is_never_read_in_the_columns(save):
    table = read_table(save(FORMS["units in the cells"].replace(f"0.10 s,{WAVE[2]} mm", "0.10 s,0.02 m")))
    assert np.flatnonzero(np.isnan(table.columns[0].values)).tolist() == [2]
    assert "line 4 ('0.02 m')" in table.warnings[0]
    with pytest.raises(InputError, match="'wp2' is headed m, but its cells say mm"):
        read_table(save(FORMS["units in the cells"].replace("[mm]", "[m]")))


@pytest.mark.parametrize(
    ("name", "page"),
    [("波高仪", "gbk"), ("波高計", "big5"), ("波高計", "cp932"), ("파고계", "cp949"), ("Высота", "cp1251")],
)
def test_a_name_in_a_code_page_is_kept(save, name, page):
    assert read_table(save(CLEAN.replace("wp1", name).encode(page))).columns[0].name == name


def test_a_large_file_is_read_like_a_small_one(save):
    rows = [f"{n / 100:.2f};{n % 7};{n % 5}.5".replace(".", ",") for n in range(90_000)]
    rows[70_000] = "700,00;NaN;0,5"
    table = read_table(save("time;a;b\n" + "\n".join(rows) + "\nend\n"))
    assert (table.rows, table.rate, np.flatnonzero(np.isnan(table.columns[0].values)).tolist()) == (
        90_000,
        100,
        [70_000],
    )
    assert table.columns[1].values == approx(np.arange(90_000) % 5 + 0.5)


@pytest.mark.parametrize(
    ("content", "option", "given"),
    [
        (lines("{n},{a}"), "--rate", ("--rate", 20)),
        ("time,wp\n" + lines("{ms},{a}"), "--time-unit", ("--time-unit", "ms")),
        (
            "t [s],wp\n" + "".join(f"{t},{25 * np.sin(np.pi * t)}\n" for t in TIME**1.3 / 2),
            "--resample",
            ("--resample",),
        ),
    ],
    ids=["no time", "time without a unit", "uneven time"],
)
def test_an_ambiguous_file_names_the_option_that_settles_it(save, cli, content, option, given):
    assert option in cli("analyse", "waves", save(content), status=2)["error"]
    assert cli("analyse", "waves", save(content), *given)["tz"]["value"] == approx(2, rel=0.005)


def test_flaws_are_reported_and_no_wave_is_joined_across_a_gap(save, cli):
    values = 25 * np.sin(np.pi * np.arange(2000) / 20 + 0.3)
    values[305:335], values[700], values[900] = np.nan, -1_000_000, 9.9e37
    found = cli("analyse", "waves", save("a [mm]\n" + "\n".join(map(str, values))), "--rate", 20, "--start", 0)
    assert (found["tz"]["value"], found["h_max"]["value"]) == approx((2, 0.05), rel=0.002)
    assert all(word in " ".join(found["warnings"]) for word in ("30 missing", "2 missing", "2 overflow markers"))
    values[1100], values[1200:1260] = 400, values[1200]
    said = " ".join(cli("inspect", save("a\n" + "\n".join(map(str, np.maximum(values, -20)))))["warnings"])
    assert all(word in said for word in ("spikes", "flat", "clipped"))


def test_text_in_the_first_row_is_reported_and_the_row_kept(save):
    table = read_table(save(CLEAN.replace("0.00,", "0.00,about ", 1)))
    assert (table.rows, table.columns[0].name, "line 2" in table.warnings[0]) == (200, "wp1", True)


def test_a_matrix_may_have_capitals_a_row_of_units_remarks_and_a_total(save):
    sheet = "No.;WAVE.HEIGHT;Wave.Period;Remarks\n;MM;s;\n1;42,5;1,2;calm day\nTotal;42,5;1,2;\n"
    (row,) = read_matrix(save(sheet))
    assert (to_si(row.pop("wave.height"), "m"), row) == (0.0425, {"wave.period": "1.2 s"})


@given(
    st.sampled_from(list(FORMS.values())),
    st.lists(st.tuples(st.integers(0, 500), st.integers(0, 30), st.binary(max_size=6))),
)
def test_damaged_text_gives_a_table_or_a_refusal(tmp_path_factory, content, edits):
    content = bytearray(content if isinstance(content, bytes) else content.encode())
    for place, size, replacement in edits:
        content[place : place + size] = replacement
    (path := tmp_path_factory.getbasetemp() / "damaged").write_bytes(content)
    with suppress(InputError):
        assert all(column.values.size == table.rows for table in read_tables(path) for column in table.columns)


@given(st.text(alphabet='0123456789.,;:-+eE \t\n"/x[]#', max_size=200), st.booleans())
def test_any_text_gives_a_table_or_a_refusal(tmp_path_factory, text, resample):
    (path := tmp_path_factory.getbasetemp() / "any").write_text(text)
    with suppress(InputError):
        assert read_table(path, ReadOptions()).evenly(resample=resample).rate > 0
