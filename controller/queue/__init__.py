"""Taking runs in turn: trials, retries, pausing, finishing and recovery."""
