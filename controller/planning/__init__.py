"""From a run's spec to a checked plan: waves, limits and timing."""
