"""Named arrays, as MATLAB, HDF5 and NetCDF files hold them, sorted into tables."""

import re
from collections import defaultdict
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from daq.errors import InputError
from daq.readers.clocks import ticks_evenly
from daq.readers.delimited.headings import name_and_stated_unit, stated_rate
from daq.readers.formats.catman import catman_sheets
from daq.readers.names import TIME_NAME
from daq.readers.sheet import Sheet, check_size
from daq.table import Column

_RATE = re.compile(r"fs|f_s|sr|rate|(sampl(e|ing)|scan|acq\w*)[ _]?(rate|freq\w*)(_hz)?", re.IGNORECASE)
_INTERVAL = re.compile(r"dt|delta_?t|time_?step|(sampl(e|ing)|scan)[ _]?(interval|period)", re.IGNORECASE)
_NAMES = re.compile(
    r"((channel|column|chan|signal|gauge|probe)_?)?(names?|labels?)|channels?|columns|gauges?|probes?", re.I
)
_UNITS = re.compile(r"((channel|column|chan|signal)_?)?units?", re.IGNORECASE)
_CATMAN = re.compile(r"Channel_(\d+)_Data")
_NETCDF_FILL = 9.969209968386869e36


@dataclass
class Variables:
    """Arrays and settings by their path in a file. An attribute's path is that of its owner, then its name."""

    arrays: dict[str, Any] = field(default_factory=dict)
    settings: dict[str, Any] = field(default_factory=dict)
    """Single numbers, texts, and lists of texts."""
    time_axes: dict[str, int] = field(default_factory=dict)
    """For an array whose dimensions are named, the one that is time."""
    warnings: list[str] = field(default_factory=list)

    def add(self, path: str, value: Any) -> None:
        """Keep a value as an array or as a setting, whichever it is."""
        value = np.asarray(value)
        if value.dtype.names:
            for name in value.dtype.names:
                self.add(f"{path}/{name}", value[name])
        elif value.dtype.kind in "SUO":
            decoded = (one.decode(errors="replace") if isinstance(one, bytes) else str(one) for one in value.flat)
            texts = [one.strip() for one in decoded]
            self.settings[path] = texts[0] if len(texts) == 1 else texts
        elif value.dtype.kind in "fiub" and value.size == 1:
            self.settings[path] = float(value.flat[0])
        elif value.dtype.kind in "fiub" and value.squeeze().ndim <= 2:
            self.arrays[path] = value.squeeze()
        elif value.size:
            self.warnings.append(f"{path} is not a vector or a matrix of real numbers, and was left out.")

    def add_attributes(self, owner: str, attributes: Any) -> None:
        """Keep attributes, which are never channels."""
        for key in attributes:
            self.add(f"{owner}/{key}".lstrip("/"), attributes[key])
            self.arrays.pop(f"{owner}/{key}".lstrip("/"), None)

    def sheets(self) -> list[Sheet]:
        """Return a sheet for the arrays of each length in each group, the longest first."""
        if pairs := sorted((int(match[1]), path) for path in self.arrays if (match := _CATMAN.fullmatch(path))):
            return self._catman([path for _, path in pairs])
        check_size(len(self.arrays))
        found: dict[tuple[str, int], list[str]] = defaultdict(list)
        for path in self.arrays:
            found[self._group(path), self._along_time(path).shape[1]].append(path)
        sheets = [self._sheet(group, paths) for (group, _), paths in sorted(found.items(), key=lambda one: -one[0][1])]
        # Short vectors beside a record are positions, gains and the like.
        return [one for one in sheets if one.columns[0].values.size >= min(10, sheets[0].columns[0].values.size)]

    def _group(self, path: str) -> str:
        """Return an array's group. Groups without a time of their own are read with the one above that has."""
        parts = path.split("/")[:-1]
        for depth in range(len(parts), -1, -1):
            for time in ("time", "Time", "t"):
                other = self.arrays.get("/".join([*parts[:depth], time]))
                if other is not None and other.size in self.arrays[path].shape:
                    return "/".join(parts[:depth])
        return "/".join(parts)

    def _along_time(self, path: str) -> Any:
        values = np.atleast_2d(self.arrays[path])
        axis = self.time_axes.get(path, int(np.argmax(values.shape))) if self.arrays[path].ndim == 2 else 1
        return values if axis == 1 else values.T

    def _sheet(self, group: str, paths: list[str]) -> Sheet:
        is_paired = self._carry_time(paths)
        parts = [self._columns(path, group, alone=len(paths) == 1 and not is_paired) for path in paths]
        columns = _with_own_time(parts) if is_paired else [column for part in parts for column in part]
        check_size(len(columns), columns[0].values.size)
        rates = [self._rate(path) for path in paths]
        if len(set(filter(None, rates))) > 1:
            raise InputError(f"{', '.join(paths)} are equally long, but state different rates. Save them apart.")
        name = group or paths[0]
        has_names = any(one.name for one in columns)
        return Sheet(columns, name, rate=next(filter(None, rates), None), has_names=has_names, warnings=self.warnings)

    def _carry_time(self, paths: list[str]) -> bool:
        """Say whether arrays are matrices of [time, values] rows, and there are several such in the file."""
        several = len(paths) > 1 or sum(one.ndim == 2 and min(one.shape) == 2 for one in self.arrays.values()) > 1
        if not several or any(TIME_NAME.fullmatch(path.rpartition("/")[2]) or self._rate(path) for path in paths):
            return False
        matrices = [self._along_time(path) for path in paths]
        if any(
            len(one) < 2 or self._nearest(_NAMES, path, list, len(one))
            for path, one in zip(paths, matrices, strict=True)
        ):
            return False
        return all(ticks_evenly(one[0].astype(float)) for one in matrices)

    def _columns(self, path: str, group: str, *, alone: bool) -> list[Column]:
        rows, own = self._along_time(path), path.removeprefix(f"{group}/")
        check_size(len(rows), rows.shape[1])
        fills = [self.settings.get(f"{path}/{key}", np.nan) for key in ("_FillValue", "missing_value")]
        values = rows.astype(float)
        values[np.isin(values, [*fills, _NETCDF_FILL]) | np.isinf(values)] = np.nan
        values = values * self.settings.get(f"{path}/scale_factor", 1.0) + self.settings.get(f"{path}/add_offset", 0.0)
        unit = self.settings.get(f"units/{path}") or self._nearest(_UNITS, path, str)
        unit = unit and unit.split(" since ")[0]
        if len(rows) == 1:
            heading = self.settings.get(f"names/{path}") or self.settings.get(f"{path}/flumelab_name") or own
            name, written = name_and_stated_unit(heading)
            return [Column(name, unit or written, values[0])]
        names, units = (self._nearest(pattern, path, list, len(rows)) for pattern in (_NAMES, _UNITS))
        headings = map(name_and_stated_unit, names or ["" if alone else f"{own} {n + 1}" for n in range(len(rows))])
        return [
            Column(name, (units[place] if units else unit) or written, values[place])
            for place, (name, written) in enumerate(headings)
        ]

    def _nearest(self, pattern: re.Pattern[str], path: str, kind: type, size: int | None = None) -> Any:
        """Return a setting of an array, or of the nearest group above it. One unit for all is never time's."""
        owners = [path]
        while owners[-1] and not (kind is str and path.rpartition("/")[2].lower() in ("t", "time")):
            owners.append(owners[-1].rpartition("/")[0])
        found = [
            (owners.index(key.rpartition("/")[0]), value)
            for key, value in self.settings.items()
            if key.rpartition("/")[0] in owners and pattern.fullmatch(key.rpartition("/")[2])
            if isinstance(value, kind) and (size is None or len(value) == size)  # type: ignore[arg-type]
        ]
        return min(found, key=lambda one: one[0])[1] if found else None

    def _rate(self, path: str) -> float | None:
        rate, interval = self._nearest(_RATE, path, float), self._nearest(_INTERVAL, path, float)
        rate = rate or (interval and float(f"{1 / interval:.12g}"))
        return rate if rate and 1e-9 < rate < 1e12 else None

    def _catman(self, paths: list[str]) -> list[Sheet]:
        columns, rates = [], []
        for path in paths:
            header = path.replace("_Data", "_Header")
            name, unit, step = (self.settings.get(f"{header}/{key}") for key in ("SignalName", "Unit", "dt"))
            columns.append(Column(str(name or path), unit or None, self.arrays[path].astype(float).ravel()))
            # catman gives a bare interval in ms.
            bare = 1 / (step * 1e-3) if isinstance(step, float) and step > 0 else None
            rates.append(bare or (stated_rate([f"dt = {step}"]) if re.search("[a-z]", str(step or "")) else None))
        return catman_sheets(columns, rates, self.warnings)


def _with_own_time(matrices: list[list[Column]]) -> list[Column]:
    """Return the columns of [time, values] matrices, with each time unnamed, and left out where it repeats the last."""
    columns: list[Column] = []
    for place, (time, *channels) in enumerate(matrices):
        if not place or not np.array_equal(time.values, matrices[place - 1][0].values):
            columns.append(Column("", None, time.values))
        columns += channels if len(channels) > 1 else [replace(channels[0], name=channels[0].name.removesuffix(" 2"))]
    return columns
