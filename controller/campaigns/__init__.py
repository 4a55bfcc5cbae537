"""Campaign files, their sweeps and matrices, and their tables of results."""
