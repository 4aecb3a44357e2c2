"""Compares the files of one run with the first."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from netbound.cli.run import Result, Run

if TYPE_CHECKING:
    from netbound.answers.compare import Difference
    from netbound.expectation.intervals import Mean


def differences(run: Run[Result], mean_of: Callable[[Result], Mean], **settings: Any) -> list[Difference | None]:
    """Return one for each result, or None for the first and for a file that shares no link with it."""
    from netbound.answers.compare import compare, share_links

    found: list[Difference | None] = [None] * len(run.results)
    for at, network in enumerate(run.answered):
        if at and not run.halted and share_links(run.answered[0], network):
            with run.guarded():
                means = mean_of(run.results[0]), mean_of(run.results[at])
                found[at] = one = compare(run.answered[0], network, means=means, **settings)
                run.remarks(f"{one.name}, against {one.base}", warnings=one.warnings)
    return found
