"""Telling a record's waves from its faults, its noise and its long waves."""
