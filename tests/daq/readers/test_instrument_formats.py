"""The formats of particular loggers, trackers, velocimeters and solvers."""

import struct
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from daq.errors import InputError
from daq.readers.tables import read_table, read_tables
from tests.daq.readers.waves import TIME, A, B, channels, rows

POINTS = rows("{t:.5E} {a:.5E} {b:.5E}")
VARIABLES = 'VARIABLES = "t (s)" "a (m)" "b"\n'
HALVES = "".join(POINTS.splitlines(True)[:100]), "".join(POINTS.splitlines(True)[100:])
TECPLOT = {
    "points": f'TITLE = "Gauges"\n{VARIABLES}ZONE T="gauges", I=200, F=POINT\n{POINTS}',
    "several lines": f'#\nvariables = "t (s)"\n"a (m)"\n"b"\nZONE T="x"\n I=200, J=1\n DT=(SINGLE SINGLE)\n{POINTS}',
    "no zone or quotes": f"VARIABLES = t, a(m), b\n{POINTS}",
    "zones that carry on": f"{VARIABLES}ZONE\n{HALVES[0]}ZONE\n{HALVES[1]}",
    "block": f"{VARIABLES}ZONE I=200, DATAPACKING=BLOCK\n"
    + "".join(" ".join(map(str, five)) + "\n" for five in np.r_[TIME, A, B].reshape(-1, 5)),
}


@pytest.mark.parametrize("form", TECPLOT)
def test_tecplot(save, form):
    (table,) = read_tables(save(TECPLOT[form]))
    assert (table.rows, table.rate, channels(table), table.warnings) == (200, 20, [("a", "m", 1), ("b", None, 2)], [])


def test_tecplot_zones_are_groups_and_a_mesh_is_refused(save):
    tables = read_tables(save(f'{VARIABLES}ZONE T="near"\n{POINTS}ZONE T="far"\n{HALVES[0]}'))
    assert [(one.name, one.rows) for one in tables] == [("near", 200), ("far", 100)]
    with pytest.raises(InputError, match="field on a mesh"):
        read_table(save(f"{VARIABLES}ZONE I=20, J=10\n{POINTS}"))


TOA5 = (
    '"TOA5","Flume","CR6","501"\n"TIMESTAMP","RECORD","a","b","c"\n"TS","RN","mm","Deg C",""\n"","","Smp","Avg","Max"\n'
)
TOA5 += rows('"2020-05-04 09:00:{t:05.2f}",{n},{a:.5f},{b:.5f},3').replace(",3\n", ',"NAN"\n', 1)


@pytest.mark.parametrize("content", [TOA5, TOA5.partition("\n")[2]], ids=["whole", "no station"])
def test_toa5(save, content):
    table = read_table(save(content))
    assert (table.rate, channels(table), table.warnings) == (20, [("a", "mm", 1), ("b", "°C", 2), ("c", None, 3)], [])


def xyz(stem, unit, means):
    return [(f"{stem}{axis}", unit, mean) for axis, mean in zip("xyz", means, strict=True)]


VECTORS = rows("{t:g}\t({a:.5f} 0 3) ({b:.5f} 4 5)")
OPENFOAM = {
    "old forces": (
        "# Forces\n# CofR : (0 0 0)\n# Time\tforces(pressure viscous)\n" + rows("{t:g}\t(({a:.5f} 0 3) ({b:.5f} 4 5))"),
        xyz("forces pressure ", "N", (1, 0, 3)) + xyz("forces viscous ", "N", (2, 4, 5)),
    ),
    "new moments": (
        "# Moment\n# CofR : (0 0 0)\n#\n# Time\t(total_x total_y total_z)\t(viscous_x viscous_y viscous_z)\n" + VECTORS,
        xyz("total_", "N*m", (1, 0, 3)) + xyz("viscous_", "N*m", (2, 4, 5)),
    ),
    "vector probes": (
        "# Probe 0 (1 0 0)\n# Probe 1 (2 0 0)\n#  Probe 0 1\n#  Time\n" + VECTORS,
        xyz("probe 0 ", None, (1, 0, 3)) + xyz("probe 1 ", None, (2, 4, 5)),
    ),
    "scalar probes": (
        "# Probe 0 (1 0 0)\n# Probe 1 (2 0 0)\n#  Time 0 1\n" + POINTS,
        [("probe 0", None, 1), ("probe 1", None, 2)],
    ),
    "interface heights": (
        "# Location 0 : (1 0 0)\n# hB : Interface height\n# Time\thB\thL\thB\thL\n"
        + rows("{t:g}\t{a:.5f}\t0\t{b:.5f}\t3"),
        [("hB 0", "m", 1), ("hL 0", "m", 0), ("hB 1", "m", 2), ("hL 1", "m", 3)],
    ),
    "waves2Foam": (
        "Time\tgauge_0\tgauge_1\n-1\t5\t6\n-2\t0\t0\n-3\t0\t0\n" + POINTS,
        [("gauge_0", "m", 1), ("gauge_1", "m", 2)],
    ),
}


@pytest.mark.parametrize("form", OPENFOAM)
def test_openfoam(save, form):
    table = read_table(save(OPENFOAM[form][0]))
    assert (table.rows, table.rate, channels(table), table.warnings) == (200, 20, OPENFOAM[form][1], [])


QUALISYS = "NO_OF_FRAMES\t200\nFREQUENCY\t20\nANALOG_FREQUENCY\t0\nTIME_STAMP\t2020-05-04, 09:00:00\t100.0\n"
MARKERS = QUALISYS + "DATA_INCLUDED\t3D\nMARKER_NAMES\tbow\tstern\n"
PLACES = "{a:.5f}\t5.0\t6.0\t{b:.5f}\t7.0\t8.0"


@pytest.mark.parametrize("is_timed", [False, True])
@pytest.mark.parametrize("is_headed", [False, True])
def test_qualisys_markers(save, is_timed, is_headed):
    names = [f"{marker} {axis}" for marker in ("bow", "stern") for axis in "XYZ"]
    head = ("Frame\tTime\t" * is_timed + "\t".join(names) + "\t\n") * is_headed
    table = read_table(save(MARKERS + head + rows("{n}\t{t:.5f}\t" * is_timed + PLACES)))
    expected = [(name, "mm", mean) for name, mean in zip(names, (1, 5, 6, 2, 7, 8), strict=True)]
    assert (table.rate, channels(table), table.warnings) == (20, expected, [])


def test_a_marker_that_was_not_seen_is_missing(save):
    table = read_table(save(MARKERS + "0.000\t0.000\t0.000\t2\t7\t8\n" + rows(PLACES)))
    assert [np.isnan(one.values).sum() for one in table.columns] == [1, 1, 1, 0, 0, 0]
    assert "bow was not seen in 1" in table.warnings[0]


@pytest.mark.parametrize("is_headed", [False, True])
def test_qualisys_bodies(save, is_headed):
    parts = "X\tY\tZ\tRoll\tPitch\tYaw\tResidual\t" + "".join(f"Rot[{n}]\t" for n in range(9))
    head = (
        QUALISYS
        + "DATA_INCLUDED\t6D\nBODY_NAMES\thull\tbuoy\n\n"
        + f"Frame\tTime\thull {parts}\tbuoy {parts}\n" * is_headed
    )
    body = "1\t2\t{a:.5f}\t0\t{b:.5f}\t0\t0.1\t" + "0.5\t" * 9
    table = read_table(save(head + rows("{n}\t{t:.5f}\t" + body + "\t" + body)))
    assert (table.rate, len(table.columns), table.warnings) == (20, 32, [])
    assert channels(table.only(["hull Z", "buoy Pitch"])) == [("hull Z", "mm", 1), ("buoy Pitch", "deg", 2)]


def nortek_header(leading, system="XYZ"):
    measured = [f"Velocity (Beam{n}|{axes})".ljust(33) + "(m/s)" for n, axes in ((1, "X|East"), (2, "Y|North"))]
    listed = [*leading, *measured, "Amplitude (Beam1)                (counts)"]
    return (
        "[C:\\a.vno]\n-----\nNumber of measurements      200\n\nSampling rate      20 Hz\n"
        f"Coordinate system      {system}\n\nData file format\n-----\n[C:\\a.sen]\n 1   Month   (1-12)\n\n[C:\\a.dat]\n"
        + "".join(f"{n:2d}   {one}\n" for n, one in enumerate(listed, start=1))
    ).replace("\n", "\r\n")


LISTED = ["File mark (opt.)      (1-16777216)", "Time (opt.)      (ms)", "Ensemble counter      (1-16777216)", "Status"]
SAMPLES = " {a:.5f} {b:.5f} 70"


@pytest.mark.parametrize("lead", ["{n} 00100011", "00100011 {n}", "0 {t:.3f} {n} 00100011"])
def test_vectrino_columns_are_found_whatever_the_list_says(save, lead):
    save(nortek_header(LISTED), "a.hdr")
    table = read_table(save(rows(lead + SAMPLES), "a.dat"))
    expected = [("Velocity X", "m/s", 1), ("Velocity Y", "m/s", 2), ("Amplitude Beam1", "counts", 70)]
    assert (table.rate, channels(table), table.warnings) == (20, expected, [])


def test_a_vector_is_named_by_its_coordinate_system_and_a_lost_sample_is_a_gap(save):
    save(nortek_header(["Burst counter", "Ensemble counter"], "ENU"), "a.hdr")
    lines = rows("1 {n}" + SAMPLES).splitlines(True)
    table = read_table(save("".join(lines[:50] + lines[52:]), "a.dat"))
    assert (table.columns[0].name, table.time[-1]) == ("Velocity East", approx(9.95))
    assert all(said in " ".join(table.warnings) for said in ("counts 200 measurements", "1 gap, of 2 rows"))


def test_a_nortek_header_names_its_data_and_one_that_does_not_fit_is_not_believed(save):
    with pytest.raises(InputError, match=r"Give a\.dat"):
        read_table(save(nortek_header(LISTED), "a.hdr"))
    table = read_table(save(rows("{a:.5f} {b:.5f}"), "a.dat"))
    assert (table.rate, channels(table)) == (20, [("channel 1", None, 1), ("channel 2", None, 2)])
    assert "lists other columns" in table.warnings[0]


def catman(storage):
    def text(words):
        return struct.pack("<h", len(words)) + words.encode("cp1252")

    def samples(values):
        if storage < 2:
            return values.astype(["<f8", "<f4"][storage]).tobytes()
        counts = np.round((values - values.min()) / np.ptp(values) * 32767)
        return struct.pack("<2d", values.min(), values.max()) + counts.astype("<u2").tobytes()

    signals = [("Zeit 1 - Standardmessrate", "s", TIME), ("Höhe", "mm", A), ("b", "°C", B)]
    head = text("a comment") + text("") * 32 + struct.pack("<h5i", 3, 200, 0, 0, 0, 0)
    for place, (name, unit, _) in enumerate(signals):
        head += struct.pack("<hi", place, 200) + text(name) + text(unit) + text("")
        head += struct.pack("<hhdi8xd124xB7x", 0, 8, 44_000.0, 148, 50.0, storage)
        head += struct.pack("<2xB2dh", 2, 0.0, 1.0, 0) + text("") + struct.pack("<i", 3) + b"U10"
    return struct.pack("<hi", 5012, len(head) + 6) + head + b"".join(samples(one) for *_, one in signals) + bytes(9)


@pytest.mark.parametrize("storage", [0, 1, 2], ids=["8 bytes", "4 bytes", "scaled"])
def test_catman_binary(save, storage):
    table = read_table(save(catman(storage)))
    assert (table.rate, channels(table), table.warnings) == (approx(20), [("Höhe", "mm", 1), ("b", "°C", 2)], [])


def test_a_catman_file_that_is_cut_short_says_so(save):
    assert read_table(save(catman(0)[:-100])).warnings == ["It is cut short, and lacks b."]
    with pytest.raises(InputError, match="catman file, but is damaged"):
        read_table(save(catman(0)[:300]))


def matlab_4(order):
    return b"".join(
        struct.pack(f"{order}5i", 1000 * (order == ">"), 200, 1, 0, len(name))
        + name
        + values.astype(f"{order}f8").tobytes()
        for name, values in ((b"time\0", TIME), (b"level\0", A))
    )


@pytest.mark.parametrize("order", "<>")
def test_matlab_version_4(save, order):
    table = read_table(save(matlab_4(order)))
    assert (table.rate, channels(table)) == (20, [("level", None, 1)])


TEXTS = [*TECPLOT.values(), TOA5, MARKERS + rows(PLACES), *(content for content, _ in OPENFOAM.values())]


@given(
    st.sampled_from([catman(2), matlab_4("<"), *(one.encode() for one in TEXTS)]),
    st.lists(st.tuples(st.integers(0, 400), st.integers(0, 30), st.binary(max_size=6)), max_size=4),
    st.integers(0, 3000),
)
def test_a_damaged_file_gives_a_table_or_a_refusal(tmp_path_factory, content, edits, length):
    content = bytearray(content[:length])
    for place, size, replacement in edits:
        content[place : place + size] = replacement
    (path := tmp_path_factory.getbasetemp() / "damaged").write_bytes(content)
    with suppress(InputError):
        assert all(column.values.size == table.rows for table in read_tables(path) for column in table.columns)
