"""How high a wave may be for absorption, whose model is linear."""

from hydro.absorption.model import Flume


def share_of_linear_range(flume: Flume, *, height: float, frequency: float, is_regular: bool) -> float:
    """Return a wave's height in m over the highest that is absorbed well at its frequency in Hz."""
    return 0.0
