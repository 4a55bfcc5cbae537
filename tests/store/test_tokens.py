import hashlib
import json
import re
import threading
import time
from datetime import UTC, datetime

import pytest
from filelock import FileLock, Timeout

from daq.errors import InputError
from store import tokens as module
from store.archive import Archive
from store.token_watch import TokenWatch
from store.tokens import Holder, Tokens, digest
from tests.support import wait_until


@pytest.fixture
def tokens(tmp_path):
    return Tokens(Archive(tmp_path / "not" / "made yet"))


def test_a_token_is_long_and_random_and_only_its_hash_is_stored(tokens, tmp_path):
    assert tokens.holders() == {}
    (first, holder), (second, nameless) = tokens.create("day shift", "viewer"), tokens.create(None, "operator")
    hashes = [hashlib.sha256(token.encode()).hexdigest() for token in (first, second)]
    assert re.fullmatch(r"flume_[\w-]{43}", first)
    assert json.loads((tmp_path / "not/made yet/tokens.json").read_text()) == {
        hashes[0]: {"name": "day shift", "role": "viewer", "created": holder.created},
        hashes[1]: {"name": f"operator-{hashes[1][:6]}", "role": "operator", "created": nameless.created},
    }
    assert tokens.holders() == {hashes[0]: holder, hashes[1]: nameless}
    created = datetime.fromisoformat(holder.created)
    assert (created.microsecond, abs((datetime.now(UTC) - created).total_seconds()) < 600) == (0, True)


def test_any_text_has_a_digest():
    assert digest("abc") == "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad"  # FIPS 180-2, B.1
    assert len(digest("\ud800")) == 64


@pytest.mark.parametrize("name", ["", "x" * 101, "two\nlines", "\x7f"])
def test_a_bad_name_is_refused(tokens, name):
    with pytest.raises(InputError, match=r"^a token's name must be 1 to 100 characters on one line\.$"):
        tokens.create(name, "viewer")


def test_a_name_has_one_token_and_only_that_is_revoked(tokens):
    kept, holder = tokens.create("Kept", "viewer")
    tokens.create("gone", "operator")
    with pytest.raises(InputError, match="'gone' has a token already"):
        tokens.create("gone", "viewer")
    tokens.revoke("gone")
    with pytest.raises(InputError, match="no token is named 'gone'"):
        tokens.revoke("gone")
    assert tokens.holders() == {digest(kept): holder}


@pytest.mark.parametrize("content", ["", "{", "[]", '{"a": 1}', '{"a": {"name": "x"}}'])
def test_a_damaged_file_is_not_taken_for_an_empty_one(tmp_path, content):
    (tmp_path / "tokens.json").write_text(content)
    with pytest.raises(InputError, match=r"tokens\.json: cannot be read\. Delete it, and make new tokens\.$"):
        Tokens(Archive(tmp_path)).holders()


def test_changes_are_made_under_a_lock_so_that_none_undoes_a_revocation(tokens, monkeypatch):
    def write(path, content):
        with pytest.raises(Timeout):
            FileLock(path.parent / "tokens.lock").acquire(blocking=False)
        path.write_text(content)

    monkeypatch.setattr(module, "write_whole", write)
    tokens.create("guest", "viewer")
    tokens.revoke("guest")
    assert tokens.holders() == {}


class SlowTokens:
    """Each reading waits for leave, and gives its own number."""

    def __init__(self):
        self.begun, self.leave = 0, threading.Semaphore(1)

    def holders(self):
        self.begun += 1
        assert self.leave.acquire(timeout=10)
        return {"digest": Holder(str(self.begun), "viewer")}


def test_a_watch_answers_only_with_a_reading_that_began_after_the_question():
    slow, before = SlowTokens(), set(threading.enumerate())
    watch = TokenWatch(slow, interval=600)
    assert (watch.holders, watch.stalled_for()) == (None, 0)
    with watch:
        (thread,) = set(threading.enumerate()) - before
        assert (watch.holders["digest"].name, thread.daemon) == ("1", True)
        asked, first = time.monotonic(), watch.ask()
        wait_until(lambda: slow.begun == 2, 3)
        given_up, second, third = watch.ask(), watch.ask(), watch.ask()
        given_up.cancel()
        assert 0 < watch.stalled_for() <= time.monotonic() - asked
        slow.leave.release()
        first.result(3)
        assert not second.done()
        slow.leave.release()
        third.result(3)
        assert (second.done(), watch.holders["digest"].name, watch.stalled_for()) == (True, "3", 0)
    slow.leave.release()
    thread.join(3)
    assert not thread.is_alive()


def test_a_watch_learns_of_a_change_unasked(tokens):
    with TokenWatch(tokens, interval=0.005) as watch:
        token, holder = tokens.create("guest", "viewer")
        assert wait_until(lambda: watch.holders, 3) == {digest(token): holder}
        tokens.path.write_text("{")
        watch.ask().result(3)
        assert watch.holders == {digest(token): holder}
