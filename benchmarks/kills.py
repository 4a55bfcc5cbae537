"""Kill the service, its engine or both, 200 times unless told otherwise."""

import sys
import tempfile
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

from tests.kills import Lane

LANES = 4


def _lane(seed: int, count: int) -> list[tuple[str, float]]:
    losses = []
    with tempfile.TemporaryDirectory() as folder, closing(Lane(Path(folder), seed)) as lane:
        for _ in range(count):
            victim, sealing = lane.random.choice(["service", "engine", "both"]), lane.random.random() < 0.25
            losses.append((victim + ", while sealing" * sealing, lane.kill(victim, while_sealing=sealing)))
            print(*losses[-1], file=sys.stderr, flush=True)
    return losses


def main(count: int = 200) -> None:
    """Any finished run that is lost or changed, and any step in a command, fails an assertion."""
    with ThreadPoolExecutor(LANES) as pool:
        losses = [one for lane in pool.map(_lane, range(LANES), [count // LANES] * LANES) for one in lane]
    print(dict(Counter(kind for kind, _ in losses)))
    print(f"{len(losses)} kills; the most lost of a live run: {max(lost for _, lost in losses):.2f} s")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
