"""Reading the files that laboratories have."""
