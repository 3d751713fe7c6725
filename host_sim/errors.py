"""The error for a user's mistake."""


class InputError(ValueError):
    """Bad input or usage. The message names the file, the place, the cause and the cure."""
