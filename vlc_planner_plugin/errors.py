"""The two ways in which a run ends early."""


class InputError(Exception):
    """The input cannot be used. The message is one sentence: the cause, and the way out."""


class Cancelled(Exception):
    """The user stopped the run."""
