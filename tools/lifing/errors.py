"""The error for data that a method cannot use."""


class MethodError(ValueError):
    """The data or the request is outside what the method can answer. The message says why."""
