"""Reports the progress of work whose number of solves is known beforehand."""

from __future__ import annotations

from netbound.expectation.deadline import Listener, Progress
from netbound.expectation.evaluator import Evaluator


def report_solves(evaluator: Evaluator, solves: int, listener: Listener | None, *, name: str, task: str) -> None:
    """Tell a listener what share of the evaluator's next `solves` is done, as they come in."""
    if listener is None:
        return
    solves_before = evaluator.solves

    def report() -> None:
        share = (evaluator.solves - solves_before) / solves
        listener(Progress(name, task, min(1.0, share)))

    evaluator.on_solves = report
    report()
