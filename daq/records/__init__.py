"""A run's samples on disk: the journal, the sealed record, and the scans that are cut from it."""
