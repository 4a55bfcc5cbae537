"""From waves and a measured load to coefficients, for runs and for files alike."""
