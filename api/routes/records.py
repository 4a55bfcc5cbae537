"""A run's samples: as files, and for drawing."""

from collections.abc import Iterator
from contextlib import ExitStack
from typing import Annotated, Any, Literal, TypeAlias

from fastapi import APIRouter, Query, Response
from fastapi.responses import FileResponse, StreamingResponse

from api.dependencies import Id, Lab, attachment
from api.reports.answer import Answer, answer
from api.reports.stored_plots import channel_spectra, frequencies
from api.schemas import RunView, View
from controller.analysis.result import plain
from controller.queue.reanalysis import replacements
from controller.service import Service
from daq.records.imported import Imported
from daq.records.record import Record, Span
from daq.writers.base import writers
from daq.writers.exporting import export_of

router = APIRouter(prefix="/runs/{number}", tags=["records"])

Time = Annotated[float | None, Query(ge=-1e10, le=1e10, description="In s from time zero.")]
Format: TypeAlias = Literal[*writers()]  # type: ignore[valid-type]
_MEDIA: dict[str, Any] = {writer.media_type: {} for writer in writers().values()}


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


class SpectrumView(View):
    """One channel's one-sided spectrum."""

    name: str
    unit: str
    """Of the channel. The density is in its square per Hz."""
    frequency: list[float | None]
    density: list[float | None]


def _open(lab: Service, number: int, *, recalibrated: bool) -> Record | Imported:
    record = lab.record(number)
    if isinstance(record, Imported) or not recalibrated:
        return record
    with record:
        return Record(record.path, conversions=replacements(record, lab.calibrations(lab.run(number)), None))


@router.get("/data", response_class=Response, responses={200: {"content": _MEDIA}})
def get_data(
    lab: Lab,
    number: Id,
    format: Format = "csv",  # noqa: A002 - the query parameter's public name
    span: Annotated[Span | None, Query(description="By default the scan, or all if the run ended before it.")] = None,
    command: Annotated[bool, Query(description="Add the paddle's command as a column.")] = False,
    calibration: Annotated[
        Literal["recorded", "current"], Query(description="`current` converts the raw samples anew.")
    ] = "recorded",
) -> Response:
    """Return calibrated samples: the scan, or the full stream."""
    run = lab.run(number)
    with ExitStack() as held:
        record = _open(lab, number, recalibrated=calibration == "current")
        held.enter_context(record)
        provenance = {"run": str(number), "calibration": calibration, "record_sha256": run.checksum or ""}
        export = export_of(record, span, command=command, **provenance)
        writer = writers()[format]
        name = f"run-{number}-{export.provenance['span']}.{writer.suffix}"
        if writer.stream:
            chunks, headers = writer.stream(export), attachment(name)
        else:
            path = held.enter_context(lab.store.archive.scratch()) / name
            writer.write(path, export)
            file = held.enter_context(path.open("rb"))
            chunks = iter(lambda: file.read(1 << 20), b"")
            headers = attachment(name) | {"Content-Length": str(path.stat().st_size)}
        return StreamingResponse(_closing(chunks, held.pop_all()), 200, headers, writer.media_type)


def _closing(chunks: Iterator[bytes], held: ExitStack) -> Iterator[bytes]:
    with held:
        yield from chunks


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


@router.get("/spectra")
def get_spectra(lab: Lab, number: Id) -> list[SpectrumView]:
    """Return the spectrum of each channel's first scan, up to where it holds anything."""
    with lab.record(number) as record:
        spectra = channel_spectra(lab.run(number), record)
        return [
            SpectrumView(name=name, unit=record.units[name], frequency=frequencies(one), density=one["density"])
            for name, one in spectra.items()
        ]


@router.get("/answer")
def get_answer(lab: Lab, number: Id) -> Answer:
    """Return what a run found, in sentences, with every doubt about it."""
    return answer(RunView.of(lab.run(number)))
