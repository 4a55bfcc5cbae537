"""A small run whose every sample is known, written as a journal of either format."""

import json
import struct
import zlib

import numpy as np

from daq.records.journal.writer import Journal
from tests.support import PILE, flume, force

RATE, BLOCK, BLOCKS = 100.0, 40, 12
ORIGIN = 1.0
CHANNELS = {
    "a": {"kind": "elevation", "x": 10.0, "device": "card", "input": "ai0", "gain": "2 m/V"},
    "b": force("ai1"),
    "c": force("ai2", direction="transverse"),
}
DESCRIPTION = {
    "run": 7, "mode": "simulated", "software": "test", "reference": "card", "name": "", "started": "", "spec": {},
    "plan": {
        "wave": "", "character": "still", "frequency": None, "paddle_amplitude": None, "arrival": None, "learned": [],
        "duration": 1, "scans": 0, "scan": None, "usage": {}, "margins": {},
    },
}  # fmt: skip
COLUMNS = {"card": ["a", "b"], "meter": ["c", "c@time"], "command": ["command"], "tracks/carriage": ["time", "x"]}


class ReleasedJournal:
    """Writes format 1, as flumelab 0.1.0 did."""

    def __init__(self, path):
        self._file, self._streams = path.open("xb", buffering=0), {}
        self._file.write(b"flumelab journal 1\n")

    def note(self, kind, **content):
        self._frame(0, json.dumps({"kind": kind, **content}).encode())

    def declare(self, name, columns, **content):
        self._streams[name] = len(self._streams) + 1
        self.note("stream", name=name, number=self._streams[name], columns=columns, **content)

    def append(self, stream, values):
        self._frame(self._streams[stream], values.T.astype("<f8").tobytes())

    def close(self):
        self._file.close()

    def _frame(self, stream, payload):
        self._file.write(struct.pack("<HII", stream, len(payload), zlib.crc32(payload, stream)) + payload)


def signals(blocks=BLOCKS):
    """Return each stream's samples as (columns, samples). No two blocks are alike."""
    time, logged = np.arange(blocks * BLOCK) / RATE, np.arange(blocks) * BLOCK / RATE
    return {
        "card": np.array([np.sin(time), 2 + time]),
        "meter": np.array([np.cos(time), time + 0.001]),
        "command": np.array([0.1 * np.sin(0.7 * time + 1)]),
        "tracks/carriage": np.array([logged + 0.01, 5 + logged]),
    }


def begin(journal):
    rig = flume(models=PILE) | {"name": "flume", "channels": CHANNELS}
    journal.note("run", **DESCRIPTION, rig=rig, conversions={"a": {"gain": 2.0}})
    journal.declare("card", COLUMNS["card"], role="input", rate=RATE, units=["V", "V"], delays={"a": 0, "b": 0})
    journal.declare("meter", COLUMNS["meter"], role="input", rate=RATE, units=["V", "s"], delays={"c": 0})
    journal.declare("command", ["command"], role="command", rate=RATE, units=["m"], delays={"command": 0})
    journal.declare("tracks/carriage", COLUMNS["tracks/carriage"], role="track", units=["s", "m"])


class Written:
    """`whole` is the closed journal, and `crashed` all that was written before the run's outcome."""

    def __init__(self, path, kind=Journal, blocks=BLOCKS, still_since=0.0):
        self.path, self.signals, payloads = path, signals(blocks), []
        journal = kind(path)
        begin(journal)
        for number in range(blocks):
            for name, values in self.signals.items():
                size = values.shape[1] // blocks
                rows = slice(number * size, (number + 1) * size)
                journal.append(name, values[:, rows])
                payloads.append((name, rows, values[:, rows].T.tobytes()))
            if number == 2:
                journal.note("clock", name="meter", start=0.3, timing="host", timing_u95=0.5)
                journal.note("clock", name="meter", start=0.25, timing="host", timing_u95=0.002)
                journal.note("zeros", since=still_since, zeros={"a": 0.5})
                journal.note("origin", time=ORIGIN)
                journal.note("scan", start=0.5, interval=1 / RATE, points=200, labels={})
        self.crashed = path.read_bytes()
        journal.note("outcome", status="completed", error=None)
        journal.close()
        self.whole = path.read_bytes()
        self.blocks = []
        """Each block's stream, its rows, and where its payload lies in the file."""
        for name, rows, payload in payloads:
            start = self.whole.index(payload)
            self.blocks.append((name, rows, range(start, start + len(payload))))

    def block(self, stream, number):
        return [place for name, _, place in self.blocks if name == stream][number]

    def holding(self, content):
        self.path.write_bytes(content)
        return self.path


def flipped(content, offset, bit=0):
    return content[:offset] + bytes([content[offset] ^ (1 << bit)]) + content[offset + 1 :]


def zeroed(content, start, stop):
    return content[:start] + bytes(len(content[start:stop])) + content[stop:]


def without(content, start, stop):
    return content[:start] + content[stop:]
