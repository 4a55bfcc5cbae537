"""Writing a journal, and reading back what is left of it."""

import errno
import os
import random
import struct
import threading
import zlib

import numpy as np
import pytest

from daq.records.journal import writer as writing
from daq.records.journal.contents import read_contents
from daq.records.journal.file import Damage, Frame, JournalFile
from daq.records.journal.frames import frames
from daq.records.journal.writer import Journal
from tests.daq.records.journals import BLOCK, BLOCKS, ReleasedJournal, Written, flipped, without, zeroed

HEAD, OLD_HEAD, MAGIC = 34, 10, 19
"""The bytes before a payload in each format, and those of the first line."""


@pytest.fixture
def new(tmp_path):
    return Written(tmp_path / "new", blocks=4)


@pytest.fixture
def old(tmp_path):
    return Written(tmp_path / "old", ReleasedJournal, blocks=4)


def blocks_in(path):
    return [one for one in frames(path) if isinstance(one, Frame) and one.stream and one.payload is not None]


def damage_in(path):
    return [one for one in frames(path) if isinstance(one, Damage)]


def losses(path, **options):
    """Return where the damage begins, the gaps, the count of lost notes, and whether that is known to be all."""
    found = read_contents(path, **options)
    gaps = {one.name: [gap[:2] for gap in one.gaps] for one in found.streams if one.gaps}
    return found.damaged_at, gaps, found.lost_notes, found.is_counted


WHOLE = (None, {}, 0, True)


@pytest.mark.parametrize("kind", [Journal, ReleasedJournal])
def test_what_was_written_is_read_back(tmp_path, kind):
    written = Written(tmp_path / "journal", kind)
    contents = read_contents(written.path, was_closed=kind is Journal)
    assert losses(written.path, was_closed=kind is Journal) == WHOLE
    assert (contents.notes["origin"], len(contents.notes["clock"])) == ([{"time": 1.0}], 2)
    assert [(one.name, one.number, one.size, one.start) for one in contents.streams] == [
        ("card", 1, BLOCKS * BLOCK, 0), ("meter", 2, BLOCKS * BLOCK, 0.25), ("command", 3, BLOCKS * BLOCK, 0),
        ("tracks/carriage", 4, BLOCKS, 0),
    ]  # fmt: skip
    assert (contents.streams[1].rate, contents.streams[1].units) == (100, ["V", "s"])
    card = b"".join(one.payload for one in blocks_in(written.path) if one.stream == 1)
    assert np.array_equal(writing.samples(card, 2), written.signals["card"])


def test_frames_are_laid_out_as_format_2_has_them(tmp_path):
    journal = Journal(path := tmp_path / "journal")
    journal.declare("card", ["a"])
    journal.append("card", np.empty((1, 0)))
    journal.append("card", np.array([[1, 2]], dtype=">i2"))
    content = path.read_bytes()
    journal.close()
    payload = struct.pack("<2d", 1, 2)
    head = b"\xf7flm" + content[23:27] + struct.pack("<IHQII", 2, 1, 0, 16, zlib.crc32(payload))
    assert content.startswith(b"flumelab journal 2\n\xf7flm")
    assert content.endswith(head + struct.pack("<I", zlib.crc32(head)) + payload + b"\xff")


def test_a_journal_is_never_written_over(new):
    with pytest.raises(FileExistsError):
        Journal(new.path)
    assert new.path.read_bytes() == new.whole


def test_a_flipped_bit_in_any_byte_is_found_and_costs_only_its_block(tmp_path):
    journal = Journal(path := tmp_path / "journal")
    journal.declare("s", ["a"])
    for number in range(3):
        journal.append("s", np.full((1, 2), number + 0.5))
    journal.close()
    whole, bits = path.read_bytes(), random.Random(1)
    starts = [whole.index(np.full(2, number + 0.5).tobytes()) for number in range(3)]
    for offset in range(len(whole)):
        path.write_bytes(flipped(whole, offset, bits.randrange(8)))
        hit = [(2 * number, 2 * number + 2) for number, start in enumerate(starts) if -HEAD <= offset - start <= 16]
        damaged_at, *lost = losses(path, was_closed=True)
        assert lost == [{"s": hit} if hit else {}, 0, True], offset
        assert damaged_at <= offset or offset == len(whole) - 1


@pytest.mark.parametrize("padding", [0, 70_000])
@pytest.mark.parametrize(("kind", "head", "tail"), [(Journal, HEAD, 1), (ReleasedJournal, OLD_HEAD, 0)])
def test_a_torn_last_frame_is_not_damage(tmp_path, kind, head, tail, padding):
    written = Written(tmp_path / "journal", kind, blocks=2)
    last = written.block("command", -1)
    for cut in (*range(last.start - head, last.start + 2), *range(last.stop - 2, last.stop + tail + 1)):
        path = written.holding(written.whole[:cut] + bytes(padding))
        assert (damage_in(path), len(blocks_in(path))) == ([], 6 + (cut == last.stop + tail)), cut
    for cut in (0, 5, MAGIC - 1, MAGIC, MAGIC + 1, MAGIC + 9, MAGIC + 25, MAGIC + 60):
        path = written.holding(written.whole[:cut] + bytes(padding))
        assert (list(frames(path)), losses(path)) == ([], WHOLE), cut


def test_damage_to_the_last_frame_before_a_crash_is_not_taken_for_a_tear(new):
    last = new.block("command", -1)
    crashed, start = new.whole[: last.stop + 1], last.start - HEAD
    assert losses(new.holding(flipped(crashed, last.start))) == (start, {"command": [(120, 160)]}, 0, True)
    for content in (crashed, crashed[: last.start]):
        assert losses(new.holding(flipped(content, start + 22))) == (start, {}, 0, False)


def test_a_closed_journal_that_lacks_its_end_is_damaged(new):
    cut = new.block("card", 2).start
    assert losses(new.holding(new.whole[:cut]), was_closed=True) == (cut, {}, 0, False)
    assert losses(new.holding(new.whole[:-1]), was_closed=True) == (len(new.whole) - 1, {}, 0, True)
    assert losses(new.holding(flipped(new.whole[:cut], 3)), was_closed=True) == (0, {}, 0, False)


def test_frames_that_are_cleanly_missing_leave_a_gap(new):
    start, stop = new.block("card", 1).start - HEAD, new.block("command", 1).start - HEAD
    gaps = {"card": [(40, 80)], "meter": [(40, 80)]}
    assert losses(new.holding(without(new.whole, start, stop))) == (start, gaps, 0, True)
    assert losses(new.holding(without(new.crashed, start, stop))) == (start, gaps, 0, False)


def test_bytes_missing_from_a_block_do_not_cost_the_next(new):
    block = new.block("command", -1)
    path = new.holding(without(new.crashed, block.start, block.stop))
    assert losses(path) == (block.start - HEAD, {"command": [(120, 160)]}, 0, True)
    assert len(blocks_in(path)) == 15


def test_each_gap_is_kept_apart_and_the_first_damage_is_named(new):
    first, second = new.block("card", 0).start, new.block("card", 2).start
    path = new.holding(flipped(flipped(new.crashed, first - 5), second))
    assert losses(path) == (first - HEAD, {"card": [(0, 40), (80, 120)]}, 0, False)


def test_a_gap_is_counted_in_whole_samples_and_knows_the_values_either_side(new):
    places = [new.block("tracks/carriage", number).start for number in (1, 3)]
    track = read_contents(new.holding(flipped(flipped(new.whole, places[0]), places[1]))).streams[3]
    assert track.gaps == [pytest.approx((1, 2, 0.01, 0.81)), pytest.approx((3, 4, 0.81, 0.81))]
    assert {type(count) for count in (track.size, *track.gaps[0][:2])} == {int}


def test_a_short_journals_notes_are_repeated_when_it_is_closed(new):
    path = new.holding(zeroed(new.whole, 0, len(new.crashed)))
    assert (read_contents(path).notes["origin"], losses(path)[2:]) == ([{"time": 1.0}], (0, True))


def test_stale_frames_of_this_journal_or_another_are_not_taken_for_samples(new, tmp_path):
    other, kept = Written(tmp_path / "other"), blocks_in(new.path)
    cut = new.block("card", 2).start - HEAD
    for stale in (other.whole[other.block("card", 5).start - HEAD :], new.whole[MAGIC:cut]):
        path = new.holding(new.whole[:cut] + stale + new.whole[cut:])
        assert (blocks_in(path), losses(path)) == (kept, (cut, {}, 0, True))


@pytest.mark.parametrize(("lost", "blocks"), [(0, 0), (1 << 13, 3), (1 << 19, 140)])
def test_notes_outlive_the_loss_of_a_journals_beginning_even_after_a_crash(tmp_path, lost, blocks):
    journal = Journal(path := tmp_path / "journal")
    journal.note("run", run=7)
    journal.declare("card", ["a"])
    for _ in range(blocks):
        journal.append("card", np.ones((1, 1024)))
    crashed = path.read_bytes()
    journal.close()
    assert len(crashed) < 1000 + blocks * 8250
    path.write_bytes(zeroed(crashed, 0, lost or MAGIC + HEAD))
    contents = read_contents(path)
    assert (contents.notes["run"], [one.size for one in contents.streams]) == ([{"run": 7}], [blocks * 1024])


def test_a_note_is_repeated_far_from_itself_and_no_more_than_twice(tmp_path):
    journal = Journal(path := tmp_path / "journal")
    journal.declare("card", ["a"])
    for number in range(300):
        journal.append("card", np.ones((1, 1024)))
        if number == 140:
            journal.note("origin", time=1.5)
    journal.close()
    pieces = path.read_bytes().split(b'"origin"')
    assert [len(piece) >> 14 for piece in pieces[1:-1]] == [0, 1, 63]


def test_a_note_that_is_lost_with_all_its_copies_is_counted(new):
    assert losses(new.holding(new.whole.replace(b'"origin"', b'"orifin"')))[1:] == ({}, 1, True)
    assert losses(new.holding(new.crashed.replace(b'"kind": "scan"', b'"kind": "scam"')))[1:] == ({}, 1, True)


class Unwilling:
    """A file that takes a few bytes at a time, and none once it has no room."""

    def __init__(self, file):
        self.file, self.room = file, 1 << 30

    def write(self, content):
        if not self.room:
            raise OSError(errno.ENOSPC, "No space left on device")
        count = self.file.write(content[: min(self.room, 7)])
        self.room -= count
        return count


def test_a_block_that_could_not_be_written_leaves_a_gap(tmp_path):
    journal = Journal(path := tmp_path / "journal")
    journal.declare("card", ["a"])
    journal._file = disk = Unwilling(journal._file)
    journal.append("card", np.ones((1, 10)))
    start, disk.room = path.stat().st_size, 50
    with pytest.raises(OSError, match="No space"):
        journal.append("card", np.ones((1, 10)))
    assert losses(path) == WHOLE
    journal._file = disk.file
    journal.append("card", np.ones((1, 10)))
    journal.close()
    assert losses(path) == (start, {"card": [(10, 20)]}, 0, True)


def test_a_journal_is_synced_as_it_is_written_and_when_it_is_closed(tmp_path, monkeypatch):
    sizes, twice = [], threading.Event()

    def sync(descriptor):
        sizes.append(os.fstat(descriptor).st_size)
        if len(sizes) == 2:
            twice.set()

    monkeypatch.setattr(os, "fsync", sync)
    monkeypatch.setattr(writing, "_SYNC_INTERVAL", 0.002)
    before = set(threading.enumerate())
    journal = Journal(path := tmp_path / "journal")
    assert twice.wait(5)
    assert [thread.daemon for thread in set(threading.enumerate()) - before] == [True]
    journal.close()
    assert (sizes[0], sizes[-1]) == (MAGIC, path.stat().st_size)
    assert set(threading.enumerate()) <= before


def test_a_failed_sync_fails_the_next_write(tmp_path, monkeypatch):
    failures, survived = [OSError(errno.EIO, "Input/output error")], threading.Event()

    def sync(descriptor):
        if failures:
            raise failures.pop()
        survived.set()

    monkeypatch.setattr(os, "fsync", sync)
    monkeypatch.setattr(writing, "_SYNC_INTERVAL", 0.002)
    journal = Journal(tmp_path / "journal")
    assert survived.wait(5)
    for step in (lambda: journal.note("origin"), journal.close):
        with pytest.raises(OSError, match="Input/output"):
            step()


def test_a_search_finds_each_match_once_across_its_windows(tmp_path):
    places = [0, 1, 65_535, 65_536, 65_537, 131_071, 199_998]
    content = bytearray(200_000)
    for place in places:
        content[place : place + 2] = b"\n\n"
    (tmp_path / "file").write_bytes(content + bytes(70_000))
    with (tmp_path / "file").open("rb") as opened, (tmp_path / "file").open("ab", buffering=0) as growing:
        file = JournalFile(opened)
        growing.write(b"\n\n")
        assert (file.size, file.filled) == (270_000, 200_000)
        assert (list(file.find(b"\n[^\0]", 0)), list(file.find(b"\n.\n", 2))) == (places, [65_535, 65_536])
        assert [file.read(offset, 5) for offset in (269_999, 270_000, 270_001)] == [b"\0", b"", b""]


def test_in_format_1_a_flipped_bit_costs_at_most_its_block(tmp_path):
    journal = ReleasedJournal(path := tmp_path / "journal")
    journal.declare("s", ["a"])
    for number in (1.5, 2.5):
        journal.append("s", np.full((1, 2), number))
        journal.note("origin", time=number)
    journal.append("s", np.array([[3.5, 0.0]]))
    journal.close()
    whole, bits, notes = path.read_bytes(), random.Random(1), read_contents(path).notes
    starts = [whole.index(struct.pack("<d", number)) for number in (1.5, 2.5, 3.5)]
    for offset in range(len(whole)):
        path.write_bytes(flipped(whole, offset, bits.randrange(8)))
        hit = [(2 * number, 2 * number + 2) for number, start in enumerate(starts) if -4 <= offset - start < 16]
        damaged_at, *lost = losses(path)
        assert (lost, read_contents(path).notes) == ([{"s": hit} if hit else {}, 0, True], notes), offset
        assert (read_contents(path).streams[0].size, offset - 100 < damaged_at <= offset) == (6, True)


def test_in_format_1_any_flipped_bit_of_a_length_is_put_right_even_before_a_torn_frame(old):
    block = old.block("meter", -1)
    crashed = old.whole[: block.stop + 30]
    kept = blocks_in(old.holding(crashed))
    for bit in range(32):
        path = old.holding(flipped(crashed, block.start - 8 + bit // 8, bit % 8))
        assert (blocks_in(path), damage_in(path)) == (kept, [(block.start - OLD_HEAD, False)])


def test_in_format_1_a_lost_length_or_stream_is_found_again(old):
    kept = blocks_in(old.path)
    for start in (old.block("card", 1).start - OLD_HEAD, old.block("tracks/carriage", 2).start - OLD_HEAD):
        for first, stop in ((0, 2), (2, 6)):
            path = old.holding(zeroed(old.whole, start + first, start + stop))
            assert (blocks_in(path), losses(path)) == (kept, (start, {}, 0, True))


def test_in_format_1_a_block_is_never_given_to_the_wrong_stream(old):
    # Stream 3 with its first bit flipped has the checksum of stream 2, and a block of either could be so long.
    kept, block = blocks_in(old.path), old.block("command", 1)
    for offset in (block.start, block.start - OLD_HEAD):
        path = old.holding(flipped(old.whole, offset))
        assert (blocks_in(path), losses(path)) == (kept[:6], (block.start - OLD_HEAD, {}, 0, False))


def test_in_format_1_the_length_of_a_block_can_tell_its_stream(tmp_path):
    journal = ReleasedJournal(path := tmp_path / "journal")
    for name, columns in (("one", 1), ("two", 2), ("three", 3)):
        journal.declare(name, ["a"] * columns)
    start = path.stat().st_size
    for _ in range(2):
        journal.append("three", np.ones((3, 1)))
    journal.close()
    whole = path.read_bytes()
    for offset, gaps in ((start, {}), (start + OLD_HEAD, {"three": [(0, 1)]})):
        path.write_bytes(flipped(whole, offset))
        assert (losses(path), read_contents(path).streams[2].size) == ((start, gaps, 0, True), 2)


def test_in_format_1_blocks_whose_heads_are_left_become_gaps(old):
    card, meter = old.block("card", 1), old.block("meter", 1)
    path = old.holding(zeroed(zeroed(old.whole, card.start, card.stop), meter.start + 9, meter.stop))
    assert losses(path) == (card.start - OLD_HEAD, {"card": [(40, 80)], "meter": [(40, 80)]}, 0, True)


def test_in_format_1_no_sample_is_given_a_time_that_is_not_known(old):
    kept, start, stop = blocks_in(old.path), old.block("card", 1).start, old.block("meter", 2).stop
    for content in (zeroed(old.whole, start - OLD_HEAD, stop), without(old.whole, start + 8, stop - 24)):
        path = old.holding(content)
        assert (blocks_in(path), losses(path)[0], losses(path)[3]) == (kept[:4], start - OLD_HEAD, False)
        assert read_contents(path).notes["origin"] == [{"time": 1.0}]


def test_in_format_1_a_last_frame_that_no_crash_explains_is_damage(old):
    last = old.block("card", -1)
    crashed, start = old.whole[: last.stop], last.start - OLD_HEAD
    assert losses(old.holding(zeroed(crashed, last.start, last.start + 99))) == (start, {"card": [(120, 160)]}, 0, True)
    for head in (struct.pack("<HII", 999, 1000, 5), struct.pack("<HII", 999, 8, 5), struct.pack("<HII", 1, 1 << 31, 5)):
        assert losses(old.holding(crashed[:start] + head + b"x" * 8)) == (start, {}, 0, False)


def test_in_format_1_a_note_past_mending_is_counted(old):
    assert losses(old.holding(old.whole.replace(b'"origin"', b'"ORIGIN"')))[1:] == ({}, 1, True)


@pytest.mark.parametrize("kind", [Journal, ReleasedJournal])
def test_a_lost_magic_line_costs_nothing(tmp_path, kind):
    written = Written(tmp_path / "journal", kind, blocks=4)
    kept = blocks_in(written.path)
    for content in (zeroed(written.whole, 0, MAGIC), written.whole[MAGIC:], written.whole[5:]):
        path = written.holding(content)
        assert (blocks_in(path), losses(path)) == (kept, (0, {}, 0, True))
