"""Saying which stretch of a file was chosen, and warning where the choice is in doubt."""

from controller.analysis.series import Series
from controller.analysis.stretch import Part, Stretch
from daq.units import show
from hydro.segments.choice import ENOUGH_WAVES, chosen_stretch, is_echo_of
from hydro.segments.steady import Segment
from hydro.segments.trains import Train, divided

_ANOTHER = "--start and --end choose another stretch."
_MOST_STILL = 0.1


def explain_choice(
    stretch: Stretch, whole: Series, trains: list[Train], main: Train, used: Segment | None = None
) -> None:
    """Add how a record was divided, and why this stretch of it was taken."""
    used = used or chosen_stretch(main, whole.rate)
    stretch.parts = [_part(whole, one) for one in divided(trains, whole.values.size)]
    if used.kind == "unsteady":
        where = "the whole record" if used.size == whole.values.size else f"the waves from {_span(whole, used)}"
        stretch.warnings.append(f"No steady stretch of waves was found, so the results are of {where}. {_ANOTHER}")
    elif used.size < whole.values.size:
        stretch.remark(f"The steady {used.kind} waves from {_span(whole, used)} were used. {_ANOTHER}")
    (_explain_heights if used.echo is None else _explain_echoes)(stretch, whole, main, used)
    if any(one is not main and not is_echo_of(one, main) for one in trains):
        stretch.warnings.append(
            f"The record holds {len(trains)} trains of waves. These results are of the one from {_span(whole, used)}, "
            "and `trains` has them all."
        )
    elif len(trains) > 1:
        stretch.remark("A lower train follows, which may be the echo of this one. `trains` has both.")


def _explain_heights(stretch: Stretch, whole: Series, train: Train, used: Segment) -> None:
    """Say if the same train has other heights at one probe than the one that was used."""
    height = used.height or 1.0
    others = [one for one in train.stretches if (one.height or 0.0) > 0.6 * height and not one.is_as_high(used, 0.05)]
    if len(others) > 3 and height < 0.85 * train.height:
        stretch.warnings.append(f"The height keeps changing, and only {_span(whole, used)} was used. {_ANOTHER}")
    elif other := max(others, key=lambda one: one.size, default=None):
        said = f"The waves are {show(other.height or 0.0, whole.unit)} high from {_span(whole, other)}"
        # Enough waves, straight after the ramp, are what a laboratory takes for the incident ones.
        is_enough = used.size > max(ENOUGH_WAVES * whole.rate / (used.frequency or whole.rate), other.size / 10)
        if (is_enough and used is train.stretches[0] and used.start > 0) or other.size < used.size / 2:
            stretch.remark(f"{said}. An echo, or a change at the paddle, does that.")
        else:
            stretch.warnings.append(f"{said}, unlike those that were used. {_ANOTHER}")


def _explain_echoes(stretch: Stretch, whole: Series, train: Train, used: Segment) -> None:
    """Warn if an array's stretch comes after the incident wave has changed, and Kr has not settled since."""
    high = [one for one in train.stretches if (one.height or 0.0) > 0.45 * train.height]
    echoes = [one.echo or 0.0 for one in high if (one.echo or 0.0) > 0.5 * (used.echo or 0.0)]
    if not used.is_as_high(high[0]) and echoes and max(echoes) - min(echoes) > 0.05:
        stretch.warnings.append(
            "The incident height changes, as when the paddle sends an echo back, and Kr moves between "
            f"{min(echoes):.2f} and {max(echoes):.2f}. {_ANOTHER}"
        )


def explain_window(stretch: Stretch, whole: Series, trains: list[Train]) -> None:
    """Warn if a window that the user gave holds much that is not waves."""
    still = sum(one.size for one in divided(trains, whole.values.size) if one.kind == "still water") / whole.values.size
    if still > _MOST_STILL and any(one.kind != "unsteady" for train in trains for one in train.stretches):
        stretch.warnings.append(f"{still:.0%} of the window is still water or ripples, which lowers the results.")


def _part(whole: Series, segment: Segment) -> Part:
    start, end = (round(whole.start + one / whole.rate, 6) for one in (segment.start, segment.stop - 1))
    period = segment.frequency and 1 / segment.frequency
    return Part(kind=segment.kind, start=start, end=end, height=segment.height, period=period, echo=segment.echo)


def _span(whole: Series, segment: Segment) -> str:
    part = _part(whole, segment)
    return f"{round(part.start, 2):.12g} to {round(part.end, 2):.12g} s"
