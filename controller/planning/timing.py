"""When waves have arrived, and when they have settled."""

import math
from dataclasses import replace

from controller.planning.design import Design
from daq.records.scan import Scan, Start, Window
from daq.rig.rig import Rig
from hydro.dispersion import front_passed, group_speed


def slowing(rig: Rig, frequency: float, until: float | None = None) -> float:
    """Return how many times as long waves take over the bed, to an x in m or to the beach. It is at least 1."""
    tank = rig.tank
    if not tank.bed or not (end := min(tank.length if until is None else until, tank.profile.shoreline)):
        return 1.0
    level = end / float(group_speed(frequency=frequency, depth=tank.depth))
    return max(tank.profile.travel_time(frequency, 0.0, end) / level, 1.0)


def scan_start(rig: Rig, design: Design, start: Start, *, furthest: float | None = None) -> float:
    """Return the time in s at which a scan starts, rounded up to a tenth.

    A regular wave is steady once its reflection has come back from the beach twice, the second time after
    the paddle has reflected it too, and its free second harmonic has reached the probes.
    """
    if isinstance(start, float):
        return start
    if design.frequency is None or design.character == "transient" or start == "trigger":
        return 0.0
    tank, frequency = rig.tank, design.frequency
    places = [one.x for one in rig.channels.values() if one.x is not None]
    places += [*(one.x for one in rig.models.values()), *(one.x for one in (rig.bodies or {}).values())]
    furthest = max(places, default=0.0) if furthest is None else furthest
    if design.character == "random":
        trips = [(furthest, max(2 * frequency, design.highest_frequency or 0.0)), (2 * tank.length, 1.3 * frequency)]
    else:
        trips = [(furthest, frequency), (4 * tank.length - min(places, default=0.0), frequency)]
        trips.append((furthest, 2 * frequency))
    waits = [
        front_passed(distance * slowing(rig, at), at, tank.depth)
        for distance, at in trips[: 1 if start == "arrival" else None]
    ]
    return math.ceil((design.ramp + max(waits) + 1 / frequency) * 10) / 10


def scan_window(rig: Rig, design: Design, scan: Scan) -> Window:
    """Return the one scan of a run."""
    scan = design.scan or scan
    window = Window(scan_start(rig, design, scan.start), *design.grid(scan))
    if scan.start not in ("steady", "arrival") or design.target is None or design.target.during is None:
        return window
    # A scan that is too short to reach a group from time zero is put round it, or at the start of a longer series.
    first, last = design.target.during
    if window.end >= last:
        return window
    start = (
        (first + last - window.end) / 2
        if design.target.quantity == "crest"
        else min(first, (first + last - window.end) / 2)
    )
    return replace(window, start=round(max(start, 0.0), 1))


def missed_by(design: Design, window: Window) -> list[str]:
    """Return a warning if a scan ends before, or begins after, the crest that it was meant for."""
    target = design.target
    if target is None or target.during is None or target.quantity != "crest":
        return []
    crests = sum(target.during) / 2
    if window.start <= crests <= window.end:
        return []
    return [
        f"The wave crests at {crests:.1f} s, outside the scan from {window.start:g} to {window.end:g} s. "
        "Leave out the scan's start, and it is put round the crest."
    ]


def front_reaches(distance: float, frequency: float, depth: float) -> float:
    """Return the time in s before which a ramped wave train has brought next to nothing to a distance in m."""
    middle = distance / float(group_speed(frequency=frequency, depth=depth))
    return middle - (front_passed(distance, frequency, depth) - middle) / 4
