"""The error that bad input raises, and the wording that its messages share."""

from collections.abc import Iterator
from contextlib import contextmanager

_speaks_of_flags = False  # Not a context variable: a method's own thread words messages too.


class InputError(ValueError):
    """The network, a file or an option cannot be used. The message names the cause and place."""


class CycleError(InputError):
    """A method for forests met a cycle. It knows no labels, so its caller adds the place."""


@contextmanager
def speaking_of_flags(flags: bool = True) -> Iterator[None]:
    """Within this, messages name the command's flags in place of Python's keywords."""
    global _speaks_of_flags
    before, _speaks_of_flags = _speaks_of_flags, flags
    try:
        yield
    finally:
        _speaks_of_flags = before


def worded(for_command: str, for_python: str) -> str:
    """Advice in the form that its reader can type."""
    return for_command if _speaks_of_flags else for_python


def option(keyword: str, value: object = None) -> str:
    """An option, as `--time-limit 5` for the command and as `time_limit=5` for Python."""
    flag = "--" + keyword.replace("_", "-")
    if value is None:
        return worded(flag, f"{keyword}=")
    return worded(flag if value is True else f"{flag} {value}", f"{keyword}={value!r}")


def quoted(value: object) -> str:
    """A user's value for a message: escaped, and short."""
    try:
        text = repr(value.item() if type(value).__module__ == "numpy" else value)  # type: ignore[attr-defined]
    except ValueError:  # An array, or an integer too long to print.
        text = f"this {type(value).__name__}"
    return text if len(text) <= 80 else f"{text[:60]}...{text[-17:]}"
