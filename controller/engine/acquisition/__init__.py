"""Sampling: reading the devices, one time axis for them all, and the way to the journal."""
