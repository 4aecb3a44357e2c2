"""Runs chunks of work on a dask.distributed cluster. No wait for it is without a limit."""

from __future__ import annotations

import importlib.util
import threading
import time
import warnings
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import Future, wait
from contextlib import closing
from itertools import count, islice, takewhile
from typing import Any

from netbound.errors import ClusterError
from netbound.expectation.pools import (
    IN_FLIGHT_PER_WORKER,
    POLL_SECONDS,
    Result,
    Shared,
    Task,
    awaited,
    in_order,
    settle,
)

CONNECT_SECONDS = 3
CLOSE_SECONDS = 0.15
MOST_BATCH = 12  # chunks to a Dask task, to spread its few milliseconds of overhead
ASK_SECONDS = 1  # between two questions to the scheduler, while a result is late
NO_WORKER_SECONDS = 15  # long enough for a lost worker to be restarted
SILENT_SECONDS = 120  # for one result, which should take under a second


class Remote:
    """A chunk depends on its task alone, so Dask can repeat it if its worker is lost."""

    def __init__(self, address: str) -> None:
        if importlib.util.find_spec("distributed") is None:
            raise ClusterError("a scheduler needs Dask, which comes with netbound's `cluster` extra")
        if not address.strip():
            raise ClusterError("the scheduler's address is empty")
        self.on_wait: Callable[[], None] = lambda: None
        self._address = address
        self._shared: tuple[object, Any] | None = None
        self._waiting_since: float | None = time.monotonic()
        self._connection = _aside(self._connect)

    @property
    def workers(self) -> int:
        return max(1, awaited(self._connection, self.on_wait)[1])

    @property
    def _client(self) -> Any:
        return self._connection.result()[0]

    def map(
        self, job: Callable[[Shared, Task], Result], shared: Shared, tasks: Iterable[Task]
    ) -> Generator[Result, None, None]:
        window = IN_FLIGHT_PER_WORKER * self.workers
        if self._shared is None or self._shared[0] is not shared:
            # A task and not `scatter`: scattered data is gone for good with the worker that holds it.
            self._shared = shared, self._submit(_itself, shared)
        sent = self._shared[1]
        futures = (self._submit(_run_batch, job, sent, _Batch(batch)) for batch in _batches(iter(tasks), window))
        with closing(in_order(futures, window, self._result, lambda future: future.release())) as batches:
            for results in batches:
                yield from results

    def close(self) -> None:
        if self._waiting_since and time.monotonic() - self._waiting_since > ASK_SECONDS:
            warnings.warn(f"the Dask cluster at {self._address} was not answering when the run ended", stacklevel=1)
        wait([_aside(lambda: _close(self._client))], CLOSE_SECONDS)

    def _connect(self) -> tuple[Any, int]:
        from distributed import Client

        def connect() -> tuple[Any, int]:
            client = Client(self._address, timeout=CONNECT_SECONDS, set_as_default=False)
            return client, int(sum(client.nthreads().values()))

        try:
            client, threads = _aside(connect).result(CONNECT_SECONDS + 1)
        except Exception as error:  # Dask has no one exception for a bad address or a silent peer
            cause = _first_line(error) or "it does not answer"
            raise ClusterError(f"cannot reach a Dask scheduler at {self._address}: {cause}") from None
        finally:
            self._waiting_since = None
        if lack := self._not_installed(client, ASK_SECONDS):  # asked first, since a task would kill such a worker
            _close(client)
            raise lack
        return client, threads

    def _submit(self, *call: Any) -> Any:
        try:
            return self._client.submit(*call, pure=False)
        except Exception as error:
            raise self._failure(error) from None

    def _result(self, future: Any) -> Any:
        start = staffed = asked = self._waiting_since = time.monotonic()
        result, threads = _aside(future.result), None
        while not wait([result], POLL_SECONDS).done:
            self.on_wait()
            now = time.monotonic()
            if threads and threads.done():
                staffed, threads = now if not threads.exception() and threads.result() else staffed, None
            if not threads and now - asked > ASK_SECONDS:
                asked, threads = now, _aside(self._client.nthreads)
            if self._client.status != "running":
                raise self._lost(f"the Dask scheduler at {self._address} has gone away")
            if now - staffed > NO_WORKER_SECONDS:
                lack = "has not answered" if threads and now - asked > ASK_SECONDS else "has had no workers"
                raise self._lost(f"the Dask scheduler at {self._address} {lack} for {NO_WORKER_SECONDS} s")
            if now - start > SILENT_SECONDS:
                raise self._lost(f"a Dask worker of {self._address} has not answered for {SILENT_SECONDS} s")
        self._waiting_since = None
        if error := result.exception():
            raise self._failure(error)
        return result.result()

    def _lost(self, message: str) -> ClusterError:
        self._waiting_since = None
        return ClusterError(message)

    def _not_installed(self, client: Any, seconds: float) -> ClusterError | None:
        def has_netbound() -> bool:  # nested, so that it travels whole and needs no netbound to run
            return __import__("importlib.util").util.find_spec("netbound") is not None

        def lacking() -> list[str]:
            if not client.run_on_scheduler(has_netbound):
                return [f"the Dask scheduler at {self._address}"]
            return [f"the Dask worker at {where}" for where, has in client.run(has_netbound).items() if not has]

        wait([places := _aside(lacking)], seconds)
        if places.done() and not places.exception() and places.result():
            return self._lost(f"netbound is not installed on {places.result()[0]}; install this same version there")
        return None

    def _failure(self, error: BaseException) -> ClusterError:
        if self._client.status != "running" or "scheduler-connection-lost" in str(error):
            return self._lost(f"the Dask scheduler at {self._address} has gone away")
        return self._not_installed(self._client, CONNECT_SECONDS) or self._lost(
            f"the Dask cluster at {self._address} failed ({type(error).__name__}: {_first_line(error)}); "
            "it must stay up, with this same version of netbound on its scheduler and its workers"
        )


class _Batch:
    """Wraps the tasks, so that Dask does not search them for tasks of its own."""

    def __init__(self, tasks: list[Any]) -> None:
        self.tasks = tasks


def _aside(call: Callable[[], Result]) -> Future[Result]:
    """Make a call that may never return."""
    future: Future[Result] = Future()
    threading.Thread(target=settle, args=(future, call), daemon=True).start()
    return future


def _close(client: Any) -> None:
    client.close(timeout=CONNECT_SECONDS)


def _first_line(error: BaseException) -> str:
    return str(error).partition("\n")[0]


def _batches(tasks: Iterator[Task], window: int) -> Iterator[list[Task]]:
    """Single tasks at first, so that a short job still spreads over the workers."""
    sizes = (min(MOST_BATCH, 1 + sent // window) for sent in count())
    return takewhile(bool, (list(islice(tasks, size)) for size in sizes))


def _run_batch(job: Callable[[Shared, Task], Result], shared: Shared, batch: _Batch) -> list[Result]:
    return [job(shared, task) for task in batch.tasks]


def _itself(shared: Shared) -> Shared:
    return shared
