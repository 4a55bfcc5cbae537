"""From stored calibrations to what a run is planned and converted with."""

import json
from collections.abc import Iterable
from dataclasses import fields, replace
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

from controller.context import WAVEMAKER, Context, Learned
from daq.layout import Layout
from daq.record import Conversion
from store.models import Calibration, now

_CONVERSION_KEYS = {field.name for field in fields(Conversion)}


def setting(layout: Layout, subject: str) -> str | None:
    """Describe all that a calibration depends on. Once that changes, the calibration no longer applies."""
    described: dict[str, Any]
    if subject == WAVEMAKER:
        described = layout.wavemaker.written()
        described = {key: described.get(key) for key in ("kind", "hinge_height", "draft", "width", "gain")}
        described["depth"] = layout.tank.depth
    elif subject in layout.channels:
        channel = layout.channels[subject].written()
        described = {key: channel.get(key) for key in ("kind", "device", "input", "gain", "direction", "at")}
    else:
        return None
    return json.dumps({key: value for key, value in described.items() if value is not None}, sort_keys=True)


def in_force(layout: Layout, stored: Iterable[Calibration]) -> list[Calibration]:
    """Return each channel's newest gain and filter that still apply. A shunt counts only without dead weights."""
    newest = {(one.subject, one.kind): one for one in stored if one.setting == setting(layout, one.subject)}
    return [
        one
        for (subject, kind), one in newest.items()
        if subject != WAVEMAKER and not (kind == "shunt" and (subject, "gain") in newest)
    ]


def expiry(layout: Layout, calibration: Calibration) -> datetime | None:
    """Return when a channel's calibration goes stale. A filter's does not."""
    channel = layout.channels.get(calibration.subject)
    return (
        None
        if channel is None or calibration.kind == "filter"
        else calibration.created + timedelta(seconds=channel.lifetime)
    )


def conversions(
    layout: Layout, calibrations: Iterable[Calibration], base: dict[str, Conversion] | None = None
) -> dict[str, Conversion]:
    """Return the conversion of each channel that some calibrations cover, laid over a base or the nominal ones."""
    nominal = base or Context(layout).conversions
    found: dict[str, Conversion] = {}
    for one in calibrations:
        earlier = found.get(one.subject, replace(nominal[one.subject], calibrations=[]))
        known = {key: value for key, value in one.values.items() if key in _CONVERSION_KEYS}
        found[one.subject] = replace(earlier, **known, calibrations=[*earlier.calibrations, one.id])
    return found


def apply_calibrations(layout: Layout, stored: list[Calibration], data: Path | None = None) -> Context:
    """Return what is known of a rig, given all its calibrations from the oldest."""
    current = in_force(layout, stored)
    stale = [
        f"The calibration of {one.subject}, from {one.created:%Y-%m-%d %H:%M} UTC, is stale. Calibrate it again."
        for one in current
        if (limit := expiry(layout, one)) and limit < now()
    ]
    covered = {one.subject for one in current}
    rewired = [
        f"{name} has changed in the rig file since it was calibrated, so its nominal gain is used."
        for name in dict.fromkeys(one.subject for one in stored)
        if name in layout.channels and name not in covered
    ]
    learned = Learned.of((one.id, one.values) for one in of_wavemaker(layout, stored))
    return Context(layout, conversions(layout, current), (*stale, *rewired), learned, data=data)


def of_wavemaker(layout: Layout, stored: Iterable[Calibration]) -> list[Calibration]:
    """Return what has been learned of this wavemaker at this depth."""
    wanted = setting(layout, WAVEMAKER)
    return [one for one in stored if one.subject == WAVEMAKER and one.setting == wanted]
