"""Keeps the promise of a time limit.

The work runs on a thread of its own, and is asked to stop at the limit. If it is stuck in a long solve or a silent
cluster, the caller goes on without it, and takes the result as it stands.
"""

from __future__ import annotations

import math
import queue
import threading
import time
from collections.abc import Callable
from typing import Literal

from netbound.errors import ClusterError
from netbound.expectation.evaluator import OutOfTime

GRACE_SHARE, GRACE_SECONDS = 0.05, 0.15  # the wait for work that has been asked to stop
POLL_SECONDS = 0.1  # some systems deliver Ctrl-C only between waits

Ending = Literal["done", "time", "interrupted"]


class Watch:
    """The clock starts when one is made. If the cluster was lost, the run counts as interrupted, by `failure`."""

    def __init__(self, seconds: float) -> None:
        self.seconds, self._start = seconds, time.monotonic()
        self.failure: ClusterError | None = None
        self._stopped = False
        self._requests: queue.SimpleQueue[Callable[[], None] | None] = queue.SimpleQueue()
        self._answered = threading.Semaphore(0)

    @property
    def seconds_left(self) -> float:
        return -math.inf if self._stopped else self.seconds - (time.monotonic() - self._start)

    @property
    def used(self) -> float:
        return min(1.0, (time.monotonic() - self._start) / self.seconds)

    def check(self, report: Callable[[], None] | None = None) -> None:
        """For the work to call often. `report` is run on the caller's thread. Raises OutOfTime."""
        if report and not self._stopped:
            self._requests.put(report)
            self._answered.acquire()
        if self.seconds_left <= 0:
            raise OutOfTime

    def run(self, work: Callable[[], None]) -> Ending:
        """Raises what the work raises, but for the ways in which a run ends early."""
        raised: list[BaseException] = []

        def guarded() -> None:
            try:
                work()
            except BaseException as error:
                raised.append(error)
            self._requests.put(None)

        try:
            threading.Thread(target=guarded, daemon=True).start()
            while (left := self.seconds_left + GRACE_SHARE * self.seconds + GRACE_SECONDS) > 0:
                try:
                    request = self._requests.get(timeout=min(left, POLL_SECONDS))
                except queue.Empty:
                    continue
                if request is None:
                    if raised:
                        raise raised[0]
                    return "done"
                request()
                self._answered.release()
        except OutOfTime:
            pass
        except KeyboardInterrupt:
            return "interrupted"
        except ClusterError as error:
            self.failure = error
            return "interrupted"
        finally:
            self._stopped = True
            self._answered.release()
        return "time"

    def deliver(self, result: object) -> None:
        """Raises the cluster's failure, if there was one, with the result so far in it."""
        if self.failure:
            self.failure.result = result
            raise self.failure
