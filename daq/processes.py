"""Child processes that a user's own modules cannot shadow, and that Ctrl-C in the terminal does not reach."""

import os
import pickle
import signal
import subprocess
import sys
from collections.abc import Callable
from typing import IO, Any, TypeVar

from daq.errors import InputError

T = TypeVar("T")
# Small arrays gain nothing from a pool of threads, and lose their timing to it.
_ONE_THREAD = {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1", "MKL_NUM_THREADS": "1"}


def start_module(module: str) -> "subprocess.Popen[bytes]":
    """Run one of flumelab's modules, with pipes for its standard input and output."""
    return subprocess.Popen(
        [sys.executable, "-P", "-m", module],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env=os.environ | _ONE_THREAD,
        start_new_session=True,
        creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
    )


def private_pipes() -> tuple[IO[bytes], IO[bytes]]:
    """In such a child, take over the pipes, so that a library that prints cannot corrupt a message."""
    pipes = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    return pipes


def read_in_child(function: Callable[..., T], *arguments: Any) -> T:
    """Call a function in a child process, so that a parser that crashes or takes minutes cannot harm the service."""
    with start_module("daq.processes") as child:
        answer, _ = child.communicate(pickle.dumps((function, arguments)))
    if child.returncode:
        raise InputError("the file is damaged, or too large for this machine: its reader gave up on it.")
    found: T | InputError = pickle.loads(answer)
    if isinstance(found, InputError):
        raise found
    return found


if __name__ == "__main__":
    inbox, outbox = private_pipes()
    with inbox, outbox:
        called, given = pickle.load(inbox)
        try:
            pickle.dump(called(*given), outbox)
        except InputError as refusal:
            pickle.dump(refusal, outbox)
