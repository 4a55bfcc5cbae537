"""The live feed: the rig's state and decimated samples, to any number of viewers."""

import asyncio
import json
import time
from contextlib import suppress
from typing import Any

from fastapi import APIRouter, WebSocket, WebSocketDisconnect

from api.access import Policy, token_of
from api.schemas import StateView
from controller.analysis.live import RunningFigures
from controller.analysis.result import plain
from controller.queue.control import Snapshot
from controller.service import Service

router = APIRouter()

_BACKLOG = 30
_HEARTBEAT = 2.0


class Feed:
    """Broadcasts to the viewers, encoding each message once. A slow viewer loses its oldest, and delays nobody."""

    def __init__(self, service: Service, policy: Policy) -> None:
        self._service, self._policy = service, policy
        self._running, self._figures_at = RunningFigures(service.rig), 0.0
        self._figures: dict[str, Any] | None = None
        self._viewers: set[asyncio.Queue[str]] = set()
        self._loop: asyncio.AbstractEventLoop | None = None
        service.control.listeners.append(self._changed)

    @property
    def viewers(self) -> int:
        """How many are watching."""
        return len(self._viewers)

    async def serve(self, socket: WebSocket) -> None:
        """Send to one viewer until it leaves. A quiet rig repeats its state, so that a lost link shows."""
        self._loop = asyncio.get_running_loop()
        waiting: asyncio.Queue[str] = asyncio.Queue(_BACKLOG)
        self._viewers.add(waiting)
        try:
            message, checked = self._encode(None, []), time.monotonic()
            while True:
                if time.monotonic() - checked > _HEARTBEAT:
                    checked = time.monotonic()
                    if self._policy.known_holder(token_of(socket)) is None:
                        return await socket.close(1008, "The token has been revoked.")
                await socket.send_text(message)
                try:
                    async with asyncio.timeout(_HEARTBEAT):
                        message = await waiting.get()
                except TimeoutError:
                    message = self._encode(None, [])
        finally:
            self._viewers.discard(waiting)

    def _changed(self, snapshot: Snapshot, samples: list[dict[str, Any]]) -> None:
        if self._loop is not None and self._viewers:
            self._loop.call_soon_threadsafe(self._broadcast, snapshot, samples)

    def _broadcast(self, snapshot: Snapshot, samples: list[dict[str, Any]]) -> None:
        if snapshot.run is None or self._running.rig is not self._service.rig:
            self._running, self._figures = RunningFigures(self._service.rig), None
        for block in samples:
            self._running.take(block)
        if samples and time.monotonic() - self._figures_at > 1.0:
            self._figures, self._figures_at = self._running.figures(), time.monotonic()
        message = self._encode(snapshot, samples)
        for waiting in self._viewers:
            if waiting.full():
                waiting.get_nowait()
            waiting.put_nowait(message)

    def _encode(self, snapshot: Snapshot | None, samples: list[dict[str, Any]]) -> str:
        blocks = [block | {"values": {name: plain(row) for name, row in block["values"].items()}} for block in samples]
        state = StateView.of(self._service, snapshot).model_dump(mode="json")
        return json.dumps(state | {"samples": blocks, "running": self._figures})


@router.websocket("/live")
async def live(socket: WebSocket) -> None:
    """Stream the state, with each device's new samples under `samples`."""
    await socket.accept()
    sending = asyncio.create_task(socket.app.state.feed.serve(socket))
    try:
        while (await socket.receive())["type"] != "websocket.disconnect":
            pass
    finally:
        sending.cancel()
        with suppress(asyncio.CancelledError, WebSocketDisconnect, RuntimeError):
            await sending
