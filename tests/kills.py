"""Killing a service, its engine or both at a random moment, and checking what is left. The benchmark uses it too."""

import json
import random
import subprocess
import sys
import time
from contextlib import suppress

import httpx
import numpy as np
import psutil

from daq.records.record import Record
from store.archive import Archive, checksum
from tests.support import flume, regular, wait_until

SPEC = regular(0.04, 1.0, duration=2, start=2, wait_for_calm=False)


class Served:
    """`flumelab serve` in a process of its own."""

    def __init__(self, *arguments, before=(), **options):
        line = [*before, sys.executable, "-m", "flumelab", "serve", "--port=0", "--json", *map(str, arguments)]
        self.process = subprocess.Popen(line, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, **options)
        with self.process.stdout:
            self.url = json.loads(self.process.stdout.readline())["url"]
        self.http = httpx.Client(base_url=f"{self.url}/api/v1", trust_env=False, timeout=120)

    @property
    def engine(self):
        children = psutil.Process(self.process.pid).children()
        return next(one for one in children if one.status() != "zombie" and "controller.engine" in one.cmdline())

    def get(self, path, **query):
        return self.http.get(path, params=query).raise_for_status().json()

    def post(self, path, body=None):
        return self.http.post(path, json=body).raise_for_status().json()

    def close(self):
        self.http.close()
        self.process.terminate()
        self.process.wait()


class Lane:
    """One data folder, through kill after kill."""

    def __init__(self, folder, seed):
        self.random, self.archive = random.Random(seed), Archive(folder / "data")
        (folder / "rig.yaml").write_text(json.dumps(flume(length=12, probes=(3, 3.3, 4))))
        self._arguments = "--rig", folder / "rig.yaml", "--data", self.archive.folder, "--speed", 3
        self.served = Served(*self._arguments)

    def close(self):
        self.served.close()

    def kill(self, victim, *, while_sealing):
        """Return the seconds of samples that the engine had reported and the record lacks."""
        served, engine = self.served, self.served.engine
        for _ in range(4 - served.get("/queue")["count"]):
            served.post("/runs", SPEC)
        served.post("/queue/resume")
        wait_until(lambda: served.get("/state")["progress"])
        if not while_sealing:
            time.sleep(self.random.uniform(0, 3.5))
        before, progress = served.get("/runs", limit=30), served.get("/state")["progress"]
        if while_sealing:
            deadline = time.monotonic() + 60
            while not any(self.archive.folder.glob("records/*.part")) and time.monotonic() < deadline:
                time.sleep(0.002)
            time.sleep(self.random.uniform(0, 0.1))
        if victim != "engine":
            served.process.kill()
        if victim != "service":
            with suppress(psutil.NoSuchProcess):
                engine.kill()
        if victim == "engine":
            wait_until(lambda: (state := served.get("/state"))["state"] == "fault" and not state["busy"])
            served.post("/reset")
        else:
            served.close()
            served = self.served = Served(*self._arguments)
        return self._check(before, progress, victim)

    def _check(self, before, progress, victim):
        after = {run["id"]: run for run in self.served.get("/runs", limit=30)}
        assert self.served.get("/state")["paused"]
        assert not self.archive.numbers("journals")
        waiting = [run["id"] for run in before if run["status"] == "queued"]
        # The first two may have had their turn between the look and the kill.
        assert [after[number]["status"] for number in waiting[:-2]] == ["queued"] * len(waiting[:-2])
        for run in before:
            now = after[run["id"]]
            assert now["status"] in ("queued", "completed", "interrupted", "stopped"), now
            assert now["status"] != "completed" or "kr" in now["results"], now
            assert run["status"] != "completed" or (now["status"], now["checksum"]) == ("completed", run["checksum"])
            if now["checksum"]:
                assert checksum(self.archive.record(run["id"])) == now["checksum"]
                self._check_command(run["id"], must_rest=victim == "service" and run["status"] == "running")
        if progress is None:
            return 0.0
        if after[progress["run"]]["checksum"] is None:
            return progress["time"]
        with Record(self.archive.record(progress["run"])) as record:
            reached = (
                record.whole.end + progress["origin"] if progress["origin"] else record.whole.end - record.whole.start
            )
        return max(progress["time"] - reached, 0.0)

    def _check_command(self, number, *, must_rest):
        with Record(self.archive.record(number)) as record:
            _, rate, command = record.command()
        assert np.abs(np.diff(command)).max(initial=0) * rate <= 0.8
        assert not must_rest or np.ptp(command[-3:]) < 1e-6
