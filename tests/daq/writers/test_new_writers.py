"""A format to export to is added by one new file."""

import asyncio
import runpy
import sys

import httpx
import pytest
from fastapi import FastAPI

import daq.writers
from api.routes import records

WRITER = """
from daq.writers.base import Writer

def write(path, export):
    path.write_text(f"{export.headings} {[block.tolist() for block in export.blocks]}")

WRITER = Writer(write, "zu", "text/x-zulu")
"""
RECORD = b"time [s],a [m]\n0,1.5\n0.5,2.5\n1,1.0\n"
WRITTEN = "['time [s]', 'a [m]'] [[[0.0, 0.5, 1.0], [1.5, 2.5, 1.0]]]"


@pytest.fixture
def _zulu(tmp_path, monkeypatch):
    (folder := tmp_path / "writers").mkdir()
    (folder / "zulu.py").write_text(WRITER)
    monkeypatch.setattr(daq.writers, "__path__", [*daq.writers.__path__, str(folder)])
    yield
    sys.modules.pop("daq.writers.zulu", None)


@pytest.mark.usefixtures("_zulu")
def test_the_command_exports_to_a_new_format(cli, tmp_path):
    (tmp_path / "a.csv").write_bytes(RECORD)
    cli("export", tmp_path / "a.csv", tmp_path / "a.zu")
    assert (tmp_path / "a.zu").read_text() == WRITTEN


@pytest.mark.usefixtures("_zulu")
def test_the_route_serves_a_new_format_and_the_released_names(serve):
    api = serve()
    api.post("/records", content=RECORD).raise_for_status()
    app = FastAPI()
    app.state.service = api.service
    app.include_router(runpy.run_path(records.__file__)["router"])  # as a service that starts now would load it

    async def get(name):
        async with httpx.AsyncClient(transport=httpx.ASGITransport(app), base_url="http://test") as client:
            return await client.get("/runs/1/data", params={"format": name})

    for name in ("zulu", "zu"):
        response = asyncio.run(get(name))
        assert (response.text, response.headers["content-type"][:11]) == (WRITTEN, "text/x-zulu")
    for name in ("csv", "netcdf", "nc", "mat", "matlab", "tdms", "xlsx", "parquet"):
        assert asyncio.run(get(name)).status_code == 200
    assert asyncio.run(get("base")).status_code == 422
