"""Run tasks on a Dask cluster. This side only connects to the scheduler; it listens nowhere."""

import itertools
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import CancelledError
from contextlib import suppress
from typing import Any

from critnode.batching.cases import Task
from critnode.batching.worker import Outcome, failure, run_task
from critnode.errors import InputError

_CONNECT_SECONDS = 10
_POLL_SECONDS = 1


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
    with client:
        try:
            yield from _feed(client, tasks, on_no_workers)
        except (OSError, CancelledError) as error:
            raise InputError(
                f"lost the Dask scheduler at {address}; run the same batch again to resume"
            ) from error


def _feed(
    client: Any, tasks: Iterator[Task], on_no_workers: Callable[[], None]
) -> Iterator[tuple[str, Outcome]]:
    import distributed

    running: dict[Any, str] = {}
    while True:
        if client.status != "running":
            raise ConnectionError(client.status)
        threads = sum(client.nthreads().values())
        if not threads:
            on_no_workers()
        # Tasks hold their files, so send only enough of them to keep every thread busy.
        for task in itertools.islice(tasks, max(0, 2 * threads + 2 - len(running))):
            running[client.submit(run_task, task, pure=False)] = task.key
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
            except distributed.KilledWorker as error:
                outcome = failure(f"{error.allowed_failures + 1} workers died on this case")
            except (OSError, CancelledError):
                raise
            except Exception as error:  # Not the case's fault: `run_task` itself raises nothing.
                raise InputError(
                    f"the cluster cannot run critnode ({error!r}); "
                    "install the same version of it for the scheduler and every worker"
                ) from error
            yield running.pop(future), outcome
