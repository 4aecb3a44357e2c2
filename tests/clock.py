"""A clock that counts work, so that a time limit falls at the same point however busy the machine is.

Run as a script, this is the command line on that clock.
"""

import sys
import threading
import time
from contextlib import closing, contextmanager
from importlib import import_module
from pathlib import Path
from types import SimpleNamespace

LAUNCH = [sys.executable, "-B", "-c", f"import runpy; runpy.run_path({__file__!r}, run_name='__main__')"]

CHECK_SECONDS = 1e-3  # for the work between two checks of the deadline: about one small linear program
READING_SECONDS = 1e-6  # so that nothing takes no time at all
PATIENCE = 600  # real seconds, for what is sure to happen: only a hang waits so long
CORES = 2  # plans depend on the number of threads
ON_REAL_TIME = {"netbound.cli.console", "netbound.expectation.remote"}  # they wait for a person or another process
UNCOUNTED_SAMPLING = {f"netbound.expectation.{name}" for name in ("certified", "outcomes", "worths")}


def _readers():
    """Yield the modules of netbound that read the clock."""
    package = Path(import_module("netbound").__file__).parent
    for path in sorted(package.rglob("*.py")):
        name = ".".join(path.relative_to(package.parent).with_suffix("").parts)
        if "monotonic" in path.read_text("utf-8") and name not in ON_REAL_TIME:
            yield import_module(name)


class CountedClock:
    def __init__(self):
        self._thread = threading.local()
        self.reset()

    def reset(self):
        self._counted = 0.0
        self._running_since = None

    @property
    def is_running(self):
        return self._running_since is not None

    @property
    def now(self):
        since = self._running_since
        return self._counted + (0 if since is None else time.monotonic() - since)

    def advance(self, seconds):
        if not getattr(self._thread, "is_idle", False):
            self._counted += seconds

    def let_run(self):
        """Let real time pass too. Until then, work is never abandoned, and must stop at a check of its own."""
        self._running_since = self._running_since or time.monotonic()

    def install(self):
        from netbound.expectation import deadline, engine, pools, remote

        for module in _readers():
            read = self._read_for_deadline if module is deadline else self._read
            if hasattr(module, "monotonic"):
                module.monotonic = read
            else:
                module.time = SimpleNamespace(monotonic=read)
        self._count_work()
        # How often a thread wakes while it waits is up to the machine, so what it does then takes no time.
        pools.awaited = remote.awaited = self._marked("is_idle")(pools.awaited)
        deadline.Deadline._wait = self._marked("is_watching")(deadline.Deadline._wait)
        engine.usable_cores = lambda: CORES
        remote.CONNECT_SECONDS = remote.NO_WORKER_SECONDS = remote.SILENT_SECONDS = PATIENCE

    def _read(self):
        self.advance(READING_SECONDS)
        return self.now

    def _read_for_deadline(self):
        """The thread that watches over the work is never late, or it would race the work to the limit."""
        is_watching = getattr(self._thread, "is_watching", False)
        return -1e9 if is_watching and not self.is_running else self.now

    @contextmanager
    def _marked(self, flag):
        setattr(self._thread, flag, True)
        try:
            yield
        finally:
            setattr(self._thread, flag, False)

    def _count_work(self):
        from netbound.bounds.planning.budget import Budget
        from netbound.expectation.deadline import Deadline
        from netbound.expectation.evaluator import CHUNK_SECONDS, Evaluator
        from netbound.periods.effort import Effort

        def solving(evaluator, solves):
            """They may be samples or the far cheaper steps of a walk. A full chunk of either takes as long."""
            as_walk = solves * evaluator.solver.seconds_per_solve
            return min(solves * evaluator.seconds_per_sample, max(CHUNK_SECONDS, as_walk))

        self._charge(Evaluator, "count", solving)
        self._charge(Budget, "charge", lambda _, seconds: seconds)
        self._charge(Deadline, "check", lambda _: CHECK_SECONDS)
        self._count_samples(Evaluator, CHUNK_SECONDS)
        begin = Effort.__init__  # whose default start is bound to the real clock

        def begin_now(effort, *arguments, **keywords):
            begin(effort, *arguments, **keywords)
            effort.start = self._read()

        Effort.__init__ = begin_now

    def _count_samples(self, owner, chunk_seconds):
        """Some sampling counts few solves or none. But it comes in chunks, and all but one of those are full."""
        method = owner.map

        def charged(results):
            with closing(results):
                for number, result in enumerate(results):
                    self.advance(chunk_seconds if number else 0)
                    yield result

        def mapped(evaluator, job, tasks):
            results = method(evaluator, job, tasks)
            return charged(results) if getattr(job, "__module__", None) in UNCOUNTED_SAMPLING else results

        owner.map = mapped

    def _charge(self, owner, name, seconds_for):
        method = getattr(owner, name)

        def charged(*arguments):
            self.advance(seconds_for(*arguments))
            return method(*arguments)

        setattr(owner, name, charged)


if __name__ == "__main__":
    from netbound.__main__ import launch

    CountedClock().install()
    launch()
