"""The shape of every result."""

import math
from dataclasses import dataclass, field
from typing import Any

from hydro.arrays import FloatArray
from hydro.uncertainty import Estimate


def quantity(value: float | Estimate, unit: str, u95: float | None = None) -> dict[str, Any]:
    """Return a measured quantity in its public form."""
    if isinstance(value, Estimate):
        return quantity(value.value, unit, value.u95)
    return {"value": _finite(value), "unit": unit, "u95": _finite(u95)}


def plain(values: FloatArray) -> list[float | None]:
    """Return samples for JSON, to seven figures, with null for a gap."""
    return [float(f"{value:.7g}") if math.isfinite(value) else None for value in values.tolist()]


def without_plots(values: dict[str, Any]) -> dict[str, Any]:
    """Return results without the samples that are kept only to draw them."""
    return {key: without_plots(one) if isinstance(one, dict) else one for key, one in values.items() if key != "plots"}


def _finite(number: float | None) -> float | None:
    return float(number) if number is not None and math.isfinite(number) else None


@dataclass(frozen=True)
class Measurement:
    """Something about the rig itself, to be stored as a calibration."""

    subject: str
    kind: str
    values: dict[str, Any]


@dataclass
class Findings:
    """Results by name, and what their reader should know."""

    values: dict[str, Any] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    measurements: list[Measurement] = field(default_factory=list)

    def put(self, key: str, estimate: Estimate, unit: str) -> None:
        """Add a quantity, and its uncertainty budget under `budget`."""
        self.values[key] = quantity(estimate, unit)
        if estimate.budget:
            self.values.setdefault("budget", {})[key] = {name: _finite(u) for name, u in estimate.budget.items()}

    def absorb(self, other: "Findings", *, under: str | None = None) -> None:
        """Take in other findings, beside these or under a key."""
        if under is None:
            budget = self.values.get("budget", {}) | other.values.get("budget", {})
            self.values |= other.values | ({"budget": budget} if budget else {})
        else:
            self.values[under] = other.values
        self.measurements += other.measurements
        self.warnings += [text for text in other.warnings if text not in self.warnings]
