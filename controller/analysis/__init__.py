"""From a record or a table to typed results, for runs and files alike."""
