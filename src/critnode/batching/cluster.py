"""Run tasks on a Dask cluster. This side only connects to the scheduler; it listens nowhere."""

import itertools
import logging
import pickle
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from typing import Any

from critnode.batching.cases import Task
from critnode.batching.worker import Outcome, failure, installed_version
from critnode.errors import InputError

_CONNECT_SECONDS = 10
_POLL_SECONDS = 1
_SAME_VERSION = "install the same version on every worker, and run the batch again to resume"


def run_on_cluster(
    tasks: Iterator[Task], address: str, on_no_workers: Callable[[], None]
) -> Generator[tuple[str, Outcome]]:
    """Yield each task's key and outcome as it ends. Closing the generator cancels the rest."""
    try:
        import distributed
    except ImportError:
        raise InputError("a scheduler needs Dask: pip install 'critnode[dask]'") from None
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from error
    with _without_dask_logs(), client:
        try:
            yield from _outcomes(client, tasks, on_no_workers)
        except Exception as error:
            if client.status == "running" and not isinstance(error, OSError | CancelledError):
                raise
            raise InputError(
                f"lost the Dask scheduler at {address}; run the same batch again to resume"
            ) from error


@contextmanager
def _without_dask_logs() -> Iterator[None]:
    """Dask logs a traceback for each call that a lost scheduler leaves unanswered."""
    names = [name for name in logging.root.manager.loggerDict if name.startswith("distributed")]
    levels = {log: log.level for log in map(logging.getLogger, [*names, "tornado.application"])}
    for log in levels:
        log.setLevel(logging.CRITICAL + 1)
    try:
        yield
    finally:
        for log, level in levels.items():
            log.setLevel(level)


def _outcomes(
    client: Any, tasks: Iterator[Task], on_no_workers: Callable[[], None]
) -> Iterator[tuple[str, Outcome]]:
    """Dask blames a worker's death on every task that it held, so each is tried again alone."""
    suspects = []
    for task, outcome in _feed(client, tasks, on_no_workers):
        if outcome is None:
            suspects.append(task)
        else:
            yield task.key, outcome
    for task in suspects:
        [(_, outcome)] = _feed(client, iter([task]), on_no_workers)
        yield task.key, outcome or failure("workers died on this case, also when it ran alone")


def _feed(
    client: Any, tasks: Iterator[Task], on_no_workers: Callable[[], None]
) -> Iterator[tuple[Task, Outcome | None]]:
    """The outcome is None if Dask gave the task up because its workers died."""
    import distributed

    # A nested function is sent whole, with plain arguments, so that no version fails to load it.
    def run_if_same_version(wanted: str, task: bytes) -> Any:
        from critnode import __version__
        from critnode.batching import worker

        found = getattr(worker, "installed_version", lambda: __version__)()
        return worker.run_task(pickle.loads(task)) if found == wanted else found

    running: dict[Any, Task] = {}
    while True:
        if client.status != "running":
            raise ConnectionError(client.status)
        threads = sum(client.nthreads().values())
        if not threads:
            on_no_workers()
        # Tasks hold their files, so send only enough of them to keep every thread busy.
        for task in itertools.islice(tasks, max(0, 2 * threads + 2 - len(running))):
            arguments = installed_version(), pickle.dumps(task)
            running[client.submit(run_if_same_version, *arguments, pure=False)] = task
        if not running:
            return
        with suppress(TimeoutError), client.as_current():
            distributed.wait(list(running), _POLL_SECONDS, "FIRST_COMPLETED")
        for future in [future for future in running if future.done()]:
            try:
                # A result that is lost with its worker is computed again; do not wait for that.
                outcome = future.result(_CONNECT_SECONDS)
            except TimeoutError:
                continue
            except distributed.KilledWorker:
                outcome = None
            except Exception as error:  # Not the case's fault: `run_task` itself raises nothing.
                if future.status != "error":
                    raise
                raise InputError(
                    f"a worker cannot run critnode ({error!r}); {_SAME_VERSION}"
                ) from error
            if isinstance(outcome, str):
                raise InputError(
                    f"a worker has critnode {outcome}, and this is {installed_version()}; "
                    + _SAME_VERSION
                )
            yield running.pop(future), outcome
