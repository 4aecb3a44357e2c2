"""Runs chunks of work on a dask.distributed cluster. No wait for it is without a limit.
Dask's calls can block for ever, so `_aside` makes each on a thread of its own and returns a future.
"""

from __future__ import annotations

import importlib.util
import threading
import time
import warnings
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import Future, wait
from contextlib import closing
from itertools import count, islice
from typing import Any, NamedTuple

from netbound.errors import ClusterError
from netbound.expectation.pools import (
    IN_FLIGHT_PER_WORKER,
    POLL_SECONDS,
    Result,
    Shared,
    Task,
    awaited,
    fulfil,
    in_order,
)

CONNECT_SECONDS = 3  # a wrong address should fail soon
CLOSE_SECONDS = 0.15  # the answer is ready by then, and should not wait for a goodbye
MOST_BATCH = 12  # chunks to a Dask task, to spread its few milliseconds of overhead
ASK_SECONDS = 1  # between two questions to the scheduler, while a result is late
NO_WORKER_SECONDS = 15  # long enough for a lost worker to be restarted
SILENT_SECONDS = 120  # for one result, which should take under a second


class _Connection(NamedTuple):
    client: Any
    threads: int


class _Sent(NamedTuple):
    """What the tasks share, and Dask's handle on the cluster's copy of it."""

    value: object
    handle: Any


class Remote:
    """A `Pool` on a cluster. A chunk depends on its task alone, so Dask can repeat it if its worker is lost.

    It connects in the background. `on_wait` is called during each wait, and may raise to end it. `_waiting_since` is
    when the present wait began, or None if there is none.
    """

    def __init__(self, address: str) -> None:
        if importlib.util.find_spec("distributed") is None:
            raise ClusterError("a scheduler needs Dask, which comes with netbound's `cluster` extra")
        if not address.strip():
            raise ClusterError("the scheduler's address is empty")
        self.on_wait: Callable[[], None] = lambda: None
        self._address = address
        self._shared: _Sent | None = None
        self._waiting_since: float | None = time.monotonic()
        self._connection = _aside(self._connect)

    @property
    def workers(self) -> int:
        return max(1, awaited(self._connection, self.on_wait).threads)

    @property
    def _client(self) -> Any:
        return self._connection.result().client

    def map(
        self, job: Callable[[Shared, Task], Result], shared: Shared, tasks: Iterable[Task]
    ) -> Generator[Result, None, None]:
        """Yield `job(shared, task)` for each task, in order.

        `shared` is sent to the cluster once, and again only when it changes. The tasks go in batches, of which at most
        `window` are under way at a time.
        """
        window = IN_FLIGHT_PER_WORKER * self.workers
        if self._shared is None or self._shared.value is not shared:
            # A task and not `scatter`: scattered data is gone for good with the worker that holds it.
            self._shared = _Sent(shared, self._submit(_itself, shared))
        sent = self._shared.handle
        futures = (self._submit(_run_batch, job, sent, _Batch(batch)) for batch in _batches(iter(tasks), window))
        with closing(in_order(futures, window, self._result, lambda future: future.release())) as batches:
            for results in batches:
                yield from results

    def close(self) -> None:
        """Close the connection without waiting long. Warn if the cluster's last answer is overdue."""
        if self._waiting_since and time.monotonic() - self._waiting_since > ASK_SECONDS:
            warnings.warn(f"the Dask cluster at {self._address} was not answering when the run ended", stacklevel=1)
        wait([_aside(lambda: _close(self._client))], CLOSE_SECONDS)

    def _connect(self) -> _Connection:
        """Raises ClusterError if the cluster cannot be reached, or lacks netbound."""
        from distributed import Client

        def connect() -> _Connection:
            client = Client(self._address, timeout=CONNECT_SECONDS, set_as_default=False)
            return _Connection(client, threads=int(sum(client.nthreads().values())))

        try:
            connection = _aside(connect).result(CONNECT_SECONDS + 1)
        except Exception as error:  # Dask has no one exception for a bad address or a silent peer
            cause = _first_line(error) or "it does not answer"
            raise ClusterError(f"cannot reach a Dask scheduler at {self._address}: {cause}") from None
        finally:
            self._waiting_since = None
        lack = self._not_installed(connection.client, ASK_SECONDS)  # asked first, since a task would kill such a worker
        if lack:
            _close(connection.client)
            raise lack
        return connection

    def _submit(self, *call: Any) -> Any:
        """Start a function with its arguments on the cluster, and return Dask's future. Raises ClusterError."""
        try:
            return self._client.submit(*call, pure=False)
        except Exception as error:
            raise self._failure(error) from None

    def _result(self, future: Any) -> Any:
        """Wait for a Dask future. Raises ClusterError if it fails, or if the cluster seems lost meanwhile."""
        start = self._waiting_since = time.monotonic()
        watch = _WorkerWatch(self._client, start)
        result = _aside(future.result)
        while not wait([result], POLL_SECONDS).done:
            self.on_wait()
            now = time.monotonic()
            watch.poll(now)
            if self._client.status != "running":
                raise self._lost(f"the Dask scheduler at {self._address} has gone away")
            if now - watch.last_seen > NO_WORKER_SECONDS:
                lack = "has not answered" if watch.is_unanswered(now) else "has had no workers"
                raise self._lost(f"the Dask scheduler at {self._address} {lack} for {NO_WORKER_SECONDS} s")
            if now - start > SILENT_SECONDS:
                raise self._lost(f"a Dask worker of {self._address} has not answered for {SILENT_SECONDS} s")
        self._waiting_since = None
        error = result.exception()
        if error:
            raise self._failure(error)
        return result.result()

    def _lost(self, message: str) -> ClusterError:
        """Return the error to raise. The wait is over, so `close` will not warn of it too."""
        self._waiting_since = None
        return ClusterError(message)

    def _not_installed(self, client: Any, seconds: float) -> ClusterError | None:
        """Return an error if the cluster says, within `seconds`, that some part of it lacks netbound."""

        def has_netbound() -> bool:  # nested, so that it travels whole and needs no netbound to run
            return __import__("importlib.util").util.find_spec("netbound") is not None

        def first_lacking() -> str | None:
            """Name the scheduler or the first worker that lacks netbound, if any does."""
            if not client.run_on_scheduler(has_netbound):
                return f"the Dask scheduler at {self._address}"
            for address, is_installed in client.run(has_netbound).items():
                if not is_installed:
                    return f"the Dask worker at {address}"
            return None

        place = _aside(first_lacking)
        wait([place], seconds)
        if place.done() and not place.exception() and place.result():
            return self._lost(f"netbound is not installed on {place.result()}; install this same version there")
        return None

    def _failure(self, error: BaseException) -> ClusterError:
        """Return one of Dask's errors as ours, with its likeliest cause."""
        if self._client.status != "running" or "scheduler-connection-lost" in str(error):
            return self._lost(f"the Dask scheduler at {self._address} has gone away")
        return self._not_installed(self._client, CONNECT_SECONDS) or self._lost(
            f"the Dask cluster at {self._address} failed ({type(error).__name__}: {_first_line(error)}); "
            "it must stay up, with this same version of netbound on its scheduler and its workers"
        )


class _WorkerWatch:
    """Asks the scheduler now and then whether it has any workers, and never waits for the answer."""

    def __init__(self, client: Any, now: float) -> None:
        self.last_seen = now  # when it last had some
        self._client = client
        self._asked = now
        self._question: Future[Any] | None = None

    def poll(self, now: float) -> None:
        """Take the answer if it has come, and ask again if it is time to."""
        if self._question and self._question.done():
            if not self._question.exception() and self._question.result():
                self.last_seen = now
            self._question = None
        if not self._question and now - self._asked > ASK_SECONDS:
            self._asked = now
            self._question = _aside(self._client.nthreads)

    def is_unanswered(self, now: float) -> bool:
        return self._question is not None and now - self._asked > ASK_SECONDS


class _Batch:
    """Wraps the tasks, so that Dask does not search them for tasks of its own."""

    def __init__(self, tasks: list[Any]) -> None:
        self.tasks = tasks


def _aside(call: Callable[[], Result]) -> Future[Result]:
    """Make a call that may never return, on a thread of its own."""
    future: Future[Result] = Future()
    threading.Thread(target=fulfil, args=(future, call), daemon=True).start()
    return future


def _close(client: Any) -> None:
    client.close(timeout=CONNECT_SECONDS)


def _first_line(error: BaseException) -> str:
    return str(error).partition("\n")[0]


def _batches(tasks: Iterator[Task], window: int) -> Iterator[list[Task]]:
    """Group the tasks: singly at first, so that a short job still spreads over the workers, and then ever more."""
    for sent in count():
        size = min(MOST_BATCH, 1 + sent // window)
        batch = list(islice(tasks, size))
        if not batch:
            return
        yield batch


def _run_batch(job: Callable[[Shared, Task], Result], shared: Shared, batch: _Batch) -> list[Result]:
    return [job(shared, task) for task in batch.tasks]


def _itself(shared: Shared) -> Shared:
    return shared
