"""The one error that bad input raises."""


class InputError(ValueError):
    """The network, a file or an option cannot be used. The message names the cause and place."""
