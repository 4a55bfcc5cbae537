"""A first rig file and campaign for a laboratory, from a few answers."""

import json
import math
from pathlib import Path
from typing import Annotated, Literal

import numpy as np
from jinja2 import Environment, FileSystemLoader, StrictUndefined
from pydantic import Field

from controller.campaigns.campaign import plan_campaign
from controller.planning.envelope import highest_waves
from controller.rig.context import Context
from controller.rig.loading import read_rig
from daq.errors import InputError
from daq.readers.document import Document
from daq.schema import Acceleration, Length, Section, Speed, Text, Whole
from hydro.arrays import floats
from hydro.dispersion import GRAVITY
from hydro.spacing import cross_modes, propose_spacing

_TEMPLATES = Environment(
    loader=FileSystemLoader(Path(__file__).parent.parent / "examples" / "starter"),
    undefined=StrictUndefined,
    trim_blocks=True,
    keep_trailing_newline=True,
)
_TEMPLATES.filters["number"] = lambda value: f"{value:.6g}"
_KH = 1.3


class Answers(Section):
    """What `flumelab init` asks. Each title is its question."""

    name: Annotated[Text, Field(title="What is the tank called?")] = "my-flume"
    length: Annotated[Length, Field(ge=2, le=1500, title="How long is it, from the paddle to the beach?")] = 30.0
    width: Annotated[Length, Field(ge=0.01, le=200, title="How wide is it?")] = 1.0
    depth: Annotated[Length, Field(ge=0.05, le=50, title="How deep is the water at the paddle?")] = 0.7
    wavemaker: Annotated[
        Literal["piston", "flap", "wedge", "none"], Field(title="Is the wavemaker a piston, a flap, a wedge, or none?")
    ] = "piston"
    controller: Annotated[
        Literal["flumelab", "own"], Field(title="Will flumelab drive it, or its own controller? (flumelab, own)")
    ] = "flumelab"
    travel: Annotated[Length, Field(ge=0.005, le=10, title="How far may the paddle go each way from rest?")] = 0.2
    speed: Annotated[Speed, Field(ge=0.01, title="How fast may it go?")] = 0.8
    acceleration: Annotated[Acceleration, Field(ge=0.1, title="How hard may it accelerate?")] = 5.0
    probes: Annotated[Whole, Field(ge=1, le=8, title="How many wave probes are there?")] = 3
    address: Annotated[Text, Field(title="What is the name of the NI-DAQmx card?")] = "Dev1"


def starter_files(answers: Answers) -> dict[str, str]:
    """Return the text of rig.yaml and of campaign.yaml, which have passed their check."""
    depth, count = answers.depth, answers.probes
    k = max(_KH / depth, 8 * math.pi / answers.length)
    period = float(f"{2 * math.pi / math.sqrt(GRAVITY * k * math.tanh(k * depth)):.2g}")
    modes = cross_modes(width=answers.width, depth=depth)
    nearby = (round(period * share, 2) for share in (1, 1.07, 0.93, 1.14))
    period = next((one for one in nearby if np.abs(1 / one / np.outer([1, 2], modes) - 1).min() > 0.04), period)
    offsets = floats([0.0])
    if count > 1:
        offsets = propose_spacing(lowest=0.75 / period, highest=1.6 / period, depth=depth, count=count).offsets
    places = (round(answers.length / 3, 1) + offsets * min(1.0, answers.length / 2 / (offsets.max() or 1.0))).round(3)
    known = dict(answers) | {key: json.dumps(getattr(answers, key), ensure_ascii=False) for key in ("name", "address")}
    known |= {
        "places": places.tolist(),
        "period": period,
        "is_driven": answers.wavemaker != "none" and answers.controller == "flumelab",
    }
    files = {"rig.yaml": _TEMPLATES.get_template("rig.yaml.jinja").render(known)}
    try:
        context = Context(read_rig(Document(files["rig.yaml"], "rig.yaml").data).rig)
        highest = 0.0 if answers.wavemaker == "none" else highest_waves(context, np.array([1 / period]))[0][0]
        height = float(f"{1000 * min(0.3 * highest, 0.08 * depth):.1g}")
        files["campaign.yaml"] = _TEMPLATES.get_template("campaign.yaml.jinja").render(known, height=height)
        plan_campaign(Document(files["campaign.yaml"], "campaign.yaml").data, context)
    except InputError as error:
        raise InputError(f"these answers make no rig that works: {error.message}") from None
    return files
