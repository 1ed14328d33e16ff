"""The package's one exception."""


class Error(Exception):
    """A run that failed or stopped, output that cannot be read, or data that a helper refuses."""

    # Tracebacks then show the public name.
    __module__ = "vlamma"
