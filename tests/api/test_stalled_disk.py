"""Stop and Halt get through a service whose disk does not answer."""

import json
import os
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress

import httpx
import pytest
from websockets.sync.client import connect

from store.archive import Archive
from store.tokens import Tokens
from tests.kills import Served
from tests.support import flume, regular, wait_until

pytestmark = pytest.mark.slow

needs_fifos = pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="a named pipe stands in for the stalled file")

# Runs `flumelab serve`, and lists each file that the event loop's thread touches once the loop serves.
AUDITED = """
import asyncio, os, sys
from flumelab.__main__ import main

found = os.open(os.environ["TOUCHED"], os.O_WRONLY | os.O_APPEND)
EVENTS = ("open", "os.listdir", "os.scandir", "os.mkdir", "os.remove", "os.rename", "os.stat", "sqlite3.connect")

def receive(event, arguments):
    if event in EVENTS and asyncio._get_running_loop():
        os.write(found, f"{event} {arguments[0]}\\n".encode())

def stat(path, *arguments, real=os.stat, **options):
    receive("os.stat", [path])
    return real(path, *arguments, **options)

os.stat = stat
sys.addaudithook(receive)
del sys.argv[1:4]
main()
"""


@pytest.mark.parametrize(("order", "ending"), [("stop", "idle"), ("halt", "halted")])
def test_an_order_reaches_the_rig_while_the_token_file_and_every_worker_wait(serve, monkeypatch, order, ending):
    api = serve(speed=5)
    token, _ = Tokens(api.service.store.archive).create("visitor", "viewer")
    api.headers["Authorization"] = f"Bearer {api.server.token}"
    api.submit(regular(duration=600))
    api.making_waves(1)
    well, stuck = threading.Event(), []

    def stalling(step):
        def stalled(*arguments, **options):
            stuck.append(step.__name__)
            well.wait(100)
            return step(*arguments, **options)

        return stalled

    monkeypatch.setattr(api.service.store.audit, "page", stalling(api.service.store.audit.page))
    with ThreadPoolExecutor(45) as clients:
        try:
            for _ in range(45):
                clients.submit(api.get, "/audit")
            wait_until(lambda: len(stuck) == 40)  # the size of FastAPI's pool
            monkeypatch.setattr(Tokens, "holders", stalling(Tokens.holders))
            assert api.post(f"/{order}", headers={"Authorization": f"Bearer {token}"}, timeout=20).status_code == 200
            wait_until(lambda: api.service.control.snapshot.state == ending)
            assert "holders" in stuck
        finally:
            well.set()
    assert api.finished(1)["status"] == "stopped"
    assert wait_until(lambda: [one["actor"] for one in api.json("GET", "/audit") if one["action"] == order]) == [
        "visitor"
    ]


def test_no_request_touches_a_file_on_the_event_loop(tmp_path):
    (touched := tmp_path / "touched").touch()
    (tmp_path / "rig.yaml").write_text(json.dumps(flume()))
    arguments = "--rig", tmp_path / "rig.yaml", "--data", tmp_path / "data", "--speed", 10
    options = {"before": [sys.executable, "-c", AUDITED], "env": os.environ | {"TOUCHED": str(touched)}}
    with closing(Served(*arguments, **options)) as served:
        assert touched.read_text(), "the event loop's own start should have been heard"
        touched.write_text("")
        for order in ("halt", "stop", "reset", "queue/resume"):
            served.post(f"/{order}")
        with connect(f"ws{served.url[4:]}/api/v1/live", proxy=None, max_queue=None) as feed:
            served.post("/runs", regular(start=5, duration=2, wait_for_calm=False))
            wait_until(lambda: json.loads(feed.recv())["samples"], 30)
            wait_until(lambda: served.get("/runs/1")["finished"])
        table = b"a [m]\n" + b"1.5\n2.5\n" * 200_000
        served.http.post("/records?rate=5&unit=mm", files={"file": ("a.csv", table)}).raise_for_status()
        for page in ("/", "/plotly.js", "/docs", "/console/index.html"):
            served.http.get(served.url + page).raise_for_status()
        for path, methods in served.get(f"{served.url}/openapi.json")["paths"].items():
            for method in methods:
                url = served.url + path.replace("{number}", "1")
                assert served.http.request(method, url, json={}).status_code < 500
        assert touched.read_text().splitlines() == []


@needs_fifos
def test_a_stop_gets_through_while_a_record_cannot_be_opened(tmp_path):
    (tmp_path / "rig.yaml").write_text(json.dumps(flume()))
    record = Archive(tmp_path / "data").record(1)
    with closing(Served("--rig", tmp_path / "rig.yaml", "--data", tmp_path / "data", "--speed", "max")) as served:
        served.post("/runs", regular(start=5, duration=2, wait_for_calm=False))
        wait_until(lambda: served.get("/runs/1")["finished"])
        served.get("/runs/1/traces")
        record.unlink()
        os.mkfifo(record)
        try:
            with pytest.raises(httpx.ReadTimeout):
                served.http.get("/runs/1/traces", timeout=1)
            assert served.http.post("/stop", timeout=20).json()["paused_by"] == "stop"
        finally:
            with suppress(OSError):
                os.close(os.open(record, os.O_WRONLY | os.O_NONBLOCK))


def test_whoever_logs_does_not_wait_for_the_log_and_nothing_of_it_is_lost(tmp_path):
    script = """
import logging, logging.handlers, pathlib, threading
from flumelab._commands.logs import log_to_folder

well, emit = threading.Event(), logging.handlers.RotatingFileHandler.emit
logging.handlers.RotatingFileHandler.emit = lambda *given: well.wait(10) and emit(*given)
log_to_folder(pathlib.Path())
logging.warning("first %s", "line", extra={"run": 4})
logging.error("second", exc_info=ValueError("why"))
well.set()
"""
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, check=True)
    first, second = map(json.loads, (tmp_path / "service.log").read_text().splitlines())
    assert (first["message"], first["run"], second["error"]) == ("first line", 4, "ValueError: why")
