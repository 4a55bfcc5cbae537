"""The ways in which a run ends early, and the requests that cause some of them."""

import threading
from dataclasses import dataclass, field

from controller.engine.messages import Answer


class StoppedError(Exception):
    """Someone asked for a stop or a halt."""


class GuardError(Exception):
    """Something is wrong. The paddle ramps down, unless it is so wrong that the rig must halt."""

    def __init__(self, message: str, *, halt: bool = False) -> None:
        super().__init__(message)
        self.halt = halt


@dataclass
class Requests:
    """Set by the thread that listens to the service, and seen at once by the one that feeds the paddle."""

    stop: threading.Event = field(default_factory=threading.Event)
    halt: threading.Event = field(default_factory=threading.Event)
    orphaned: threading.Event = field(default_factory=threading.Event)
    answer: Answer | None = None
