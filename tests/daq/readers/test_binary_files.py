"""Files that other libraries wrote, and exports that other libraries read."""

import zipfile
from contextlib import suppress
from datetime import datetime, timedelta

import h5py
import netCDF4
import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from nptdms import ChannelObject, TdmsFile, TdmsWriter
from pytest import approx
from scipy.io import loadmat, savemat

from daq.errors import InputError
from daq.readers.sheet import ReadOptions
from daq.readers.tables import read_channels, read_table, read_tables
from daq.writers.base import Export, writers

TIME = np.arange(200) / 20
WAVE = np.round(25 * np.sin(np.pi * TIME + 0.3), 3)
BOTH = {"wp1": WAVE, "wp2": -WAVE}
START = np.datetime64("2026-03-01T12:00:00")


def tdms(path, channels):
    with TdmsWriter(path) as writer:
        writer.write_segment([ChannelObject("tank", name, values, facts) for name, values, facts in channels])


def waveform(**more):
    return {"unit_string": "mm", "wf_increment": 0.05, "wf_start_time": START} | more


def scaled_tdms(path):
    scale = {"NI_Number_Of_Scales": 1, "NI_Scale[0]_Scale_Type": "Linear", "NI_Scale[0]_Linear_Slope": 0.001}
    facts = waveform(**scale, **{"NI_Scale[0]_Linear_Y_Intercept": 0.0})
    tdms(path, [(name, np.round(values * 1000).astype("i4"), facts) for name, values in BOTH.items()])


def stamped_tdms(path):
    stamps = START + np.arange(200) * np.timedelta64(50_000, "us")
    tdms(path, [("When", stamps, {}), *((name, values, {"unit_string": "mm"}) for name, values in BOTH.items())])


def workbook(path):
    book = openpyxl.Workbook()
    book.active.append(["Notes only"])
    sheet = book.create_sheet("data")
    for row in (["Run 7"], [], [None, "time", "wp1", "wp2"], [None, None, "mm", "mm"]):
        sheet.append(row)
    for time, value in zip(TIME, WAVE, strict=True):
        sheet.append([None, datetime(2026, 3, 1) + timedelta(seconds=time), value, -value])
    book.save(path)


def matrix_mat(path):
    names = np.array(list(BOTH), dtype=object)
    savemat(
        path,
        {"eta": np.array([WAVE, -WAVE]), "fs": 20, "names": names, "units": "mm", "x": [4.0, 5.0]},
        appendmat=False,
    )


def catman_mat(path):
    content = {}
    for n, (name, unit, values) in enumerate(
        [("Time  1", "s", TIME), ("wp1", "mm", WAVE), ("wp2", "mm", -WAVE)], start=1
    ):
        content |= {f"Channel_{n}_Data": values[:, None], f"Channel_{n}_Header": {"SignalName": name, "Unit": unit}}
    savemat(path, content, appendmat=False, do_compression=True)


def hdf5(path):
    with h5py.File(path, "w", userblock_size=512) as file:
        file.attrs["sample_rate"] = 20.0
        for name, values in BOTH.items():
            file.create_dataset(f"probes/{name}", data=values).attrs["units"] = "mm"


def netcdf(kind):
    def write(path):
        with netCDF4.Dataset(path, "w", format=kind) as file:
            file.createDimension("time", None)
            file.createVariable("time", "f8", "time").units = "milliseconds since 2026-03-01"
            file["time"][:] = 1000 * TIME
            for name, values in BOTH.items():
                file.createVariable(name, "i2", "time").setncatts({"units": "mm", "scale_factor": 0.001})
                file[name][:] = values

    return write


def parquet(path):
    pd.DataFrame({"at": START + pd.to_timedelta(TIME, "s"), "wp1 [mm]": WAVE, "wp2 [mm]": -WAVE}).to_parquet(path)


MAKERS = [
    scaled_tdms,
    stamped_tdms,
    workbook,
    matrix_mat,
    catman_mat,
    hdf5,
    netcdf("NETCDF4"),
    netcdf("NETCDF3_CLASSIC"),
    parquet,
]


@pytest.mark.parametrize("make", MAKERS)
def test_every_format_gives_the_same_record(tmp_path, make):
    make(str(tmp_path / "record"))
    table = read_table(tmp_path / "record")
    assert (table.rate, [(one.name, one.unit) for one in table.columns]) == (approx(20), [("wp1", "mm"), ("wp2", "mm")])
    assert np.array([one.values for one in table.columns]) == approx(np.array([WAVE, -WAVE]))


def test_tdms_channels_keep_their_own_starts_and_rates(tmp_path):
    late = waveform(wf_start_time=START + np.timedelta64(500, "ms"))
    tdms(
        tmp_path / "a",
        [("a", WAVE, waveform()), ("late", WAVE[10:], late), ("slow", WAVE[::2], waveform(wf_increment=0.1))],
    )
    fast, slow = read_tables(tmp_path / "a")
    assert (fast.rate, slow.rate, fast.column("late").values[10:]) == (20, 10, approx(WAVE[10:]))
    with pytest.raises(InputError, match="--resample"):
        read_channels(tmp_path / "a", ReadOptions(), ["a", "slow"])
    joined = read_channels(tmp_path / "a", ReadOptions(resample=True), ["a", "slow"])
    assert joined.column("slow").values[:-1] == approx(WAVE[:-1], abs=0.35)


def test_a_tdms_file_that_was_never_closed_gives_what_it_holds(tmp_path):
    tdms(path := tmp_path / "a", [("a", WAVE, waveform())])
    content = path.read_bytes()
    path.write_bytes(content[:12] + b"\xff" * 8 + content[20:-83])
    table = read_table(path)
    assert (table.columns[0].values, "never closed" in table.warnings[0]) == (approx(WAVE[:189]), True)


def bomb(path):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", bytes(40 << 20))


def far_cell(path):
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1000000"] = 1
    book.save(path)


def unwritten(path):
    with h5py.File(path, "w") as file:
        file.create_dataset("a", (10**11,), "f8", chunks=(1000,))


def linked(path):
    with h5py.File(path, "w") as file:
        file.create_dataset("a", (10,), "u1", external=[("another-file", 0, 10)])


@pytest.mark.parametrize(
    ("make", "said"), [(bomb, "limit"), (far_cell, "limit"), (unwritten, "limit"), (linked, "another file")]
)
def test_a_file_past_the_limits_is_refused(tmp_path, make, said):
    make(tmp_path / "a")
    with pytest.raises(InputError, match=said):
        read_table(tmp_path / "a")


@given(st.sampled_from(MAKERS), st.floats(0, 1))
def test_a_file_cut_short_gives_a_table_or_a_refusal(tmp_path_factory, make, share):
    make(str(path := tmp_path_factory.mktemp("cut") / "record"))
    path.write_bytes(path.read_bytes()[: int(share * path.stat().st_size)])
    with suppress(InputError):
        assert read_table(path).rows <= 200


def with_netcdf4(path):
    with netCDF4.Dataset(path) as file:
        assert (file.mode, file["wp1"].units) == ("simulated", "m")
        return [one[:].filled(np.nan) for one in file.variables.values()]


def with_openpyxl(path):
    book = openpyxl.load_workbook(path)
    assert {cell.data_type for sheet in book for cell in sheet[1]} == {"s"}
    return np.array(list(book["record"].values)[1:], dtype=float).T


READERS = {
    "netcdf": with_netcdf4,
    "mat": lambda path: [one.ravel() for one in loadmat(path).values() if np.shape(one) == (200, 1)],
    "tdms": lambda path: [channel[:] for channel in TdmsFile.read(path)["record"].channels()],
    "xlsx": with_openpyxl,
    "parquet": lambda path: pd.read_parquet(path).to_numpy().T,
}


@pytest.mark.parametrize("kind", READERS)
def test_an_export_opens_elsewhere_and_imports_back(tmp_path, kind):
    rows, units = np.array([TIME + 3, WAVE / 1000, -WAVE]), {"wp1": "m", "=Fx/2": "N*m"}
    rows[1, 7], path = np.nan, tmp_path / f"a.{writers()[kind].suffix}"
    writers()[kind].write(path, Export(units, 200, np.array_split(rows, 3, axis=1), {"mode": "simulated"}, 20.0))
    assert np.array(READERS[kind](path)) == approx(rows, rel=1e-14, nan_ok=True)
    (table,) = read_tables(path)
    assert {one.name: one.unit for one in table.columns} == units
    assert np.array([table.time, *(one.values for one in table.columns)]) == approx(rows, rel=1e-12, nan_ok=True)
