"""Who is signed in, and who did what."""

from datetime import datetime

from fastapi import APIRouter, Request, Response

from api.access import cookie_name, token_of
from api.dependencies import TOTAL, Lab, Page
from api.schemas import View
from store.tokens import Role

router = APIRouter(tags=["access"])


class SessionView(View):
    """The holder of the token that was presented."""

    name: str
    role: Role


class AuditView(View):
    """Something that somebody did."""

    actor: str
    action: str
    detail: str
    created: datetime


@router.get("/session")
async def get_session(request: Request) -> SessionView:
    """Say who is asking."""
    return SessionView.model_validate(request.state.holder, from_attributes=True)


@router.post("/session")
async def sign_in(request: Request, response: Response) -> SessionView:
    """Keep the presented token in a cookie that scripts cannot read, for a browser's downloads and WebSocket."""
    if (token := token_of(request)) and token.isascii() and token.isprintable():
        response.set_cookie(cookie_name(request), token, httponly=True, samesite="strict")
    return await get_session(request)


@router.delete("/session", status_code=204)
async def sign_out(request: Request, response: Response) -> None:
    """Forget the cookie."""
    response.delete_cookie(cookie_name(request))


@router.get("/audit")
def list_audit(lab: Lab, page: Page, response: Response) -> list[AuditView]:
    """List who did what, newest first."""
    entries, total = lab.store.audit.page(limit=page.limit, offset=page.offset)
    response.headers[TOTAL] = str(total)
    return [AuditView.model_validate(entry, from_attributes=True) for entry in entries]
