"""Active absorption, as it runs: from the probes' samples to a correction that keeps the paddle's limits."""
