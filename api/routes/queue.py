"""The order of the runs that wait."""

from fastapi import APIRouter, Response

from api.dependencies import TOTAL, Actor, Lab, Page
from api.schemas import RunView, View
from controller.service import Service
from store.models import Run

router = APIRouter(prefix="/queue", tags=["queue"])


class QueueView(View):
    """What waits."""

    count: int
    remaining: float
    """Tank time in s, the present run's included, without any wait for calm or for the operator."""
    runs: list[RunView]


class Order(View):
    """A new order."""

    first: list[int]
    """These runs go to the front, in this order. The rest keep theirs."""


def _view(lab: Service, waiting: list[Run], shown: slice) -> QueueView:
    progress = lab.control.snapshot.progress
    remaining = sum(run.plan["duration"] for run in waiting) + (progress.remaining if progress else 0.0)
    return QueueView(count=len(waiting), remaining=remaining, runs=[RunView.of(run) for run in waiting[shown]])


@router.get("")
def get_queue(lab: Lab, page: Page, response: Response) -> QueueView:
    """Return the runs that wait, in order."""
    waiting = lab.queue()
    response.headers[TOTAL] = str(len(waiting))
    return _view(lab, waiting, slice(page.offset, page.offset + page.limit))


@router.put("")
def reorder_queue(lab: Lab, actor: Actor, order: Order) -> QueueView:
    """Move some runs to the front."""
    waiting = lab.reorder(order.first)
    lab.audit(actor, "reorder", f"runs {', '.join(map(str, order.first[:20]))} first")
    return _view(lab, waiting, slice(100))
