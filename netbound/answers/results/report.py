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
from netbound.answers.tighten import Tightened
from netbound.display import Shown
from netbound.expectation.monte_carlo import FEW_SAMPLES
from netbound.network.model import Network
from netbound.periods.evaluation import Followed

PAGE = "netbound.output.page"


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
    def warnings(self) -> tuple[str, ...]:
        """Reasons to doubt the estimates, without the advice that only other commands can follow."""
        every = *self.explanation.warnings, *(self.dispatched.warnings if self.dispatched else ())
        if self.explanation.kind != "exact" and (count := self.explanation.samples) < FEW_SAMPLES:
            every += (f"{count} samples are too few to trust the estimates; give more --time",)
        return tuple(one.removesuffix("; take more --samples") for one in every)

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
