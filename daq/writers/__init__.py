"""One file for each format that can be written. A new file here that sets `WRITER` is found without being listed."""
