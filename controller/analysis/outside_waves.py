"""Finding the steady waves in a scan, when another controller made them and so no plan says where they are."""

from dataclasses import dataclass, replace

import numpy as np

from controller.analysis.series import Series, scanned
from daq.records.record import Record
from daq.rig.rig import middle
from hydro.segments.choice import ENOUGH_WAVES, chosen_stretch, main_train
from hydro.segments.directions import find_array_trains
from hydro.segments.frequency import wave_frequency
from hydro.segments.steady import Segment
from hydro.segments.trains import Train, find_trains


@dataclass(frozen=True)
class OutsideWaves:
    """The trains that a rig's first array saw, as `flumelab analyse` finds them in a file."""

    probe: Series
    trains: list[Train]
    segment: Segment

    @classmethod
    def of(cls, record: Record) -> "OutsideWaves | None":
        """Return them, unless the rig has no probe or the water was still."""
        rig = record.rig
        probe, trains = _trains_at(record, rig.main_array)
        if probe is None or not trains:
            return None
        segment = chosen_stretch(main_train(trains), probe.rate)
        last = max(rig.probe_arrays.values(), key=middle, default=rig.main_array)
        if segment.kind == "regular" and last != rig.main_array and (later := _trains_at(record, last)[1]):
            # The waves, and the beach's echo, reach the last array later. A stretch that is steady at both is better.
            there = chosen_stretch(main_train(later), probe.rate)
            shared = [
                cls(probe, trains, replace(one, start=max(one.start, there.start), stop=min(one.stop, there.stop)))
                for one in main_train(trains).stretches
                if (one.height or 0.0) >= 0.7 * (segment.height or 0.0)
            ]
            if enough := [one for one in shared if one.holds(ENOUGH_WAVES)]:
                return max(enough, key=lambda one: one.segment.size)
        return cls(probe, trains, segment)

    def holds(self, waves: float) -> bool:
        """Say whether the steady part has so many waves."""
        return self.segment.size * (self.segment.frequency or 0.0) >= waves * self.probe.rate

    def at_body(self, record: Record, name: str) -> Series:
        """Return a motion's samples while the same regular waves were at its body, or else those of the steady part."""
        rig, scan, steady = record.rig, scanned(record, name), self.segment
        body = (rig.bodies or {}).get(rig.body_of(name) or "")
        if body is None or steady.kind != "regular" or not steady.frequency:
            return scan.during(steady)
        array = middle(rig.probes_beside(body.x) or rig.main_array)
        late = round(rig.tank.profile.travel_time(steady.frequency, array, body.x) * scan.rate)
        late = min(max(late, -steady.start), scan.values.size - steady.stop)
        return scan.during(replace(steady, start=steady.start + late, stop=steady.stop + late))

    def cut(self, scan: Series, *, is_probe: bool) -> Series:
        """Return a channel's samples of the steady waves."""
        frequency = self.segment.frequency
        is_mended = is_probe and frequency and self.segment.kind != "unsteady"
        return (scan.mended(frequency) if frequency and is_mended else scan).during(self.segment)


def _trains_at(record: Record, array: dict[str, float]) -> tuple[Series | None, list[Train]]:
    """Return the first of an array's probes that saw waves, and the array's trains."""
    rig = record.rig
    probes = {name: one for name in array if np.isfinite((one := scanned(record, name)).values).sum() >= 16}
    lively = [one for one in probes.values() if np.nanstd(one.values) > 2 * rig.calm.level]
    if not lively:
        return None, []
    rate, frequency = lively[0].rate, wave_frequency(lively[0].values, rate=lively[0].rate)
    rows, x = [one.mended(frequency).values for one in lively], [array[one.name] for one in lively]
    if len(set(x)) > 1:
        return lively[0], find_array_trains(rows, positions=x, rate=rate, depth=rig.tank.depth_at(middle(array)))
    return lively[0], find_trains(rows[0], rate=rate, frequency=None)
