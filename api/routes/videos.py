"""A run's videos, and the pulses of its camera line."""

import asyncio
from collections.abc import Iterator
from datetime import datetime
from typing import Annotated, Any, Self

from fastapi import APIRouter, Body, Depends, HTTPException, Path, Query, Request, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import FileResponse
from starlette.requests import ClientDisconnect

from api.dependencies import Actor, Id, Lab, attachment
from controller.queue.errors import NotFoundError
from daq.errors import InputError
from daq.records.metadata import Pulse
from daq.schema import parse
from store.videos import playing
from store.videos.alignment import Aligning, Alignment
from store.videos.library import Video
from store.videos.upload import Upload

SILENCE = 60.0
"""How long in s an upload may send nothing before it is given up."""

_PIECE = 1 << 20
_BINARY = {"schema": {"type": "string", "format": "binary"}}
_FILE: dict[str, Any] = {"requestBody": {"required": True, "content": {"application/octet-stream": _BINARY}}}
_SERVED: dict[int | str, dict[str, Any]] = {status: {"content": {"video/*": _BINARY}} for status in (200, 206)}

router = APIRouter(prefix="/runs/{number}", tags=["videos"])

VideoId = Annotated[int, Path(ge=1, le=10**9, description="Its number among the run's videos.")]
Name = Annotated[str, Query(max_length=1000, description="What to call it, such as the file's name.")]


class VideoView(Alignment):
    """A video of a run. The record's time is `offset` + `scale` × the video's."""

    run: int
    id: int
    name: str
    size: int
    """In bytes."""
    sha256: str
    attached: datetime
    container: str
    codec: str | None
    frame_rate: float | None
    """Frames in a second of playing, if its headers say."""
    is_damaged: bool
    problem: str | None
    """Why a browser may not play it, and what to do; null if its headers show no reason."""
    conversion: str = playing.CONVERSION
    """A command that makes of it a file which every browser plays."""

    @classmethod
    def of(cls, video: Video) -> Self:
        """Describe a stored video."""
        found = video.format
        return cls(
            **{key: value for key, value in video if key != "format"},
            container=found.container,
            codec=found.codec,
            frame_rate=found.frame_rate,
            is_damaged=found.damage is not None,
            problem=playing.problem(found),
        )


def _upload(lab: Lab, number: Id, request: Request) -> Iterator[Upload]:
    """Give a file to write for as long as the request lasts. Only worker threads touch it, since the disk may stall."""
    with lab.receiving_video(number) as upload:
        if request.headers.get("content-type", "").startswith("multipart/"):
            raise InputError("send the video itself as the body, not in a form.", ("file",))
        if (length := request.headers.get("content-length", "")).isdecimal():
            upload.require_room(int(length))
        yield upload


async def _receive(request: Request, upload: Upload) -> None:
    chunks, piece = request.stream(), bytearray()
    try:
        while (chunk := await asyncio.wait_for(anext(chunks, None), SILENCE)) is not None:
            piece += chunk
            if len(piece) >= _PIECE:
                await run_in_threadpool(upload.write, piece)
                piece = bytearray()
    except (ClientDisconnect, TimeoutError):
        raise HTTPException(408, "The upload broke off, so nothing was kept. Attach the video again.") from None
    await run_in_threadpool(upload.write, piece)


@router.get("/pulses")
def list_pulses(lab: Lab, number: Id) -> list[Pulse]:
    """List the pulses that a run gave on the rig's camera line."""
    return lab.pulses(number)


@router.get("/videos")
def list_videos(lab: Lab, number: Id) -> list[VideoView]:
    """List a run's videos."""
    return [VideoView.of(video) for video in lab.store.videos.of_run(lab.run(number).id)]


@router.post("/videos", status_code=201, openapi_extra=_FILE)
async def attach_video(
    lab: Lab,
    actor: Actor,
    number: Id,
    request: Request,
    response: Response,
    upload: Annotated[Upload, Depends(_upload)],
    name: Name = "",
) -> VideoView:
    """Keep the body, of any size, as a video of a run that has ended. A file that the run has already gives 200."""
    await _receive(request, upload)
    video, is_new = await run_in_threadpool(lab.store.videos.keep, number, upload, name)
    if is_new:
        await run_in_threadpool(lab.audit, actor, "attach video", _named(video))
    else:
        response.status_code = 200
    return VideoView.of(video)


@router.get("/videos/{video}")
def get_video(lab: Lab, number: Id, video: VideoId) -> VideoView:
    """Describe a video."""
    return VideoView.of(lab.video(number, video))


@router.get("/videos/{video}/file", response_class=FileResponse, responses=_SERVED)
def get_video_file(lab: Lab, number: Id, video: VideoId) -> FileResponse:
    """Return a video as it was attached, or the part that a `Range` header asks for."""
    found, path = lab.video(number, video).format, lab.store.videos.file(number, video)
    if not path.is_file():
        raise NotFoundError(f"The file of video {video} of run {number} is missing. Attach it again.")
    headers = attachment(f"run-{number}-video-{video}.{playing.suffix(found)}")
    return FileResponse(path, media_type=playing.media_type(found), headers=headers)


@router.put("/videos/{video}/alignment")
def align_video(
    lab: Lab, actor: Actor, number: Id, video: VideoId, asked: Annotated[dict[str, Any], Body()]
) -> VideoView:
    """Align a video with the record: by an `offset`, or by `marks` of the pulses that it shows."""
    aligned = lab.align_video(number, video, parse(Aligning, asked))
    how = f"by {aligned.aligned_by}, offset {aligned.offset:.4f} s, scale {aligned.scale:.6g}"
    lab.audit(actor, "align video", f"{_named(aligned)}, {how}")
    return VideoView.of(aligned)


@router.delete("/videos/{video}", status_code=204)
def remove_video(lab: Lab, actor: Actor, number: Id, video: VideoId) -> None:
    """Delete a video. The run and its record stay as they are."""
    found = lab.video(number, video)
    lab.store.videos.remove(number, video)
    lab.audit(actor, "remove video", _named(found))


def _named(video: Video) -> str:
    return f"run {video.run}, video {video.id}: {video.name}"
