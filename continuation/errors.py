"""Bad input raises; a numerical failure is a status in the result."""


class InputError(ValueError):
    """Input that cannot be used. Its text names the place and the cause, and is shown as it is."""
