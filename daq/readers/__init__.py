"""Reading data files. `tables.read_table` is the way in, and each format is a file in `formats/`."""
