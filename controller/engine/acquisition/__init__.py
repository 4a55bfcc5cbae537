"""Sampling: reading the devices, one time axis for them all, and writing the journal."""
