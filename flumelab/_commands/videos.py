"""`video attach`, `list`, `align` and `remove`: the videos of a run on a running service."""

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from flumelab._commands import options
from flumelab._commands.options import emit, reported

if TYPE_CHECKING:
    from flumelab import Lab, Video

app = typer.Typer(no_args_is_help=True, rich_markup_mode=None, help="Keep videos beside a run's record.")

_LOCAL = "http://127.0.0.1:8000"
RunNumber = Annotated[int, typer.Argument(metavar="RUN", help="The run's number.")]
VideoNumber = Annotated[int, typer.Argument(metavar="VIDEO", help="Its number among the run's videos.")]
Url = Annotated[str, typer.Option("--url", metavar="URL", help="The service that holds the run.")]


def _lab(url: str) -> "Lab":
    from flumelab import Lab

    return Lab(url)


def _described(video: "Video") -> str:
    kind = f"{video.codec} in {video.container}" if video.codec else video.container
    timing = "It is not aligned yet."
    if video.aligned_by:
        scale = "" if video.scale == 1 else f", at a scale of {video.scale:.6g}"
        timing = f"It begins at {video.offset:.3f} s{scale}, by its {video.aligned_by}."
    lines = [f"Video {video.id} of run {video.run}: {video.name} ({kind}, {video.size / 2**20:,.1f} MB).", timing]
    return "\n  ".join([*lines, *filter(None, [video.problem])])


def _marks(written: list[str]) -> dict[int, str]:
    from daq.errors import InputError

    marks = {}
    for pulse, _, time in (one.partition("=") for one in written):
        if not (pulse.strip().isdecimal() and time) or int(pulse) in marks:
            raise InputError("give each pulse once, with its time in the video, as in 1=2.4.", source="--mark")
        marks[int(pulse)] = time
    return marks


@app.command()
def attach(
    run: RunNumber,
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The video.", exists=True, dir_okay=False)],
    url: Url = _LOCAL,
    as_json: options.Json = False,
) -> None:
    """Copy a video to the service, as one of a run's."""
    with reported(as_json), _lab(url) as lab:
        video = lab.attach_video(run, file)
    emit(asdict(video)) if as_json else print(_described(video))


@app.command("list")
def list_videos(run: RunNumber, url: Url = _LOCAL, as_json: options.Json = False) -> None:
    """Show a run's videos, and the pulses of its camera line."""
    with reported(as_json), _lab(url) as lab:
        videos, pulses = lab.videos(run), lab.pulses(run)
    if as_json:
        return emit({"videos": [*map(asdict, videos)], "pulses": [*map(asdict, pulses)]})
    lines = [*map(_described, videos)] or [f"Run {run} has no video."]
    for number, pulse in enumerate(pulses, start=1):
        lines.append(f"Pulse {number}: {pulse.time:.4f} ± {pulse.u95:.4f} s, sample {pulse.sample}")
    return print(*lines, sep="\n")


@app.command()
def align(
    run: RunNumber,
    video: VideoNumber,
    offset: Annotated[str | None, typer.Option(metavar="TIME", help="The record's time at which it begins.")] = None,
    mark: Annotated[
        list[str] | None,
        typer.Option(
            metavar="PULSE=TIME", help="When the video shows a pulse: 1=0 if it began there. May be repeated."
        ),
    ] = None,
    scale: Annotated[float, typer.Option(metavar="N", help="Seconds of the record in one of the video.")] = 1.0,
    url: Url = _LOCAL,
    as_json: options.Json = False,
) -> None:
    """Align a video with the record, by an offset or by the pulses that it shows."""
    with reported(as_json), _lab(url) as lab:
        aligned = lab.align_video(run, video, offset=offset, marks=_marks(mark) if mark else None, scale=scale)
    emit(asdict(aligned)) if as_json else print(_described(aligned))


@app.command()
def remove(run: RunNumber, video: VideoNumber, url: Url = _LOCAL, as_json: options.Json = False) -> None:
    """Delete a video from the service. The run and its record stay."""
    with reported(as_json), _lab(url) as lab:
        lab.remove_video(run, video)
    emit({"run": run, "removed": video}) if as_json else print(f"Video {video} of run {run} is removed.")
