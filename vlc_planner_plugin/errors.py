"""The ways in which a run ends early."""


class InputError(Exception):
    """The input cannot be used. The message is one sentence: the cause, and the way out.

    Example:
        >>> from vlc_planner_plugin import Site
        >>> try:
        ...     Site(clearance=-1)
        ... except InputError as error:
        ...     print(error)
        Wall clearance is -1 m; give a value of 0 or more (--clearance).
    """

    @property
    def message(self) -> str:
        """The sentence as it was raised: a `Message` if it names options, for a front end to word."""
        return self.args[0] if self.args else ""


class Cancelled(Exception):
    """The user stopped the run. No file has been changed.

    Example:
        >>> from vlc_planner_plugin import Progress
        >>> class Stop(Progress):
        ...     def cancelled(self):
        ...         return True
        >>> try:
        ...     Stop().check()
        ... except Cancelled:
        ...     print("stopped")
        stopped
    """


class MissingLibrary(InputError):
    """An optional library is needed. `name` is what pip installs."""

    def __init__(self, name: str, purpose: str = "This file") -> None:
        super().__init__(f"{purpose} needs the library {name}, which is missing; install it with: pip install {name}")
        self.name, self.purpose = name, purpose

    def __reduce__(self) -> tuple[type, tuple[str, str]]:  # it may come from a child process
        return type(self), (self.name, self.purpose)
