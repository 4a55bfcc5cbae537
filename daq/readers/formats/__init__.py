"""One file for each format that can be read. A new file here that sets `FORMAT` is found without being listed."""
