"""The process that holds the simulated devices of `--mode wire`. It ends when its input closes."""

import gc
import pickle
import sys
from contextlib import closing, suppress

from daq.processes import private_pipes
from daq.schema import parse
from simulators.twin.operator import operate
from simulators.twin.truth import Fault
from simulators.wire.world import World


def main() -> None:
    """Say where the devices are, then do what the bench asks."""
    requests, replies = private_pipes()
    sys.setswitchinterval(0.001)

    def reply(content: object) -> None:
        pickle.dump(content, replies)
        replies.flush()

    try:
        world = World(*pickle.load(requests))
    except Exception as error:
        reply(str(error))
        return
    gc.freeze()  # or a full collection would stall every device at once
    with closing(world), suppress(EOFError, OSError):
        reply(world.addresses)
        while True:
            verb, content = pickle.load(requests)
            with world.now():
                done = operate(world.twin, content) if verb == "operate" else None
                if verb == "inject":
                    world.twin.faults.add(parse(Fault, content))
            reply(done)


if __name__ == "__main__":
    main()
