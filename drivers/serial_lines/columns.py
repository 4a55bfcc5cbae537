"""The columns of a board's lines, and the place of each line in the board's own time."""

from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from statistics import median

from drivers.arrivals import Reading
from drivers.capabilities import DeviceError
from drivers.serial_lines.parser import Line

_BROKEN = "a line was garbled"
_WRAP = 2.0**32
_LONGEST_STEP = 1.75
"""In usual intervals. A longer step in a time column has a lost line in it."""
_EARLY_ALLOWED = 0.15
"""How far in s a time column may run ahead of the arrivals before it is not believed."""


class Columns:
    """The form that most lines have."""

    def __init__(self, lines: Sequence[Line], headers: Sequence[Line] = ()) -> None:
        """Take some lines with numbers, and the lines without any that the board has printed, oldest first."""
        ((self.form, count), *others) = Counter(line.form for line in lines).most_common()
        self.example = next(line for line in reversed(lines) if line.form == self.form)
        self.rival = next(
            (line for line in lines if others and line.form == others[0][0] and others[0][1] > 0.8 * count), None
        )
        """A line of another form that is about as common."""
        width = len(self.example.numbers)
        self._namings = [self.example.labels, *(one.headings for one in headers[::-1] if len(one.headings) == width)]
        self._letters = _letters(self.example)

    def place(self, column: str) -> int:
        """Return the index of a column, given its number from 1 or its label."""
        width, shown = len(self.example.numbers), f"Its lines are like '{self.example.text}'"
        if column.isascii() and column.isdecimal():
            if not 1 <= int(column) <= width:
                raise DeviceError(f"it has no column {column}. {shown}, with {width}.")
            return int(column) - 1
        for labels in self._namings:
            folded = [label.casefold() for label in labels]
            for names, wanted in ((list(labels), column), (folded, column.casefold())):
                if names.count(wanted) == 1:
                    return names.index(wanted)
            if column.casefold() in folded:
                raise DeviceError(f"several of its columns have the label '{column}'. {shown}. Give a number.")
        remedy = "Give the column's number, or have the board print label:value, since a header is easily missed"
        raise DeviceError(f"no column has the label '{column}'. {shown}. {remedy}.")

    def samples_in(self, line: Line) -> int:
        """Return how many samples a line of another form stands for: none for a banner, two if a line end was lost."""
        if line.is_text and (line.text.startswith("#") or _letters(line) > self._letters + 2):
            return 0
        width = len(self.example.numbers)
        return max((len(line.numbers) + 1) // width, 1) if width > 1 else 1


def _letters(line: Line) -> int:
    return sum(map(str.isalpha, "".join(line.form)))


class CountedLines:
    """Numbers the lines of a board that prints no time. A broken one holds its place."""

    unseen = 1

    def __init__(self, columns: Columns, places: Sequence[int]) -> None:
        self._columns, self._places = columns, places
        self._tick = 0.0

    def read(self, line: Line, arrival: float) -> list[Reading]:
        """Return a line's reading, or a lost one for each sample that it spoils."""
        if line.form == self._columns.form:
            return [self._reading(line, 1.0)]
        return self._lose(self._columns.samples_in(line), _BROKEN)

    def _reading(self, line: Line, step: float) -> Reading:
        self._tick += step
        return Reading(self._tick, tuple(line.numbers[place] for place in self._places))

    def _lose(self, count: int, cause: str, step: float = 1.0) -> list[Reading]:
        lost = [Reading(self._tick + step * (n + 1), loss=cause) for n in range(count)]
        self._tick += step * count
        return lost


class ClockedLines(CountedLines):
    """Places lines by the board's own time, which may wrap round, start again, or be damaged like any number."""

    unseen = 2
    """Only a restart hides a loss, and it takes longer than one line."""

    def __init__(self, columns: Columns, places: Sequence[int], clock: str, heard: Sequence[tuple[float, Line]]):
        """`clock` names the time column, and `heard` has some recent lines with their arrivals."""
        super().__init__(columns, places)
        self._place = columns.place(clock)
        sound = [(arrival, line.numbers[self._place]) for arrival, line in heard if line.form == columns.form]
        steps = [step for (_, before), (_, after) in pairwise(sound) if (step := after - before) > 0]
        if len(steps) < 0.8 * (len(sound) - 1) or not steps:
            raise DeviceError(
                f"its time column, {clock}, does not rise from line to line. Its lines are like "
                f"'{columns.example.text}'. Check time_column, or print micros()."
            )
        usual = median(steps)
        near = [step for step in steps if step < _LONGEST_STEP * usual] or steps
        self._interval = sum(near) / len(near)
        self._resolution = min(1.0, usual / 4) if usual > 1 else 0.0
        self._period = (sound[-1][0] - sound[0][0]) / (len(sound) - 1)
        self._last: tuple[float, float] | None = None
        """The arrival and the time of the last line that was believed."""
        self._doubted: tuple[float, float] | None = None
        self._held = 0
        """How many broken lines have held a place since then."""

    def read(self, line: Line, arrival: float) -> list[Reading]:
        """Return a line's reading, after a lost one for each that its time shows to be missing."""
        if line.form != self._columns.form:
            self._held += self._columns.samples_in(line)
            return []
        now = arrival, line.numbers[self._place]
        step = self._step(self._last, now)
        if step is None and self._last is not None and self._step(self._doubted, now) is None:
            self._doubted, self._held = now, self._held + 1
            return []
        if step is None:  # the first line, or the second after a restart
            missing, cause = self._held * (self._last is not None), "the board started again, or its time jumped"
            step = missing + 1.0
        else:
            is_gap = step > _LONGEST_STEP + self._resolution / self._interval
            missing, cause = (round(step) - 1) * is_gap, _BROKEN if self._held else "a line was lost"
        self._last, self._doubted, self._held = now, None, 0
        each = step / (missing + 1)
        return [*self._lose(missing, cause, each), self._reading(line, each)]

    def _step(self, before: tuple[float, float] | None, now: tuple[float, float]) -> float | None:
        """Return the ticks from one line to another, or None if the second cannot have followed the first."""
        if before is None:
            return None
        step = (now[1] - before[1]) % _WRAP / self._interval
        longest = self._held + 2 + (1.1 * (now[0] - before[0]) + _EARLY_ALLOWED) / self._period
        return step if 1e-3 < step <= longest else None
