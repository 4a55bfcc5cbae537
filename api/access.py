"""Access control: the policy on tokens and host names, and the middleware that applies it to every request."""

import asyncio
import ipaddress
import itertools
import re
import socket
import sys
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from urllib.parse import urlsplit

from starlette.exceptions import HTTPException
from starlette.requests import HTTPConnection
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from api.errors import error_response
from daq.readers.sheet import MOST_BYTES
from store.token_watch import TokenWatch
from store.tokens import Holder, Tokens, digest

PREFIX = "/api/v1"
STOP_TOKEN_TIMEOUT = 0.05
"""How long in s a stop or a halt waits for the token file, before it goes by the tokens as they were last read."""
TOKEN_TIMEOUT = 5.0
"""The same for any other request. One that only an operator may make is then refused."""

_STOPS = {f"{PREFIX}/stop", f"{PREFIX}/halt"}
_FOR_ANY_TOKEN = {*_STOPS, f"{PREFIX}/session", f"{PREFIX}/runs/preview", f"{PREFIX}/figures"}
_MOST_JSON = 64 << 20
_MOST_FIGURE = 8 << 20
_VIDEOS = re.compile(rf"{PREFIX}/runs/[^/]+/videos")


def is_loopback(host: str) -> bool:
    """Say whether a host name can only mean this machine."""
    try:
        return ipaddress.ip_address(host.strip("[]")).is_loopback
    except ValueError:
        return host.lower() == "localhost"


def cookie_name(connection: HTTPConnection) -> str:
    """Return the name of the console's cookie. Cookies ignore ports, and each rig on a PC has its own."""
    return f"flumelab-{(connection.scope.get('server') or ('', 0))[1]}"


def token_of(connection: HTTPConnection) -> str | None:
    """Return the token that a request presents. A browser cannot set a WebSocket's headers, so a query will do."""
    scheme, _, token = connection.headers.get("authorization", "").partition(" ")
    in_query = connection.query_params.get("token") if connection.scope["type"] == "websocket" else None
    return token.strip() if scheme.lower() == "bearer" else in_query or connection.cookies.get(cookie_name(connection))


def _body_limit(path: str) -> int:
    if _VIDEOS.fullmatch(path):  # a video goes straight to the disk, whose room is its limit
        return sys.maxsize
    if path.startswith(f"{PREFIX}/records"):
        return MOST_BYTES
    return _MOST_FIGURE if path == f"{PREFIX}/figures" else _MOST_JSON


@dataclass
class Policy:
    """Who may use the service. It needs no token on loopback until the first is made, and always does elsewhere."""

    tokens: Tokens
    host: str = "127.0.0.1"
    names: Sequence[str] = ()
    """Other names by which the service is reached."""
    own: dict[str, Holder] = field(default_factory=dict)
    """The token of the process that started the service."""

    def __post_init__(self) -> None:
        self.watch = TokenWatch(self.tokens)

    def holder(self, token: str | None) -> Holder | None:
        """Read the token file, and return who presents a token. This waits for the disk, so no coroutine calls it."""
        self.watch.read()
        return self.known_holder(token)

    def known_holder(self, token: str | None) -> Holder | None:
        """Return who presents a token, or None if they have no access, by the token file as it was last read."""
        known = self.watch.holders
        if known == {} and is_loopback(self.host):
            return Holder("local", "operator")
        return ((known or {}) | self.own).get(digest(token)) if token else None

    async def refresh(self, timeout: float) -> bool:
        """Have the token file read again. Return False if that takes longer than `timeout` s."""
        if (left := timeout - self.watch.stalled_for()) > 0:
            with suppress(TimeoutError):
                await asyncio.wait_for(asyncio.wrap_future(self.watch.ask()), left)
                return True
        return False

    def answers_to(self, host: str) -> bool:
        """Say whether a Host header means this service. Any other name may be a foreign one pointed here."""
        try:
            name = (urlsplit(f"//{host}").hostname or "").rstrip(".") if "@" not in host else ""
        except ValueError:
            return False
        if is_loopback(name) or name in (one.lower() for one in (self.host, *self.names)):
            return True
        if is_loopback(self.host):
            return False
        with suppress(ValueError):
            return bool(ipaddress.ip_address(name))
        return name.removesuffix(".local") == socket.gethostname().lower()


class AccessMiddleware:
    """Refuses requests from other sites, without a valid token or the role that they need, or with too large a body."""

    def __init__(self, app: ASGIApp, policy: Policy) -> None:
        self._app, self._policy = app, policy
        self._arrivals = itertools.count()
        self._stopped_before = 0
        """The requests that arrived before this one have had a stop or a halt come after them."""

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        """Pass a request on with its token's holder in its state, or answer it."""
        connection = HTTPConnection(scope)
        limit = _body_limit(scope["path"])
        too_large = f"the request is larger than the limit of {limit >> 20} MB."
        length = connection.headers.get("content-length", "")
        problem = self._check_origin(connection) or await self._check_token(connection)
        problem = problem or ((413, too_large) if length.isdecimal() and int(length) > limit else None)
        if problem and scope["type"] == "websocket":
            return await send({"type": "websocket.close", "code": 1008})
        if problem:
            challenge = {"WWW-Authenticate": "Bearer"} if problem[0] == 401 else None
            return await error_response(*problem, headers=challenge)(scope, receive, send)
        received = 0

        async def receive_within_limit() -> Message:
            nonlocal received
            message = await receive()
            received += len(message.get("body", b""))
            if received > limit:
                raise HTTPException(413, too_large)
            return message

        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                more = [(b"x-content-type-options", b"nosniff"), (b"x-frame-options", b"DENY")]
                message["headers"] = [*message.get("headers", ()), *more, (b"cache-control", b"no-cache")]
            await send(message)

        return await self._app(scope, receive_within_limit, send_with_headers)

    def _check_origin(self, connection: HTTPConnection) -> tuple[int, str] | None:
        headers = connection.headers
        host, origin = headers.get("host", ""), headers.get("origin")
        if not self._policy.answers_to(host):
            return 403, "This service does not answer to that host name. If it is its own, serve with --allow-host."
        from_elsewhere = headers.get("sec-fetch-site") in ("cross-site", "same-site")
        is_followed_link = headers.get("sec-fetch-dest") == "document" and connection.scope.get("method") == "GET"
        is_other_origin = origin is not None and origin.lower().partition("://")[2] != host.lower()
        if is_other_origin or (from_elsewhere and not is_followed_link):
            return 403, "A page from elsewhere may not use this service."
        return None

    async def _check_token(self, connection: HTTPConnection) -> tuple[int, str] | None:
        path, method = connection.scope["path"], connection.scope.get("method", "GET")
        if not path.startswith((PREFIX, "/metrics")) or path == f"{PREFIX}/health":
            return None
        arrival, token = next(self._arrivals), token_of(connection)
        is_stop = method == "POST" and path in _STOPS
        is_quick = is_stop and self._policy.known_holder(token) is not None
        is_fresh = await self._policy.refresh(STOP_TOKEN_TIMEOUT if is_quick else TOKEN_TIMEOUT)
        holder = connection.state.holder = self._policy.known_holder(token)
        if holder is None:
            return 401, "This service needs a valid token. `flumelab token` makes one; set FLUMELAB_TOKEN to it."
        if is_stop:
            self._stopped_before = max(self._stopped_before, arrival)
        if method in ("GET", "HEAD") or path in _FOR_ANY_TOKEN:
            return None
        if holder.role != "operator":
            return 403, f"{holder.name} is a viewer, who may watch, stop and halt. This needs an operator's token."
        if not is_fresh:
            return 503, "The data folder's disk does not answer, so nothing was done. Stop and Halt still work."
        if arrival < self._stopped_before:
            return 409, "A stop came while this request waited for the disk, so nothing was done. Send it again."
        return None
