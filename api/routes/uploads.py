"""Files from outside: other systems' records, and campaigns with their matrices."""

import re
from collections.abc import AsyncIterator, Iterator
from pathlib import Path
from typing import Annotated, Any, Literal

from anyio import open_file
from fastapi import APIRouter, Depends, Request
from fastapi.concurrency import run_in_threadpool
from pydantic import Field
from starlette.datastructures import UploadFile

from api.dependencies import Actor, Key, Lab
from api.schemas import RunView, View
from controller.analysis import inspection as uploads
from controller.analysis.files import Source
from controller.campaigns.campaign import plan_campaign
from controller.queue.recovery import imported_row
from daq.errors import InputError
from daq.readers.sheet import DECIMALS, SEPARATOR_NAMES, ReadOptions
from daq.records.metadata import SOFTWARE
from daq.schema import Frequency, Number, Section, Text, parse
from daq.units import si_unit
from store.models import now

router = APIRouter(tags=["files"])


class Reading(Section):
    """The options of `flumelab inspect`, as query parameters or form fields."""

    name: Text | None = None
    rate: Frequency | None = None
    unit: Text | None = None
    group: Text | None = None
    time: Text | None = None
    time_unit: Text | None = None
    decimal: Literal["point", "comma", ".", ","] | None = None
    separator: Annotated[str, Field(pattern=r'^(comma|semicolon|tab|space|pipe|[^"\r\n])$')] | None = None
    encoding: Text | None = None
    date_order: Literal["dmy", "mdy"] | None = None
    resample: bool = False
    start: Number | None = None
    end: Number | None = None

    def source(self, path: Path) -> Source:
        """Return a file, to be read so."""
        if self.unit is not None and si_unit(self.unit) is None:
            raise InputError(f"'{self.unit}' is not a unit that flumelab knows.", ("unit",))
        given = self.model_dump(exclude={"name", "start", "end"})
        given |= {
            "decimal": DECIMALS.get(self.decimal or ""),
            "separator": SEPARATOR_NAMES.get(self.separator or "", self.separator),
        }
        return Source(path, ReadOptions(**given), self.start, self.end)


class _Upload(View):
    folder: Path
    paths: list[Path]
    reading: Reading

    @property
    def source(self) -> Source:
        if len(self.paths) != 1:
            raise InputError("send one file.", ("file",))
        return self.reading.source(self.paths[0])


def _folder(lab: Lab) -> Iterator[Path]:
    """Give a folder for as long as the request lasts. Only worker threads touch it, since the disk may stall."""
    with lab.store.archive.scratch() as scratch:
        (scratch / "sent").mkdir()
        yield scratch / "sent"


async def _received(request: Request, folder: Annotated[Path, Depends(_folder)]) -> _Upload:
    """Keep what was sent in a folder of its own."""
    given, paths, size = dict(request.query_params), [], 0
    if request.headers.get("content-type", "").startswith("multipart/"):
        async with request.form(max_files=50) as form:
            for key, part in form.multi_items():
                if not isinstance(part, UploadFile):
                    given[key] = part
                    continue
                paths.append(folder / _plain_name(part.filename))
                size += await _save(_chunks(part), paths[-1])
    else:
        paths.append(folder / _plain_name(given.get("name")))
        size = await _save(request.stream(), paths[-1])
    if not size:
        raise InputError("no file was sent, or it is empty.", ("file",))
    options = {key: one for key, one in given.items() if one}
    return _Upload(folder=folder, paths=paths, reading=await run_in_threadpool(parse, Reading, options))


async def _chunks(part: UploadFile) -> AsyncIterator[bytes]:
    while chunk := await part.read(1 << 20):
        yield chunk


async def _save(chunks: AsyncIterator[bytes], path: Path) -> int:
    async with await open_file(path, "wb") as file:
        return sum([await file.write(chunk) async for chunk in chunks])


def _plain_name(name: str | None) -> str:
    """Return a name that can only be a file in the folder, on any system."""
    last = re.sub(r'[\x00-\x1f\x7f<>:"|?*\ud800-\udfff]', "_", re.split(r"[/\\]", name or "")[-1])[-60:].strip(". ")
    return f"_{last}" if re.match(r"(con|prn|aux|nul|com\d|lpt\d)(\.|$)", last, re.IGNORECASE) else last or "upload"


Upload = Annotated[_Upload, Depends(_received)]
_FILE = {"type": "string", "format": "binary"}
_FILES: dict[str, Any] = {
    "requestBody": {
        "required": True,
        "content": {
            "multipart/form-data": {"schema": {"type": "object", "properties": {"file": _FILE}, "required": ["file"]}},
            "application/octet-stream": {"schema": _FILE},
        },
    }
}
_OPTIONS = [
    {"name": name, "in": "query", "schema": schema}
    for name, schema in Reading.model_json_schema()["properties"].items()
]


@router.post("/records/preview", openapi_extra=_FILES | {"parameters": _OPTIONS})
def preview_record(upload: Upload) -> dict[str, Any]:
    """Say what is in a file, as `flumelab inspect` does, with some `samples` and any `problem`. Nothing is kept."""
    return uploads.apart(upload.folder, uploads.preview, upload.source)


@router.post("/records", status_code=201, openapi_extra=_FILES | {"parameters": _OPTIONS})
def import_record(lab: Lab, actor: Actor, upload: Upload, key: Key = None) -> RunView:
    """Keep another system's record as a run, in SI, with the file as it came beside it."""
    if key and (earlier := lab.store.runs.by_key(key)):
        return RunView.of(earlier)
    source, draft = upload.source, upload.folder.parent / "record.nc"
    facts = {
        "name": upload.reading.name or source.path.name,
        "software": SOFTWARE,
        "started": now().isoformat(),
        "spec": {"procedure": "import", "file": source.path.name, **upload.reading.written()},
    }
    found = uploads.apart(upload.folder, uploads.convert, source, draft, facts)
    run = imported_row(facts | {"results": found.values, "warnings": found.warnings})
    run.key = key
    lab.store.keep_import(run, draft, source.path)
    lab.audit(actor, "import", f"run {run.id}: {run.name}")
    return RunView.of(lab.run(run.id))


class CheckedCampaign(View):
    """A campaign that this rig can run."""

    campaign: dict[str, Any]
    """With the contents of its files, ready for `POST /experiments`."""
    runs: int
    duration: float
    """In s."""
    warnings: list[str]


@router.post("/experiments/check", openapi_extra=_FILES)
def check_campaign(lab: Lab, upload: Upload) -> CheckedCampaign:
    """Read a campaign file with the files that it names, or a test matrix, and check every run. Nothing is queued."""
    document = uploads.apart(upload.folder, uploads.read_campaign, upload.paths)
    document.name = Path(document.name).name
    with document.locating():
        _, runs = plan_campaign(document.data, lab.context())
    warnings = list(dict.fromkeys(text for run in runs for text in run.warnings))
    duration = sum(run.summary["duration"] for run in runs)
    return CheckedCampaign(campaign=document.data, runs=len(runs), duration=duration, warnings=warnings)
