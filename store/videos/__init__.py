"""The videos that are attached to runs: their files, their formats, and their alignment with the record."""
