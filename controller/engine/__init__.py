"""The engine: a process of its own, which alone owns the devices."""
