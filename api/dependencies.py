"""The FastAPI dependencies and parameter types that routes share."""

from dataclasses import dataclass
from typing import Annotated

from fastapi import Depends, Header, Path, Query
from fastapi.requests import HTTPConnection

from controller.service import Service


async def _service(connection: HTTPConnection) -> Service:
    service: Service = connection.app.state.service
    return service


async def _actor(connection: HTTPConnection) -> str:
    return str(connection.state.holder.name)


@dataclass(frozen=True)
class _Page:
    limit: Annotated[int, Query(ge=1, le=10_000)] = 100
    offset: Annotated[int, Query(ge=0, le=10**9)] = 0


Lab = Annotated[Service, Depends(_service)]
Actor = Annotated[str, Depends(_actor)]
Page = Annotated[_Page, Depends()]
Id = Annotated[int, Path()]
Key = Annotated[
    str | None,
    Header(
        alias="Idempotency-Key",
        max_length=200,
        pattern=r"^[ -~]*$",
        description="A repeat with the same key queues nothing.",
    ),
]
TOTAL = "X-Total-Count"


def attachment(name: str) -> dict[str, str]:
    """Return the header of a download. Its name is made of numbers and fixed words, never of a user's text."""
    return {"Content-Disposition": f'attachment; filename="{name}"'}
