"""What `report` returns. A rule is a policy that chooses each period's flows without knowing the future. It has no
`mean` if it met a dead end: a period with no feasible flow.
"""

from __future__ import annotations

import os
from dataclasses import dataclass, field
from importlib import import_module
from pathlib import Path
from typing import Literal

from netbound.answers.estimate import Estimate
from netbound.answers.results.cost_split import CostSplit
from netbound.answers.results.decide import Decided
from netbound.answers.results.dispatch import Dispatched
from netbound.answers.results.explain import Explanation
from netbound.answers.results.orders import OrderList
from netbound.answers.results.remarks import all_remarks, remarks_on
from netbound.answers.results.served import Served
from netbound.answers.tighten import Tightened
from netbound.decomposition.deciding import NO_WAIT_AND_SEE, RELAXED_WAIT_AND_SEE
from netbound.display import Shown
from netbound.expectation.intervals import Mean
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
    the best ones found, and `is_today` is false. Otherwise the best ones are only advice, in `decided`.

    With periods, every answer is the rule's, and none has hindsight. `explanation` is then made from `dispatched`, with
    an entry for each link in the file, whose `worth_at_highest` is its worth if it never failed. `decided` is made from
    `dispatch(decide=True)`. Only where no rule was found does `has_hindsight` hold.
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
    orders: OrderList | None = field(default=None, kw_only=True)  # None only with `has_hindsight`

    @property
    def name(self) -> str:
        return self.network.name

    @property
    def has_rule(self) -> bool:
        """Whether there are periods, and a rule for them that met no dead end."""
        return self.dispatched is not None and self.dispatched.mean is not None

    @property
    def has_hindsight(self) -> bool:
        """Whether the figures assume that later periods are known, for want of a rule."""
        return bool(self.network.period) and not self.has_rule

    @property
    def expected_cost(self) -> Mean:
        """The one figure to show: the rule's, that of bounds which meet, or else the exact or better sampled mean."""
        rule = self.dispatched
        if rule and rule.mean is not None and rule.interval:
            return Mean(rule.mean, rule.interval, rule.exact)
        bracket = self.bracket
        if bracket and bracket.status == "exact":
            return Mean((bracket.lower + bracket.upper) / 2, (bracket.lower, bracket.upper), exact=True)
        estimate = self.estimate
        if estimate and (estimate.exact or estimate.samples >= self.explanation.samples):
            return estimate.as_mean
        return self.explanation.as_mean

    @property
    def cost_split(self) -> CostSplit | None:
        """The parts of `expected_cost`."""
        if self.dispatched and self.has_rule:
            return self.dispatched.cost_split
        split = self.explanation.cost_split
        cost = self.expected_cost
        return split and split.adjusted_to(cost.mean, cost.exact)

    @property
    def service(self) -> Served | None:
        """The share of demand that is met, in all and by node. None if there is no demand."""
        return self.dispatched.service if self.dispatched and self.has_rule else self.explanation.service

    @property
    def warnings(self) -> tuple[Remark, ...]:
        """Reasons to doubt the estimates, with advice that `report` can follow."""
        explanation = self.explanation
        found = [_wanting_time(doubt) for doubt in as_remarks(explanation.warnings, Level.WARNING)]
        if self.dispatched:
            doubts = as_remarks(self.dispatched.warnings, Level.WARNING)
            met_a_dead_end = self.dispatched.mean is None  # more samples would not cure that
            found += doubts if met_a_dead_end else map(_wanting_time, doubts)
        if self.decided:
            doubts = as_remarks(self.decided.warnings, Level.WARNING)
            found += [doubt for doubt in map(_wanting_time, doubts) if doubt not in found]
        if not self.has_rule and explanation.kind != Kind.EXACT and explanation.samples < FEW_SAMPLES:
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
