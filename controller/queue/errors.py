"""Why a request about a run or the queue cannot be met."""


class ConflictError(Exception):
    """What was asked cannot be done in the present state."""


class NotFoundError(LookupError):
    """There is no such run, experiment or record."""
