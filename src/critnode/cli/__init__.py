"""The `critnode` command. This module imports nothing slow, so Ctrl-C is caught from the start."""

import gc
import os
import signal
import sys
import threading
from collections.abc import Sequence
from contextlib import redirect_stdout, suppress
from types import FrameType
from typing import Any, NoReturn

from critnode.cli.streams import CheckedOutput
from critnode.errors import InputError, speaking_of_flags

BAD_INPUT = 2
INTERRUPTED = 130


def main() -> NoReturn:
    """Run the command line of this process, and end the process."""
    presses: list[int] = []

    def on_ctrl_c(number: int, _: FrameType | None) -> None:
        presses.append(number)
        raise KeyboardInterrupt

    def on_unraisable(failure: "sys.UnraisableHookArgs") -> None:
        if not presses:
            sys.__unraisablehook__(failure)

    if signal.getsignal(signal.SIGINT) is not signal.SIG_IGN:
        signal.signal(signal.SIGINT, on_ctrl_c)
    sys.unraisablehook = on_unraisable
    gc.set_threshold(500_000)  # Importing Numba makes many objects and little garbage.
    status = INTERRUPTED
    try:
        _tolerate_any_text()
        status = run(sys.argv[1:])
        signal.signal(signal.SIGINT, signal.SIG_IGN)
    except BaseException:
        # Compiled code and imports turn a KeyboardInterrupt into other errors.
        if not presses:
            raise
        signal.signal(signal.SIGINT, signal.SIG_IGN)
    _leave(INTERRUPTED if presses else status)


def run(arguments: Sequence[str]) -> int:
    """Run one command and return its exit status."""
    from critnode.cli.app import app
    from critnode.cli.status import tell

    output: Any = sys.stdout and CheckedOutput(sys.stdout)
    try:
        with speaking_of_flags(), redirect_stdout(output):
            try:
                app(list(arguments), prog_name="critnode", obj=tuple(arguments))
            finally:
                with suppress(BrokenPipeError):
                    print(end="", flush=True)
    except InputError as error:
        tell(f"error: {error}")
        return BAD_INPUT
    except SystemExit as leaving:
        return int(leaving.code or 0)
    return 0


def _tolerate_any_text() -> None:
    """An id that the terminal's encoding lacks is escaped, and does not end the run."""
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="backslashreplace")


def _leave(status: int) -> NoReturn:
    # Python would wait for a method that was left behind after overstaying its stop.
    runs = sys.modules.get("critnode.methods.run")
    if runs and any(thread.name == runs.WORKER_NAME for thread in threading.enumerate()):
        for stream in (sys.stdout, sys.stderr):
            with suppress(OSError):
                stream.flush()
        os._exit(status)
    gc.freeze()  # Spares the collector a last walk over everything.
    sys.exit(status)
