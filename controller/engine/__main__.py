"""The engine's process. When its input closes, as it does when the service dies, it ramps down and exits."""

import logging
import os
import pickle
import signal
import sys
import threading
from typing import IO

from filelock import FileLock

from controller.engine.loop import Engine
from controller.engine.messages import Refusal, Setup
from controller.engine.outbox import Outbox
from controller.engine.rack import Rack
from daq.processes import private_pipes
from drivers.bench import mode


def main() -> None:
    """Serve the service that started this process."""
    inbox, pipe = private_pipes()
    outbox = Outbox(pipe)
    logging.basicConfig(level=logging.WARNING, format="engine: %(levelname)s %(name)s: %(message)s")
    sys.setswitchinterval(0.001)  # the paddle's feed must not queue behind other threads
    setup = _receive(inbox)
    if not isinstance(setup, Setup):
        return
    lock = FileLock(setup.lock)
    try:
        lock.acquire(timeout=10.0)
        bench = mode(setup.mode).open(setup.layout, setup.simulation, setup.speed)
    except Exception as error:
        outbox.send(Refusal(f"The rig cannot be opened in {setup.mode} mode: {error}"))
        outbox.close()
        return
    engine = Engine(Rack(setup.layout, bench), outbox.send)
    signal.signal(signal.SIGTERM, lambda *_: engine.hear(None))
    threading.Thread(target=_listen, args=(inbox, engine), name="inbox", daemon=True).start()
    try:
        engine.serve()
    finally:
        bench.close()
        outbox.close()


def _receive(inbox: IO[bytes]) -> object:
    try:
        return pickle.load(inbox)
    except (EOFError, OSError, pickle.UnpicklingError):
        return None


def _listen(inbox: IO[bytes], engine: Engine) -> None:
    try:
        while (message := _receive(inbox)) is not None:
            engine.hear(message)
    finally:
        engine.hear(None)


if __name__ == "__main__":
    main()
    os._exit(0)  # a thread that is stuck in a vendor library must not keep the devices held
