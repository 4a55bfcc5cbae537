"""The command `serve`, and waiting for the signal that ends it."""

import os
import signal
import sys
import threading
from typing import Annotated

import typer

from flumelab._commands import options
from flumelab._commands.options import emit, reported


def interrupt_event() -> threading.Event:
    """Return an event that Ctrl-C, or a request to terminate, sets."""
    interrupted = threading.Event()
    for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK"):
        if hasattr(signal, name) and (name != "SIGHUP" or signal.getsignal(signal.SIGHUP) != signal.SIG_IGN):
            signal.signal(getattr(signal, name), lambda *_: threading.Thread(target=interrupted.set).start())
    return interrupted


def wait_for(event: threading.Event) -> None:
    """Wait in short spells, since Windows delivers no signal to a thread that waits for ever."""
    while not event.wait(0.2):
        pass


def _set_at_input(event: threading.Event) -> None:
    os.read(0, 1)
    event.set()


def serve(
    rig: options.Rig = None,
    mode: options.Mode = None,
    speed: options.Speed = "1",
    data: options.Data = None,
    database: options.Database = None,
    host: Annotated[str, typer.Option(metavar="H", help="The address to listen on.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(metavar="P", help="0 takes any free port.")] = 8000,
    allow_host: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Another name by which it is reached; may be repeated.")
    ] = None,
    log_json: Annotated[
        bool, typer.Option("--log-json", help="Log to standard error, one JSON object a line.")
    ] = False,
    attached: Annotated[bool, typer.Option("--attached", hidden=True, help="End at a line on standard input.")] = False,
    as_json: options.Json = False,
) -> None:
    """Serve the REST API and the console for one rig."""
    with reported(as_json):
        settings = options.settings(rig, mode, speed, data, database)
        from api.server import Server
        from flumelab._commands.logs import log_to_folder, log_to_terminal

        log_to_terminal(as_json=log_json)
        interrupted = interrupt_event()
        with Server(settings, host=host, port=port, names=allow_host or ()) as server:
            service, snapshot = server.service, server.service.control.snapshot
            folder = service.store.archive.folder
            log_to_folder(folder)
            if as_json:
                emit({"url": server.url, "rig": service.rig.name, "mode": service.mode, "data": str(folder)})
            lines = [f"{service.rig.name} ({service.mode}) is at {server.url}", f"Data: {folder}"]
            lines += [f"The rig is in the state '{snapshot.state}': {snapshot.reason}"] if snapshot.reason else []
            if snapshot.paused == "restart":
                how = "Resume it in the console, or POST /api/v1/queue/resume."
                lines.append(f"The queue is paused after a restart. {how}")
            if attached:
                threading.Thread(target=_set_at_input, args=(interrupted,), daemon=True).start()
            else:
                lines.append("Ctrl-C ramps down and ends.")
                print(*lines, sep="\n", file=sys.stderr if as_json else sys.stdout, flush=True)
            wait_for(interrupted)
