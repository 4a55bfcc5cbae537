"""Running a service and its HTTP server, which is uvicorn in a thread of the calling process."""

import asyncio
import os
import secrets
import socket
import threading
import time
from collections.abc import Sequence
from contextlib import ExitStack
from typing import Self

import uvicorn
from fastapi.concurrency import run_in_threadpool

from api.access import Policy, is_loopback
from api.app import create_app
from controller.service import Service, Settings
from daq.errors import InputError
from store.archive import Archive
from store.tokens import Holder, Tokens, digest


class Server:
    """A service and its HTTP server, which run from construction until `close`. Port 0 takes any free one."""

    def __init__(
        self, settings: Settings, *, host: str = "127.0.0.1", port: int = 0, names: Sequence[str] = ()
    ) -> None:
        tokens = Tokens(Archive(settings.data))
        if not tokens.holders() and not is_loopback(host):
            raise InputError(
                f"--host {host} would let any machine move the paddle. Make a token first, with `flumelab token`."
            )
        self.token = secrets.token_urlsafe(32)
        """Lets the process that started the service use it, whatever other tokens there are."""
        policy = Policy(tokens, host, names, {digest(self.token): Holder("local", "operator")})
        with ExitStack() as held:
            listener = held.enter_context(_listen(host, port))
            self.service = held.enter_context(Service(settings))
            held.enter_context(policy.watch)
            name = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
            self.url = f"http://{f'[{name}]' if ':' in name else name}:{listener.getsockname()[1]}"
            self.service.store.archive.announce(self.url)
            config = uvicorn.Config(
                create_app(self.service, policy),
                log_config=None,
                access_log=False,
                lifespan="off",
                ws="websockets-sansio",
                proxy_headers=False,
                timeout_graceful_shutdown=2,
            )
            server = uvicorn.Server(config)
            thread = threading.Thread(target=_serve, args=(server, listener), name="http", daemon=True)
            thread.start()
            held.callback(thread.join)
            held.callback(setattr, server, "should_exit", True)
            held.callback(self.service.runner.close)  # first of all, so that the paddle does not wait for viewers
            while not server.started and thread.is_alive():
                time.sleep(0.01)
            self._held = held.pop_all()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Ramp down, store what was running, and stop serving."""
        self._held.close()


def _serve(server: uvicorn.Server, listener: socket.socket) -> None:
    asyncio.run(run_in_threadpool(int))  # its first use imports modules, which must not be left to the event loop
    server.run([listener])


def _listen(host: str, port: int) -> socket.socket:
    listener = socket.socket(socket.AF_INET6 if ":" in host else socket.AF_INET, socket.SOCK_STREAM, socket.IPPROTO_TCP)
    try:
        if os.name == "posix":  # on Windows this would let two services share the port
            listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        listener.bind((host, port))
    except (OSError, OverflowError) as error:
        listener.close()
        raise InputError(f"cannot serve on {host}:{port}: {error}. Choose another with --port.") from None
    return listener
