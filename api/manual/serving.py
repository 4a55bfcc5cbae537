"""Serving the manual. Its site is built when it is first asked for, so it costs a service's start nothing."""

import asyncio
import pickle
from pathlib import PurePosixPath

from fastapi import APIRouter, HTTPException
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import RedirectResponse, Response

from daq.processes import start_module

_HEADERS = {"Content-Security-Policy": "default-src 'self'; style-src 'self' 'unsafe-inline'; base-uri 'none'"}
# `mimetypes` would read the disk on the event loop, and the registry of a Windows PC may be wrong.
_TYPES = {
    ".html": "text/html", ".css": "text/css", ".js": "text/javascript", ".json": "application/json",
    ".svg": "image/svg+xml", ".png": "image/png",
}  # fmt: skip


def _build_in_child() -> dict[str, bytes]:
    """Have another process build the site, since seconds of parsing here would hold up a Stop."""
    with start_module("api.manual.building") as child:
        answer, _ = child.communicate()
    if child.returncode:
        raise HTTPException(503, "The manual could not be built. The service's standard error says why.")
    files: dict[str, bytes] = pickle.loads(answer)
    return files


def manual_router() -> APIRouter:
    """Return the routes of `/manual/`, which keep the site in memory."""
    router, building = APIRouter(include_in_schema=False), asyncio.Lock()
    files: dict[str, bytes] = {}

    @router.get("/manual")
    async def front() -> RedirectResponse:
        return RedirectResponse("manual/")

    @router.get("/manual/{path:path}")
    async def page(path: str) -> Response:
        async with building:
            if not files:
                files.update(await run_in_threadpool(_build_in_child))
        if f"{path}/index.html" in files:
            return RedirectResponse(f"{PurePosixPath(path).name}/")
        name = f"{path}index.html" if not path or path.endswith("/") else path
        if name not in files:
            return Response(files["404.html"], 404, _HEADERS, "text/html")
        return Response(files[name], 200, _HEADERS, _TYPES.get(PurePosixPath(name).suffix, "text/plain"))

    return router
