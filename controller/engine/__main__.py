"""The engine's process. When its input closes, as it does when the service dies, it ramps down and exits."""

import gc
import logging
import os
import pickle
import signal
import sys
import threading
from typing import IO

from filelock import FileLock

from controller.engine.equipment import Equipment
from controller.engine.log_thread import add_threaded_handler
from controller.engine.loop import Engine
from controller.engine.messages import Refusal, Setup
from controller.engine.outbox import Outbox
from daq.processes import private_pipes
from drivers.bench import mode


def main() -> None:
    """Open the rig, and do what the parent process asks until its pipe closes."""
    inbox, pipe = private_pipes()
    outbox = Outbox(pipe)
    handler = logging.StreamHandler()
    handler.setFormatter(logging.Formatter("engine: %(levelname)s %(name)s: %(message)s"))
    log = add_threaded_handler(handler)
    sys.setswitchinterval(0.001)  # the paddle's feed must not queue behind other threads
    setup = _receive(inbox)
    if not isinstance(setup, Setup):
        return
    lock = FileLock(setup.lock)
    try:
        lock.acquire(timeout=10.0)
        bench = mode(setup.mode).open(setup.rig, setup.simulation, setup.speed)
    except Exception as error:
        outbox.send(Refusal(f"The rig cannot be opened in {setup.mode} mode: {error}"))
        outbox.close()
        return
    engine = Engine(Equipment(setup.rig, bench, setup.paddle), outbox.send)
    # The handler runs in the main thread, which may be holding the latch's lock.
    signal.signal(signal.SIGTERM, lambda *_: threading.Thread(target=engine.receive, args=(None,)).start())
    threading.Thread(target=_listen, args=(inbox, engine), name="inbox", daemon=True).start()
    try:
        engine.connect(setup.fault)
        gc.freeze()  # or a full collection would walk every imported library, and stall the paddle's feed
        engine.serve()
    finally:
        bench.close()
        outbox.close()
        log.stop()


def _receive(inbox: IO[bytes]) -> object:
    try:
        return pickle.load(inbox)
    except (EOFError, OSError, pickle.UnpicklingError):
        return None


def _listen(inbox: IO[bytes], engine: Engine) -> None:
    try:
        while (message := _receive(inbox)) is not None:
            engine.receive(message)
    finally:
        engine.receive(None)


if __name__ == "__main__":
    main()
    os._exit(0)  # a thread that is stuck in a vendor library must not keep the devices held
