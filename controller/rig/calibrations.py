"""From stored calibrations to what a run is planned and converted with."""

from collections.abc import Iterable
from dataclasses import dataclass, field, fields, replace
from datetime import datetime, timedelta
from functools import partial
from pathlib import Path

from controller.rig.basis import Basis, as_recorded, basis_change, setting, setting_change
from controller.rig.context import ABSORPTION, WAVEMAKER, Context, Learned, SetAside
from daq.records.metadata import Conversion
from daq.rig.rig import Rig
from daq.units import show
from store.archive import Archive
from store.models import Calibration, now

BASIS = "basis"
"""The key of a calibration's values that holds its `Basis`."""
_CONVERSION_KEYS = {field.name for field in fields(Conversion)}


@dataclass
class Review:
    """How a rig's calibrations stand. One that is neither in force nor set aside has been replaced by a later one."""

    channels: list[Calibration] = field(default_factory=list)
    """The gains and filters in force."""
    learned: Learned = field(default_factory=Learned)
    commissioning: Calibration | None = None
    """The newest of active absorption that holds."""
    set_aside: dict[int, str] = field(default_factory=dict)
    """Why each calibration that no longer holds does not."""
    stale: dict[int, str] = field(default_factory=dict)
    """The warning for each that is in force, but due to be made again."""

    @property
    def in_force(self) -> set[int]:
        """The calibrations that the next run could use."""
        tuned = {number for number, _ in self.learned.tunings.values()}
        commissioned = {self.commissioning.id} if self.commissioning else set()
        return {one.id for one in self.channels} | set(self.learned.used) | tuned | commissioned


def review(rig: Rig, stored: list[Calibration], data: Path | None = None) -> Review:
    """Judge all of a rig's calibrations, given from the oldest, against the rig as it is now."""
    found = _review_channels(rig, stored, data)
    in_use = Context(rig, conversions(rig, found.channels)).conversions
    present, wanted = Basis.of(rig, in_use, WAVEMAKER, "transfer"), setting(rig, WAVEMAKER)
    holding, lost, probe_lists = [], [], []
    for place, one in enumerate(stored):
        if one.subject != WAVEMAKER:
            continue
        if not (reason := setting_change(WAVEMAKER, one.setting, wanted)):
            basis = _basis(one, data) or _inferred_basis(rig, stored[:place])
            timed = bool(one.values.get("correction", {}).get("lead"))
            reason = basis_change(basis, present, _frequencies(one), timed=timed)
        if reason:
            found.set_aside[one.id] = reason
            lost.append(SetAside(one.id, one.run_id, tuple(one.values["frequency"]), reason))
            continue
        holding.append((one.id, one.values))
        if BASIS not in one.values:
            probe_lists.append(tuple((rig.probes[name], probe["gain"]) for name, probe in basis.probes.items()))
    found.learned = replace(Learned.of(holding), set_aside=tuple(lost), probe_lists=frozenset(probe_lists))
    for one in (one for one in stored if one.subject == ABSORPTION):
        reason = setting_change(ABSORPTION, one.setting, setting(rig, ABSORPTION)) or basis_change(
            Basis(**one.values[BASIS]), Basis.of(rig, in_use, ABSORPTION, one.kind), one.values["band"], timed=True
        )
        if reason:
            found.set_aside[one.id] = reason
        else:
            found.commissioning = one
    return found


def in_force(rig: Rig, stored: Iterable[Calibration]) -> list[Calibration]:
    """Return each channel's newest gain and filter that still apply. A shunt counts only without dead weights."""
    return _review_channels(rig, list(stored), None).channels


def expiry(rig: Rig, calibration: Calibration) -> datetime | None:
    """Return when a channel's calibration goes stale. A filter's does not."""
    channel = rig.channels.get(calibration.subject)
    return (
        None
        if channel is None or calibration.kind == "filter"
        else calibration.created + timedelta(seconds=channel.lifetime)
    )


def conversions(
    rig: Rig, calibrations: Iterable[Calibration], base: dict[str, Conversion] | None = None
) -> dict[str, Conversion]:
    """Return the conversion of each channel that some calibrations cover, laid over a base or the nominal ones."""
    nominal = base or Context(rig).conversions
    found: dict[str, Conversion] = {}
    for one in calibrations:
        earlier = found.get(one.subject, replace(nominal[one.subject], calibrations=[]))
        known = {key: value for key, value in one.values.items() if key in _CONVERSION_KEYS}
        found[one.subject] = replace(earlier, **known, calibrations=[*earlier.calibrations, one.id])
    return found


def apply_calibrations(rig: Rig, stored: list[Calibration], data: Path | None = None) -> Context:
    """Return what is known of a rig, given all its calibrations from the oldest."""
    found = review(rig, stored, data)
    covered = {_measures(one) for one in found.channels}
    lost = {
        _measures(one): found.set_aside[one.id]
        for one in stored
        if one.id in found.set_aside and one.subject in rig.channels and _measures(one) not in covered
    }
    nominal = [
        f"The calibration of {name} was set aside, so its nominal {what} is used: {reason}. Calibrate it again."
        for (name, what), reason in lost.items()
    ]
    warnings = (*found.stale.values(), *nominal)
    known_of = partial(apply_calibrations, stored=stored, data=data)
    known = Context(rig, conversions(rig, found.channels), warnings, found.learned, data=data, known_of=known_of)
    measured = found.commissioning.values if found.commissioning else {}
    return replace(known, commissioning={key: one for key, one in measured.items() if key != BASIS} or None)


def _measures(calibration: Calibration) -> tuple[str, str]:
    return calibration.subject, "delay" if calibration.kind == "filter" else "gain"


def _review_channels(rig: Rig, stored: list[Calibration], data: Path | None) -> Review:
    found, newest = Review(), dict[tuple[str, str], tuple[Calibration, Basis]]()
    for one in reversed(stored):
        if one.subject in (WAVEMAKER, ABSORPTION) or (one.subject, one.kind) in newest:
            continue
        if not (reason := setting_change(one.subject, one.setting, setting(rig, one.subject))):
            basis = _basis(one, data) or Basis()
            reason = basis_change(basis, Basis.of(rig, {}, one.subject, one.kind))
        if reason:
            found.set_aside[one.id] = reason
        else:
            newest[one.subject, one.kind] = one, basis
    for one, basis in reversed(newest.values()):
        if one.kind == "shunt" and (one.subject, "gain") in newest:
            continue
        found.channels.append(one)
        made = f"The calibration of {one.subject}, from {one.created:%Y-%m-%d %H:%M} UTC,"
        # The probe now works at another level or in other water, but its last gain is still the best that is known.
        if basis.depth is not None and abs(basis.depth - rig.tank.depth) > 1e-9:
            found.stale[one.id] = f"{made} is stale: the depth was {show(basis.depth, 'm')}. Calibrate it again."
        elif (limit := expiry(rig, one)) and limit < now():
            found.stale[one.id] = f"{made} is stale. Calibrate it again."
    return found


def _basis(calibration: Calibration, data: Path | None) -> Basis | None:
    """Return what a calibration rests on. Version 0.1.0 did not store that, but its run's record shows it."""
    if BASIS in calibration.values:
        return Basis(**calibration.values[BASIS])
    recorded = as_recorded(Archive(data).record(calibration.run_id)) if data else None
    return recorded and Basis.of(*recorded, calibration.subject, calibration.kind)


def _inferred_basis(rig: Rig, earlier: list[Calibration]) -> Basis:
    """Without a record, take the rig as it is now, with the calibrations that had been made by then."""
    in_use = Context(rig, conversions(rig, in_force(rig, earlier))).conversions
    return Basis.of(rig, in_use, WAVEMAKER, "transfer")


def _frequencies(calibration: Calibration) -> list[float]:
    """Return the frequencies in Hz at which the probes measured the wavemaker."""
    measured = calibration.values.get("correction", calibration.values)
    seconds = [2 * one for one in measured["frequency"]] if any(measured.get("second", ())) else []
    return [*measured["frequency"], *seconds]
