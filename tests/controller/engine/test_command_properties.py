"""No accepted spec, stopped or halted at any moment, makes the command step or pass a limit."""

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from controller.engine.motion.command import Command, OpenLoop
from controller.planning.planner import plan_run
from controller.procedures import read_spec
from controller.rig.context import Context
from controller.rig.loading import read_rig
from tests.support import flume

RATE = 400
TINY = 1e-4

waves = st.one_of(
    st.builds(
        lambda f, ramp: {"kind": "regular", "height": TINY, "frequency": f, "ramp": ramp},
        st.floats(0.15, 3),
        st.none() | st.floats(0.1, 5),
    ),
    st.builds(
        lambda tp, seed: {"kind": "jonswap", "hm0": TINY, "peak_period": tp, "seed": seed},
        st.floats(0.5, 4),
        st.integers(0, 999),
    ),
    st.builds(
        lambda path, step: {"kind": "paddle", "interval": step, "positions": [TINY * x / 100 for x in path]},
        st.lists(st.integers(-100, 100), min_size=3, max_size=30).filter(any),
        st.floats(0.05, 1),
    ),
)
limits = st.fixed_dictionaries(
    {"position": st.floats(0.02, 0.2), "speed": st.floats(0.05, 1), "acceleration": st.floats(0.2, 8)}
)


def largest_accepted(wave, context, share):
    """Scale a wave up to a share of its nearest limit."""

    def plan(factor):
        sizes = {key: wave[key] * factor for key in ("height", "hm0") if key in wave}
        sizes |= {"positions": [x * factor for x in wave["positions"]]} if "positions" in wave else {}
        return plan_run(read_spec({"wave": wave | sizes, "scan": {"duration": 8, "start": 2}}), context)

    small = 0.1 if "positions" in wave else 1  # even a tiny path can be too jerky for the weakest drive
    factor = small * share / max(plan(small).usage.values())
    while True:
        try:
            return plan(factor)
        except ValueError:  # a given path's lead-in does not grow in proportion
            factor *= 0.9


@settings(max_examples=300)
@given(
    wave=waves,
    limits=limits,
    share=st.just(1.0) | st.floats(0.3, 1),
    start=st.just(0.0) | st.floats(-1, 1),
    orders=st.lists(st.tuples(st.floats(0, 0.6), st.sampled_from(["stop", "halt"])), max_size=3),
    block=st.integers(1, 400),
)
def test_the_command_keeps_every_limit_and_ends_at_rest(wave, limits, share, start, orders, block):
    context = Context(read_rig(flume(wavemaker={"limits": limits})).rig)
    plan = largest_accepted(wave, context, share)
    start *= limits["position"]
    command, played = Command(context.rig.wavemaker.limits, RATE, start), [np.full(2, start)]
    command.go_to(0.0, speed=limits["speed"] / 10, acceleration=limits["acceleration"] / 20)
    played.append(command.block(command.rests_from + 2))
    command.play(OpenLoop(plan.motion), frequency=plan.design.frequency)
    length = command.rests_from - command.count
    for moment, order in orders:
        played += [command.block(int(moment * length) + 1), command.block(block)]
        command.halt() if order == "halt" else command.stop()
    played.append(command.block(max(command.rests_from - command.count, 0) + 5))

    path = np.concatenate(played)
    assert not command.refused
    assert np.abs(path).max() <= limits["position"] * (1 + 1e-6)
    assert np.abs(np.diff(path)).max() * RATE <= limits["speed"] * (1 + 1e-6)
    assert np.abs(np.diff(path, 2)).max() * RATE**2 <= limits["acceleration"] * (1 + 1e-6)
    assert np.ptp(path[-4:]) == 0
    assert abs(path[-1]) < 1e-9 or any(order == "halt" or wave["kind"] == "paddle" for _, order in orders)
