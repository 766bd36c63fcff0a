"""What can go wrong, sorted by whose fault it is."""


class DrfsError(Exception):
    """Base of every error that drfs-geo raises on purpose."""


class InputError(DrfsError, ValueError):
    """A file or setting cannot be used. The message names the file, the place and the remedy."""


class NoPlanError(DrfsError):
    """The input is sound, but no plan meets its rules."""


class BrokenPlanError(DrfsError):
    """A solver's plan failed the independent checker, which is a fault of drfs-geo."""


class DataWarning(UserWarning):
    """The input can be used, but looks suspect."""
