"""Gains from dead weights on a model: of a load cell, a base-moment bridge, or a pair of transducers."""

import numpy as np

from controller.analysis.calibration.gains import (
    Gain,
    Gains,
    Points,
    each_channel,
    readings,
    report_gain,
    straight_line,
)
from controller.analysis.result import Quantity
from daq.records.record import Record
from hydro.arrays import FloatArray
from hydro.calibration import fit_base_moment, fit_influence_lines


def _net(record: Record, name: str) -> FloatArray:
    """Return each load's reading, less the zero that runs straight in time from before it to after it."""
    windows = [window for window in record.windows if window.step.whole]
    windows = windows[: len(windows) - 1 + len(windows) % 2]
    signal, time = readings(record, name, windows), np.array([window.start for window in windows])
    return np.asarray(signal[1::2] - np.interp(time[1::2], time[::2], signal[::2])) if windows else signal


def analyse_dead_weights(record: Record, names: list[str]) -> Gains:
    """Fit the channels that measure a model in one direction."""
    loaded = [(one.step.load, one.step.position) for one in record.windows if one.step.position is not None]
    pair = [name for name in names if record.rig.channels[name].kind == "force"]

    def fit(name: str) -> Gain:
        net, channel = _net(record, name), record.rig.channels[name]
        load, position = np.reshape(loaded[: net.size], (-1, 2)).T
        if channel.kind == "moment" and np.unique(position).size > 1:
            return _base_moment(record, name, net, load, position)
        if channel.kind == "force" and len(pair) == 2:
            return _influence(record, pair, pair.index(name), load, position)
        reference = load * (position - (channel.at or 0.0)) if channel.kind == "moment" else load
        return straight_line(record, name, np.append(0.0, net), np.append(0.0, reference))

    return Gains(**each_channel(names, fit))


def _base_moment(record: Record, name: str, net: FloatArray, load: FloatArray, height: FloatArray) -> Gain:
    fit = fit_base_moment(reading=net, load=load, height=height)
    points = Points(
        reading=net, reference=load * (height - fit.gauge_height), residual=-fit.residuals / fit.sensitivity
    )
    share = fit.sensitivity_u95 / abs(fit.sensitivity)
    found = report_gain(record, name, 1 / fit.sensitivity, share, points, at=fit.gauge_height)
    found.gauge_height = Quantity(value=fit.gauge_height, u95=fit.gauge_height_u95)
    return found


def _influence(record: Record, pair: list[str], which: int, load: FloatArray, position: FloatArray) -> Gain:
    nets = np.array([_net(record, name) for name in pair])
    fit = fit_influence_lines(readings=nets, load=load, position=position)
    line = fit.lines[which].tolist()
    borne = load * np.polynomial.polynomial.polyval(position, line)
    points = Points(reading=nets[which], reference=borne, residual=fit.residuals)
    found = report_gain(record, pair[which], fit.gains[which], fit.relative_u95[which], points, influence=line)
    found.influence = line
    return found
