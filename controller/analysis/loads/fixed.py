"""The loads of a fixed model, in a run's regular waves or random sea."""

from functools import partial
from typing import Annotated

import numpy as np

from controller.analysis.loads.flow import random_case, regular_case
from controller.analysis.loads.model import LoadOptions, ModelResults, add_model_results, loads_of, setting_of
from controller.analysis.loads.summary import summarise_loads
from controller.analysis.result import INLINE, Quantity
from controller.analysis.results.waveform import FiveWaves, read_stops, summarise_traverse
from controller.analysis.scan import ScanResults, summarise_scan
from controller.analysis.series import scanned, wave_frequency
from daq.records.record import Record
from daq.schema import about
from hydro.flow import RegularFlow

_DEAD_BELOW = 0.02
_UNSEEN = "The probes could not separate the reflected wave, so it was taken for part of the incident one."


class LoadingResults(ModelResults):
    """A fixed model's loads, with the waves that its probes or its traverse found."""

    waves: Annotated[ScanResults | FiveWaves, INLINE]
    height_at_model: Annotated[Quantity | None, about("Height at the model", "The incident wave's.", "m")] = None


def analyse_loading(record: Record) -> LoadingResults:
    """Find the waves at the model, and fit its loads."""
    rig, spec = record.rig, LoadOptions(**record.metadata.spec)
    name, (frequency, _), is_traverse = rig.pick_model(spec.model), wave_frequency(record), record.windows[0].step.probe
    waves = summarise_traverse(record) if is_traverse else summarise_scan(record, ScanResults)
    probes = [scanned(record, probe) for probe in rig.probes_beside(rig.models[name].x)]
    liveliest = max(np.nanstd(one.values) for one in probes)
    probes = [one for one in probes if np.nanstd(one.values) > _DEAD_BELOW * liveliest] or probes[:1]
    setting, here = setting_of(record, name), rig.models[name].x
    places = [rig.probes[one.name] - here for one in probes]
    decay = partial(rig.tank.decay, x=here)
    if frequency is None:
        case = random_case(setting, probes, places, decay)
    elif is_traverse:
        stops = read_stops(record, frequency)
        case = regular_case(setting, stops.series, stops.fits, [x - here for x in stops.x], decay)
    else:
        case = regular_case(setting, probes, [one.harmonics(frequency) for one in probes], places, decay)
    loads = loads_of(record, name)
    height = 2 * abs(case.flow.trains[0].amplitude) if isinstance(case.flow, RegularFlow) else None
    summary = summarise_loads(case, loads, spec.surface_coefficients)
    found = LoadingResults(waves=waves, height_at_model=height, loads=summary)
    if not case.sees_reflection:
        allowed = f"The uncertainties of C_m and C_d allow for a Kr of {case.reflection:.0%}." * (frequency is not None)
        found.warnings.append(f"{_UNSEEN} {allowed}".strip())
    add_model_results(record, case, loads, found)
    return found
