"""The gate alone, before an application that says yes to everything."""

import asyncio
import json
import socket
import threading
from types import SimpleNamespace

import pytest
from starlette.exceptions import HTTPException

from api import access
from api.access import AccessMiddleware, Policy, is_loopback
from daq.readers.sheet import MOST_BYTES
from store.archive import Archive
from store.tokens import Holder, Tokens, digest

OPEN_TO_VIEWERS = ["/api/v1/stop", "/api/v1/halt", "/api/v1/session", "/api/v1/runs/preview"]


class StallingTokens(Tokens):
    def __init__(self, archive):
        super().__init__(archive)
        self.is_well, self.is_stuck = threading.Event(), threading.Event()
        self.is_well.set()

    def holders(self):
        if not self.is_well.is_set():
            self.is_stuck.set()
            self.is_well.wait(30)
        return super().holders()


class Door:
    def __init__(self, folder):
        self.tokens = StallingTokens(Archive(folder))
        self.viewer, self.operator = (self.tokens.create(role, role)[0] for role in ("viewer", "operator"))
        self.policy = Policy(self.tokens, own={digest("own"): Holder("starter", "operator")})
        self.gate, self.entered = AccessMiddleware(self._app, self.policy), []

    async def _app(self, scope, receive, send):
        while (await receive()).get("more_body"):
            pass
        self.entered.append(scope["path"])
        await send({"type": "http.response.start", "status": 200} | scope["answer"])
        await send({"type": "http.response.body", "body": b"{}"})

    async def send(self, method, path, token=None, *, chunks=(), answer=None, scope=None, **headers):
        given = {"host": "localhost:8000"} | ({"authorization": f"Bearer {token}"} if token else {}) | headers
        path, _, query = path.partition("?")
        kind = {"type": "websocket"} if method == "WS" else {"type": "http", "method": method}
        scope = {
            "path": path, "query_string": query.encode(), "server": ("127.0.0.1", 8000), "answer": answer or {},
            "headers": [(key.replace("_", "-").encode(), one.encode()) for key, one in given.items() if one],
        } | kind | (scope or {})  # fmt: skip
        coming, sent = [{"body": chunk, "more_body": True} for chunk in chunks], []

        async def receive():
            return coming.pop(0) if coming else {}

        async def send(message):
            sent.append(message)

        await asyncio.wait_for(self.gate(scope, receive, send), 3)
        return SimpleNamespace(
            sent=sent,
            status=sent[0].get("status"),
            headers=dict(sent[0].get("headers", ())),
            detail=json.loads(sent[-1].get("body", "{}")).get("detail"),
            name=getattr(scope.get("state", {}).get("holder"), "name", None),
        )

    def ask(self, *arguments, **more):
        before, reply = len(self.entered), asyncio.run(self.send(*arguments, **more))
        assert len(self.entered) - before == (reply.status == 200)
        return reply

    def status(self, *arguments, **more):
        return self.ask(*arguments, **more).status

    def stall(self):
        self.tokens.is_well.clear()
        self.policy.watch.ask()
        assert self.tokens.is_stuck.wait(3)


@pytest.fixture
def door(tmp_path):
    door = Door(tmp_path)
    with door.policy.watch:
        yield door
        door.tokens.is_well.set()


def test_each_role_may_do_its_own(door):
    for method, path, viewers_may in (
        *(("POST", path, True) for path in OPEN_TO_VIEWERS),
        *((method, path, True) for method in ("GET", "HEAD") for path in ("/api/v1/runs", "/metrics")),
        *((method, "/api/v1/runs", False) for method in ("POST", "PUT", "PATCH", "DELETE")),
    ):
        found = [door.status(method, path, token) for token in (None, "wrong", door.viewer, door.operator, "own")]
        assert found == [401, 401, 200 if viewers_may else 403, 200, 200], (method, path)
    assert [door.status("GET", path) for path in ("/", "/console/app.js", "/api/v1/health")] == [200] * 3
    assert door.ask("GET", "/api/v1/runs", door.viewer).name == "viewer"


def test_a_refusal_says_what_to_do(door):
    nobody = door.ask("GET", "/api/v1/runs")
    assert (nobody.headers[b"www-authenticate"], nobody.detail) == (
        b"Bearer", "This service needs a valid token. `flumelab token` makes one; set FLUMELAB_TOKEN to it.",
    )  # fmt: skip
    viewer = door.ask("POST", "/api/v1/runs", door.viewer)
    assert ("needs an operator's token" in viewer.detail, b"www-authenticate" in viewer.headers) == (True, False)
    assert door.ask("GET", "/", origin="null").detail == "A page from elsewhere may not use this service."
    assert door.ask("GET", "/", host="tank.example").detail == (
        "This service does not answer to that host name. If it is its own, serve with --allow-host."
    )
    assert door.ask("WS", "/api/v1/live").sent == [{"type": "websocket.close", "code": 1008}]


def test_a_token_comes_in_a_header_this_ports_cookie_or_a_websockets_query(door):
    token, path = door.viewer, "/api/v1/live"
    assert door.status("GET", path, authorization=f"bEARER  {token} ") == 200
    assert door.status("GET", path, authorization=f"Basic {token}") == 401
    assert [door.status("GET", path, cookie=f"flumelab-{port}={token}") for port in (8000, 8001)] == [200, 401]
    assert door.status("GET", path, cookie=f"flumelab-0={token}", scope={"server": None}) == 200
    assert [door.status(method, f"{path}?token={token}") for method in ("WS", "GET")] == [200, 401]


def test_only_loopback_is_open_and_only_while_there_are_no_tokens(tmp_path):
    tokens = Tokens(Archive(tmp_path))
    near, far = Policy(tokens), Policy(tokens, "192.0.2.7")
    assert near.known_holder(None) is None
    assert (near.holder(None), far.holder(None), far.holder("x")) == (Holder("local", "operator"), None, None)
    token, holder = tokens.create("guest", "viewer")
    assert (near.holder(None), near.holder(token)) == (None, holder)
    tokens.path.write_text("{")
    assert (near.holder(None), near.holder(token), Policy(tokens).holder(None)) == (None, holder, None)


def test_which_names_are_loopback():
    assert all(map(is_loopback, ("127.0.0.1", "127.1.2.3", "::1", "[::1]", "LocalHost")))
    assert not any(map(is_loopback, ("", "0.0.0.0", "192.0.2.7", "localhost.example", "X::1X")))


@pytest.mark.parametrize(
    ("host", "on_loopback", "elsewhere"),
    [
        *((host, True, True) for host in ("localhost:80", "[::1]:80", "localhost.", "TANK.example")),
        *((host, False, True) for host in ("192.0.2.9:8000", "[2001:db8::1]", "lab-pc", "Lab-PC.local")),
        *(
            (host, False, False)
            for host in ("", "other.example", "x@localhost", "[::1", "lab-pc.example", ".localhost")
        ),
    ],
)
def test_which_hosts_are_answered_to(tmp_path, monkeypatch, host, on_loopback, elsewhere):
    monkeypatch.setattr(socket, "gethostname", lambda: "LAB-PC")
    policies = [Policy(Tokens(Archive(tmp_path)), bound, ["Tank.Example"]) for bound in ("127.0.0.1", "0.0.0.0")]
    assert [policy.answers_to(host) for policy in policies] == [on_loopback, elsewhere]


def test_a_page_from_elsewhere_may_only_link_here(door):
    for method, headers, status in (
        ("POST", {"origin": "HTTP://LocalHost:8000", "host": "LOCALHOST:8000"}, 200),
        ("POST", {"sec_fetch_site": "same-origin"}, 200),
        ("POST", {"origin": "http://localhost:8001"}, 403),
        ("POST", {"origin": "http://tank.example://localhost:8000"}, 403),
        ("POST", {"host": None}, 403),
        ("GET", {"sec_fetch_site": "cross-site"}, 403),
        ("GET", {"sec_fetch_site": "same-site", "sec_fetch_dest": "iframe"}, 403),
        ("POST", {"sec_fetch_site": "cross-site", "sec_fetch_dest": "document"}, 403),
        ("GET", {"sec_fetch_site": "cross-site", "sec_fetch_dest": "document"}, 200),
    ):
        assert door.status(method, "/api/v1/runs", door.operator, **headers) == status, headers


def test_a_body_past_its_limit_is_refused_whether_or_not_it_says_its_length(door, monkeypatch):
    for path, limit in (("/api/v1/runs", 64 << 20), ("/api/v1/records", MOST_BYTES)):
        most, more = (door.ask("POST", path, door.operator, content_length=str(limit + extra)) for extra in (0, 1))
        assert (most.status, more.status) == (200, 413)
        assert more.detail == f"the request is larger than the limit of {limit // 2**20} MB."
    monkeypatch.setattr(access, "_MOST_JSON", 10)
    assert door.status("POST", "/api/v1/runs", door.operator, chunks=[b"12345"] * 2) == 200
    with pytest.raises(HTTPException, match="413: the request is larger"):
        door.ask("POST", "/api/v1/runs", door.operator, chunks=[b"12345", b"123456"])


def test_an_answer_may_not_be_framed_sniffed_or_cached(door):
    added = {b"x-content-type-options": b"nosniff", b"x-frame-options": b"DENY", b"cache-control": b"no-cache"}
    assert door.ask("GET", "/").headers == added
    reply = door.ask("GET", "/", answer={"headers": [(b"own", b"1")]})
    assert (reply.headers, "headers" in reply.sent[1]) == (added | {b"own": b"1"}, False)


@pytest.mark.parametrize("path", ["/api/v1/stop", "/api/v1/runs"])
def test_on_a_sound_disk_a_token_counts_from_its_making_to_its_revoking(door, monkeypatch, path):
    monkeypatch.setattr(access, "STOP_TOKEN_TIMEOUT", 0.9)
    for _ in range(5):
        token, _ = door.tokens.create("guest", "operator")
        assert door.status("POST", path, token) == 200
        door.tokens.revoke("guest")
        assert door.status("POST", path, token) == 401


def test_on_a_stalled_disk_a_stop_goes_by_the_tokens_as_last_read(door, monkeypatch):
    monkeypatch.setattr(access, "TOKEN_TIMEOUT", 600)
    door.tokens.is_well.clear()
    assert [door.status("POST", f"/api/v1/{order}", door.viewer) for order in ("stop", "halt")] == [200, 200]


def test_on_a_stalled_disk_nothing_else_is_changed_and_no_stranger_comes_in(door, monkeypatch):
    monkeypatch.setattr(access, "TOKEN_TIMEOUT", 0.01)
    door.stall()
    assert [door.status("POST", "/api/v1/stop", token) for token in (None, "wrong")] == [401, 401]
    assert door.status("GET", "/api/v1/state", door.viewer) == 200
    refused = door.ask("POST", "/api/v1/queue/resume", door.operator)
    assert (refused.status, refused.detail) == (
        503, "The data folder's disk does not answer, so nothing was done. Stop and Halt still work.",
    )  # fmt: skip


def test_once_the_disk_is_known_to_be_stalled_a_stop_does_not_wait_at_all(door, monkeypatch):
    monkeypatch.setattr(access, "STOP_TOKEN_TIMEOUT", 600)
    monkeypatch.setattr(door.policy.watch, "stalled_for", lambda: 601)
    door.stall()
    assert door.status("POST", "/api/v1/stop", door.viewer) == 200


def test_a_stop_with_a_token_that_is_not_known_yet_waits_for_the_disk(door, monkeypatch):
    monkeypatch.setattr(access, "STOP_TOKEN_TIMEOUT", 0)
    door.stall()
    token, _ = Tokens(Archive(door.tokens.path.parent)).create("new", "viewer")

    async def story():
        stop = asyncio.create_task(door.send("POST", "/api/v1/stop", token))
        await asyncio.sleep(0.02)
        door.tokens.is_well.set()
        return (await stop).status

    assert asyncio.run(story()) == 200


@pytest.mark.parametrize(("method", "status"), [("POST", 409), ("GET", 200)])
def test_a_request_that_a_stop_has_overtaken_is_not_carried_out(door, monkeypatch, method, status):
    monkeypatch.setattr(access, "STOP_TOKEN_TIMEOUT", 0)
    door.stall()

    async def story():
        orders = (("POST", "queue/resume"), (method, "stop"), ("POST", "runs"))
        asked = [asyncio.create_task(door.send(how, f"/api/v1/{path}", door.operator)) for how, path in orders]
        await asyncio.sleep(0.02)
        door.tokens.is_well.set()
        return await asyncio.gather(*asked)

    before, stop, after = asyncio.run(story())
    assert (before.status, stop.status, after.status) == (status, 200, 200)
    assert before.detail in (
        None, "A stop came while this request waited for the disk, so nothing was done. Send it again.",
    )  # fmt: skip
