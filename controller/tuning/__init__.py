"""Correcting a wave in closed loop, from the tank's own probes."""
