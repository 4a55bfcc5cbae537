"""Figures: for plotly.js to draw, and as files for print."""

from typing import Annotated, Any

from anyio import CapacityLimiter, to_thread
from anyio.lowlevel import RunVar
from fastapi import APIRouter, Path, Query, Response
from fastapi.concurrency import run_in_threadpool

from api.dependencies import Id, Lab, attachment
from api.reports.charts import Figure
from api.reports.comparisons import comparison_figures
from api.reports.figure_files import MEDIA_TYPES, Form, figure_file, file_stem
from api.reports.figures import run_figures
from api.reports.posted_figure import PostedFigure
from api.reports.stored_plots import record_of, results_with_plots
from controller.queue.errors import NotFoundError
from store.runs import Search

router = APIRouter(tags=["figures"])

Format = Annotated[Form, Query(alias="format", description="csv is the figure's data; zip holds all three.")]
Index = Annotated[int, Path(ge=0, description="Its place in the list of figures, from 0.")]
_FILE: dict[str, Any] = {
    "response_class": Response,
    "responses": {200: {"content": {media: {} for media in MEDIA_TYPES.values()}}},
}
_DRAWING: RunVar[CapacityLimiter] = RunVar("drawing")


@router.get("/runs/{number}/figures")
def get_figures(lab: Lab, number: Id) -> list[dict[str, Any]]:
    """Return the plots of a run, as plotly.js takes them, the most telling first."""
    run = lab.run(number)
    with record_of(lab, run) as record:
        return run_figures(results_with_plots(lab, run, record), record, run.mode)


@router.get("/runs/{number}/figures/{index}", **_FILE)
async def get_figure(lab: Lab, number: Id, index: Index, form: Format = "svg") -> Response:
    """Return one of a run's plots as a file."""
    figure = await run_in_threadpool(lambda: _pick(get_figures(lab, number), index, f"Run {number}"))
    return await _saved(figure, form, f"run-{number}-")


@router.get("/experiments/{number}/figures")
def get_comparisons(lab: Lab, number: Id) -> list[dict[str, Any]]:
    """Return the plots that set an experiment's runs against each other, as plotly.js takes them."""
    runs = lab.store.runs.find(Search(experiment=lab.experiment(number).id), newest_first=False)
    return comparison_figures([run for run in runs if run.role == "run"])


@router.get("/experiments/{number}/figures/{index}", **_FILE)
async def get_comparison(lab: Lab, number: Id, index: Index, form: Format = "svg") -> Response:
    """Return one of an experiment's plots as a file."""
    figure = await run_in_threadpool(lambda: _pick(get_comparisons(lab, number), index, f"Experiment {number}"))
    return await _saved(figure, form, f"experiment-{number}-")


@router.post("/figures", **_FILE)
async def save_figure(lab: Lab, figure: PostedFigure, form: Format = "svg") -> Response:
    """Return a plotly.js figure as a file for print, or its data. Nothing is kept, so a viewer may ask."""
    figure.layout.meta.mode = figure.layout.meta.mode or lab.mode
    return await _saved(figure, form)


def _pick(figures: list[Figure], index: int, owner: str) -> PostedFigure:
    if index >= len(figures):
        raise NotFoundError(f"{owner} has {len(figures)} figures, counted from 0, so it has no figure {index}.")
    return PostedFigure.model_validate(figures[index])


async def _saved(figure: PostedFigure, form: Form, prefix: str = "") -> Response:
    # Figures are drawn one at a time. Those that wait must not hold the threads that other requests need.
    if (limiter := _DRAWING.get(None)) is None:
        _DRAWING.set(limiter := CapacityLimiter(1))
    content = await to_thread.run_sync(figure_file, figure, form, limiter=limiter)
    name = f"{prefix}{file_stem(figure.title)}.{form}"
    return Response(content, media_type=MEDIA_TYPES[form], headers=attachment(name))
