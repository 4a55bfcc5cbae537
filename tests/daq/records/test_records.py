import json
import os
import subprocess
import sys

import netCDF4
import numpy as np
import pytest
import xarray as xr
from pytest import approx

from daq.errors import InputError
from daq.records.metadata import Conversion
from daq.records.record import Record
from daq.records.resampling import resample
from daq.records.sealing import seal
from tests.support import ROOT, flume, regular, samples


def on(signal, index, ratio):
    return resample(lambda a, b: signal[a:b], signal.size, index, ratio=ratio)


@pytest.mark.parametrize("ratio", [32.0, 32.258])
def test_decimation_keeps_phase_and_lets_no_hum_alias(ratio):
    def wave(time):
        return np.cos(2 * np.pi * 0.586 * time - 1) + 0.3 * np.cos(2 * np.pi * 4.7 * time)

    time, index = np.arange(12_000) / 400, 2000.37 + np.arange(128) * ratio
    hum = np.sin(2 * np.pi * 50 * time + 1) + np.sin(2 * np.pi * 60 * time)
    assert on(wave(time) + hum, index, ratio) == approx(wave(index / 400), abs=2e-4)


@pytest.mark.parametrize(("step", "offset"), [(3, 0.0), (4, 0.37), (100, 0.81)])
def test_evenly_spaced_points_have_the_values_that_they_have_alone(step, offset):
    noise = np.random.default_rng(step).normal(size=5000 * step)
    index = offset + step * np.arange(4999.0)
    chosen = [0, 1, 63, 64, 1024, 4096, 4998]
    alone = [on(noise, index[[one]], step)[0] for one in chosen]
    assert on(noise, index, step)[chosen] == approx(alone, abs=1e-9)


def test_a_gap_stays_a_gap_and_does_not_spread():
    signal = np.sin(np.arange(4000) / 200)
    signal[2001] = np.nan
    found = on(signal, np.arange(-8.0, 4008, 8), 8)
    assert np.flatnonzero(np.isnan(found)).tolist() == [0, 251, 501]


def test_a_record_opens_in_other_readers_with_all_that_made_it(tank):
    record = tank(flume(simulation={"efficiency": 0.7})).run(regular(start=12))
    with xr.open_dataset(record.path, engine="h5netcdf") as scan:
        assert scan.time.values == approx(12 + np.arange(500) / 50)
        assert (scan.wp1.units, scan.attrs["mode"], scan.attrs["flumelab_format"]) == ("m", "simulated", 1)
        assert scan.paddle.values == approx(
            record.facts["plan"]["paddle_amplitude"] * np.sin(2 * np.pi * 0.8 * scan.time.values), abs=1e-5
        )
        facts = json.loads(scan.attrs["flumelab"])
    assert {"rig", "spec", "conversions", "zeros", "software"} <= facts.keys()
    assert "efficiency" not in json.dumps(facts["rig"])
    with netCDF4.Dataset(record.path) as file:
        assert (file["raw/card"].rate, file["raw/card/wp1"].units) == (400, "V")
        assert np.abs(file["raw/command/command"][:]).max() == approx(record.facts["plan"]["paddle_amplitude"])


def test_the_full_stream_runs_from_still_water_to_rest(tank):
    stream = samples(tank().run(regular(start=12)), "all")
    assert stream["time"][0] < -3
    assert np.diff(stream["time"]) == approx(1 / 400)
    assert not stream["paddle"][stream["time"] <= 0].any()
    assert np.abs(stream["paddle"][-800:]).max() == 0
    assert stream["wp1"][-800:].std() < 3e-4


def test_raw_samples_can_be_converted_anew(tank):
    record = tank().run(regular(start=12))
    with Record(record.path, conversions={"wp1": Conversion(0.03)}) as again:
        assert again.scan("wp1") == approx(1.5 * record.scan("wp1"))
        assert np.array_equal(again.scan("wp2"), record.scan("wp2"))


def test_an_envelope_of_few_points_keeps_the_extremes(tank):
    record = tank().run(regular(start=12, duration=200))
    whole = samples(record, "all")["wp1"]
    for points in (20, 500, 8000):
        time, drawn = record.envelope("wp1", start=-100, end=1000, points=points)
        assert time.size <= 2 * points + 2
        assert (drawn.min(), drawn.max()) == approx((whole.min(), whole.max()))


def test_half_a_journal_seals_into_an_interrupted_record(tank, tmp_path):
    whole = tank().run(regular(start=5, duration=60))
    journal = whole.path.with_suffix(".journal")
    journal.write_bytes(journal.read_bytes()[: journal.stat().st_size // 2])
    assert seal(journal, tmp_path / "half.nc")
    with Record(tmp_path / "half.nc") as half:
        assert half.facts["outcome"]["status"] == "interrupted"
        assert 1000 < half.windows[0].points < 3000
        assert half.scan("wp1")[:900] == approx(whole.scan("wp1")[:900])


def test_a_file_that_is_no_record_is_refused(tmp_path):
    (tmp_path / "x.nc").write_text("hello")
    with pytest.raises(InputError, match="not a readable flumelab record"):
        Record(tmp_path / "x.nc")


def test_sealing_onto_a_disk_that_fills_raises_and_does_not_crash(tmp_path):
    script = """
import errno, pathlib, resource
from daq.records.sealing import seal
from tests.daq.records.journals import Written

journal, record = Written(pathlib.Path("journal")).path, pathlib.Path("record")
seal(journal, record)
size = record.stat().st_size
for room in (0, 3000, size // 2, size - 9000, size - 1):
    resource.setrlimit(resource.RLIMIT_FSIZE, (room, size))
    try:
        seal(journal, record)
    except OSError as error:
        print(error.errno == errno.EFBIG)
"""
    pytest.importorskip("resource")
    options = {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": str(ROOT)}, "text": True}
    assert subprocess.check_output([sys.executable, "-c", script], **options).split() == ["True"] * 5
