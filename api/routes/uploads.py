"""Files from outside: other systems' records, and campaigns with their matrices."""

import re
from collections.abc import AsyncIterator, Callable, Iterator
from pathlib import Path
from typing import Annotated, Any, TypeVar

from anyio import open_file
from fastapi import APIRouter, Depends, Request
from fastapi.concurrency import run_in_threadpool
from starlette.datastructures import UploadFile

from api.dependencies import Actor, Key, Lab
from api.schemas import RunView, View
from controller.analysis.importing import import_file
from controller.analysis.inspection import preview
from controller.campaigns.attachments import read_campaign
from controller.campaigns.campaign import plan_campaign
from controller.queue.recovery import imported_row
from daq.errors import InputError
from daq.processes import read_in_child
from daq.readers.source import Reading, Source
from daq.records.metadata import SOFTWARE, Provenance
from daq.schema import Text, parse
from store.models import now

T = TypeVar("T")
router = APIRouter(tags=["files"])


class _Named(Reading):
    name: Text | None = None


class _Upload(View):
    folder: Path
    paths: list[Path]
    reading: _Named

    @property
    def source(self) -> Source:
        if len(self.paths) != 1:
            raise InputError("send one file.", ("file",))
        return self.reading.source(self.paths[0])

    def read(self, function: Callable[..., T], *arguments: Any) -> T:
        """Call a reader in a child process. A refusal names files without their folder."""
        try:
            return read_in_child(function, *arguments)
        except InputError as error:
            raise InputError(str(error).replace(str(self.folder / "x")[:-1], "")) from None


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
    return _Upload(folder=folder, paths=paths, reading=await run_in_threadpool(parse, _Named, options))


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
    {"name": name, "in": "query", "schema": schema} for name, schema in _Named.model_json_schema()["properties"].items()
]


@router.post("/records/preview", openapi_extra=_FILES | {"parameters": _OPTIONS})
def preview_record(upload: Upload) -> dict[str, Any]:
    """Say what is in a file, as `flumelab inspect` does, with some `samples` and any `problem`. Nothing is kept."""
    return upload.read(preview, upload.source)


@router.post("/records", status_code=201, openapi_extra=_FILES | {"parameters": _OPTIONS})
def import_record(lab: Lab, actor: Actor, upload: Upload, key: Key = None) -> RunView:
    """Keep another system's record as a run, in SI, with the file as it came beside it."""
    if key and (earlier := lab.store.runs.by_key(key)):
        return RunView.of(earlier)
    source, draft = upload.source, upload.folder.parent / "record.nc"
    spec = {"procedure": "import", "file": source.path.name, **upload.reading.written()}
    name = upload.reading.name or source.path.name
    provenance = Provenance(name=name, mode="imported", software=SOFTWARE, started=now().isoformat(), spec=spec)
    found = upload.read(import_file, source, draft, provenance)
    run = imported_row(found)
    run.key = key or None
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
    document = upload.read(read_campaign, upload.paths)
    document.name = Path(document.name).name
    with document.locating():
        _, runs = plan_campaign(document.data, lab.context())
    warnings = list(dict.fromkeys(text for run in runs for text in run.warnings))
    duration = sum(run.summary.duration for run in runs)
    return CheckedCampaign(campaign=document.data, runs=len(runs), duration=duration, warnings=warnings)
