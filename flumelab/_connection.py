"""The HTTP connection to a service, and the errors that it raises."""

import json
import os
import time
import uuid
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any, BinaryIO

import httpx

from flumelab._spec import Spec

_API = "/api/v1"
_ATTEMPTS = 4
_TIMEOUT = httpx.Timeout(300, connect=5)


class LabError(Exception):
    """The service could not be reached, or could not do what was asked."""


class RefusedError(LabError):
    """The service refused a request. `where` is the path of keys to the fault in what was sent."""

    def __init__(self, message: str, status: int, where: tuple[str | int, ...] = ()) -> None:
        super().__init__(message)
        self.status = status
        self.where = where


class Connection:
    """An HTTP client for one service. It retries a request that may not have arrived, with the same idempotency key."""

    def __init__(self, url: str, token: str | None = None) -> None:
        self.url = (url if "://" in url else f"http://{url}").rstrip("/").removesuffix(_API)
        token = token or os.environ.get("FLUMELAB_TOKEN")
        self.headers = {"Authorization": f"Bearer {token}"} if token else {}
        try:
            # A lab's proxy is for the outside world, and cannot reach the tank.
            self._http = httpx.Client(base_url=self.url + _API, headers=self.headers, timeout=_TIMEOUT, trust_env=False)
        except httpx.InvalidURL as error:
            raise RefusedError(f"'{url}' is not a URL: {error}", 422) from None

    def get(self, path: str, **query: Any) -> Any:
        """Return the JSON of a GET."""
        return self.request("GET", path, query).json()

    def post(self, path: str, body: Any = None, **query: Any) -> Any:
        """Return the JSON of a POST. Its idempotency key stays the same through any repeat."""
        return self.request("POST", path, query, body).json()

    def request(
        self,
        method: str,
        path: str,
        query: dict[str, Any],
        body: Any = None,
        *,
        key: str | None = None,
        files: Any = None,
        stream: BinaryIO | None = None,
    ) -> httpx.Response:
        """Make a request, with a body of JSON, of files in a form, or of one file that is read as it is sent."""
        headers = {"Idempotency-Key": key or uuid.uuid4().hex}
        if body is not None:
            body, headers["Content-Type"] = as_json(body), "application/json"
        if stream is not None:
            body, headers["Content-Type"] = stream, "application/octet-stream"
        params = _without_none(query)
        for attempt in range(_ATTEMPTS):
            if stream is not None:
                stream.seek(0)
            try:
                response = self._http.request(method, path, params=params, content=body, files=files, headers=headers)
                return _checked(response)
            except httpx.TransportError as error:
                failure = error
                time.sleep(0.1 * 2**attempt)
        raise LabError(f"No flumelab service answers at {self.url} ({failure}). Start one with `flumelab serve`.")

    @contextmanager
    def download(self, path: str, **query: Any) -> Iterator[Iterator[bytes]]:
        """Give the chunks of a large answer."""
        try:
            with self._http.stream("GET", path, params=_without_none(query)) as response:
                yield _checked(response).iter_bytes()
        except httpx.TransportError as error:
            raise LabError(f"The download from {self.url} broke off ({error}).") from None

    def upload(self, path: str, files: list[Path], **query: Any) -> Any:
        """Return the JSON of a POST of files."""
        with ExitStack() as held:
            parts = [("file", (file.name, held.enter_context(file.open("rb")))) for file in files]
            return self.request("POST", path, query, files=parts).json()

    def messages(self, path: str) -> Iterator[str | bytes]:
        """Yield what a WebSocket sends."""
        from websockets import WebSocketException
        from websockets.sync.client import connect

        try:
            url = f"ws{self.url.removeprefix('http')}{_API}{path}"
            with connect(url, additional_headers=self.headers, proxy=None, max_size=None, close_timeout=1) as socket:
                yield from socket
        except (OSError, WebSocketException) as error:
            raise LabError(f"The live feed of {self.url} failed: {error}") from None

    def close(self) -> None:
        """Close the connections."""
        self._http.close()


def _without_none(query: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in query.items() if value is not None}


def _checked(response: httpx.Response) -> httpx.Response:
    if response.is_success:
        return response
    response.read()
    try:
        problem = response.json()
        message, where = str(problem["detail"]), tuple(problem.get("where", ()))
    except (ValueError, KeyError, TypeError):
        message, where = f"{response.url} answered {response.status_code} {response.reason_phrase}.", ()
    raise RefusedError(message, response.status_code, where)


def as_json(body: Any) -> str:
    """Encode a request's body, which may hold typed specs and numpy's arrays and numbers, as JSON."""
    return json.dumps(body, default=_plain)


def _plain(value: Any) -> Any:
    """Let typed specs into JSON, and numpy's arrays and numbers without importing numpy."""
    if isinstance(value, Spec):
        return value.as_dict()
    if hasattr(value, "tolist"):
        return value.tolist()
    raise TypeError(f"{type(value).__name__} cannot be sent; give plain numbers, text, lists and dicts.")
