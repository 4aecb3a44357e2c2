"""What `explain` returns, and how it is made from the sums."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from netbound.answers.results.remarks import all_remarks
from netbound.display import Shown
from netbound.expectation.intervals import Mean
from netbound.expectation.outcomes import Outcomes, distinct
from netbound.expectation.spread import CostSpread, cost_spread
from netbound.expectation.worths import Worths
from netbound.network.model import Network
from netbound.remarks import Remark

STANDARD_ERRORS = 1.96  # in half of a 95% interval
UPPER = "upper estimate"


@dataclass(frozen=True)
class NodeShortage:
    node: str
    chance: float
    mean: float


@dataclass(frozen=True)
class Shortage:
    """Unmet demand: the chance of any, and its expected amount. The nodes with most come first."""

    chance: float
    mean: float
    nodes: tuple[NodeShortage, ...]


@dataclass(frozen=True)
class LinkUse:
    """A worth is a fall in the expected cost, and its error is None unless sampled.

    Where there was no time for the true difference, it comes from the mean shadow price, and is an upper estimate.
    With `is_node`, this is a node's own limit on what leaves it.
    """

    id: str
    initial: str
    terminal: str
    mean_flow: float
    chance_full: float
    worth_of_one_more: float | None
    worth_at_highest: float | None
    worth_of_one_more_error: float | None = None
    worth_at_highest_error: float | None = None
    worth_kind: str = "exact"
    is_node: bool = False

    @property
    def worth(self) -> float:
        """The greater of the two, by which links are ranked."""
        return max(self.worth_of_one_more or 0, self.worth_at_highest or 0)


@dataclass(frozen=True)
class Explanation(Shown):
    """`links` has every link, the most valuable first and upper estimates after.

    The flows are those of one optimal flow in each scenario.
    """

    name: str
    kind: Literal["exact", "statistical estimate"]
    samples: int
    worth_samples: int
    cost: CostSpread
    shortage: Shortage
    links: tuple[LinkUse, ...]
    status: Literal["done", "time", "interrupted"] = "done"
    seed: int | None = None
    at: str | None = None
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    places: Mapping[str, tuple[float, float]] = field(default_factory=dict, repr=False, compare=False)  # for pictures
    input_remarks: tuple[Remark, ...] = field(default=(), kw_only=True, repr=False, compare=False)

    @property
    def remarks(self) -> tuple[Remark, ...]:
        """All that is said of this result, beginning with the reader's remarks on its input."""
        return all_remarks(self.input_remarks, notes=self.notes, warnings=self.warnings)

    @property
    def as_mean(self) -> Mean:
        half = STANDARD_ERRORS * (self.cost.mean_error or 0)
        return Mean(self.cost.mean, (self.cost.mean - half, self.cost.mean + half), self.kind == "exact")


def spread_of(sums: Outcomes, exact: bool) -> CostSpread:
    return cost_spread(*distinct(*sums.costs), sums.count, exact)


def shortage_of(sums: Outcomes, nodes: Sequence[str]) -> Shortage:
    chances, means = np.minimum(sums.short / sums.weight, 1).tolist(), (sums.shortage / sums.weight).tolist()
    each = sorted(map(NodeShortage, nodes, chances, means), key=lambda one: -one.mean)
    return Shortage(chances[-1], means[-1], tuple(each))


def links_of(
    network: Network, sums: Outcomes, limited: Sequence[int], tried: Sequence[int], found: Worths | None, exact: bool
) -> tuple[LinkUse, ...]:
    """`found` is for the links `tried`. Those that are not `limited` are worth nothing."""
    error, kinds = None if exact else 0.0, ["exact" if exact else "statistical estimate"] * len(network.links)
    worths: list[Sequence[float | None]] = [(0.0, 0.0, error, error)] * len(network.links)
    prices, squares = sums.prices / sums.weight
    errors = np.sqrt(np.maximum(squares - prices**2, 0) / max(1, sums.count - 1))
    for i in limited:
        worths[i], kinds[i] = (*prices[:, i].tolist(), *([None] * 2 if exact else errors[:, i].tolist())), UPPER
    if found:
        for i, means, own in zip(tried, np.maximum(found.means, 0).tolist(), found.errors.tolist(), strict=True):
            worths[i], kinds[i] = means + ([None] * 2 if exact else own), "exact" if exact else "statistical estimate"
    flows, full = (sums.flows / sums.weight).tolist(), np.minimum(sums.full / sums.weight, 1).tolist()
    links = []
    for i, link in enumerate(network.links):
        more, highest, more_error, highest_error = worths[i]
        figures = flows[i], full[i], more, highest, more_error, highest_error
        links.append(LinkUse(link.id, link.initial, link.terminal, *figures, kinds[i], link.is_node))
    return tuple(
        sorted(links, key=lambda one: (not one.worth, one.worth_kind == UPPER, -one.worth, -abs(one.mean_flow)))
    )
