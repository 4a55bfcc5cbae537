from functools import cache

import pytest

from controller.engine.calls import Calls
from controller.engine.safety.latch import StopLatch
from controller.engine.tasks import Tasks
from controller.rig.loading import read_rig
from tests.safety.virtual_time import Clock, Scheduler
from tests.support import flume


@cache
def _rig():
    return read_rig(flume()).rig


class Bench:
    """The engine's tasks on virtual time, which passes in hundredths of a second."""

    def __init__(self):
        self.scheduler, self.latch, self.rig = Scheduler(), StopLatch(), _rig()
        self.clock = Clock(self.scheduler)
        self.tasks = Tasks(Calls(self.rig, self.clock), self.latch)

    def wait(self, seconds):
        self.scheduler.run_ready()
        for _ in range(round(seconds * 100)):
            self.scheduler.now = round(self.scheduler.now + 0.01, 9)
            self.scheduler.run_ready()

    def time_until(self, condition, limit=20):
        began = self.clock.now()
        self.wait(0)
        while not condition():
            assert self.clock.now() - began < limit, "it never happened"
            self.wait(0.01)
        return self.clock.now() - began

    @property
    def causes(self):
        return [str(problem) for problem in self.latch.problems]


@pytest.fixture
def bench():
    made = Bench()
    made.scheduler.now = 100.0
    yield made
    made.scheduler.close()
