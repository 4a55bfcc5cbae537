"""In-process devices on virtual time."""
