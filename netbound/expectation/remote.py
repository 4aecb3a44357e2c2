"""Runs chunks of work on a dask.distributed cluster."""

from __future__ import annotations

import time
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import closing
from itertools import count, islice, takewhile
from typing import Any

from netbound.errors import ClusterError
from netbound.expectation.pools import IN_FLIGHT_PER_WORKER, Result, Task, in_order
from netbound.flow.solver import Solver

CONNECT_SECONDS = 3
MOST_BATCH = 12  # chunks to a Dask task, to spread its few milliseconds of overhead
POLL_SECONDS = 1
NO_WORKER_SECONDS = 15  # long enough for a lost worker to be restarted


class Remote:
    """A chunk depends on its task alone, so Dask can repeat it if its worker is lost."""

    def __init__(self, address: str) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise ClusterError("a scheduler needs Dask, which comes with netbound's `cluster` extra") from None
        if not address.strip():
            raise ClusterError("the scheduler's address is empty")
        self._address = address
        try:
            self._client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except Exception as error:  # Dask has no one exception for a bad address or a silent peer
            raise ClusterError(f"cannot reach a Dask scheduler at {address}: {error}") from None
        self._shared: tuple[Solver, Any] | None = None
        self.workers = max(1, self._threads())

    def map(
        self, job: Callable[[Solver, Task], Result], solver: Solver, tasks: Iterable[Task]
    ) -> Generator[Result, None, None]:
        if self._shared is None or self._shared[0] is not solver:
            # A task and not `scatter`: scattered data is gone for good with the worker that holds it.
            self._shared = solver, self._submit(_itself, solver)
        shared = self._shared[1]
        window = IN_FLIGHT_PER_WORKER * self.workers
        futures = (self._submit(_run_batch, job, shared, _Batch(batch)) for batch in _batches(iter(tasks), window))
        with closing(in_order(futures, window, self._result, lambda future: future.release())) as batches:
            for results in batches:
                yield from results

    def close(self) -> None:
        self._client.close(timeout=CONNECT_SECONDS)

    def _submit(self, *call: Any) -> Any:
        try:
            return self._client.submit(*call, pure=False)
        except Exception as error:
            raise self._failure(error) from None

    def _threads(self) -> int:
        return int(sum(self._client.nthreads().values()))

    def _result(self, future: Any) -> Any:
        staffed = time.monotonic()
        while time.monotonic() - staffed < NO_WORKER_SECONDS:
            try:
                try:
                    return future.result(timeout=POLL_SECONDS)
                except TimeoutError:
                    if self._client.status == "running" and self._threads():
                        staffed = time.monotonic()
            except Exception as error:
                raise self._failure(error) from None
        raise ClusterError(f"the Dask scheduler at {self._address} has had no workers for {NO_WORKER_SECONDS} s")

    def _failure(self, error: Exception) -> ClusterError:
        return ClusterError(
            f"the Dask cluster at {self._address} failed ({type(error).__name__}: {error}); "
            "it must stay up, and its workers need this same version of netbound"
        )


class _Batch:
    """Wraps the tasks, so that Dask does not search them for tasks of its own."""

    def __init__(self, tasks: list[Any]) -> None:
        self.tasks = tasks


def _batches(tasks: Iterator[Task], window: int) -> Iterator[list[Task]]:
    """Single tasks at first, so that a short job still spreads over the workers."""
    sizes = (min(MOST_BATCH, 1 + sent // window) for sent in count())
    return takewhile(bool, (list(islice(tasks, size)) for size in sizes))


def _run_batch(job: Callable[[Solver, Task], Result], solver: Solver, batch: _Batch) -> list[Result]:
    return [job(solver, task) for task in batch.tasks]


def _itself(solver: Solver) -> Solver:
    return solver
