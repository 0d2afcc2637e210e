"""Storage under the memory ceiling, and the threads that fill it."""

import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Self

import numpy as np

from critnode.core.arrays import Floats, Ints
from critnode.methods.run import Run
from critnode.methods.tree.weights.tuning import Tuning

_ALIGNMENT = 12  # Chunks start on whole rows of all hulls and labels.
_HEADER = 12  # Zeros that every pass reads as the empty piece's one label.

Step = Callable[[Ints, Ints, int, int], int]  # A pass's kernel, less its last four arguments.


class Stopped(Exception):
    """The run was told to stop, or has reached the memory ceiling."""


class Workspace:
    """One block the size of the ceiling, handed out in chunks and taken back like a stack.

    Only the pages that are written take up memory.
    """

    def __init__(self, run: Run, tuning: Tuning) -> None:
        self.run, self.tuning = run, tuning
        self.used = _HEADER
        self._block = _reserve(run.settings.memory_bytes // 8)
        self._block[:_HEADER] = 0
        self._chunk = min(tuning.chunk_floats, len(self._block) // 16 + 1)
        self._lock = threading.Lock()
        self._pool: ThreadPoolExecutor | None = None  # Small forests never need one.

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._pool is not None:
            self._pool.shutdown()

    def rows(self, columns: int) -> Floats:
        return self._block.reshape(-1, columns)

    def release(self, used: int = _HEADER) -> None:
        self.used = used

    def check_stop(self) -> None:
        if self.run.is_stopped:
            raise Stopped

    def fill(self, step: Step, columns: int, lanes: list[tuple[int, int]]) -> None:
        """Run a kernel over independent ranges of pieces, at the same time."""
        work = partial(self._fill_lane, step, columns)
        if len(lanes) > 1:
            self._pool = self._pool or ThreadPoolExecutor(self.run.settings.num_threads)
        list((self._pool.map if self._pool and len(lanes) > 1 else map)(work, lanes))

    def _fill_lane(self, step: Step, columns: int, lane: tuple[int, int]) -> None:
        todo, floats = np.array(lane), self._chunk
        while todo[0] < todo[1]:
            start, stop = self._take(floats)
            at = step(self.run.flag, todo, start // columns, stop // columns)
            self._give_back(at * columns, stop)
            self.check_stop()
            if at * columns - start < floats // 2:  # Most of the chunk was needed as scratch.
                floats *= 2

    def _take(self, floats: int) -> tuple[int, int]:
        with self._lock:
            start, stop = self.used, self.used + _aligned(floats)
            if stop > len(self._block):
                self.run.stop("memory_limit")
                raise Stopped
            self.used = stop
            return start, stop

    def _give_back(self, start: int, stop: int) -> None:
        with self._lock:
            if self.used == stop:
                self.used = _aligned(start)


def _aligned(floats: int) -> int:
    return -(-floats // _ALIGNMENT) * _ALIGNMENT


def _reserve(floats: int) -> Floats:
    while True:
        try:
            return np.empty(_aligned(floats))
        except MemoryError:  # The ceiling is above what the system will promise.
            floats //= 2
