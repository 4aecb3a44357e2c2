"""The one mechanism for time limits, progress and interruption.

The work runs on a thread of its own, and is asked to stop at the limit. If it is stuck in a long solve or a silent
cluster, the caller goes on without it, and takes the result as it stands.
"""

from __future__ import annotations

import math
import queue
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, Protocol, TypeVar

from netbound.errors import ClusterError, OverBudgetError
from netbound.expectation.evaluator import OutOfTime

GRACE_SHARE, GRACE_SECONDS = 0.05, 0.15  # the wait for work that has been asked to stop
FIRST_RESULT_SECONDS = 0.25  # more of that wait, while there is no result at all
LEAST_WORK_SHARE = 0.5  # of a limit that can be stretched, left for the work however long its set-up took
REPORT_GROWTH = 1e-3  # seconds: the work waits for each report, so they grow rarer by this much each
POLL_SECONDS = 0.1  # some systems deliver Ctrl-C only between waits

Ending = Literal["done", "time", "interrupted"]
Result = TypeVar("Result", covariant=True)
Prepared = TypeVar("Prepared")


@dataclass(frozen=True)
class Progress:
    """How far a long run has come, as a share from 0 to 1."""

    name: str
    task: str
    share: float
    bracket: tuple[float, float] | None = None


Listener = Callable[[Progress], None]


class Anytime(Protocol[Result]):
    """Work that can be stopped at any moment, and then has a result."""

    @property
    def missing(self) -> str | None:
        """While there is no result yet, the error to give if the time runs out."""

    def work(self) -> None: ...

    def progress(self) -> Progress:
        """The share may be left at 0, since the share of the time that is used counts too."""

    def result(self, ending: Ending) -> Result: ...


class Deadline:
    """The clock starts when this is made. The work must call `check` often.

    A limit that is only a default, or a share of a longer one, should not fail a run that is slow to set up. Its
    `most_seconds` says how far `prepare` may stretch it.
    """

    def __init__(self, seconds: float, listener: Listener | None = None, most_seconds: float = 0) -> None:
        self.seconds, self._listener, self._start = seconds, listener, time.monotonic()
        self._most_seconds = max(seconds, most_seconds)
        self._job: Anytime[object] | None = None
        self._stopped, self._reports, self._next_report = False, 0, 0.0
        self._requests: queue.SimpleQueue[Progress | None] = queue.SimpleQueue()
        self._answered = threading.Semaphore(0)

    @property
    def seconds_left(self) -> float:
        return -math.inf if self._stopped else self.seconds - (time.monotonic() - self._start)

    @property
    def used(self) -> float:
        return min(1.0, (time.monotonic() - self._start) / self.seconds)

    def check(self) -> None:
        """Report progress, on the caller's thread. Raises OutOfTime when the work must stop."""
        if self._job is None:
            if self._stopped:
                raise OutOfTime
            return
        if self._listener and not self._stopped and time.monotonic() >= self._next_report:
            now = self._job.progress()
            self._requests.put(Progress(now.name, now.task, min(1.0, max(now.share, self.used)), now.bracket))
            self._answered.acquire()
            self._reports += 1
            self._next_report = time.monotonic() + min(self._reports * REPORT_GROWTH, POLL_SECONDS)
        if self._stopped or (self.seconds_left <= 0 and not self._job.missing):
            raise OutOfTime

    def prepare(self, set_up: Callable[[], Prepared], source: str) -> Prepared:
        """Return what `set_up` does. From then on, `seconds` and `used` are about the time that it left.

        Raises OverBudgetError, in the name of `source`, if it outlasts the limit.
        """
        planned, self.seconds = self.seconds, self._most_seconds
        prepared: list[Prepared] = []
        try:
            self._wait(lambda: prepared.append(set_up()), has_result=lambda: False)
            if not prepared:
                raise OverBudgetError(f"{source}: the time ran out while the problem was set up; give more --time")
        except BaseException:
            self._stopped = True
            raise
        now = time.monotonic()
        took = now - self._start
        left = min(max(planned - took, LEAST_WORK_SHARE * planned), self._most_seconds - took)
        if left > 0:
            self.seconds = left
            self._start = now
        return prepared[0]

    def run(self, job: Anytime[Result]) -> Result:
        """Return the job's result, however it ends. A lost cluster's error is raised, and holds the result."""
        self._job = job
        failure = None
        try:
            ending = self._wait(job.work, has_result=lambda: not job.missing)
        except OutOfTime:
            ending = "time"
        except KeyboardInterrupt:
            ending = "interrupted"
        except ClusterError as error:
            ending, failure = "interrupted", error
        finally:
            self._stopped = True
            self._answered.release()
        if missing := job.missing:
            raise failure or (KeyboardInterrupt() if ending == "interrupted" else OverBudgetError(missing))
        result = job.result(ending)
        if failure:
            failure.result = result
            raise failure
        return result

    def _wait(self, work: Callable[[], None], has_result: Callable[[], bool]) -> Ending:
        raised: list[BaseException] = []

        def guarded() -> None:
            try:
                work()
            except BaseException as error:
                raised.append(error)
            self._requests.put(None)

        threading.Thread(target=guarded, daemon=True).start()
        grace = GRACE_SHARE * self.seconds + GRACE_SECONDS
        while (left := self.seconds_left + grace + (0 if has_result() else FIRST_RESULT_SECONDS)) > 0:
            try:
                progress = self._requests.get(timeout=min(left, POLL_SECONDS))
            except queue.Empty:
                continue
            if progress is None:
                if raised:
                    raise raised[0]
                return "done"
            if self._listener:
                self._listener(progress)
            self._answered.release()
        return "time"
