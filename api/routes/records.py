"""A run's samples: as files, and for drawing."""

from collections.abc import Iterator
from typing import Annotated, Literal

from fastapi import APIRouter, Query
from fastapi.responses import FileResponse, StreamingResponse

from api.needs import Id, Lab
from api.views import View
from controller.reanalysis import replacements
from controller.results.findings import plain
from daq.record import COMMAND, Record, Span
from daq.writers.text import csv_chunks

router = APIRouter(prefix="/runs/{number}", tags=["records"])

Time = Annotated[float | None, Query(ge=-1e9, le=1e9, description="In s from time zero.")]


class Trace(View):
    """One channel, drawn with few points but all its extremes. A gap is null."""

    name: str
    unit: str
    time: list[float]
    values: list[float | None]


class Traces(View):
    """A stretch of a record."""

    start: float
    end: float
    scans: list[tuple[float, float]]
    channels: list[Trace]


@router.get("/data", response_class=StreamingResponse, responses={200: {"content": {"text/csv": {}}}})
def get_data(
    lab: Lab,
    number: Id,
    format: Literal["csv"] = "csv",  # noqa: A002 - the query parameter's public name
    span: Annotated[Span | None, Query(description="By default the scan, or all if the run ended before it.")] = None,
    command: Annotated[bool, Query(description="Add the paddle's command as a column.")] = False,
    calibration: Annotated[
        Literal["recorded", "current"], Query(description="`current` converts the raw samples anew.")
    ] = "recorded",
) -> StreamingResponse:
    """Return calibrated samples: the scan, or the full stream."""
    with lab.record(number) as sealed:
        converted = replacements(sealed, lab.calibrations(lab.run(number)), None if calibration == "current" else [])
    record = Record(sealed.path, conversions=converted)
    chosen: Span = span or ("scan" if record.windows else "all")
    units = record.units | ({COMMAND: "m"} if command and COMMAND in record.samples.streams else {})

    def content(record: Record) -> Iterator[bytes]:
        with record:
            yield from csv_chunks(units, record.blocks(chosen, list(units)))

    name = f"run-{number}-{chosen}.{format}"
    return StreamingResponse(
        content(record), media_type="text/csv", headers={"Content-Disposition": f'attachment; filename="{name}"'}
    )


@router.get("/record", response_class=FileResponse, responses={200: {"content": {"application/x-netcdf": {}}}})
def get_record(lab: Lab, number: Id) -> FileResponse:
    """Return the sealed NetCDF-4 file, with its raw samples."""
    with lab.record(number) as record:
        return FileResponse(record.path, media_type="application/x-netcdf", filename=record.path.name)


@router.get("/traces")
def get_traces(
    lab: Lab, number: Id, start: Time = None, end: Time = None, points: Annotated[int, Query(ge=10, le=20_000)] = 2000
) -> Traces:
    """Return any stretch of the full stream in about so many points a channel, however long it is."""
    with lab.record(number) as record:
        first = record.whole.start if start is None else start
        last = max(record.whole.end if end is None else end, first)
        channels = []
        for name, unit in record.units.items():
            time, values = record.envelope(name, start=first, end=last, points=points)
            channels.append(Trace(name=name, unit=unit, time=time.round(5).tolist(), values=plain(values)))
        return Traces(start=first, end=last, scans=[(one.start, one.end) for one in record.windows], channels=channels)
