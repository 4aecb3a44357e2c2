"""What `report` returns."""

from __future__ import annotations

import os
from dataclasses import dataclass, field
from importlib import import_module
from pathlib import Path
from typing import Literal

from netbound.answers.estimate import Estimate
from netbound.answers.results.decide import Decided
from netbound.answers.results.dispatch import Dispatched
from netbound.answers.results.explain import Explanation
from netbound.answers.results.remarks import all_remarks, remarks_on
from netbound.answers.tighten import Tightened
from netbound.decomposition.deciding import NO_WAIT_AND_SEE, RELAXED_WAIT_AND_SEE
from netbound.display import Shown
from netbound.expectation.monte_carlo import FEW_SAMPLES
from netbound.network.model import Network
from netbound.periods.followed import Followed
from netbound.remarks import Kind, Level, Remark, as_remarks, warning

PAGE = "netbound.output.page"  # it is above this package, so it is loaded on first use
MORE_TIME = "give more --time"
OF_PERFECT_INFORMATION = NO_WAIT_AND_SEE, RELAXED_WAIT_AND_SEE  # notes on a figure that a report does not show


@dataclass(frozen=True, repr=False)
class Reported(Shown):
    """The answers that suit an instance. Those that do not, or for which there was no time, are None.

    They are for `network`. That is the instance as it stands, unless today's decisions are not feasible: it then has
    the best ones found, and `is_today` is false.
    """

    network: Network
    explanation: Explanation
    estimate: Estimate | None = None
    bracket: Tightened | None = None
    decided: Decided | None = None
    dispatched: Dispatched | None = None
    followed: Followed | None = field(default=None, compare=False)
    is_today: bool = True
    status: Literal["done", "interrupted"] = "done"
    notes: tuple[str, ...] = ()

    @property
    def name(self) -> str:
        return self.network.name

    @property
    def warnings(self) -> tuple[Remark, ...]:
        """Reasons to doubt the estimates, with advice that `report` can follow."""
        explanation = self.explanation
        found = [_wanting_time(doubt) for doubt in as_remarks(explanation.warnings, Level.WARNING)]
        if self.dispatched:
            doubts = as_remarks(self.dispatched.warnings, Level.WARNING)
            met_a_dead_end = self.dispatched.mean is None  # more samples would not cure that
            found += doubts if met_a_dead_end else map(_wanting_time, doubts)
        if explanation.kind != Kind.EXACT and explanation.samples < FEW_SAMPLES:
            found.append(warning(f"{explanation.samples} samples are too few to trust the estimates", advice=MORE_TIME))
        return tuple(found)

    @property
    def remarks(self) -> tuple[Remark, ...]:
        """All that is said of this result, beginning with the reader's remarks on its input."""
        notes = [*self.notes, *self.explanation.notes]
        if self.decided:
            notes += [note for note in self.decided.notes if note not in OF_PERFECT_INFORMATION]
        if self.dispatched:
            notes += self.dispatched.notes
        return all_remarks(remarks_on(self.network), notes=notes, warnings=self.warnings)

    @property
    def sentences(self) -> list[str]:
        """The page's opening."""
        return list(import_module(PAGE).sentences(self))

    @property
    def tables(self) -> dict[str, list[dict[str, object]]]:
        """The page's tables by their titles, each whole and ready for `pandas.DataFrame`."""
        return {table.title: table.records for table in import_module(PAGE).tables(self)}

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the page to an .html file, or its tables to an .xlsx file. Raises InputError if that cannot be done."""
        import_module(PAGE).save(self, Path(path))

    def __repr__(self) -> str:
        return "\n".join(self.sentences)


def _wanting_time(doubt: Remark) -> Remark:
    """Replace advice on how to get more samples. `report` has no --samples, and takes as many as its time allows."""
    return warning(doubt.text, doubt.place, advice=MORE_TIME) if doubt.advice else doubt
