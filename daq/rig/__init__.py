"""The sections of a rig file."""
