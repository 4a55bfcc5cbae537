"""A simulated CiA 402 drive on Modbus TCP. It serves one client at a time, as many drives do."""

from simulators.wire.cia402.server import Server
from simulators.wire.port import Port
from simulators.wire.world import World


class Cia402(Port):
    """The drive's socket."""

    def __init__(self, world: World, name: str, host: str, port: int) -> None:
        self.server = Server(world.twin, name)
        self.drive = self.server.drive
        super().__init__(world, name, host, port)
        self.address = f"tcp://{host}:{self.port}"
        world.steps.append(self.server.step)

    def receive(self, content: bytes) -> bytes:
        """Answer each whole request."""
        reply, self.pending = self.server.answer(self.pending + content)
        return reply
