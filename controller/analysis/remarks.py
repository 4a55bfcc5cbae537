"""Saying which stretch of a file was chosen, and warning where the choice is in doubt."""

from controller.analysis.series import Series
from controller.analysis.stretch import Part, Stretch
from daq.units import show
from hydro.segments.choice import ENOUGH_WAVES, chosen_stretch, is_echo_of
from hydro.segments.steady import Segment
from hydro.segments.trains import Train, divided

_ANOTHER = "--start and --end choose another stretch."
_MOST_STILL = 0.1


def explain_choice(stretch: Stretch, whole: Series, trains: list[Train], main: Train) -> None:
    """Add how a record was divided, and why this stretch of it was taken."""
    used = chosen_stretch(main, whole.rate)
    stretch.parts = [_part(whole, one) for one in divided(trains, whole.values.size)]
    if used.kind == "unsteady":
        where = "the whole record" if used.size == whole.values.size else f"the waves from {_span(whole, used)}"
        stretch.warnings.append(f"No steady stretch of waves was found, so the results are of {where}. {_ANOTHER}")
    elif used.size < whole.values.size:
        stretch.remark(f"The steady {used.kind} waves from {_span(whole, used)} were used. {_ANOTHER}")
    longest = max(main.stretches, key=lambda one: one.size)
    ratio = (longest.height or 0.0) / (used.height or 1.0)
    if used.echo is None and ratio > 0.6 and abs(ratio - 1) > 0.05:
        said = f"The waves are {show(longest.height or 0.0, whole.unit)} high from {_span(whole, longest)}"
        # Enough waves, straight after the ramp, are what a laboratory takes for the incident ones.
        is_enough = used.size > max(ENOUGH_WAVES * whole.rate / (used.frequency or whole.rate), longest.size / 10)
        if is_enough and used.start > 0:
            stretch.remark(f"{said}, probably because an echo has arrived.")
        else:
            stretch.warnings.append(f"{said}, which is longer than the stretch that was used. {_ANOTHER}")
    if any(one is not main and not is_echo_of(one, main) for one in trains):
        stretch.warnings.append(
            f"The record holds {len(trains)} trains of waves. These results are of the one from {_span(whole, used)}, "
            "and `trains` has them all."
        )
    elif len(trains) > 1:
        stretch.remark("A lower train follows, which may be the echo of this one. `trains` has both.")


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
