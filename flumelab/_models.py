"""The objects that the client returns. Each is a snapshot, and ignores any field that a newer service adds."""

from dataclasses import dataclass, field, fields
from typing import Any, Self

CUT_SHORT = {"stopped", "failed", "interrupted"}
"""The statuses of a run that began and did not complete."""


class _FromJson:
    @classmethod
    def _from_json(cls, data: dict[str, Any], **parts: Any) -> Self:
        names = (one.name for one in fields(cls) if one.name not in parts)  # type: ignore[arg-type]
        return cls(**{name: data[name] for name in names}, **parts)


@dataclass(frozen=True)
class Quantity(_FromJson):
    """A measured quantity in SI, with its 95 % uncertainty where one can be given."""

    value: float | None
    unit: str
    u95: float | None

    def __float__(self) -> float:
        return float("nan") if self.value is None else self.value

    def __str__(self) -> str:
        spread = "" if self.u95 is None else f" ± {self.u95:.2g}"
        return f"{float(self):.5g}{spread}{'' if self.unit == '1' else f' {self.unit}'}"


@dataclass(frozen=True)
class Ending(_FromJson):
    """How a run ended, which its status alone does not tell: a halted run is `stopped`, as a stopped one is."""

    how: str
    """finished, stop, halt, emergency stop, fault, interruption or cancel."""
    why: str


@dataclass(frozen=True, kw_only=True)
class Run(_FromJson):
    """A run, as `GET /runs/{id}` gives it."""

    id: int
    status: str
    name: str
    mode: str
    experiment: int | None
    error: str | None
    warnings: list[str]
    notes: str
    tags: list[str]
    role: str
    spec: dict[str, Any] = field(repr=False)
    plan: dict[str, Any] = field(repr=False)
    results: dict[str, Any] = field(repr=False)
    ending: Ending | None = None
    """None until it has ended."""

    @classmethod
    def _from_json(cls, data: dict[str, Any], **parts: Any) -> Self:
        ending = data.get("ending")  # an older service gives none
        return super()._from_json(data, ending=Ending._from_json(ending) if ending else None, **parts)

    def result(self, key: str) -> Quantity:
        """Return a quantity by its dotted key, such as `kr` or `channels.wp1.h_mean`. Lists count from 1."""
        return _quantity(self.results, key, f"Run {self.id}")


@dataclass(frozen=True)
class Summary:
    """What a run found, in the sentences that its page leads with. Printing it gives them all."""

    lines: list[str]
    doubts: list[str]

    def __str__(self) -> str:
        return "\n".join([*self.lines, *(f"Doubt: {one}" for one in self.doubts)])


@dataclass(frozen=True, kw_only=True)
class Reading(_FromJson):
    """What a channel reads now."""

    value: float | None
    """In SI, from its zero if it has one."""
    unit: str
    signal: float | None
    """What its input carries."""
    signal_unit: str
    noise: float | None
    """Its rms about its mean, in SI."""
    clipped: bool
    zeroed: bool


@dataclass(frozen=True, kw_only=True)
class Pulse(_FromJson):
    """The rise of one pulse of the camera line."""

    time: float
    """In s from time zero."""
    sample: int
    """The nearest in the full stream, from 0."""
    u95: float
    """Of its time, in s."""


@dataclass(frozen=True, kw_only=True)
class Video(_FromJson):
    """A video of a run. The record's time is `offset` + `scale` × the video's."""

    run: int
    id: int
    name: str
    size: int
    """In bytes."""
    container: str
    codec: str | None
    frame_rate: float | None
    problem: str | None
    """Why a browser may not play it, and what to do."""
    aligned_by: str | None
    """offset or pulse; None until it is aligned."""
    offset: float
    scale: float
    marks: list[dict[str, float]]
    """The `pulse` of each, and the video's time `at` which it is seen."""
    u95: float | None
    """In s, of an alignment by pulses."""


@dataclass(frozen=True)
class Analysis:
    """What `flumelab.analyse` found. Its results are those that `flumelab analyse --json` prints."""

    results: dict[str, Any] = field(repr=False)
    warnings: list[str]

    def result(self, key: str) -> Quantity:
        """Return a quantity by its dotted key, such as `hm0` or `amplitudes.2`. Lists count from 1."""
        return _quantity(self.results, key, "The analysis")


def _quantity(results: dict[str, Any], key: str, owner: str) -> Quantity:
    found: Any = results
    for part in key.split("."):
        choices = {str(n): one for n, one in enumerate(found, start=1)} if isinstance(found, list) else found
        if not isinstance(choices, dict) or part not in choices:
            raise KeyError(f"{owner} has no result '{key}'. There it has: {_keys(choices)}.")
        found = choices[part]
    if not isinstance(found, dict) or "u95" not in found:
        raise KeyError(f"'{key}' is not a measured quantity; see `results`. It holds: {_keys(found)}.")
    return Quantity._from_json(found)


def _keys(values: object) -> str:
    return ", ".join(values) or "nothing" if isinstance(values, dict) else repr(values)[:80]


@dataclass(frozen=True, kw_only=True)
class Experiment(_FromJson):
    """A campaign that was submitted."""

    id: int
    name: str
    status: str
    counts: dict[str, int]
    runs: list[Run] = field(repr=False)


@dataclass(frozen=True)
class Prompt(_FromJson):
    """What the operator is asked to do. If it has a unit, the answer may carry the value that was really set."""

    id: int
    text: str
    unit: str | None


@dataclass(frozen=True, kw_only=True)
class AbsorptionProgress(_FromJson):
    """What active absorption is doing."""

    state: str
    """checking the probes, absorbing, cut out, or off."""
    scale: float
    """The share of the correction that the limits let through."""
    stroke_used: float
    """The command's largest share of the position limit so far."""
    cut_outs: list[dict[str, Any]]
    """The `start` of each, in s from time zero, and its `cause`."""


@dataclass(frozen=True, kw_only=True)
class Progress(_FromJson):
    """How the present run is going."""

    run: int
    phase: str
    fraction: float
    remaining: float
    """Tank time in s."""
    flags: list[str]
    absorption: AbsorptionProgress | None = None
    """None in a run that does not absorb."""

    @classmethod
    def _from_json(cls, data: dict[str, Any], **parts: Any) -> Self:
        given = data.get("absorption")  # an older service gives none
        return super()._from_json(data, absorption=AbsorptionProgress._from_json(given) if given else None, **parts)
