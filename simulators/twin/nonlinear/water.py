"""The twin's water when it is solved for: the paddle's samples go in, and fields anywhere in the tank come out.

A full wall is solved for too. Any other end absorbs every wave, and its echo is added from linear water. So is
whatever is no plain quantity of the flow, such as the wave that drives a body.
"""

import math
from dataclasses import dataclass, field, replace

import numpy as np
from scipy import fft

from daq.rig.rig import Rig
from hydro.arrays import FloatArray, floats
from hydro.dispersion import GRAVITY
from simulators.twin.bed import friction
from simulators.twin.fields import Field, Waves
from simulators.twin.nonlinear.flap import REACH
from simulators.twin.nonlinear.solver import Flow, Solver
from simulators.twin.truth import Truth
from simulators.twin.water import RATE, Gauge, Water

BREAKING_SLOPE = 0.58
"""After McAllister and others (2023)."""
_SHORTEST_WAVE = 0.16
_ABSORBING = 16.0
"""In depths."""
_ON_THE_BEACH = 2.0
"""How much steeper a wave may get beyond the end of the tank, where it is being absorbed."""
_RESOLVED = 0.5
"""The share of the modes that carry a wave without loss."""
_STILL = 1e-8
_KNOWN = np.arange(-4.0, 1.0)
_QUARTIC = np.linalg.inv(np.vander(_KNOWN, increasing=True))
"""Takes the last five samples to the polynomial through them, in samples from the last."""


@dataclass
class SolvedGauge:
    """Some fields, of which those at `rows` are solved for."""

    whats: list[tuple[str, float]]
    offsets: FloatArray
    rows: list[int]
    others: list[int]
    echo: Gauge | None
    linear: Gauge | None
    recent: FloatArray = field(default_factory=lambda: np.zeros(0))
    """The last samples of each quantity whose rate of change is needed."""


class NonlinearWater:
    """Has the methods of `Water`. If a wave breaks, the water is stilled and `broke` says where."""

    lead = 0

    def __init__(self, rig: Rig, truth: Truth, *, resting: float, count: int = 0) -> None:
        tank, chosen = rig.tank, truth.resolution
        self.broke: str | None = None
        wall = truth.wall(tank.length)
        self._linear = Water(rig, truth, resting=resting, count=count)
        self._echo = (
            Water(rig, truth, resting=resting, count=count, only_echo=True)
            if any(truth.beach_reflection.value) and wall is None
            else None
        )
        self.waves, self.waves_at = self._linear.waves, self._linear.waves_at

        def per_second(k: FloatArray) -> FloatArray:
            omega = np.sqrt(GRAVITY * k * np.tanh(k * tank.depth))
            return floats(friction(Waves(omega, k, tank.depth), tank) * omega / k)

        length = wall or tank.length + _ABSORBING * max(tank.depth, 0.4)
        shortest = chosen.shortest_wave or _SHORTEST_WAVE * math.sqrt(tank.depth)
        self.solver = Solver(
            length=length,
            depth=tank.depth,
            modes=fft.next_fast_len(round(2 * length / shortest), real=True),
            order=chosen.order,
            absorbing=0.0 if wall else length - tank.length,
            hinge=rig.paddle.hinge_height if rig.maker.kind == "flap" else None,
            friction=per_second,
        )
        self._steps = max(chosen.steps, math.ceil(1.5 * math.sqrt(GRAVITY * 2 * math.pi / shortest) / RATE))
        self._efficiency, self._paddle = (
            truth.efficiency.value[0],
            np.full(_KNOWN.size, resting * truth.efficiency.value[0]),
        )
        self._flows: list[Flow] = []
        self._needs_flow, self._length = False, tank.length
        k = _RESOLVED * 2 * math.pi / shortest
        self._fastest, self._swing = math.sqrt(GRAVITY * k * math.tanh(k * tank.depth)), np.zeros(2)

    @property
    def count(self) -> int:
        """How many samples have been taken in."""
        return self._linear.count

    @property
    def room(self) -> int:
        """The most samples that the next push may bring."""
        return self._linear.room

    def doubt(self) -> str | None:
        """Say if the paddle has made waves too short for the modes, since this was last asked."""
        (speeds, accelerations), self._swing = self._swing, np.zeros(2)
        if accelerations * RATE**2 <= speeds * self._fastest**2 or speeds < _STILL:
            return None
        return (
            f"The simulated water loses waves above {self._fastest / (2 * math.pi):.3g} Hz, and most of these were. "
            "Give a smaller simulation.resolution.shortest_wave."
        )

    def gauge(self, fields: list[Field], offsets: list[float] | None = None) -> SolvedGauge:
        """Prepare to sample some fields, at offsets in m from the gauge's x."""
        apart = floats(offsets or [0.0] * len(fields))
        rows, others = (
            [n for n, one in enumerate(fields) if (one.what is None) == is_other] for is_other in (False, True)
        )
        whats = [one.what for one in fields if one.what is not None]
        self._needs_flow |= any(name != "elevation" for name, _ in whats)
        plain = [replace(fields[row], bound=None, set_down=None) for row in rows]
        echo = self._echo.gauge(plain, apart[rows].tolist()) if self._echo and rows else None
        linear = self._linear.gauge([fields[row] for row in others], apart[others].tolist()) if others else None
        return SolvedGauge(whats, apart[rows], rows, others, echo, linear, np.zeros((len(rows), _KNOWN.size - 1)))

    def push(self, paddle: FloatArray) -> None:
        """Take the next positions of the paddle, in m."""
        for water in (self._linear, self._echo):
            if water is not None:
                water.push(paddle)
        solver, self._flows = self.solver, []
        moments = np.linspace(-1, 0, 2 * self._steps + 1)
        places = np.vander(moments, _KNOWN.size, increasing=True) @ _QUARTIC
        speeds = np.vander(moments, _KNOWN.size - 1, increasing=True) * np.arange(1, _KNOWN.size) @ _QUARTIC[1:] * RATE
        for position in paddle * self._efficiency:
            self._paddle = np.append(self._paddle[1:], position)
            self._swing += np.diff(self._paddle[-2:])[0] ** 2, np.diff(self._paddle[-3:], 2)[0] ** 2
            path = list(zip(places @ self._paddle, speeds @ (self._paddle - position), strict=True))
            is_still = np.ptp(self._paddle) == 0 and np.abs(solver.state[0]).max() < _STILL
            if is_still or self.broke:
                solver.state[:] = 0
            else:
                self._advance(path)
            plain = Flow(*path[-1], solver.state[0], 0 * solver.state[0], None)
            self._flows.append(solver.flow(*path[-1]) if self._needs_flow and not (is_still or self.broke) else plain)

    def sample(self, gauge: SolvedGauge, x: FloatArray) -> FloatArray:
        """Return (fields, samples) for the last push, at the gauge's x for each sample."""
        signals = np.zeros((len(gauge.rows) + len(gauge.others), x.size))
        if gauge.rows:
            now = np.array([self._of_flow(flow, gauge, at) for flow, at in zip(self._flows, x, strict=True)])
            known = np.concatenate([gauge.recent, now[:, 1].T], axis=1)
            rates = np.lib.stride_tricks.sliding_window_view(known, _KNOWN.size, axis=1) @ _QUARTIC[1] * RATE
            gauge.recent, moved = known[:, x.size :], np.gradient(x) * RATE if x.size > 1 else 0.0
            signals[gauge.rows] = now[:, 0].T + rates - moved * now[:, 2].T
        if gauge.echo is not None and self._echo is not None:
            signals[gauge.rows] += self._echo.sample(gauge.echo, x)
        if gauge.linear is not None:
            signals[gauge.others] = self._linear.sample(gauge.linear, x)
        return signals

    def _advance(self, path: list[tuple[float, float]]) -> None:
        solver = self.solver
        with np.errstate(all="ignore"):
            for step in range(self._steps):
                solver.step(1 / RATE / self._steps, path[2 * step : 2 * step + 3])
        slope, x = solver.steepest
        if not (
            slope < BREAKING_SLOPE * (1 if x <= self._length else _ON_THE_BEACH) and np.isfinite(solver.state).all()
        ):
            self.broke = (
                f"A wave broke in the simulated tank at x = {min(x, self._length):.3g} m: its slope passed "
                f"{BREAKING_SLOPE}. "
                "Nonlinear water cannot go on past that. Ask for a lower wave or, if the front of a train broke, "
                "for a longer ramp."
            )
            solver.state[:] = 0

    def _of_flow(self, flow: Flow, gauge: SolvedGauge, x: float) -> FloatArray:
        """Return each field as a part known at once, one whose rate of change is wanted, and that one's ∂/∂x."""
        solver, parts = self.solver, np.zeros((3, len(gauge.rows)))
        length, depth = solver.length - flow.position, solver.depth
        k, along = np.pi * np.arange(flow.surface.size) / length, np.maximum(x + gauge.offsets - flow.position, 0.0)
        places, which = np.unique(along, return_inverse=True)
        cos = np.cos(np.outer(places, k))
        parts[0] = (cos @ flow.surface)[which]
        if not (rows := [row for row, (name, _) in enumerate(gauge.whats) if name != "elevation"]):
            return parts
        heights, own = floats([gauge.whats[row][1] for row in rows])[:, None], which[rows]
        # The shortest modes serve the series about still water, and are no flow of their own.
        sizes = flow.potential * np.exp(-((2 * k / k[-1]) ** 4)) / (1 + np.exp(-2 * k * depth))
        up, down = sizes * np.exp(k * (heights - depth)), sizes * np.exp(-k * (heights + depth))
        even, odd, sin = (up + down) * cos[own], (up - down), np.sin(np.outer(places, k))[own]
        left, rate, s = length - along[rows], flow.speed / length, heights[:, 0]
        potential = even.sum(axis=1) - rate * (left**2 - s**2) / 2
        u, w = rate * left - ((up + down) * sin) @ k, rate * s + (odd * cos[own]) @ k
        if solver.flap is not None and flow.flap is not None and along.min() < REACH * depth:
            more, velocity = solver.flap.flow(flow.flap, along[rows], s - depth)
            potential, u, w = potential + more, u + velocity.real, w - velocity.imag
        u_x, w_x, nothing = -rate - even @ k**2, -(odd * sin) @ k**2, 0 * u
        known = {
            "u": (u, nothing, nothing),
            "w": (w, nothing, nothing),
            "u_x": (u_x, nothing, nothing),
            "u_t": (nothing, u, u_x),
            "w_t": (nothing, w, w_x),
            "head": (-(u**2 + w**2) / (2 * GRAVITY), -potential / GRAVITY, -u / GRAVITY),
        }
        for place, row in enumerate(rows):
            parts[:, row] = [one[place] for one in known[gauge.whats[row][0]]]
        return parts
