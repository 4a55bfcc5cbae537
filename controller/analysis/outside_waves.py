"""Finding the steady waves in a scan, when another controller made them and so no plan says where they are."""

from dataclasses import dataclass

import numpy as np

from controller.analysis.series import Series, scanned
from daq.records.record import Record
from daq.rig.rig import middle
from hydro.segments.choice import chosen_stretch, main_train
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
        rig, array = record.rig, record.rig.main_array
        probes = {name: one for name in array if np.isfinite((one := scanned(record, name)).values).sum() >= 16}
        lively = [one for one in probes.values() if np.nanstd(one.values) > 2 * rig.calm.level]
        if not lively:
            return None
        rate, frequency = lively[0].rate, wave_frequency(lively[0].values, rate=lively[0].rate)
        rows, x = [one.mended(frequency).values for one in lively], [array[one.name] for one in lively]
        if len(set(x)) > 1:
            trains = find_array_trains(rows, positions=x, rate=rate, depth=rig.tank.depth_at(middle(array)))
        else:
            trains = find_trains(rows[0], rate=rate, frequency=None)
        return cls(lively[0], trains, chosen_stretch(main_train(trains), rate)) if trains else None

    def cut(self, scan: Series, *, is_probe: bool) -> Series:
        """Return a channel's samples of the steady waves."""
        frequency = self.segment.frequency
        is_mended = is_probe and frequency and self.segment.kind != "unsteady"
        return (scan.mended(frequency) if frequency and is_mended else scan).during(self.segment)
