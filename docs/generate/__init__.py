"""Writes the pages of the reference from the models, the command and the API. `make docs` runs it."""
