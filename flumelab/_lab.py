"""`Lab`, the client for scripts and notebooks."""

import atexit
import json
import sys
import tempfile
import time
from collections.abc import Callable, Generator, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, Self, TypeVar

from flumelab import _figures
from flumelab._connection import Connection, LabError, RefusedError
from flumelab._models import CUT_SHORT, Experiment, Progress, Prompt, Pulse, Reading, Run, Summary, Video
from flumelab._subprocess import private_service

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr

Work = TypeVar("Work", Run, Experiment)
Spec = Mapping[str, Any]
Span = Literal["scan", "all"]

_POLL = 0.05
_RELEASED_NAMES = {"nc": "netcdf"}
"""Older services know a format only by this name."""


class RunFailedError(LabError):
    """A run did not complete. Its samples are kept, and `run` is the run."""

    def __init__(self, run: Run) -> None:
        why = run.ending.why if run.ending and run.ending.how != "fault" else run.error
        super().__init__(f"Run {run.id} was {run.status}. {why or ''}".strip())
        self.run = run


class Lab:
    """A client of the service at a URL.

    Once it has submitted a run, Ctrl-C stops the paddle: in a wait, inside its `with` block, or as the script ends.
    """

    def __init__(self, url: str = "http://127.0.0.1:8000", *, token: str | None = None) -> None:
        """The token defaults to $FLUMELAB_TOKEN."""
        self._service = Connection(url, token)
        self.url = self._service.url
        self._has_submitted = False
        self._held = ExitStack()
        self._held.callback(self._service.close)
        atexit.register(self._at_exit)

    @classmethod
    def simulated(
        cls,
        rig: str | Path | Spec = "wedge-flume",
        *,
        mode: Literal["simulated", "wire"] = "simulated",
        speed: float | Literal["max"] = "max",
        data: str | Path | None = None,
    ) -> Self:
        """Start a service on the twin of a rig: its name, file or contents. Without `data`, nothing is kept."""
        if mode not in ("simulated", "wire"):
            raise ValueError(f"mode must be 'simulated' or 'wire', not {mode!r}. Hardware needs `flumelab serve`.")
        with ExitStack() as held:
            lab = cls(held.enter_context(private_service(rig, mode, speed, data)))
            lab._held.push(held.pop_all())
        return lab

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, error: BaseException | None, trace: object) -> None:
        if isinstance(error, KeyboardInterrupt):
            self._stop_if_ours()
        self.close()

    def close(self) -> None:
        """Disconnect, and end the service if this started it."""
        atexit.unregister(self._at_exit)
        self._held.close()

    def rig(self) -> dict[str, Any]:
        """Return the rig in SI, with its mode, state and channels."""
        return dict(self._service.get("/rig"))

    def change_setup(self, patch: Spec) -> dict[str, Any]:
        """Change the depth, bed, channels, arrays, models or bodies by a merge patch, and return the rig."""
        return dict(self._service.request("PATCH", "/rig", {}, dict(patch)).json())

    def preview(self, spec: Spec) -> dict[str, Any]:
        """Return a run's paddle path, margins and duration. Nothing moves."""
        return dict(self._service.post("/runs/preview", dict(spec)))

    def submit(self, spec: Spec, *, key: str | None = None) -> Run:
        """Queue a run. A retry never queues it twice; nor does a later call with the same `key`."""
        self._has_submitted = True
        return Run._from_json(self._service.request("POST", "/runs", {}, dict(spec), key=key).json())

    def submit_campaign(
        self, campaign: Spec | str | Path, *, resume: bool = False, key: str | None = None
    ) -> Experiment:
        """Queue a campaign: its contents, its file, or a test matrix. `resume` queues only what it left undone."""
        if not isinstance(campaign, Mapping):
            campaign = self._service.upload("/experiments/check", _with_named_files(Path(campaign)))["campaign"]
        assert isinstance(campaign, Mapping)
        self._has_submitted = True
        response = self._service.request("POST", "/experiments", {"resume": resume}, dict(campaign), key=key)
        return _experiment(response.json())

    def wait(
        self,
        work: Work,
        *,
        timeout: float | None = None,
        on_progress: Callable[[Progress], object] | None = None,
        on_prompt: Callable[[Prompt], float | str | None] | None = None,
    ) -> Work:
        """Return a run or an experiment once it is over, however it ended.

        `on_prompt` returns when the step is done, with the value that was really set or None. Without it, prompts
        are printed, and wait for the console. A queue that a stop, a failure or a restart has paused raises LabError.
        """
        path, began, asked = _path(work), time.monotonic(), None
        with self._stopping_on_interrupt():
            while True:
                state, now = self._service.get("/state"), self._service.get(path, runs=False)
                is_over = now["status"] not in ("queued", "running")
                is_paused = state["paused_by"] not in (None, "request") and state["released"] is None
                is_held = is_paused and not state["busy"] and now["status"] == "queued"
                if is_over or (is_held and set(now.get("counts", ())) & CUT_SHORT):
                    final: Any = self.get_run(work.id) if isinstance(work, Run) else self.get_experiment(work.id)
                    return final  # type: ignore[no-any-return]
                if is_held:
                    why = f" {state['reason']}" if state["paused_by"] == "change" else " Check the tank, then resume()."
                    raise LabError(f"The queue is paused after a {state['paused_by']}.{why}")
                if timeout is not None and time.monotonic() - began > timeout:
                    raise TimeoutError(f"{path[1:]} is still {now['status']} after {timeout:g} s.")
                if (progress := state["progress"]) and on_progress:
                    on_progress(Progress._from_json(progress))
                if progress and progress["prompt"] and now["status"] == "running" and progress["prompt"] != asked:
                    prompt = Prompt._from_json(asked := progress["prompt"])
                    self.answer(prompt, on_prompt(prompt)) if on_prompt else print(prompt.text, file=sys.stderr)
                time.sleep(_POLL)

    def run(
        self,
        spec: Spec,
        *,
        timeout: float | None = None,
        on_progress: Callable[[Progress], object] | None = None,
        on_prompt: Callable[[Prompt], float | str | None] | None = None,
    ) -> Run:
        """Submit one run and wait for it. Raise RunFailedError unless it completes."""
        if spec.keys() & {"sweep", "matrix"} or spec.get("repeat", 1) != 1:
            raise ValueError("sweep, matrix and repeat make several runs. Put the spec in a campaign: submit_campaign.")
        run = self.submit(spec)
        while True:
            run = self.wait(run, timeout=timeout, on_progress=on_progress, on_prompt=on_prompt)
            while spec.get("retries") and (state := self._service.get("/state"))["busy"] and state["run"] is None:
                time.sleep(_POLL)
            repeats = [one for one in self._service.get("/runs", parent=run.id) if one["role"] != "trial"]
            if not repeats:
                break
            run = Run._from_json(repeats[0])
        if run.status != "completed":
            raise RunFailedError(run)
        return run

    def answer(self, prompt: Prompt, value: float | str | None = None) -> None:
        """Say that what a prompt asked has been done."""
        self._service.post(f"/prompts/{prompt.id}/answer", {"value": value})

    def live(self) -> Generator[dict[str, Any], None, None]:
        """Yield the rig's state as it changes, with decimated `samples` in SI, for as long as the loop goes on."""
        with self._stopping_on_interrupt():
            yield from map(json.loads, self._service.messages("/live"))

    def readings(self, *, timeout: float = 10) -> dict[str, Reading]:
        """Return what each channel reads now, in a run or without one. Nothing moves.

        If the devices were not being sampled, it waits some seconds at most for them to start.
        """
        deadline = time.monotonic() + timeout
        while not (now := self._service.get("/readings"))["channels"]:
            if time.monotonic() > deadline:
                raise LabError(now["problem"] or f"No samples came within {timeout:g} s.")
            time.sleep(_POLL)
        if now["problem"]:
            raise LabError(now["problem"])
        return {name: Reading._from_json(one) for name, one in now["channels"].items()}

    def stop(self) -> None:
        """Ramp down, and pause the queue."""
        self._service.post("/stop")

    def halt(self) -> None:
        """Brake, drop the enable line, and stay latched until `reset`."""
        self._service.post("/halt")

    def reset(self) -> None:
        """Clear a halt or a fault. The queue stays paused."""
        self._service.post("/reset", stops=self._service.get("/state")["stops"])

    def pause(self) -> None:
        """Let the present run finish, and start no other."""
        self._service.post("/queue/pause")

    def resume(self) -> None:
        """Let the queue go on."""
        self._service.post("/queue/resume", stops=self._service.get("/state")["stops"])

    def cancel(self, work: Run | Experiment) -> None:
        """Take a run, or an experiment's waiting runs, out of the queue."""
        self._service.post(f"{_path(work)}/cancel")

    def inject_fault(self, kind: str, **details: Any) -> None:
        """Make a simulated device fail, as an entry of a rig's `simulation.faults` would."""
        self._service.post("/faults", {"kind": kind, **details})

    def get_run(self, run: Run | int) -> Run:
        """Return a run as it stands."""
        return Run._from_json(self._service.get(f"/runs/{_id(run)}"))

    def get_experiment(self, experiment: Experiment | int) -> Experiment:
        """Return an experiment as it stands."""
        return _experiment(self._service.get(f"/experiments/{_id(experiment)}"))

    def runs(self, *, search: str | None = None, tag: str | None = None, status: str | None = None) -> Iterator[Run]:
        """Yield runs, newest first."""
        offset, last = 0, sys.maxsize
        while page := self._service.get("/runs", search=search, tag=tag, status=status, offset=offset):
            yield from (Run._from_json(one) for one in page if one["id"] < last)
            offset, last = offset + len(page), page[-1]["id"]

    def annotate(self, run: Run | int, *, notes: str | None = None, tags: Sequence[str] | None = None) -> Run:
        """Change a run's notes, its tags, or both."""
        response = self._service.request("PATCH", f"/runs/{_id(run)}", {}, {"notes": notes, "tags": tags})
        return Run._from_json(response.json())

    def summary(self, run: Run | int) -> Summary:
        """Return what a run found in words: how it ended, asked for and made, reflection, loads, and any doubt."""
        said = self._service.get(f"/runs/{_id(run)}/answer")
        return Summary([line["text"] for line in said["lines"]], said["doubts"])

    def save_figure(self, run: Run | int, path: str | Path, *, title: str | None = None) -> Path:
        """Write a run's first figure, or the one whose title holds some words, as .svg, .pdf, .csv or .zip."""
        figures = _figures.figures_of(self._service, _id(run))
        return _figures.save(self._service, _figures.titled(figures, title) if title else figures[0], Path(path))

    def save_figures(
        self, run: Run | int, folder: str | Path, *, formats: str | Sequence[str] = ("svg", "csv")
    ) -> list[Path]:
        """Write every figure of a run into a folder, in each of some formats: svg, pdf, or csv for its data."""
        suffixes = [_figures.check_format(one) for one in ([formats] if isinstance(formats, str) else formats)]
        return [
            _figures.save(self._service, figure, Path(folder) / _figures.file_name(_id(run), place, figure, suffix))
            for place, figure in enumerate(_figures.figures_of(self._service, _id(run)), start=1)
            for suffix in suffixes
        ]

    def record(self, run: Run | int, *, span: Span | None = None) -> "xr.Dataset":
        """Return a run's calibrated samples in SI: its scan, or with `span="all"` its full stream."""
        import xarray as xr

        with tempfile.TemporaryDirectory() as folder:
            path = self.download(run, Path(folder) / "run.nc", span=span)
            return xr.load_dataset(path, engine="h5netcdf", decode_timedelta=False)

    def results(self, experiment: Experiment | int) -> "pd.DataFrame":
        """Return a row for each run, in SI, with units in the headings."""
        import pandas as pd

        return pd.DataFrame(self._service.get(f"/experiments/{_id(experiment)}/results")).set_index("run")

    def download(self, run: Run | int, path: str | Path, *, span: Span | None = None) -> Path:
        """Write a run's samples in the format of a file's suffix, such as .csv, .nc, .mat, .tdms, .xlsx or .parquet."""
        path, suffix = Path(path), Path(path).suffix.lower().removeprefix(".")
        known = self.rig().get("formats", [suffix])
        if suffix not in known:
            raise ValueError(f"'{path.name}' must end in one of {', '.join(f'.{one}' for one in known)}.")
        answer = self._service.download(f"/runs/{_id(run)}/data", format=_RELEASED_NAMES.get(suffix, suffix), span=span)
        with answer as chunks, path.open("wb") as file:
            file.writelines(chunks)
        return path

    def upload(self, path: str | Path, **options: str | float | bool) -> Run:
        """Import another system's record. The options are those of `flumelab inspect`, such as `rate`."""
        return Run._from_json(self._service.upload("/records", [Path(path)], **options))

    def pulses(self, run: Run | int) -> list[Pulse]:
        """Return the pulses that a run gave on the rig's camera line. `align_video` counts them from 1."""
        return [Pulse._from_json(one) for one in self._service.get(f"/runs/{_id(run)}/pulses")]

    def attach_video(self, run: Run | int, path: str | Path) -> Video:
        """Copy a video of any size to the service, as one of a run's. A run keeps the same file only once."""
        with Path(path).open("rb") as file:
            name = {"name": Path(path).name.encode(errors="replace").decode()}
            return Video._from_json(self._service.request("POST", _videos(run), name, stream=file).json())

    def videos(self, run: Run | int) -> list[Video]:
        """Return a run's videos."""
        return [Video._from_json(one) for one in self._service.get(_videos(run))]

    def align_video(
        self,
        run: Run | int,
        video: Video | int,
        *,
        offset: float | str | None = None,
        marks: Mapping[int, float | str] | None = None,
        scale: float = 1.0,
    ) -> Video:
        """Align a video by the record's time at which it begins, or by the video's time of each of some pulses.

        `marks={1: 0}` is a camera that the first pulse started. `scale` is the record's seconds in one of the video's.
        """
        seen = None if marks is None else [{"pulse": pulse, "at": at} for pulse, at in marks.items()]
        body = {"offset": offset, "marks": seen, "scale": scale}
        return Video._from_json(self._service.request("PUT", f"{_video(run, video)}/alignment", {}, body).json())

    def download_video(self, run: Run | int, video: Video | int, path: str | Path) -> Path:
        """Write a video to a file, as it was attached."""
        with self._service.download(f"{_video(run, video)}/file") as chunks, Path(path).open("wb") as file:
            file.writelines(chunks)
        return Path(path)

    def remove_video(self, run: Run | int, video: Video | int) -> None:
        """Delete a video from the service."""
        self._service.request("DELETE", _video(run, video), {})

    @contextmanager
    def _stopping_on_interrupt(self) -> Iterator[None]:
        try:
            yield
        except KeyboardInterrupt:
            self._stop_if_ours()
            raise

    def _stop_if_ours(self) -> None:
        """Stop, if this client has submitted anything. A script that only reads must not stop somebody else's run."""
        if self._has_submitted:
            with suppress(RefusedError):
                self.stop()

    def _at_exit(self) -> None:
        with suppress(LabError):
            if isinstance(getattr(sys, "last_value", None), KeyboardInterrupt):
                self._stop_if_ours()
        self.close()


def _path(work: Run | Experiment) -> str:
    return f"/{'runs' if isinstance(work, Run) else 'experiments'}/{work.id}"


def _id(work: Run | Experiment | int) -> int:
    return work.id if isinstance(work, Run | Experiment) else int(work)


def _videos(run: Run | int) -> str:
    return f"/runs/{_id(run)}/videos"


def _video(run: Run | int, video: Video | int) -> str:
    if isinstance(video, Video) and video.run != _id(run):
        raise ValueError(f"that is a video of run {video.run}, not of run {_id(run)}.")
    return f"{_videos(run)}/{video.id if isinstance(video, Video) else int(video)}"


def _experiment(data: dict[str, Any]) -> Experiment:
    return Experiment._from_json(data, runs=[Run._from_json(run) for run in data["runs"]])


def _with_named_files(path: Path) -> list[Path]:
    """Return a campaign file, and the data files beside it or one folder down whose names it holds."""
    if path.suffix.lower() not in (".yaml", ".yml", ".json"):
        return [path]
    text = path.read_bytes().replace(b"\0", b"").decode(errors="replace")
    near = (one for pattern in ("*.*", "*/*.*") for one in path.parent.glob(pattern))
    named = (one for one in near if one.suffix.lower() not in (".yaml", ".yml", ".json") and one.is_file())
    return [path, *(one for one in named if one.relative_to(path.parent).as_posix() in text.replace("\\", "/"))]
