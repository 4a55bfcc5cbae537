"""A device's serial port or raw socket, served over TCP, with the faults that a cable can have."""

import socket
import threading
import time
from contextlib import suppress

from simulators.wire.world import LATE, World


class CommandError(Exception):
    """A simulated device refuses a command. The argument is the error code or text of its protocol."""


class Port:
    """The base of a device that takes bytes and answers with bytes. A new client replaces the last."""

    baud: float | None = None
    """A socket has no baud rate, so replies are held back for as long as they would take."""
    pending = b""
    """The start of a request that is not yet whole. A new client clears it."""

    def __init__(self, world: World, name: str, host: str, port: int) -> None:
        self.world, self.twin, self.name = world, world.twin, name
        self._listener = socket.create_server((host, port))
        self._listener.settimeout(0.1)
        self.host, self.port = host, self._listener.getsockname()[1]
        self.address = f"socket://{host}:{self.port}"
        self._client: socket.socket | None = None
        self._closing = False
        self._threads = [threading.Thread(target=self._accept, name=name, daemon=True)]
        self._threads[0].start()

    @property
    def is_unplugged(self) -> bool:
        """Whether its cable has been pulled."""
        return self.twin.faults.holds("pulled_cable", self.name)

    def receive(self, content: bytes) -> bytes:
        """Take bytes from the host, and return any reply. The twin is locked, and is at the present moment."""
        raise NotImplementedError

    def damage(self, reply: bytes) -> bytes:
        """Apply an injected fault to something that the device sends."""
        if reply and self.twin.faults.strikes("lost_frame", self.name):
            return b""
        if reply and self.twin.faults.strikes("garbled_frame", self.name):
            middle = (len(reply) - 1) // 2
            return reply[:middle] + bytes([reply[middle] ^ 0x55]) + reply[middle + 1 :]
        return reply

    def send(self, content: bytes) -> None:
        """Send without being asked. What the host has no room for is lost, as on a serial line."""
        if content and self._client is not None and not self.is_unplugged:
            with suppress(OSError):
                self._client.send(content)

    def close(self) -> None:
        """Stop serving."""
        self._closing = True
        for thread in self._threads:
            thread.join()
        self._listener.close()

    def _accept(self) -> None:
        while not self._closing:
            with suppress(TimeoutError):
                client, _ = self._listener.accept()
                client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                client.settimeout(0.1)
                with self.world.now():
                    self._client, self.pending = client, b""
                self._threads.append(threading.Thread(target=self._serve, args=(client,), daemon=True))
                self._threads[-1].start()

    def _serve(self, client: socket.socket) -> None:
        """Execute each request as it comes. A late reply holds back the replies behind it, but not their requests."""
        held, due = b"", 0.0
        with client, suppress(OSError):
            while client is self._client and not self._closing:
                if held and time.monotonic() >= due:
                    client.sendall(held)
                    held = b""
                try:
                    content = client.recv(4096)
                except TimeoutError:
                    continue
                if not content:
                    return
                with self.world.now():
                    reply = b"" if self.is_unplugged else self.damage(self.receive(content))
                    late = bool(reply) and self.twin.faults.strikes("late_reply", self.name)
                    if late or held:
                        held, due = held + reply, time.monotonic() + LATE if late else due
                        continue
                    if not self.baud:  # before time moves on, or a stream that it starts could overtake it
                        client.sendall(reply)
                        continue
                time.sleep(10 * (len(content) + len(reply)) / self.baud)
                client.sendall(reply)
