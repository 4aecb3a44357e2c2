"""Runs chunks of work here or on threads. Results come back in order, so no sum depends on timing."""

from __future__ import annotations

import os
import queue
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import Future, wait
from functools import partial
from typing import Any, Protocol, TypeVar

Shared = TypeVar("Shared")  # what every task needs, such as a solver: it is sent to each worker once
Task = TypeVar("Task")
Result = TypeVar("Result")
Handle = TypeVar("Handle")

IN_FLIGHT_PER_WORKER = 3  # enough to keep a worker busy while an earlier, slower chunk is awaited
POLL_SECONDS = 0.05  # between two calls of `on_wait`, which is how a deadline is noticed


class Pool(Protocol):
    """Somewhere to run tasks: `Threads`, or a `Remote` cluster."""

    on_wait: Callable[[], None]  # called now and then while a result is awaited; it may raise

    @property
    def workers(self) -> int:
        """How many tasks can run at once. This waits until the workers can be reached."""

    def map(
        self, job: Callable[[Shared, Task], Result], shared: Shared, tasks: Iterable[Task]
    ) -> Generator[Result, None, None]:
        """`job(shared, task)` for each task. Tasks are drawn only a little ahead of the results."""

    def close(self) -> None: ...


def usable_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def in_order(
    handles: Iterable[Handle], window: int, result: Callable[[Handle], Result], cancel: Callable[[Handle], object]
) -> Generator[Result, None, None]:
    """Yield the result of each handle. Drawing a handle starts its work, so at most `window` are drawn ahead.

    If the caller stops early, the unfinished ones are cancelled.
    """
    flying: deque[Handle] = deque()
    try:
        for handle in handles:
            flying.append(handle)
            if len(flying) >= window:
                yield result(flying.popleft())
        while flying:
            yield result(flying.popleft())
    finally:
        for handle in flying:
            cancel(handle)


def fulfil(future: Future[Result], call: Callable[[], Result]) -> None:
    """Give a future the outcome of a call, unless it has been cancelled."""
    if future.set_running_or_notify_cancel():
        try:
            future.set_result(call())
        except BaseException as error:
            future.set_exception(error)


def awaited(future: Future[Result], on_wait: Callable[[], None]) -> Result:
    """Return the future's result, and call `on_wait` now and then until it comes."""
    while not wait([future], POLL_SECONDS).done:
        on_wait()
    return future.result()


class Threads:
    """The kernel releases the GIL, so threads run it side by side. They are daemons: Python would wait at exit for
    those of a ThreadPoolExecutor, however long their last chunk took."""

    def __init__(self, workers: int) -> None:
        self.workers = workers
        self._started = 0
        self.on_wait: Callable[[], None] = lambda: None
        self._calls: queue.SimpleQueue[Callable[[], None] | None] = queue.SimpleQueue()

    def map(
        self, job: Callable[[Shared, Task], Result], shared: Shared, tasks: Iterable[Task]
    ) -> Generator[Result, None, None]:
        """Yield `job(shared, task)` for each task, in order. With one worker, they run on the caller's own thread."""
        if self.workers == 1:
            return (job(shared, task) for task in tasks)
        futures = (self._submit(partial(job, shared, task)) for task in tasks)
        window = IN_FLIGHT_PER_WORKER * self.workers
        return in_order(futures, window, lambda future: awaited(future, self.on_wait), Future.cancel)

    def close(self) -> None:
        """Tell each thread to end, once the calls that are queued are done."""
        for _ in range(self.workers):
            self._calls.put(None)

    def _submit(self, call: Callable[[], Result]) -> Future[Any]:
        """Queue a call, and start another thread if not all have been started."""
        future: Future[Result] = Future()
        self._calls.put(partial(fulfil, future, call))
        if self._started < self.workers:
            self._started += 1
            threading.Thread(target=self._serve, daemon=True).start()
        return future

    def _serve(self) -> None:
        for call in iter(self._calls.get, None):
            call()
