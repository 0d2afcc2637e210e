"""Standard streams that may be full."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any, TextIO

from critnode.errors import InputError


class CheckedOutput:
    """Standard output, on which a failed write is an error like that of any other file."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream

    def write(self, text: str) -> int:
        if text == "":  # Typer probes a stream with this, and would swallow the error.
            return 0
        with self._checked():
            return self._stream.write(text)

    def flush(self) -> None:
        with self._checked():
            self._stream.flush()

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    @contextmanager
    def _checked(self) -> Iterator[None]:
        try:
            yield
        except BrokenPipeError:
            raise  # The reader has seen enough, which needs no message.
        except OSError as error:
            discard(self._stream)
            raise InputError(f"cannot write to standard output: {error.strerror}") from error


def discard(stream: TextIO) -> None:
    """Send the rest nowhere, or Python would fail on it again as it exits."""
    with suppress(OSError), open(os.devnull, "wb") as nowhere:
        os.dup2(nowhere.fileno(), stream.fileno())
