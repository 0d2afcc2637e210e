"""Run tasks on processes of this machine, each of which may die without harm to the others."""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Generator, Iterator
from contextlib import suppress
from multiprocessing.connection import Connection, wait

from critnode.batching.cases import Task
from critnode.batching.worker import Outcome, failure, run_task
from critnode.errors import InputError
from critnode.methods.run import WORKER_NAME

_ATTEMPTS = 2
_MOST_JOBS_ON_WINDOWS = 60  # It waits on 63 handles at most, some of which Python needs.


def run_locally(tasks: Iterator[Task], jobs: int) -> Generator[tuple[str, Outcome]]:
    """Yield each task's key and outcome as it ends. Closing the generator ends the processes."""
    if sys.platform == "win32":
        jobs = min(jobs, _MOST_JOBS_ON_WINDOWS)
    workers: list[_Worker] = []
    try:
        for _, first in zip(range(jobs), tasks, strict=False):
            workers.append(_Worker(first))
        while workers:
            ready = wait([worker.pipe for worker in workers])
            for worker in [worker for worker in workers if worker.pipe in ready]:
                outcome = worker.receive()
                if outcome is None:
                    continue
                yield worker.task.key, outcome
                if (task := next(tasks, None)) is not None:
                    worker.assign(task)
                else:
                    worker.end()
                    workers.remove(worker)
    finally:
        for worker in workers:
            worker.end()


class _Worker:
    def __init__(self, task: Task) -> None:
        self.task, self._deaths = task, 0
        self._start()

    def assign(self, task: Task) -> None:
        self.task, self._deaths = task, 0
        if self._is_up:
            self._send()

    def receive(self) -> Outcome | None:
        """Take the process's next message, or deal with its death. None: the task goes on."""
        try:
            message: Outcome | None = self.pipe.recv()
        except (EOFError, OSError):
            return self._replace()
        if message is None:
            self._is_up = True
            self._send()
        return message

    def end(self) -> None:
        self._process.kill()
        self._process.join()
        self.pipe.close()

    def _start(self) -> None:
        # Not fork: a child would inherit the locks of threads that it does not have.
        context = multiprocessing.get_context("spawn")
        self.pipe, theirs = context.Pipe()
        self._process = context.Process(target=_serve, args=(theirs,), daemon=True)
        self._is_up = False
        # Ctrl-C reaches the whole process group. The child inherits the mask, and so never sees it.
        with suppress(AttributeError):
            signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
        try:
            self._process.start()
        finally:
            with suppress(AttributeError):
                signal.pthread_sigmask(signal.SIG_UNBLOCK, {signal.SIGINT})
        theirs.close()

    def _send(self) -> None:
        with suppress(OSError):  # A death shows when the pipe is next read.
            self.pipe.send(self.task)

    def _replace(self) -> Outcome | None:
        self._process.join(1)
        self.end()
        code = self._process.exitcode or 0
        if not self._is_up and code >= 0:
            raise InputError(
                "a worker process could not start; in a script, call critnode.batch "
                'under `if __name__ == "__main__":`'
            )
        self._deaths += 1
        self._start()
        if self._deaths < _ATTEMPTS:
            return None
        return failure(f"the process died on this case {_ATTEMPTS} times (exit code {code})")


def _serve(pipe: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_follow_parent, daemon=True).start()
    with suppress(EOFError, OSError):
        pipe.send(None)
        while True:
            pipe.send(run_task(pipe.recv()))
            # A method that overstayed its time limit would slow the next case down.
            for thread in threading.enumerate():
                if thread.name == WORKER_NAME:
                    thread.join()


def _follow_parent() -> None:
    """End with the parent, even if it was killed outright."""
    parent = multiprocessing.parent_process()
    if parent is not None:
        parent.join()
        os._exit(1)
