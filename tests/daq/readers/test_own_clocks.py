"""Files in which each channel has a time of its own, or time is written coarsely."""

import itertools

import numpy as np
import openpyxl
import pytest
from pytest import approx
from scipy.io import savemat

from daq.readers.sheet import ReadOptions
from daq.readers.tables import read_table, read_tables
from tests.daq.readers.waves import TIME, A, B, channels, rows

LATE = 4 + np.arange(150) / 25
HEAVE = 0.02 * np.cos(2 * np.pi * 0.8 * LATE)
COLUMNS = list(itertools.zip_longest(TIME.tolist(), A.tolist(), LATE.tolist(), HEAVE.tolist()))


def text(form):
    return "".join((form if row[2] else form.partition("|")[0]).replace("|", "").format(*row) + "\n" for row in COLUMNS)


PAIRS = text("{0:.2f},{1:.5f}|,{2:.2f},{3:.5f}")


def clocks(tables):
    return [(one.rows, one.rate, one.time[0], one.columns[0].values[0]) for one in tables]


EXPECTED = [approx((200, 20, 0, 1.3)), approx((150, 25, 4, HEAVE[0]), abs=1e-5)]


@pytest.mark.parametrize(
    "content",
    [
        "Time [s],level,Time [s],heave\n" + PAIRS,
        "Time,level,Time.1,heave\n" + PAIRS,
        "t1,level,t2,heave\n" + PAIRS,
        ",t1,level,t2,heave\n" + "".join(f"{n},{row}\n" for n, row in enumerate(PAIRS.split())),
        "level time,level,heave time,heave\n" + PAIRS,
        "level,,heave,\ntime,value,time,value\n" + PAIRS,
        "level,time,heave,time\n" + text("{1:.5f},{0:.2f}|,{3:.5f},{2:.2f}"),
        "when,level,when,heave\n" + text("09:00:{0:05.2f},{1:.5f}|,09:00:{2:05.2f},{3:.5f}"),
    ],
)
def test_each_channel_keeps_its_clock(save, content):
    tables = read_tables(save(content))
    assert clocks(tables) == EXPECTED
    assert [(one.name.split()[0], one.warnings) for one in tables] == [("level", []), ("heave", [])]


def test_clocks_without_headings_are_a_stated_guess(save):
    tables = read_tables(save(PAIRS))
    assert (clocks(tables), "Columns 1, 3 rise evenly" in tables[0].warnings[0]) == (EXPECTED, True)


def test_a_sheet_has_a_group_for_each_clock(tmp_path):
    book = openpyxl.Workbook()
    for row in [("Time [s]", "level", "Time [s]", "heave"), *COLUMNS]:
        book.active.append([*row[:2], None, *row[2:]])
    book.save(tmp_path / "a.xlsx")
    assert clocks(read_tables(tmp_path / "a.xlsx")) == EXPECTED


@pytest.mark.parametrize("choice", [("--channel", "heave"), ("--channel", 2), ("--group", "heave", "--channel", 1)])
def test_a_channel_is_found_in_whichever_group(save, cli, choice):
    found = cli("analyse", "harmonics", save("time [s],level [m],time [s],heave [m]\n" + PAIRS), *choice)
    assert found["frequency"]["value"] == approx(0.8, abs=0.004)


@pytest.mark.parametrize(
    ("head", "second"),
    [("time", TIME), ("time [ms]", 1000 * TIME), ("timestamp", 1.6e9 + TIME)],
    ids=["same", "ms", "epoch"],
)
def test_one_clock_written_twice_is_one_table(save, head, second):
    lines = (f"{t:.2f},{a:.5f},{again:.2f},{b:.5f}\n" for t, a, again, b in zip(TIME, A, second, B, strict=True))
    (table,) = read_tables(save(f"time,a,{head},b\n" + "".join(lines)))
    assert (table.rate, channels(table), table.warnings) == (20, [("a", None, 1), ("b", None, 2)], [])


def test_a_temperature_that_never_falls_is_no_clock(save):
    lines = (f"{t:.2f},{a:.5f},{18 + (t >= 5)},{b:.5f}\n" for t, a, b in zip(TIME, A, B, strict=True))
    (table,) = read_tables(save("time,a,T,b\n" + "".join(lines)))
    assert channels(table) == [("a", None, 1), ("T", None, 18.5), ("b", None, 2)]


def test_a_chosen_time_column_serves_every_channel(save):
    (table,) = read_tables(save("t1,level,t2,heave\n" + PAIRS), ReadOptions(time="t1"))
    assert [one.name for one in table.columns] == ["level", "t2", "heave"]


@pytest.mark.parametrize("length", [200, 150])
def test_matrices_of_time_and_value_are_named_channels(tmp_path, length):
    late = 4 + np.arange(length) / 25
    savemat(tmp_path / "a.mat", {"front": np.c_[TIME, A], "rear": np.c_[late, B[:length]]})
    found = [(one.rate, one.time[0], one.columns[0].name) for one in read_tables(tmp_path / "a.mat")]
    assert found == [(20, 0, "front"), (25, 4, "rear")]


def test_matrices_on_one_clock_are_one_table(tmp_path):
    savemat(tmp_path / "a.mat", {"front": np.c_[TIME, A], "loads": np.c_[TIME, A, B]})
    (table,) = read_tables(tmp_path / "a.mat")
    assert (table.rate, channels(table)) == (20, [("front", None, 1), ("loads 2", None, 1), ("loads 3", None, 2)])


@pytest.mark.parametrize(("rate", "form", "count"), [(40, ".2E", 1600), (128, ".4g", 20_000), (50, ".3g", 9000)])
@pytest.mark.parametrize("head", ["time [s] a\n", ""])
def test_time_to_few_figures_is_even(save, rate, form, count, head):
    table = read_table(save(head + "".join(f"{n / rate:{form}} {A[n % 200]:.4f}\n" for n in range(count))))
    assert (table.rate, table.time[-1]) == approx((rate, (count - 1) / rate))


def test_a_gap_is_not_taken_for_rounding(save):
    table = read_table(save("time,a,b\n" + rows(times=9 + np.delete(np.arange(203), [90, 91, 92]) / 20)))
    assert (table.rate, "1 gap, of 3 rows" in table.warnings[0]) == (20, True)
