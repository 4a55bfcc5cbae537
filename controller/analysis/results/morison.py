"""`analyse morison` and `analyse loading`."""

import math
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from controller.analysis.files import Source, needed
from controller.analysis.loads.case import Case, Load
from controller.analysis.loads.flow import is_regular, random_waves, regular_waves
from controller.analysis.loads.second_order import describe_fit
from controller.analysis.loads.summary import prototype, summarise_loads
from controller.analysis.result import Findings, quantity
from controller.analysis.run import analyse_record
from daq.errors import InputError
from daq.records.record import Record, is_record
from hydro.arrays import AnalysisError
from hydro.cylinder import Cylinder
from hydro.dispersion import DENSITY, VISCOSITY
from hydro.second_order import FlumeWaves, fit_second_order

_COLUMNS = {
    "diameter": "m", "frequency": "Hz", "a_incident": "m", "f1_cos": "N", "f1_sin": "N",
    "a_reflected": "m", "phase_reflected": "rad", "a_free": "m", "phase_free": "rad",
    "f2_cos": "N", "f2_sin": "N", "f3_cos": "N", "f3_sin": "N",
}  # fmt: skip
_NEEDED_COLUMNS = 5


@dataclass(frozen=True, kw_only=True)
class Setting:
    """What a file cannot say about its cylinder and its water, in SI."""

    depth: float | None = None
    diameter: float | None = None
    along: float | None = None
    """Makes it a rectangle, `diameter` across the flow."""
    bottom_gap: float = 0.0
    submergence: float | None = None
    length: float | None = None
    horizontal: bool = False
    density: float = DENSITY
    viscosity: float = VISCOSITY
    scale: float | None = None

    def cylinder(self, depth: float, *, per_length: bool) -> Cylinder:
        """Return the measured part. A force per length belongs to one metre at one height."""
        breadth = needed(self.diameter, None, "--diameter")
        whole = Cylinder.pile(diameter=breadth, depth=depth, bottom_gap=self.bottom_gap)
        whole = whole if self.along is None else replace(whole, chord=self.along, area=breadth * self.along)
        if not (self.horizontal or per_length or self.length or self.submergence is not None):
            return whole
        middle = depth - needed(self.submergence, None, "--submergence: how deep the measured part lies")
        length = 1.0 if per_length else needed(self.length, None, "--length: how long the measured part is")
        half = 0.0 if self.horizontal or per_length else length / 2
        if middle - half < 0 or middle + half > depth:
            raise InputError("--submergence and --length put the measured part outside the water.")
        return replace(
            whole,
            lowest=middle - half,
            highest=middle + half,
            length=length,
            horizontal=self.horizontal,
            pierces_surface=False,
        )


@dataclass(frozen=True, kw_only=True)
class Method:
    """How a file's load is to be fitted, and how far its channels can be trusted."""

    kinematics: Literal["linear", "stokes", "wheeler"] = "linear"
    surface: Literal["still", "moving"] = "still"
    frequency: float | None = None
    probe_x: float = 0.0
    delay: float = 0.0
    gain_u95: float | None = None
    timing_u95: float = 0.0


def morison(
    source: Source, elevation: str | None, channels: dict[str, str], setting: Setting, method: Method
) -> Findings:
    """Fit the loads `inline`, and perhaps `vertical` and `transverse`, to one probe's waves."""
    rig = source.rig
    depth = needed(setting.depth, rig.tank.depth if rig else None, "--depth")
    (probe, *forces), found = source.series(
        [(elevation, "m"), *((name, None) for name in channels.values())], method.frequency, usual="N"
    )
    if probe.gain_u95 is None and method.gain_u95 is not None:
        probe, *forces = (replace(one, gain_u95=method.gain_u95) for one in (probe, *forces))
    for one in forces:
        if one.unit not in ("N", "N/m", "N*m"):
            raise InputError(
                f"{one.name} is in {one.unit}; a force, a force per length or a moment is needed.",
                source=str(source.path),
            )
    cylinder = setting.cylinder(depth, per_length=forces[0].unit == "N/m")
    late = [
        replace(one, values=one.delayed(-method.delay), timing_u95=math.hypot(one.timing_u95, method.timing_u95))
        for one in forces
    ]
    loads = {
        key: Load([(one, 1.0)], 0.0 if one.unit == "N*m" else None, key == "vertical")
        for key, one in zip(channels, late, strict=True)
    }
    if loads["inline"].about is not None:
        loads["moment"] = loads.pop("inline")

    fit, stokes = is_regular(probe, method.frequency), method.kinematics == "stokes"
    if fit is not None:
        waves = regular_waves([probe], [fit], [method.probe_x], probe.times, depth=depth, stokes=stokes)
        waves |= {"time": probe.times, "frequency": fit.frequency, "met_at": fit.frequency}
        found.put("incident_height", probe.sized(2 * fit.amplitudes[0], 2 * fit.scatter[0]), "m")
    else:
        waves = random_waves([probe], [method.probe_x], depth=depth, stokes=stokes)
    case = Case(
        **waves, cylinder=cylinder, depth=depth, density=setting.density, viscosity=setting.viscosity,
        kinematics=method.kinematics, surface="stretched" if method.kinematics == "wheeler" else method.surface,
    )  # fmt: skip
    results = summarise_loads(case, loads)
    results.values |= {
        "regular": fit is not None,
        "frequency" if fit else "peak_frequency": quantity(case.frequency, "Hz"),
    }
    if not stokes:  # its terms would be of another theory than the one that was asked for
        results.values.pop("second_order", None)
    results.absorb(found)
    if setting.scale:
        results.values["prototype"] = prototype(
            results.values, breadth=cylinder.breadth, scale=setting.scale, density_ratio=1025 / setting.density
        )
    return results


def loading(source: Source, setting: Setting, *, convective: bool) -> Findings:
    """Analyse a stored loading run, or each row of a table of wave components and force harmonics."""
    if is_record(source.path):
        with Record(source.path) as record:
            found = analyse_record(record)
        if "cd" not in found.values:
            raise InputError("this is not the record of a completed loading or tow run.", source=str(source.path))
        found.values["rows"] = [
            {key: found.values[key] for key in ("cm", "cd", "kc", "kc_integrated", "re") if key in found.values}
        ]
        return found
    table, depth = source.table(), needed(setting.depth, None, "--depth")
    given = {"diameter": setting.diameter} if setting.diameter and not table.has("diameter") else {}
    if missing := [name for name in list(_COLUMNS)[:_NEEDED_COLUMNS] if not table.has(name) and name not in given]:
        raise InputError(
            f"it lacks the columns {', '.join(missing)}. For a record in time, use `analyse morison`.",
            source=table.source,
        )
    columns = {name: table.column(name).in_unit(unit) for name, unit in _COLUMNS.items() if table.has(name)}
    bare = [name for name in columns if table.column(name).unit is None and not name.startswith("phase")]
    found = Findings(
        {"rows": []}, table.warnings + ([f"{', '.join(bare)} had no unit, and were taken to be SI."] if bare else [])
    )
    for number in range(table.rows):
        row = dict.fromkeys(_COLUMNS, 0.0) | given | {name: float(values[number]) for name, values in columns.items()}
        try:
            if not np.isfinite(list(row.values())).all():
                raise AnalysisError("it has a missing value.")
            found.values["rows"].append({"row": number + 1} | _fit_row(row, depth, setting, convective, set(columns)))
        except AnalysisError as error:
            found.warnings.append(f"Row {number + 1} was left out: {error}")
    if not found.values["rows"]:
        raise AnalysisError(found.warnings[-1] if found.warnings else "it has no rows.")
    return found


def _fit_row(
    row: dict[str, float], depth: float, setting: Setting, convective: bool, columns: set[str]
) -> dict[str, object]:
    cylinder = replace(setting, diameter=row["diameter"]).cylinder(depth, per_length=False)
    waves = FlumeWaves(
        frequency=row["frequency"], depth=depth, incident=row["a_incident"], reflected=row["a_reflected"],
        alpha=row["phase_reflected"], free=row["a_free"], beta=row["phase_free"],
    )  # fmt: skip
    force = [complex(row[f"f{order}_cos"], row[f"f{order}_sin"]) for order in (1, 2, 3)]
    fit = fit_second_order(force=force, waves=waves, cylinder=cylinder, density=setting.density, convective=convective)
    described = describe_fit(fit, waves, cylinder, density=setting.density, viscosity=setting.viscosity)
    unmeasured = ("cm2", "cd2", "second_condition") * ("f2_cos" not in columns) + ("a3", "b3") * (
        "f3_cos" not in columns
    )
    known = {key: value for key, value in described.items() if key not in unmeasured}
    return {"diameter": quantity(row["diameter"], "m"), "frequency": quantity(row["frequency"], "Hz"), **known}
