"""Which of a record's steady stretches to analyse."""

import itertools

from hydro.segments.steady import Segment
from hydro.segments.trains import Train, is_same_period

ENOUGH_WAVES, _FEWEST_WAVES = 7.5, 4.5


def chosen_stretch(train: Train, rate: float) -> Segment:
    """Return the first stretch that is long enough: before any echo at one probe, and after it at an array."""
    stretches = [one for one in train.stretches if (one.height or 0.0) >= 0.45 * train.height]
    fewest = _FEWEST_WAVES * rate / (stretches[0].frequency or rate)
    first = next((one for one in stretches if one.size >= fewest), max(stretches, key=lambda one: one.size))
    if first.echo is None:
        return first
    # Once the paddle has sent the echo back, the incident wave changes, and for a time the echo is not its own.
    alike = list(itertools.takewhile(lambda one: one.is_as_high(first), stretches[stretches.index(first) :]))
    if max(one.echo or 0.0 for one in alike) < 0.5 * max(
        one.echo or 0.0 for one in stretches if one.size >= min(fewest, first.size)
    ):
        alike = [one for one in stretches if (one.height or 0.0) >= 0.7 * (first.height or 0.0)]
    longest = max(one.size for one in alike)
    most = max(one.echo or 0.0 for one in alike if one.size >= min(fewest, longest) or len(alike) <= 2)
    return max((one for one in alike if (one.echo or 0.0) >= most - max(0.02, 0.1 * most)), key=lambda one: one.size)


def main_train(trains: list[Train]) -> Train:
    """Return the train that a record was most likely made for. Height counts for more than length."""
    return max(trains, key=lambda train: train.height * sum(one.size for one in train.stretches) ** 0.25)


def is_echo_of(train: Train, earlier: Train) -> bool:
    """Say whether a train could be another one come back: later, lower, no longer, and of the same period."""
    is_alike = is_same_period(train.stretches[0], earlier.stretches[0]) or train.stretches[0].kind == "random"
    is_weaker = train.height < earlier.height and train.stop - train.start < 1.2 * (earlier.stop - earlier.start)
    return train.start >= earlier.stop and is_alike and is_weaker
