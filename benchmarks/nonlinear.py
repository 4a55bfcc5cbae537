"""Planning a long second-order sea, and solving nonlinear water."""

import time

from benchmarks.timing import best, in_turns, report
from controller.planning.planner import plan_run
from controller.procedures import read_spec
from controller.rig.context import Context
from controller.rig.loading import read_rig
from tests.simulators.steep import FLAP, elevations, sine, steep_flume

_SEA = {"kind": "jonswap", "hm0": 0.06, "peak_period": 1.8, "seed": 1}
_SECONDS = 40


def main() -> None:
    """Time each for a piston and a flap."""
    for name, wavemaker in (("piston", None), ("flap", FLAP)):
        rig = steep_flume(0.7, 50, wavemaker)
        context = Context(read_rig(rig).rig)
        specs = [read_spec({"wave": _SEA | {"order": one}, "scan": {"duration": "3 h", "rate": 100}}) for one in (1, 2)]
        first, second = (lambda spec=spec, context=context: plan_run(spec, context) for spec in specs)
        cold = best(second, 1)[0]
        (plain, _), (warm, _) = in_turns(first, second, rounds=3)
        report(
            f"A 3 h second-order sea, {name}", f"{warm / plain:.1f} times the first order (target 3)", warm < 3 * plain
        )
        report("The same, with its table to make", f"{cold:.1f} s (target 10)", cold < 10)
        began = time.process_time()
        elevations(rig, sine(0.03, 0.6, _SECONDS), [1, 10, 25, 45])
        speed = _SECONDS / (time.process_time() - began)
        report(f"Nonlinear water, 50 m, {name}", f"{speed:.1f} times real time, per core (target 1)", speed > 1)


if __name__ == "__main__":
    main()
