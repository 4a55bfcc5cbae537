"""The FastAPI application: the routes, the console and the middleware of one service."""

import mimetypes
from functools import partial
from importlib.metadata import version
from pathlib import Path

from fastapi import FastAPI, routing
from fastapi.responses import FileResponse, JSONResponse
from fastapi.staticfiles import StaticFiles
from fastapi_offline import FastAPIOffline
from starlette.routing import BaseRoute

from api import live, metrics
from api.access import PREFIX, AccessMiddleware, Policy
from api.errors import add_error_handlers
from api.manual.serving import manual_router
from api.openapi import complete
from api.reports.report import plotly_script
from api.routes import (
    analyses,
    calibrations,
    experiments,
    figures,
    people,
    planning,
    previews,
    queue,
    records,
    rig,
    runs,
    schema,
    uploads,
    videos,
)
from api.schemas import Problem
from controller.service import Service

_CONTENT_POLICY = "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data: blob:; base-uri 'none'"
_DESCRIPTION = """Quantities are sent with units (`50 mm`), or as bare numbers in SI, and come back in SI.
`WS /api/v1/live` streams what `GET /state` returns, with `samples` and `running` figures."""
_CONSOLE = Path(__file__).parent / "console"


def create_app(service: Service, policy: Policy) -> FastAPI:
    """Return the API and the console."""
    app: FastAPI = FastAPIOffline(
        title="flumelab",
        version=version("flumelab"),
        redoc_url=None,
        description=_DESCRIPTION,
        swagger_ui_parameters={"validatorUrl": None},
    )
    app.add_middleware(AccessMiddleware, policy)
    vars(app)["openapi"] = partial(complete, app)
    # FastAPI's own route would make the description on the event loop, which must stay free for a Stop.
    app.router.routes[:] = [route for route in app.routes if getattr(route, "path", None) != "/openapi.json"]
    app.add_route("/openapi.json", lambda request: JSONResponse(app.openapi()), include_in_schema=False)
    app.include_router(metrics.router)
    app.include_router(manual := manual_router())
    app.state.service, app.state.feed = service, live.Feed(service, policy)
    add_error_handlers(app)
    modules = (
        analyses,
        previews,
        rig,
        planning,
        queue,
        runs,
        records,
        figures,
        uploads,
        videos,
        experiments,
        calibrations,
        people,
        schema,
        live,
    )
    for module in modules:
        app.include_router(module.router, prefix=PREFIX, responses={"4XX": {"model": Problem}})

    @app.get("/", include_in_schema=False)
    async def console() -> FileResponse:
        return FileResponse(_CONSOLE / "index.html", headers={"Content-Security-Policy": _CONTENT_POLICY})

    script = plotly_script()

    @app.get("/plotly.js", include_in_schema=False)
    async def plotly() -> FileResponse:
        return FileResponse(script, media_type="text/javascript")

    mimetypes.add_type("text/javascript", ".js")  # the registry of a Windows PC may say otherwise
    app.mount("/console", StaticFiles(directory=_CONSOLE))
    _read_sources(manual.routes)
    _read_sources([*app.routes, *(route for module in (metrics, *modules) for route in module.router.routes)])
    return app


def _read_sources(routes: list[BaseRoute]) -> None:
    """Have FastAPI read each endpoint's source now. It would at the first request, a Stop too, on the event loop."""
    if describe := getattr(routing, "_extract_endpoint_context", None):
        for route in routes:
            if endpoint := getattr(route, "endpoint", None):
                describe(endpoint)
