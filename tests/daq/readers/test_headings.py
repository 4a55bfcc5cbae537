"""Names, units and rates from the lines above a table, and the options that overrule them."""

import numpy as np
import openpyxl
import pytest
from pytest import approx

from daq.readers.sheet import ReadOptions
from daq.readers.tables import read_table
from tests.daq.readers.waves import TIME, A, B, channels, rows

COMMAS, TABS, SPACES = rows(), rows().replace(",", "\t"), rows().replace(",", " ")
WITH_UNITS = {
    "labelled units": "Time,a,b\nUnits,mm,N\n" + COMMAS,
    "labels before the rows": "Name:,Time,a,b\nUnit:,s,mm,N\n" + COMMAS,
    "labelled comments": "# Columns: time a b\n# Units: s mm N\n" + SPACES,
    "labelled comments over commas": "# Columns: time, a, b\n# Units: s, mm, N\n" + COMMAS,
    "formats": "time,a,b\ns,mm,N\n%.2f,%8.5f,%f\n" + COMMAS,
    "types": "time,a,b\ndouble,float32,float32\ns,mm,N\n" + COMMAS,
    "processing": "time,a,b\ns,mm,N\n,Smp,Avg\n" + COMMAS,
    "settings for each channel": "Time,a,b\nType,wave,load\nUnit,mm,N\nGain,10,20\nOffset,0.5,0\n" + COMMAS,
    "spaces over tabs": "time [s] a [mm] b [N]\n" + TABS,
    "commas over spaces": "time (s), a (mm), b (N)\n" + SPACES,
    "semicolons over commas": "time;a;b\ns;mm;N\n" + COMMAS,
    "a section's title": "[Channels]\ntime,a,b\ns,mm,N\n[Data]\n" + COMMAS,
    "Dewesoft": "Data info\nFile name:\tC:\\a.dxd\nNumber of channels:\t2\nSample rate:\t20\n\nEvents\n"
    "Event Type\tEvent\tTime\tComment\n1\tstoring started\t0\t\n\nData1\nTime (s)\ta (mm)\tb (N)\n" + TABS,
    "notes at the left": "SETUP,,,,time [s],a [mm],b [N]\n"
    + "".join(
        f"{note},,{row}\n"
        for note, row in zip(["depth,0.6,m", "period,1.25,s", *[",,"] * 198], COMMAS.split(), strict=True)
    ),
}


@pytest.mark.parametrize("form", WITH_UNITS)
def test_headings_give_names_and_units_without_a_warning(save, form):
    table = read_table(save(WITH_UNITS[form]))
    assert (table.rows, table.rate, channels(table), table.warnings) == (200, 20, [("a", "mm", 1), ("b", "N", 2)], [])


@pytest.mark.parametrize(
    ("content", "names"),
    [
        ("time a b\n" + TABS, ["a", "b"]),
        ("time,a,b\n%f,%f,%f\n" + COMMAS, ["a", "b"]),
        ("Run,7,calm\n[time],[wp1],[wp2]\n" + COMMAS, ["wp1", "wp2"]),
        ("Run 5 calm\nt h m\n" + SPACES, ["h", "m"]),
        ("time,Frequency 1,dt 2\n" + COMMAS, ["Frequency 1", "dt 2"]),
        ('("Time Step" "a" "b" "flow-time")\n' + rows("{n} {a:.5f} {b:.5f} {t:.2f}"), ["a", "b"]),
        ("200 3\n" + SPACES, ["channel 1", "channel 2"]),
        ("Date: 01-02-2020 10:00\n" + SPACES, ["channel 1", "channel 2"]),
        ("time,WG(1),WG(2)\n" + COMMAS, ["WG(1)", "WG(2)"]),
        ("Time Gauge 1 Gauge 2\n" + SPACES, ["Gauge 1", "Gauge 2"]),
        ('"Export units = cm/s,dB"\ntime,a,b\n' + COMMAS, ["a", "b"]),
        ("Time units: s\ntime,a,b\n" + COMMAS, ["a", "b"]),
        ("Depth 0.6 m\n" + SPACES, ["channel 1", "channel 2"]),
        ("Wave gauge data\n" + TABS, ["channel 1", "channel 2"]),
        ("Waves measured in the small flume\n" + SPACES, ["channel 1", "channel 2"]),
    ],
)
def test_what_is_no_unit_or_name_is_not_taken_for_one(save, content, names):
    table = read_table(save(content))
    assert (table.rate, channels(table)) == (20, [(names[0], None, 1), (names[1], None, 2)])


def test_a_total_that_is_labelled_among_the_notes_is_a_footer(save):
    table = read_table(save(WITH_UNITS["notes at the left"] + "Total,,,,995,200,400\n"))
    assert (table.rows, "follows the data" in table.warnings[0]) == (200, True)


def test_mike_gives_units_as_codes(save):
    content = "Gauges\nTime\ta\tb\nUnit\t100000\t1000\t0\t100000\t1002\t0\n"
    table = read_table(save(content + rows("2020-05-04 09:00:{t:06.3f}\t{a:.5f}\t{b:.5f}")))
    assert (table.rate, channels(table)) == (20, [("a", "m", 1), ("b", "mm", 2)])


def test_a_section_title_over_one_column_is_no_unit(save):
    table = read_table(save("% [Setup]\n% SampleRate: 20 Hz\n% [Readings]\n" + rows("{a:.5f}")), ReadOptions(unit="mm"))
    assert (table.rate, channels(table), table.warnings) == (20, [("channel 1", "mm", 1)], [])


TITLED = '"Surface level"\n"Gauge 7"\n"Frequency   12.5 Hz"\n"cm"\n' + rows("{n:5d} {a:10.5f}")


def test_titles_give_name_rate_and_unit_and_each_guess_is_stated(save):
    table = read_table(save(TITLED))
    assert (table.rate, channels(table)) == (12.5, [("Surface level", "cm", 1)])
    assert all(word in " ".join(table.warnings) for word in ("row counter", "from a title: cm", "as the sample rate"))


@pytest.mark.parametrize("title", ["Frequency 0.8 Hz", "Wave frequency 12 Hz"])
def test_the_frequency_of_the_wave_is_no_sample_rate(save, title):
    assert read_table(save(f"{title}\n" + rows("{a:.5f}"))).rate is None


@pytest.mark.parametrize("content", [TITLED, "Sample rate: 12.5 Hz\nUnits: cm\na\n" + rows("{a:.5f}")])
def test_options_beat_titles(save, content):
    table = read_table(save(content), ReadOptions(rate=50, unit="mm"))
    assert (table.rate, table.columns[0].unit) == (50, "mm")
    assert all(f"{given} was used in place" in " ".join(table.warnings) for given in ("--rate 50 Hz", "--unit mm"))


@pytest.mark.parametrize(
    ("head", "units", "said"),
    [
        ("a_cm,b_kN", ["mm", "kN"], "in place of what a name or title suggests: a_cm (cm)"),
        ("a [cm],b", ["cm", "mm"], "not applied where the file states a unit: a (cm)"),
        ("a,b [N]", ["mm", "N"], None),
    ],
)
def test_a_given_unit_beats_a_suffix_but_not_a_heading(save, head, units, said):
    table = read_table(save(f"time,{head}\n{COMMAS}"), ReadOptions(unit="mm"))
    assert [one.unit for one in table.columns] == units
    assert [said in one for one in table.warnings] == [True] * bool(said)


def test_a_counter_is_mentioned_only_where_it_is_a_guess(save):
    assert "row counter" in read_table(save(rows("{n} {a:.5f}")), ReadOptions(rate=20)).warnings[0]
    assert read_table(save(",time,a\n" + rows("{n},{t:.2f},{a:.5f}"))).warnings == []


def test_a_trigger_in_the_first_column_is_a_channel(save):
    table = read_table(save("".join(f"{int(20 <= n < 40)} {a:.5f}\n" for n, a in enumerate(A))), ReadOptions(rate=20))
    assert channels(table) == [("channel 1", None, 0.1), ("channel 2", None, 1)]


@pytest.mark.parametrize(("notes_at", "table_at"), [(1, 5), (1, 4), (5, 1), (4, 1)])
def test_notes_beside_a_table_are_no_channels(tmp_path, notes_at, table_at):
    book = openpyxl.Workbook()
    notes = [["SETUP"], ["depth", 0.6, "m"], ["period", 1.25, "s"], ["stroke", 0.04, "m"], ["beach in place"]]
    record = [["Time [s]", "a [m]", "b [N]"], *np.c_[TIME, A, B].tolist()]
    for block, left in ((notes, notes_at), (record, table_at)):
        for row, cells in enumerate(block, start=1):
            for column, cell in enumerate(cells, start=left):
                book.active.cell(row, column, cell)
    book.save(tmp_path / "a.xlsx")
    table = read_table(tmp_path / "a.xlsx")
    assert (table.rate, channels(table), table.warnings) == (approx(20), [("a", "m", 1), ("b", "N", 2)], [])
