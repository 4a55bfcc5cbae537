"""The append-only file that holds a run's samples until it is sealed."""
