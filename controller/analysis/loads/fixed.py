"""The loads of a fixed model, in a run's regular waves or random sea."""

from functools import partial
from typing import Annotated

import numpy as np

from controller.analysis.loads.case import Case
from controller.analysis.loads.flow import random_case, regular_case
from controller.analysis.loads.measured_flow import velocity_case
from controller.analysis.loads.model import LoadOptions, ModelResults, add_model_results, loads_of, setting_of
from controller.analysis.loads.summary import summarise_loads
from controller.analysis.result import INLINE, Quantity
from controller.analysis.results.waveform import FiveWaves, read_stops, summarise_traverse
from controller.analysis.scan import ScanResults, summarise_scan
from controller.analysis.series import scanned, wave_frequency
from daq.records.record import Record
from daq.schema import about
from hydro.arrays import AnalysisError
from hydro.flow import RegularFlow

_DEAD_BELOW, _LEAST_SOUND = 0.02, 0.5
_UNSEEN = "{} could not separate the reflected wave, so it was taken for part of the incident one."


class LoadingResults(ModelResults):
    """A fixed model's loads, with the waves that its probes or its traverse found."""

    waves: Annotated[ScanResults | FiveWaves, INLINE]
    height_at_model: Annotated[Quantity | None, about("Height at the model", "The incident wave's.", "m")] = None


def analyse_loading(record: Record) -> LoadingResults:
    """Find the waves at the model, and fit its loads."""
    rig, spec = record.rig, LoadOptions(**record.metadata.spec)
    name, (frequency, _) = rig.pick_model(spec.model), wave_frequency(record)
    waves = summarise_traverse(record) if record.windows[0].step.probe else summarise_scan(record, ScanResults)
    case = _measured_case(record, name, spec.velocity, frequency) if spec.velocity else _case(record, name, frequency)
    loads = loads_of(record, name)
    flow = None if spec.velocity else case.flow
    height = 2 * abs(flow.trains[0].amplitude) if isinstance(flow, RegularFlow) else None
    summary = summarise_loads(case, loads, spec.surface_coefficients)
    found = LoadingResults(waves=waves, height_at_model=height, loads=summary)
    if not case.sees_reflection:
        allowed = f"The uncertainties of C_m and C_d allow for a Kr of {case.reflection:.0%}." * (frequency is not None)
        found.warnings.append(f"{_UNSEEN.format('The velocity' if spec.velocity else 'The probes')} {allowed}".strip())
    add_model_results(record, case, loads, found)
    return found


def _case(record: Record, model: str, frequency: float | None) -> Case:
    """Return the flow at a model, from the live probes beside it or from the traverse."""
    rig, setting, here = record.rig, setting_of(record, model), record.rig.models[model].x
    decay = partial(rig.tank.decay, x=here)
    if frequency is not None and record.windows[0].step.probe:
        stops = read_stops(record, frequency)
        return regular_case(setting, stops.series, stops.fits, [x - here for x in stops.x], decay)
    probes = [scanned(record, probe) for probe in rig.probes_beside(here)]
    liveliest = max(np.nanstd(one.values) for one in probes)
    probes = [one for one in probes if np.nanstd(one.values) > _DEAD_BELOW * liveliest] or probes[:1]
    places = [rig.probes[one.name] - here for one in probes]
    if frequency is None:
        return random_case(setting, probes, places, decay)
    return regular_case(setting, probes, [one.harmonics(frequency) for one in probes], places, decay)


def _measured_case(record: Record, model: str, name: str, frequency: float | None) -> Case:
    """Return the flow at a model, from a velocity channel."""
    rig, here, channel = record.rig, record.rig.models[model].x, record.rig.channels[name]
    velocity = scanned(record, name)
    if np.isfinite(velocity.values).mean() < _LEAST_SOUND:
        raise AnalysisError(f"over half of the samples of {name} are poor or missing, so it cannot give the flow.")
    velocity = velocity.mended(velocity.frequency) if velocity.frequency else velocity
    fit, place = velocity.harmonics(frequency) if frequency else None, (channel.x or 0.0) - here
    decay = partial(rig.tank.decay, x=here)
    return velocity_case(setting_of(record, model), velocity, fit, z=channel.z or 0.0, x=place, decay=decay)
