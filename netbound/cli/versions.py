"""Compares the files of one run with the first."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from netbound.cli.run import CommandRun, Result

if TYPE_CHECKING:
    from netbound.answers.compare import Difference
    from netbound.expectation.intervals import Mean


def differences(run: CommandRun[Result], mean_of: Callable[[Result], Mean], **settings: Any) -> list[Difference | None]:
    """Return how each result differs from the first. It is None for the first, and where they share no link.

    `mean_of` gives a result's expected cost, and `settings` are passed on to `compare`.
    """
    from netbound.answers.compare import compare, share_links

    found: list[Difference | None] = [None] * len(run.results)
    if not run.answered:
        return found
    base, *others = run.answered
    for at, network in enumerate(others, start=1):
        if run.halted or not share_links(base, network):
            continue
        with run.guarded():
            means = (mean_of(run.results[0]), mean_of(run.results[at]))
            difference = compare(base, network, means=means, **settings)
            found[at] = difference
            run.remarks(f"{difference.name}, against {difference.base}", warnings=difference.warnings)
    return found
