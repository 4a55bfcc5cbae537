"""A probe's traverse along the flume: where it stops, and when it scans."""

import math
from dataclasses import dataclass

from controller.planning.design import Design
from controller.planning.moves import Move
from controller.planning.timing import scan_start, slowing
from daq.errors import InputError
from daq.records.scan import Scan, Window
from daq.rig.rig import Rig
from daq.units import show
from hydro.dispersion import front_passed
from hydro.waveform import traverse_stops

_SETTLE = 1.0
"""From the end of a move to the scan, in s: for the probe to stop shaking, and for a late axis."""


@dataclass(frozen=True)
class Traverse:
    """The scans of a traverse, each labelled with the probe's x, and the moves between its stops."""

    windows: list[Window]
    moves: list[Move]


def traversed_probe(rig: Rig) -> str | None:
    """Return the first probe that rides on the traverse."""
    return next((name for name, channel in rig.channels.items() if channel.mount == "traverse"), None)


def plan_traverse(rig: Rig, design: Design, scan: Scan, *, repeats: int) -> Traverse:
    """Pick the stops for a regular wave, from the start of the track."""
    probe, track = traversed_probe(rig), rig.traverse
    if probe is None or track is None:
        raise InputError("this rig has no probe on a traverse. Use 'record' with fixed probes.", ("procedure",))
    if design.character != "regular" or design.frequency is None:
        raise InputError("a traverse needs a regular wave.", ("wave", "kind"))
    frequency, length, depth = design.frequency, track.end - track.start, rig.tank.depth_at(rig.probes[probe])
    stops = traverse_stops(frequency=frequency, depth=depth)
    if stops[-1] > length:
        lowest = math.ceil(frequency * 100) / 100
        while traverse_stops(frequency=lowest, depth=depth)[-1] > length:
            lowest += 0.01
        raise InputError(
            f"at {frequency:.4g} Hz the probe must travel {show(stops[-1], 'm')}; its track is {show(length, 'm')} "
            f"long.\nThe lowest frequency that it can resolve is {lowest:.2f} Hz.",
            ("wave",),
        )
    interval, points = design.grid(scan)
    if points * interval * frequency < 1 or 2 * frequency * interval > 0.4:
        raise InputError("each scan of a traverse must hold a whole cycle, at five or more points a cycle.", ("scan",))
    offset = rig.probes[probe] - track.parked
    time = scan_start(rig, design, scan.start, furthest=track.start + offset + stops[-1])
    if scan.start == "steady":  # the fifth wave, the free harmonic's reflection, is the last to come
        back = 2 * rig.tank.length - track.start - offset
        time = max(
            time,
            math.ceil(design.ramp + front_passed(back * slowing(rig, 2 * frequency), 2 * frequency, rig.tank.depth)),
        )

    traverse, here = Traverse([], []), track.start
    for x in (track.start + float(stop) for stop in stops):
        if x != here:
            traverse.moves.append(Move.on(rig, "traverse", here, x))
            time += math.ceil((traverse.moves[-1].duration + _SETTLE) / interval) * interval
        for _ in range(repeats):
            traverse.windows.append(Window(time, interval, points, {"probe": probe, "x": x + offset}))
            time = traverse.windows[-1].end
        here = x
    return traverse
