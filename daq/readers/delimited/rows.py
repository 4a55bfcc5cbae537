"""The rows of a table, gathered into columns. Whatever is skipped or mended is reported with its line."""

import math

import numpy as np

from daq.errors import InputError
from daq.readers.delimited.cells import Kind, kind_of, number
from daq.readers.delimited.dates import seconds
from daq.readers.delimited.shape import Headings, Row, Shape, is_comment, trimmed
from daq.readers.delimited.titles import with_titles
from daq.readers.sheet import MOST_VALUES, ReadOptions, Sheet, check_size
from daq.table import Column
from hydro.arrays import FloatArray

SHORT_ROWS = "Rows with too few values were filled out as missing"


def column_kinds(shape: Shape, headings: Headings | None) -> list[Kind]:
    """Return the kinds of a table's columns, with those that are named but were empty in the sample."""
    return shape.kinds + [Kind.NUMBER] * (len(headings[0]) - len(shape.kinds) if headings else 0)


class RowCollector:
    """Takes rows one at a time, or clean blocks that a faster parser has read."""

    def __init__(self, kinds: list[Kind], decimal: str, headings: list[Row]) -> None:
        check_size(len(kinds))
        self.kinds, self.decimal = kinds, decimal
        self.numeric = [place for place, kind in enumerate(kinds) if kind is Kind.NUMBER]
        self._datetimes = [place for place, kind in enumerate(kinds) if kind is Kind.DATETIME]
        self._headings = [trimmed(row) for row in headings]
        self._values = np.empty((len(self.numeric), 0))
        self._rows: list[list[float]] = []
        self._clock: list[str] = []
        self._later_clocks: dict[int, list[str]] = {
            place: [] for place in self._datetimes[1:] if kinds[place - 1] is Kind.NUMBER and place < self.numeric[-1]
        }
        """Dates and clock times that stand before later channels, by their place."""
        self._held: list[tuple[int, Row]] = []
        """Rows that are a footer unless more data follow."""
        self._notes: dict[str, list[tuple[int, str]]] = {}
        self._count = 0

    @property
    def is_all_numbers(self) -> bool:
        """Whether every column holds numbers, so that a faster parser can take it."""
        return len(self.numeric) == len(self.kinds)

    def add_block(self, values: FloatArray, *, to_come: float) -> None:
        """Add rows that are known to be clean, shaped (columns, rows). About `to_come` times as many will follow."""
        self._resolve_held()
        self._flush()
        self._store(values, spare=int(1.2 * to_come * values.shape[1]))

    def add_row(self, line: int, row: Row) -> None:
        """Add a row of cells."""
        if len(row) >= len(self.kinds) and not any(row[len(self.kinds) :]) and any(row):
            values = [number(row[place], self.decimal) for place in self.numeric]
            if None not in values and all(kind_of(row[place]) is not Kind.TEXT for place in self._datetimes):
                self._resolve_held()
                self._keep(row, values)
                return
        if not is_comment(row) and not (any(row) and trimmed(row) in self._headings):
            self._held.append((line, row))

    def finish(self, date_order: str | None) -> tuple[FloatArray, FloatArray | None, list[str]]:
        """Return the numeric columns, the time in s from any dates and clock times, and warnings."""
        tail = [(line, row) for line, row in self._held if any(row)]
        ragged = [line for line, row in tail if self._is_short(row)]
        if len(ragged) > 1 or (ragged and "short" in self._notes):  # channels that end sooner than others
            self._held = [(line, row) for line, row in self._held if line <= ragged[-1]]
            self._resolve_held()
        for line, row in tail:
            if (len(ragged) <= 1 and "short" not in self._notes) or line not in ragged:
                self._note("footer", line, " ".join(trimmed(row)))
        self._flush()
        values = self._values[:, : self._count]
        return values, seconds(self._clock, date_order) if self._datetimes else None, self._warnings()

    def sheet(self, headings: Headings | None, titles: list[str], options: ReadOptions) -> Sheet:
        """Finish, and return the columns under their headings, with the rate and unit that the titles state."""
        values, time, warnings = self.finish(options.date_order)
        names, units = headings or ([""] * len(self.kinds), [None] * len(self.kinds))
        found = [Column(names[place], units[place], row) for place, row in zip(self.numeric, values, strict=True)]
        if time is not None and time.size and self._later_clocks and not options.time:
            found, time = self._with_clocks(found, time, options.date_order)
        kept = [c for n, c in enumerate(found) if c.name or (n and not headings) or not np.isnan(c.values).all()]
        left_out = [names[place] or f"column {place + 1}" for place, kind in enumerate(self.kinds) if kind is Kind.TEXT]
        if left_out:
            warnings.append(f"Columns of text were left out: {', '.join(left_out)}.")
        return with_titles(Sheet(kept, time=time, has_names=bool(headings), warnings=warnings), titles)

    def _with_clocks(
        self, columns: list[Column], time: FloatArray, date_order: str | None
    ) -> tuple[list[Column], FloatArray | None]:
        """Put dates among the columns as times in s, where later channels have dates of their own."""
        clocks = {self._datetimes[0]: time}
        for place, cells in self._later_clocks.items():
            if (":" in cells[0]) == (":" in self._clock[0]) and abs(len(cells[0]) - len(self._clock[0])) < 8:
                own = seconds([self._clock[0], *cells], date_order)[1:]
                clocks |= {place: own} if np.mean(np.diff(own[np.isfinite(own)]) > 0) > 0.9 else {}
        if len(clocks) == 1:
            return columns, time
        placed = dict(zip(self.numeric, columns, strict=True)) | {n: Column("time", "s", c) for n, c in clocks.items()}
        return [placed[place] for place in sorted(placed)], None

    def _keep(self, row: Row, values: list[float | None]) -> None:
        self._rows.append([math.nan if value is None else value for value in values])
        if self._datetimes:
            self._clock.append(self._datetime_text(row, self._datetimes[:2]))
            for place, cells in self._later_clocks.items():
                cells.append(self._datetime_text(row, [n for n in (place, place + 1) if n in self._datetimes]))
        if len(self._rows) >= 50_000:
            self._flush()

    def _datetime_text(self, row: Row, places: list[int]) -> str:
        """Join a date and a clock time that stand in two columns."""
        cells = [row[place] for place in places if place < len(row)]
        if len(cells) == 2 and (":" in cells[0]) != (":" in cells[1]):
            return " ".join(sorted(cells, key=lambda cell: ":" in cell))
        return cells[0] if cells else ""

    def _flush(self) -> None:
        if self._rows:
            self._store(np.array(self._rows).T, spare=self._count // 2)
            self._rows = []

    def _store(self, values: FloatArray, *, spare: int) -> None:
        """Copy rows into one array, so that a large file is not held twice. Room that is never written costs little."""
        count = self._count + values.shape[1]
        check_size(len(self.kinds), count)
        if count > self._values.shape[1]:
            room = min(count + spare, MOST_VALUES // len(self.kinds))
            earlier, self._values = self._values[:, : self._count], np.empty((len(self.numeric), room))
            self._values[:, : self._count] = earlier
        self._values[:, self._count : count] = values
        self._count = count

    def _is_short(self, row: Row) -> bool:
        known = [number(row[place], self.decimal) for place in self.numeric if place < len(row)]
        return any(row) and len(row) < len(self.kinds) and bool(known) and None not in known

    def _resolve_held(self) -> None:
        """Keep, skip or refuse the rows that were held back as a possible footer, now that more data follow."""
        held, self._held = self._held, []
        for line, row in held:
            cells = trimmed(row)
            values = [number(row[place], self.decimal) if place < len(row) else math.nan for place in self.numeric]
            bad = [row[place] for place, value in zip(self.numeric, values, strict=True) if value is None]
            has_numbers = any(kind_of(cell) in (Kind.NUMBER, Kind.DATETIME) for cell in cells)
            is_full_width = has_numbers and len(row) >= len(self.kinds) >= len(cells)
            if not cells:
                self._note("blank", line, "")
            elif other := next((cell for cell in bad if kind_of(cell) is Kind.NUMBER), None):
                raise InputError(f"line {line}: '{other}' has another decimal mark than the rest. Make them alike.")
            elif len(cells) > len(self.kinds) and has_numbers and len(bad) * 2 < len(self.numeric):
                raise InputError(f"line {line} has {len(cells)} values, where the others have {len(self.kinds)}.")
            elif self._is_short(row) or is_full_width or len(self.kinds) == 1:
                self._note("text" if bad else "short", line, bad[0] if bad else "")
                self._keep(row, values)
            elif len(cells) == len(self.kinds):
                raise InputError(f"a second table, with other headings, starts at line {line}. Split the file there.")
            else:
                self._note("note", line, " ".join(cells))

    def _note(self, kind: str, line: int, text: str) -> None:
        self._notes.setdefault(kind, []).append((line, text[:40]))

    def _warnings(self) -> list[str]:
        words = {
            "text": "Text among the numbers was taken as missing",
            "short": SHORT_ROWS,
            "note": "Text between the rows was skipped",
            "footer": "What follows the data was skipped",
        }
        if len(self.kinds) == 1:
            words["blank"] = "Empty lines were skipped, not taken as missing samples"
        found = []
        for kind, sentence in words.items():
            if notes := self._notes.get(kind):
                line, text = notes[0]
                more = f", and {len(notes) - 1} more" if notes[1:] else ""
                found.append(f"{sentence}: line {line}{f' ({text!r})' if text else ''}{more}.")
        return found
