"""The one exception that users are meant to see."""


class InputError(ValueError):
    """A data file, study file or flag is wrong. The message names the place and the fix."""
