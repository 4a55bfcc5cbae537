"""NI's gRPC device server, with one simulated card behind it."""

import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any

import grpc
from nidaqmx._stubs import nidaqmx_pb2 as messages  # private, so the version of nidaqmx is pinned

from simulators.wire.daqmx.card import Card
from simulators.wire.daqmx.tasks import DaqmxError
from simulators.wire.world import LATE, World


class Daqmx:
    """The gRPC server. It sends errors as NI's does: status UNKNOWN, with the code in the trailing metadata."""

    def __init__(self, world: World, name: str, host: str, port: int) -> None:
        self.card = Card(world.twin, name)
        self.calls: list[str] | None = None
        """Set it to a list to have the name of every call added."""
        self._world, self._name = world, name
        handlers = {
            call: grpc.unary_unary_rpc_method_handler(
                partial(self._answer, call),
                request_deserializer=getattr(messages, f"{call}Request").FromString,
                response_serializer=getattr(messages, f"{call}Response").SerializeToString,
            )
            for call in dir(Card)
            if call[0].isupper()
        }
        self._workers = ThreadPoolExecutor(16)
        service = grpc.method_handlers_generic_handler("nidaqmx_grpc.NiDAQmx", handlers)
        self._server = grpc.server(self._workers, [service], options=[("grpc.so_reuseport", 0)])
        try:
            self.address = f"grpc://{host}:{self._server.add_insecure_port(f'{host}:{port}')}/{self.card.device}"
        except RuntimeError:
            raise OSError(f"port {port} is in use") from None
        self._server.start()
        world.steps.append(self.card.step)

    def close(self) -> None:
        """Stop serving."""
        self._server.stop(0).wait()
        self._workers.shutdown()

    def _answer(self, call: str, request: Any, context: Any) -> Any:
        if self.calls is not None:
            self.calls.append(call)
        faults = self._world.twin.faults
        with self._world.now():
            unplugged, late = faults.holds("pulled_cable", self._name), faults.strikes("late_reply", self._name)
        if unplugged:
            context.abort(grpc.StatusCode.UNAVAILABLE, "Connection reset")
        try:
            if call == "ReadAnalogF64":
                self._wait_for_samples(request)
            with self._world.now():
                reply = getattr(self.card, call)(request)
        except DaqmxError as error:
            counts = [(f"ni-samps-per-chan-{what}", str(count)) for what, count in error.counts.items()]
            context.set_trailing_metadata([("ni-error", str(error.code)), *counts])
            task = f"\n\nTask Name: {request.task.name}" if hasattr(request, "task") else ""
            context.abort(grpc.StatusCode.UNKNOWN, f"{error}{task}\n\nStatus Code: {error.code}")
        finally:
            time.sleep(LATE * late)  # the call has taken effect, and only its reply is late
        return getattr(messages, f"{call}Response")(**(reply or {}))

    def _wait_for_samples(self, request: Any) -> None:
        deadline = time.monotonic() + (request.timeout if request.timeout >= 0 else 60.0)
        while True:
            with self._world.now():
                task = self.card.tasks.get(request.task.name)
                if task is None:
                    return
                if not task.running:  # a read starts a stopped task
                    self.card.StartTask(request)
                if task.available < request.num_samps_per_chan:
                    task.acquire()
                if task.error or task.available >= request.num_samps_per_chan or time.monotonic() > deadline:
                    return
            time.sleep(0.005)
