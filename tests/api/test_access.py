import re

import httpx
import pytest
from websockets import ConnectionClosed, InvalidStatus
from websockets.sync.client import connect

from api.access import Policy
from api.server import Server
from controller.rig.loading import read_rig
from controller.service import Settings
from daq.errors import InputError
from store.archive import Archive
from store.tokens import Tokens
from tests.support import flume, wait_until

FOR_VIEWERS = {"/stop", "/halt", "/session", "/runs/preview", "/figures"}


@pytest.fixture(scope="module")
def lab(serve_once):
    api = serve_once()
    api.store = Tokens(api.service.store.archive)
    api.tokens = {role: api.store.create(f"the {role}", role)[0] for role in ("viewer", "operator")}
    paths = api.get(f"{api.server.url}/openapi.json").json()["paths"]
    api.routes = [
        (method.upper(), api.server.url + re.sub(r"\{\w+}", "9", path)) for path in paths for method in paths[path]
    ]
    return api


def bearing(token):
    return {"Authorization": f"Bearer {token}"} if token else {}


def watch(lab, query="", **options):
    return connect(f"ws{lab.server.url[4:]}/api/v1/live{query}", proxy=None, **options)


@pytest.mark.parametrize("who", [None, "wrong", "viewer", "operator"])
def test_each_route_for_each_role(lab, who):
    assert len(lab.routes) > 40
    for method, url in lab.routes:
        path = url.partition("/api/v1")[2]
        status = lab.request(method, url, headers=bearing(lab.tokens.get(who, who))).status_code
        lab.cookies.clear()
        if path == "/health" or who == "operator" or (who == "viewer" and (method == "GET" or path in FOR_VIEWERS)):
            assert status in (200, 204, 404, 409, 422), (method, url)
        else:
            assert status == (403 if who == "viewer" else 401), (method, url)


@pytest.mark.parametrize(
    "foreign",
    [{"Host": "tank.example"}, {"Host": "localhost.example"}, {"Origin": "http://tank.example"}, {"Origin": "null"},
     {"Origin": "http://127.0.0.1:1"}, {"Sec-Fetch-Site": "cross-site"}],
)  # fmt: skip
def test_a_page_from_elsewhere_is_refused_on_every_route(lab, foreign):
    headers = bearing(lab.tokens["operator"]) | foreign
    assert {lab.request(method, url, headers=headers).status_code for method, url in lab.routes} == {403}


def test_the_websocket_obeys_the_same_rules(lab):
    token, _ = lab.store.create("guest", "viewer")
    for refused in ({}, {"query": "?token=wrong"}, {"query": f"?token={token}", "origin": "http://tank.example"}):
        with pytest.raises(InvalidStatus), watch(lab, **refused):
            pass
    with watch(lab, additional_headers=bearing(token), origin=lab.server.url) as socket:
        assert "state" in socket.recv()
        lab.store.revoke("guest")
        with pytest.raises(ConnectionClosed, match="revoked"):
            list(socket)


def test_the_audit_log_says_who(lab):
    with httpx.Client(base_url=lab.base_url, headers=bearing(lab.tokens["viewer"]), trust_env=False) as viewer:
        viewer.post("/stop")
        wait_until(lambda: viewer.get("/audit").json()[0]["action"] == "stop")
        assert viewer.get("/audit").json()[0]["actor"] == "the viewer"


def test_another_address_is_refused_until_there_is_a_token_which_is_stored_hashed(tmp_path, cli):
    with pytest.raises(InputError, match="flumelab token"):
        Server(Settings(read_rig(flume()), data=tmp_path), host="0.0.0.0")
    token = cli("token", "day shift", "--role", "viewer", "--data", tmp_path)["token"]
    assert token not in (tmp_path / "tokens.json").read_text()
    policy = Policy(Tokens(Archive(tmp_path)), "0.0.0.0", ["tank.example"])
    assert (policy.holder(token).role, policy.holder(None)) == ("viewer", None)
    assert [policy.answers_to(host) for host in ("192.0.2.7:8000", "tank.example", "other.example")] == [
        True,
        True,
        False,
    ]
    assert cli("token", "--revoke", "day shift", "--data", tmp_path)["tokens"] == []
    assert policy.holder(token) is None
