"""The one mechanism for time limits, progress and interruption.
The work runs on a thread of its own while the caller's thread waits. A job's `missing` is an error message until it has
a first result, and then None.

The work is asked to stop at the limit. If it is stuck in a long solve or a silent
cluster, the caller goes on without it, and takes the result as it stands.
"""

from __future__ import annotations

import math
import queue
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal, Protocol, TypeVar

from netbound.errors import ClusterError, OverBudgetError
from netbound.expectation.evaluator import OutOfTime

GRACE_SECONDS = 0.15  # the wait for work that has been asked to stop: a few chunks
GRACE_SHARE = 0.05  # of the limit, added to that wait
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

    def work(self) -> None:
        """Runs on a thread of its own, and must call `Deadline.check` often."""

    def progress(self) -> Progress:
        """The share may be left at 0, since the share of the time that is used counts too."""

    def result(self, ending: Ending) -> Result:
        """The result as it stands. Work that is stuck may still be running."""


class Deadline:
    """The clock starts when this is made. The work must call `check` often.

    A limit that is only a default, or a share of a longer one, should not fail a run that is slow to set up. Its
    `most_seconds` says how far `prepare` may stretch it.
    """

    def __init__(self, seconds: float, listener: Listener | None = None, most_seconds: float = 0) -> None:
        self.seconds = seconds
        self._most_seconds = max(seconds, most_seconds)
        self._start = time.monotonic()
        self._job: Anytime[object] | None = None
        self._stopped = False

        self._listener = listener
        self._reports = 0
        self._next_report = 0.0
        # The working thread sends its progress, and None when it ends. It waits until each report has been heard.
        self._requests: queue.SimpleQueue[Progress | None] = queue.SimpleQueue()
        self._answered = threading.Semaphore(0)

    @property
    def seconds_left(self) -> float:
        """The time until the limit. Once the run is stopped it is minus infinity, so that no more work fits."""
        if self._stopped:
            return -math.inf
        return self.seconds - (time.monotonic() - self._start)

    @property
    def used(self) -> float:
        """The share of the time that has passed, from 0 to 1."""
        return min(1.0, (time.monotonic() - self._start) / self.seconds)

    def check(self) -> None:
        """Report progress, on the caller's thread. Raises OutOfTime when the work must stop.

        Work that has no result yet may go on past the limit, until the caller gives up on it.
        """
        job = self._job
        if job is not None and self._listener and not self._stopped and time.monotonic() >= self._next_report:
            self._report(job.progress())
        if self._stopped:
            raise OutOfTime
        if job is not None and self.seconds_left <= 0 and not job.missing:
            raise OutOfTime

    def _report(self, progress: Progress) -> None:
        """Hand the progress to the waiting thread, and wait until the listener has had it."""
        share = min(1.0, max(progress.share, self.used))
        self._requests.put(replace(progress, share=share))
        self._answered.acquire()
        self._reports += 1
        self._next_report = time.monotonic() + min(self._reports * REPORT_GROWTH, POLL_SECONDS)

    def prepare(self, set_up: Callable[[], Prepared], source: str, must_finish: bool = False) -> Prepared:
        """Run `set_up` and return its result. Then restart the clock, with the time that is left for the work.

        After a slow set-up the work still gets LEAST_WORK_SHARE of the limit, as far as `most_seconds` allows. Raises
        OverBudgetError, in the name of `source`, if the set-up outlasts that limit, unless it `must_finish`.
        """
        planned = self.seconds
        self.seconds = math.inf if must_finish else self._most_seconds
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
        wanted = max(planned - took, LEAST_WORK_SHARE * planned)
        left = min(wanted, self._most_seconds - took)
        if left > 0:
            self.seconds = left
            self._start = now
        else:  # the clock is not restarted, so it shows that the time is over
            self.seconds = self._most_seconds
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
            ending = "interrupted"
            failure = error
        finally:
            self._stopped = True
            self._answered.release()  # in case the work is waiting on a report

        missing = job.missing
        if missing:
            if failure:
                raise failure
            if ending == "interrupted":
                raise KeyboardInterrupt
            raise OverBudgetError(missing)
        result = job.result(ending)
        if failure:
            failure.result = result
            raise failure
        return result

    def _wait(self, work: Callable[[], None], has_result: Callable[[], bool]) -> Ending:
        """Run `work` on a new thread, and pass on its reports, until it ends or its time and its grace are over.

        The grace is a short wait past the limit, in which the work can notice that it must stop. An error that the work
        raises is raised again here.
        """
        raised: list[BaseException] = []

        def guarded() -> None:
            try:
                work()
            except BaseException as error:
                raised.append(error)
            self._requests.put(None)

        threading.Thread(target=guarded, daemon=True).start()
        grace = GRACE_SHARE * self.seconds + GRACE_SECONDS
        while True:
            left = self.seconds_left + grace
            if not has_result():
                left += FIRST_RESULT_SECONDS
            if left <= 0:
                return "time"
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
