"""The page that Prometheus scrapes."""

import shutil
from collections.abc import Iterator
from contextlib import suppress

from fastapi import APIRouter, Request, Response
from prometheus_client import CONTENT_TYPE_LATEST, CollectorRegistry, ProcessCollector, generate_latest
from prometheus_client.core import GaugeMetricFamily
from prometheus_client.registry import Collector

from api.dependencies import Lab
from controller.engine.states import RigState, Status
from controller.service import Service
from store.database import StoreError
from store.runs import Search

router = APIRouter(tags=["rig"])

_BUFFERS = {
    "output_margin": "The least command that the device still held when it was topped up, in the latest run.",
    "input_backlog": "The longest stretch of samples that had gathered before it was read, in the latest run.",
}


class _RigCollector(Collector):
    def __init__(self, lab: Service, viewers: int) -> None:
        self._lab, self._viewers = lab, viewers

    def collect(self) -> Iterator[GaugeMetricFamily]:
        lab, now = self._lab, self._lab.control.snapshot
        yield _gauge("state", "1 for the rig's state.", "state", {one: one is now.state for one in RigState})
        yield _gauge("mode", "1 for the service's mode.", "mode", {lab.mode: 1})
        for name, meaning in _BUFFERS.items():
            yield _gauge(f"{name}_seconds", meaning, "device", now.buffers.get(name, {}))
        counts: dict[str, float] = {}
        with suppress(StoreError):
            counts = {status: lab.store.runs.count(Search(status=status)) for status in Status}
        yield _gauge("runs", "Stored runs.", "status", counts)
        for name, meaning, value in (
            ("queue_paused", "1 while the queue is paused.", now.paused is not None),
            ("database_up", "1 while the database answers.", bool(counts)),
            ("disk_free_bytes", "Free space in the data folder.", shutil.disk_usage(lab.store.archive.folder).free),
            ("live_viewers", "Open live feeds.", self._viewers),
        ):
            yield GaugeMetricFamily(f"flumelab_{name}", meaning, value)


def _gauge(name: str, meaning: str, label: str, values: dict[str, float]) -> GaugeMetricFamily:
    family = GaugeMetricFamily(f"flumelab_{name}", meaning, labels=[label])
    for key, value in values.items():
        family.add_metric([key], value)
    return family


@router.get("/metrics", response_class=Response, responses={200: {"content": {"text/plain": {}}}})
def metrics(lab: Lab, request: Request) -> Response:
    """Return the rig's state, the buffers' margins, and the memory and time of the service and its engine."""
    registry = CollectorRegistry()
    registry.register(_RigCollector(lab, request.app.state.feed.viewers))
    ProcessCollector(registry=registry)
    ProcessCollector("flumelab_engine", pid=lambda: lab.control.engine_pid, registry=registry)
    return Response(generate_latest(registry), media_type=CONTENT_TYPE_LATEST)
