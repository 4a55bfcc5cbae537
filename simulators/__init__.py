"""The simulated tank, and simulated devices that are wired to it."""
