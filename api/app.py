"""The web application of one service."""

from importlib.metadata import version
from pathlib import Path

from fastapi import FastAPI
from fastapi.responses import FileResponse
from fastapi.staticfiles import StaticFiles
from fastapi_offline import FastAPIOffline

from api import live
from api.refusals import explain_refusals
from api.reports.report import plotly_script
from api.routes import calibrations, experiments, planning, records, rig, runs
from api.views import Problem
from controller.service import Service

PREFIX = "/api/v1"
_CONSOLE = Path(__file__).parent / "console"


def create_app(service: Service) -> FastAPI:
    """Return the API and the console."""
    app: FastAPI = FastAPIOffline(title="flumelab", version=version("flumelab"), redoc_url=None)
    app.state.service, app.state.feed = service, live.Feed(service)
    explain_refusals(app)
    for module in (rig, planning, runs, records, experiments, calibrations, live):
        app.include_router(module.router, prefix=PREFIX, responses={"4XX": {"model": Problem}})

    @app.get("/", include_in_schema=False)
    async def console() -> FileResponse:
        return FileResponse(_CONSOLE / "index.html")

    @app.get("/plotly.js", include_in_schema=False)
    async def plotly() -> FileResponse:
        return FileResponse(plotly_script(), media_type="text/javascript")

    app.mount("/console", StaticFiles(directory=_CONSOLE))
    return app
