"""The database of experiments, runs and results, and the archive of record files."""
