"""Runs chunks of work here or on threads. Results come back in order, so no sum depends on timing."""

from __future__ import annotations

import os
from collections import deque
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Protocol, TypeVar

from netbound.flow.solver import Solver

Task = TypeVar("Task")
Result = TypeVar("Result")
Handle = TypeVar("Handle")

IN_FLIGHT_PER_WORKER = 3  # enough to keep a worker busy while an earlier, slower chunk is awaited


class Pool(Protocol):
    @property
    def workers(self) -> int: ...

    def map(
        self, job: Callable[[Solver, Task], Result], solver: Solver, tasks: Iterable[Task]
    ) -> Generator[Result, None, None]:
        """`job(solver, task)` for each task. Tasks are drawn only a little ahead of the results."""

    def close(self) -> None: ...


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def in_order(
    handles: Iterable[Handle], window: int, result: Callable[[Handle], Result], cancel: Callable[[Handle], object]
) -> Generator[Result, None, None]:
    """The result of each handle, with at most `window` drawn and not yet finished."""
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


class Threads:
    """The kernel releases the GIL, so threads run it side by side."""

    def __init__(self, workers: int) -> None:
        self.workers = workers
        self._executor = ThreadPoolExecutor(workers)

    def map(
        self, job: Callable[[Solver, Task], Result], solver: Solver, tasks: Iterable[Task]
    ) -> Generator[Result, None, None]:
        if self.workers == 1:
            return (job(solver, task) for task in tasks)
        futures = (self._executor.submit(job, solver, task) for task in tasks)
        return in_order(futures, IN_FLIGHT_PER_WORKER * self.workers, Future.result, Future.cancel)

    def close(self) -> None:
        self._executor.shutdown(wait=False, cancel_futures=True)
