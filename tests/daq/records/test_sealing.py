"""From a journal, whole or damaged, to a record."""

import json
import random
import tracemalloc

import h5py
import numpy as np
import pytest
from pytest import approx

from daq.records import sealing
from daq.records.journal.writer import Journal
from daq.records.record import Record
from daq.records.scan import Window
from daq.records.sealing import DamagedJournalError, seal
from tests.daq.records.journals import (
    COLUMNS,
    DESCRIPTION,
    ORIGIN,
    RATE,
    ReleasedJournal,
    Written,
    begin,
    flipped,
    without,
    zeroed,
)

STARTS = {"card": -ORIGIN, "meter": 0.25 - ORIGIN, "command": -ORIGIN}
FLAGGED = {"card": ["a", "b"], "meter": ["c"], "command": ["command"], "tracks/carriage": ["carriage"]}


class Sealed:
    """All that is in a journal's record, read without flumelab."""

    def __init__(self, journal, **options):
        path = journal.with_suffix(".nc")
        assert seal(journal, path, **options)
        self.data, self.attributes = {}, {}
        with h5py.File(path) as file:
            self.attributes["/"] = dict(file.attrs)
            file.visititems(self._take)
        self.facts = json.loads(self.attributes["/"]["flumelab"])

    def _take(self, name, item):
        self.attributes[name] = {key: one for key, one in item.attrs.items() if key.islower()}
        if isinstance(item, h5py.Dataset):
            self.data[name] = item[()]

    def stream(self, name):
        group = name if name.startswith("tracks") else f"raw/{name}"
        return np.array([self.data[f"{group}/{column}"] for column in COLUMNS[name]])


@pytest.fixture
def written(tmp_path):
    return Written(tmp_path / "journal")


def on_the_runs_clock(written, name):
    return written.signals[name] - [[ORIGIN], [0]] if name.startswith("tracks") else written.signals[name].copy()


@pytest.mark.parametrize("kind", [Journal, ReleasedJournal])
def test_a_whole_journal_gives_every_sample_at_its_time(tmp_path, kind, monkeypatch):
    monkeypatch.setattr(sealing, "_BATCH_BYTES", 2000)
    written = Written(tmp_path / "journal", kind)
    record = Sealed(written.path)
    for name in COLUMNS:
        assert np.array_equal(record.stream(name), on_the_runs_clock(written, name))
    time = 0.5 + np.arange(200) / RATE
    assert record.data["time"] == approx(time)
    assert record.data["a"] == approx(2 * (np.sin(time + ORIGIN) - 0.5))
    assert record.data["c"] == approx(np.cos(time + ORIGIN - 0.25 - 0.001))
    assert {key: one for key, one in record.facts.items() if key not in ("rig", "conversions")} == {
        **DESCRIPTION, "zeros": {"a": 0.5}, "flags": [],
        "windows": [{"start": 0.5, "interval": 0.01, "points": 200, "labels": {"whole": True}}], "warnings": [],
        "findings": {}, "outcome": {"status": "completed", "error": None},
    }  # fmt: skip


def test_a_record_describes_itself(written):
    said = Sealed(written.path).attributes
    assert [said["/"][key] for key in ("title", "mode", "software", "flumelab_format")] == [
        "flumelab run 7 on flume", "simulated", "test", 1,
    ]  # fmt: skip
    assert said["time"] == {"units": "s", "long_name": "time from the start of the paddle command"}
    assert (said["a"], said["b"]) == ({"units": "m", "kind": "elevation", "x": 10}, {"units": "N", "kind": "force"})
    assert said["raw/meter"] == {
        "start": -0.75, "rate": 100, "timing": "host", "timing_u95": 0.002, "samples": 480, "delays": '{"c": 0}',
    }  # fmt: skip
    units = {name: said[name]["units"] for name in ("raw/meter/c@time", "tracks/carriage/x", "overview/card/b@64")}
    assert list(units.values()) == ["s", "m", "V"]
    assert {"raw/card/sample", "overview/card/extreme", "overview/card/bin@64"} <= said.keys()


def test_the_overview_has_the_extremes_of_each_bin(tmp_path, monkeypatch):
    monkeypatch.setattr(sealing, "_BATCH_BYTES", 1000)
    journal, values = Journal(tmp_path / "journal"), np.random.default_rng(1).normal(size=(2, 3 * 4096))
    begin(journal)
    journal.append("card", values[:, :-1])
    journal.close()
    record, values[:, -1] = Sealed(tmp_path / "journal"), values[:, -2]
    for size in (64, 4096):
        bins = values[1].reshape(-1, size)
        assert np.array_equal(record.data[f"overview/card/b@{size}"], [bins.min(axis=1), bins.max(axis=1)])
    assert record.attributes["raw/card"]["start"] == approx(-(3 * 4096 - 1) / RATE)
    assert (record.facts["zeros"], record.facts["outcome"]) == ({}, {"status": "interrupted", "error": None})


def test_notes_are_moved_to_the_runs_clock_and_the_last_word_holds(tmp_path):
    journal = Journal(tmp_path / "journal")
    begin(journal)
    journal.note("clock", name="card", start=0.5)
    journal.append("card", np.array([np.arange(400.0)] * 2))
    for number in range(3):
        journal.note("origin", time=number)
        journal.note("zeros", since=0.5 * number, zeros={"a": number})
        journal.note("outcome", status=["failed", "completed", "stopped"][number], error=None)
        journal.note("finding", drift={"a": number}, **{f"step{number}": 1})
    for start, end in ((3, 3.5), (0, 1), (0, 0.99)):
        journal.note("flag", what="clipped", channels=["a"], start=start, end=end, samples=1)
    for start, points in ((0, 3), (1, 50), (2.25, 9), (2.375, 9)):
        journal.note("scan", start=start, interval=0.25, points=points, labels={"x": 1})
    journal.note("warning", text="The water was not calm.")
    journal.close()
    record = Sealed(tmp_path / "journal")
    facts = record.facts
    assert (record.attributes["raw/card"]["start"], record.data["raw/card/a"].tolist()) == (-1, list(range(50, 400)))
    assert (facts["zeros"], facts["outcome"]["status"]) == ({"a": 2}, "stopped")
    assert facts["findings"] == {"drift": {"a": 2}, "step0": 1, "step1": 1, "step2": 1}
    assert [(flag["start"], flag["end"]) for flag in facts["flags"]] == [(-2, -1), (1, 1.5)]
    assert [(one["points"], one["labels"]["whole"]) for one in facts["windows"]] == [(3, True), (6, False), (1, False)]
    assert record.data["time"] == approx([0, 0.25, 0.5, 1, 1.25, 1.5, 1.75, 2, 2.25, 2.25])
    assert facts["warnings"] == ["The water was not calm."]


@pytest.mark.parametrize("seed", range(36))
def test_damage_anywhere_costs_only_the_blocks_that_it_is_in(written, seed):
    chance, whole = random.Random(seed), written.whole
    # Half the places are among the notes at either end, which are a small part of the file.
    start = chance.randrange(
        *chance.choice([(0, len(whole)), (0, len(whole)), (0, 1900), (len(whole) - 900, len(whole))])
    )
    stop = start + (1 if seed % 3 == 0 else chance.choice([8, 512, 4096]))
    damaged = (flipped(whole, start, seed % 8), zeroed(whole, start, stop), without(whole, start, stop))[seed % 3]
    assert damaged != whole
    record = Sealed(written.holding(damaged), was_closed=True)

    lost = 0
    for name in COLUMNS:
        expected = on_the_runs_clock(written, name)
        for stream, rows, place in written.blocks:
            if stream == name and start <= place.stop and stop > place.start - 34:
                expected[:, rows] = np.nan
        assert np.array_equal(record.stream(name), expected, equal_nan=True)
        missing = np.flatnonzero(np.isnan(expected[0]))
        flags = [flag for flag in record.facts["flags"] if flag["channels"] == FLAGGED[name]]
        assert [(flag["what"], flag["samples"]) for flag in flags] == [("gap", missing.size)] * bool(missing.size)
        if name in STARTS:
            assert record.attributes[f"raw/{name}"]["start"] == STARTS[name]
            for flag in flags:
                assert [flag["start"], flag["end"]] == approx(STARTS[name] + missing[[0, -1]] / RATE)
        lost += missing.size
    assert (record.facts["zeros"], record.facts["outcome"]["status"]) == ({"a": 0.5}, "completed")
    assert record.facts["warnings"] == [record.facts["damage"]["text"]]
    assert not lost or (record.facts["damage"]["lost"] and f"gap: {lost}." in record.facts["damage"]["text"])


def test_a_scan_keeps_its_times_after_a_gap(written, monkeypatch):
    monkeypatch.setattr(sealing, "_PIECE", 16)
    monkeypatch.setattr(sealing, "OVERVIEW_BINS", (64,))
    record = Sealed(written.holding(flipped(written.whole, written.block("card", 5).start)))
    expected = 2 + ORIGIN + 0.5 + np.arange(200) / RATE
    expected[50:90] = np.nan
    assert record.data["b"] == approx(expected, nan_ok=True)


def test_a_tracks_gap_lies_between_the_positions_that_are_left(written):
    for number, span in ((4, [1.21, 2.01]), (11, [4.01, 4.01])):
        record = Sealed(written.holding(flipped(written.whole, written.block("tracks/carriage", number).start)))
        assert [[flag["start"] + ORIGIN, flag["end"] + ORIGIN] for flag in record.facts["flags"]] == [approx(span)]


@pytest.mark.parametrize(("block", "first", "stop"), [(0, 0, 0), (1, 0, 0), (2, 0, 40), (3, 40, 80)])
def test_a_gap_in_the_wait_before_a_run_is_no_loss(tmp_path, block, first, stop):
    written = Written(tmp_path / "journal", still_since=0.8)
    record = Sealed(written.holding(flipped(written.whole, written.block("card", block).start)))
    expected = written.signals["card"][:, 80:].copy()
    expected[:, first:stop] = np.nan
    assert np.array_equal(record.stream("card"), expected, equal_nan=True)
    assert record.stream("meter") == approx(written.signals["meter"][:, 55:] - [[0], [0.55]])
    assert record.stream("tracks/carriage").shape == (2, 12)
    flags = [(flag["start"], flag["samples"]) for flag in record.facts["flags"]]
    assert (flags, record.facts["damage"]["lost"]) == ([approx((first / RATE - 0.2, 40))] * bool(stop), bool(stop))


def test_the_record_says_what_the_damage_cost(written):
    cut = written.block("card", 9).start
    first = written.whole.index(b'{"kind": "scan"') - 34
    for content, text, lost in (
        (flipped(written.whole, 2), "0. The record lacks nothing.", False),
        (
            written.whole[:cut].replace(b'"kind": "scan"', b'"kind": "scam"'),
            f"{first:,}. Notes lost, such as a flag, a zero or a scan: 1. The record may end before the run did.",
            True,
        ),
        (flipped(written.whole, cut), f"{cut - 34:,}. Samples lost, and flagged as a gap: 40.", True),
    ):
        damage = Sealed(written.holding(content), was_closed=True).facts["damage"]
        assert damage == {"text": f"The journal was damaged at byte {text}", "lost": lost}
    assert "damage" not in Sealed(written.holding(written.whole[:cut])).facts


def test_a_journal_without_samples_makes_no_record(written, tmp_path):
    assert not seal(written.holding(written.whole[: written.blocks[0][2].start]), tmp_path / "record")
    assert not (tmp_path / "record").exists()


def test_a_journal_that_is_past_sealing_says_why(tmp_path):
    old = Written(tmp_path / "journal", ReleasedJournal)
    for content, lack in (
        (old.whole.replace(b'"flume"', b'"FLUME"'), "its description of the run"),
        (old.whole.replace(b'"name": "meter", "number"', b'"NAME": "meter", "number"'), "its description of the run"),
        (b"x" * 5000, "any sample that can be placed"),
    ):
        with pytest.raises(DamagedJournalError, match=rf"^The journal was damaged .* without {lack}, so no record"):
            seal(old.holding(content), tmp_path / "record")


def test_a_journal_that_reads_differently_the_second_time_is_not_sealed(written, tmp_path, monkeypatch):
    def then_damaged(path, **options):
        contents = read_contents(path, **options)
        written.holding(flipped(written.whole, written.block("card", 5).start))
        return contents

    read_contents = sealing.read_contents
    monkeypatch.setattr(sealing, "read_contents", then_damaged)
    with pytest.raises(OSError, match=r"^\[Errno 5\] the journal did not read the same twice$"):
        seal(written.path, tmp_path / "record")


def test_sealing_holds_little_of_a_long_journal_or_of_its_damage_at_once(tmp_path, monkeypatch):
    monkeypatch.setattr(sealing, "_BATCH_BYTES", 1 << 16)
    monkeypatch.setattr(sealing, "_PIECE", 1 << 13)
    journal = Journal(path := tmp_path / "journal")
    begin(journal)
    for _ in range(200):
        journal.append("card", np.ones((2, 4096)))
    journal.close()
    path.write_bytes(zeroed(path.read_bytes(), 1 << 20, 7 << 20))
    tracemalloc.start()
    try:
        assert seal(path, tmp_path / "record")
        assert tracemalloc.get_traced_memory()[1] < 2 << 20
    finally:
        tracemalloc.stop()


def test_stamps_follow_the_references_clock_and_near_flags_of_poor_samples_are_joined(tmp_path):
    journal, time = Journal(tmp_path / "a.journal"), np.arange(3000) / RATE
    begin(journal)
    journal.append("card", np.zeros((2, time.size)))
    journal.append("meter", np.array([time, time]))
    journal.note("clock", name="meter", rate=RATE / 1.01, stretch=1.01)
    journal.note("origin", time=0.0)
    for what, start in (("poor", 1), ("clipped", 2), ("clipped", 3), ("poor", 4), ("poor", 20)):
        journal.note("flag", what=what, channels=["c"], start=start, end=start + 0.5, samples=2)
    journal.close()
    seal(tmp_path / "a.journal", tmp_path / "a.nc")
    with Record(tmp_path / "a.nc") as record:
        assert record.samples.raw("c", Window(20.2, 1 / RATE, 1)) == approx([20.0])
        flags = [(one.what, one.end, one.samples) for one in record.metadata.flags]
    assert flags == [("poor", 4.5, 4), ("clipped", 2.5, 2), ("clipped", 3.5, 2), ("poor", 20.5, 2)]
