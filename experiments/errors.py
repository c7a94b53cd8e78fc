"""Failures that are not the input's fault."""


class RunError(RuntimeError):
    """The work could not be finished: a full disk, a lost worker. The message says what to do."""
