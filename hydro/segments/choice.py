"""Which of a record's steady stretches to analyse."""

import numpy as np

from hydro.segments.steady import Segment
from hydro.segments.trains import Train, is_same_period

ENOUGH_WAVES = 7.5


def chosen_stretch(train: Train, rate: float) -> Segment:
    """Return the first stretch that is long enough: before any echo at one probe, and after it at an array."""
    stretches = [one for one in train.stretches if (one.height or 0.0) >= 0.45 * train.height]
    if stretches[0].echo is not None:
        stretches = [one for one in stretches if (one.height or 0.0) >= 0.7 * (stretches[0].height or 0.0)]
        most = max(one.echo or 0.0 for one in stretches)
        stretches = [one for one in stretches if (one.echo or 0.0) >= most - max(0.02, 0.15 * most)]
    per_wave, longest = rate / (stretches[0].frequency or rate), max(one.size for one in stretches)
    enough = np.clip(longest / 4, min(4.5 * per_wave, longest), ENOUGH_WAVES * per_wave)
    return next(one for one in stretches if one.size >= enough)


def main_train(trains: list[Train]) -> Train:
    """Return the train that a record was most likely made for. Height counts for more than length."""
    return max(trains, key=lambda train: train.height * sum(one.size for one in train.stretches) ** 0.25)


def is_echo_of(train: Train, earlier: Train) -> bool:
    """Say whether a train could be another one come back: later, lower, no longer, and of the same period."""
    is_alike = is_same_period(train.stretches[0], earlier.stretches[0]) or train.stretches[0].kind == "random"
    is_weaker = train.height < earlier.height and train.stop - train.start < 1.2 * (earlier.stop - earlier.start)
    return train.start >= earlier.stop and is_alike and is_weaker
