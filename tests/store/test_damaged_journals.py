"""What becomes of a run whose journal is damaged."""

import logging
import shutil
from contextlib import closing

import numpy as np
import pytest

from controller.engine.states import Status
from controller.queue.finishing import finish
from controller.queue.recovery import recover
from daq.errors import InputError
from daq.records.record import Record
from store.archive import Archive
from store.models import Run
from store.store import Store
from tests.daq.records.journals import flipped, zeroed
from tests.support import ROOT, Tank, flume, regular, samples


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    with closing(Tank(flume(), tmp_path_factory.mktemp("tank"))) as tank:
        record = tank.run(regular(start=12, duration=20))
        record.journal = record.path.with_suffix(".journal").read_bytes()
        yield record


def opened(folder):
    for name in ("journals", "records"):
        (folder / name).mkdir(parents=True, exist_ok=True)
    return closing(Store(Archive(folder)))


@pytest.fixture
def store(tmp_path):
    with opened(tmp_path / "data") as store:
        store.runs.add([Run(status="running", rig="test-flume", mode="simulated", spec={}, plan={})])
        yield store


def test_a_run_whose_journal_was_removed_is_not_completed(store):
    assert finish(store, 1, Status.COMPLETED)[0] is Status.FAILED
    assert "journal was removed" in store.runs.get(1).error


def in_the_scan(whole, group="raw/card/wp1"):
    """Return the journal with one bit flipped in a sample from 20 s after time zero."""
    stream = whole.samples.streams[group.split("/")[1]]
    sample = whole._file[group][round((20.3 - stream.start) * stream.rate)]
    return flipped(whole.journal, whole.journal.index(sample.tobytes()))


@pytest.mark.parametrize("status", [Status.COMPLETED, None], ids=["at its end", "after a crash"])
def test_one_flipped_bit_costs_a_block_is_reported_and_keeps_the_journal(whole, store, cli, status):
    store.archive.journal(1).write_bytes(damaged := in_the_scan(whole))
    assert finish(store, 1, status)[0] == "failed"
    run = store.runs.get(1)
    assert (run.status, "journal was damaged" in run.error) == ("failed", True)
    assert all(words in " ".join(run.newest.warnings) for words in ("journal was damaged", "samples are missing"))
    with Record(store.archive.record(1)) as record:
        found, expected = samples(record, "all"), samples(whole, "all")
        (flag,) = record.facts["flags"]
    lost = np.isnan(found["wp1"])
    assert 0 < flag["end"] - flag["start"] <= 1
    assert flag["samples"] <= lost.sum() <= flag["samples"] + 2
    apart = np.abs(found["time"] - 20.3) > 1.1
    assert np.array_equal(found["wp1"][apart], expected["wp1"][apart], equal_nan=True)
    assert store.archive.journal(1).read_bytes() == damaged
    (problem,) = cli("verify", "--data", store.archive.folder, status=1)["problems"]
    assert (problem["run"], problem["file"]) == (1, str(store.archive.journal(1)))


def test_a_kept_journal_is_left_alone_at_later_starts_and_goes_into_backups(whole, store, cli, tmp_path, caplog):
    store.archive.journal(1).write_bytes(damaged := in_the_scan(whole))
    assert "damaged at byte" in cli("verify", "--data", store.archive.folder, status=1)["problems"][0]["problem"]
    recover(store)
    cli("backup", tmp_path / "b.zip", "--data", store.archive.folder)
    cli("restore", tmp_path / "b.zip", "--data", tmp_path / "restored")
    caplog.clear()
    with opened(tmp_path / "restored") as restored, caplog.at_level(logging.INFO, "controller"):
        for one in (store, restored):
            recover(one)
            assert (len(one.runs.analyses(1)), caplog.messages) == (1, [])
            assert one.archive.journal(1).read_bytes() == damaged
            assert len(cli("verify", "--data", one.archive.folder, status=1)["problems"]) == 1
    store.archive.journal(1).unlink()
    assert cli("verify", "--data", store.archive.folder)["problems"] == []


def test_damage_that_costs_nothing_is_still_reported(whole, store):
    store.archive.journal(1).write_bytes(flipped(whole.journal, 100))
    assert finish(store, 1, Status.COMPLETED)[0] == "completed"
    assert "damaged at byte 19. The record lacks nothing." in store.runs.get(1).error
    assert store.archive.journal(1).exists()


@pytest.mark.parametrize(("status", "ending"), [(Status.COMPLETED, "failed"), (None, "interrupted")])
def test_a_journal_that_stops_short_is_damaged_only_if_the_engine_closed_it(whole, store, status, ending):
    store.archive.journal(1).write_bytes(whole.journal[: len(whole.journal) // 2])
    assert finish(store, 1, status)[0] == ending
    assert "damaged" in store.runs.get(1).error if status else "damaged" not in store.runs.get(1).error
    assert store.archive.journal(1).exists() == bool(status)


def test_a_journal_that_is_past_sealing_is_kept(whole, store, cli):
    store.archive.journal(1).write_bytes(zeroed(whole.journal, 0, len(whole.journal)))
    assert finish(store, 1, Status.COMPLETED)[0] == "failed"
    recover(store)
    assert ("no record could be made" in store.runs.get(1).error, len(store.runs.analyses(1))) == (True, 1)
    assert "no record" in cli("verify", "--data", store.archive.folder, status=1)["problems"][0]["problem"]


def test_damage_found_at_a_later_sealing_is_added_to_the_run(whole, store):
    store.runs.change(1, status="stopped")
    store.archive.journal(1).write_bytes(in_the_scan(whole))
    recover(store)
    assert "journal was damaged" in store.runs.get(1).error


def test_a_journal_is_kept_while_its_record_cannot_be_read(whole, store):
    store.archive.journal(1).write_bytes(whole.journal)
    store.archive.record(1).write_bytes(b"not a record")
    recover(store)
    assert store.archive.journal(1).exists()


def test_a_command_with_a_gap_is_not_replayed(whole, store):
    sent = whole.command()[2]
    moving = sent[np.flatnonzero(sent)[500] :][:2]
    store.archive.journal(1).write_bytes(flipped(whole.journal, whole.journal.index(moving[0].tobytes())))
    finish(store, 1, Status.COMPLETED)
    with Record(store.archive.record(1)) as record, pytest.raises(InputError, match="lost part of its command"):
        record.command()


@pytest.mark.parametrize("offset", [3, 22, 200, 12_000])
def test_a_journal_left_by_the_first_release_seals_past_a_flipped_bit(tmp_path, offset):
    streams = []
    for folder in (tmp_path / "whole", tmp_path / "damaged"):
        shutil.unpack_archive(ROOT / "tests/fixtures/data-0.1.0.zip", folder)
        with opened(folder) as store:
            if streams:
                store.archive.journal(4).write_bytes(flipped(store.archive.journal(4).read_bytes(), offset))
            recover(store)
            assert store.archive.journal(4).exists() == ("damaged" in store.runs.get(4).error) == bool(streams)
            with Record(store.archive.record(4)) as record:
                streams.append(record._file["raw/card/wp1"][:])
    whole, damaged = streams
    kept = ~np.isnan(damaged)
    assert np.array_equal(damaged[kept], whole[kept])
    assert kept.all() if offset < 1000 else kept[-1]
