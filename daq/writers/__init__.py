"""Writers of the files that a record can be exported to."""
