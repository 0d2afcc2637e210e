"""The error that bad input raises."""


class InputError(ValueError):
    """The network, a file or an option cannot be used. The message names the cause and place."""


class CycleError(InputError):
    """A method for forests met a cycle. It knows no labels, so its caller adds the place."""


def quoted(value: object) -> str:
    """A user's value for a message: escaped, and short."""
    try:
        text = repr(value.item() if type(value).__module__ == "numpy" else value)  # type: ignore[attr-defined]
    except ValueError:  # An array, or an integer too long to print.
        text = f"this {type(value).__name__}"
    return text if len(text) <= 80 else f"{text[:60]}...{text[-17:]}"
