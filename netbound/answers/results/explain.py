"""What `explain` returns, and how it is made from the sums. Those are `Outcomes`: weighted sums over the scenarios
solved, which give means when divided by their `weight`. A link's two worths are the falls in expected cost from one
more unit of capacity, and from always having its highest capacity.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np

from netbound.answers.results.cost_split import CostSplit
from netbound.answers.results.remarks import all_remarks
from netbound.answers.results.served import Served
from netbound.display import Shown
from netbound.expectation.intervals import Mean
from netbound.expectation.outcomes import Outcomes, distinct
from netbound.expectation.spread import CostSpread, cost_spread
from netbound.expectation.student import STANDARD_ERRORS
from netbound.expectation.study import Findings
from netbound.network.distribution import Distribution
from netbound.network.fixing import at_values
from netbound.network.model import Network
from netbound.network.names import own_name
from netbound.network.periods import file_name
from netbound.remarks import Kind, Remark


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
    worth_kind: Kind = Kind.EXACT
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
    kind: Kind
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
    cost_split: CostSplit | None = field(default=None, kw_only=True, repr=False)  # of `cost.mean`
    service: Served | None = field(default=None, kw_only=True, repr=False)  # None if there is no demand
    flows: Sequence[float] = field(default=(), kw_only=True, repr=False, compare=False)  # in the network's order
    input_remarks: tuple[Remark, ...] = field(default=(), kw_only=True, repr=False, compare=False)

    @property
    def remarks(self) -> tuple[Remark, ...]:
        """All that is said of this result, beginning with the reader's remarks on its input."""
        return all_remarks(self.input_remarks, notes=self.notes, warnings=self.warnings)

    @property
    def as_mean(self) -> Mean:
        half = STANDARD_ERRORS * (self.cost.mean_error or 0)
        return Mean(self.cost.mean, (self.cost.mean - half, self.cost.mean + half), exact=self.kind == Kind.EXACT)


def spread_of(sums: Outcomes, exact: bool) -> CostSpread:
    costs, weights = distinct(*sums.costs)
    return cost_spread(costs, weights, sums.count, exact)


def shortage_of(sums: Outcomes, nodes: Sequence[str]) -> Shortage:
    """Return the shortages. `nodes` names the entries of the sums, after which comes one for the whole network.

    `sums.short` has the weight of the scenarios with unmet demand, and `sums.shortage` the weighted amounts.
    """
    *chances, chance_of_any = np.minimum(sums.short / sums.weight, 1).tolist()
    *means, mean_in_all = (sums.shortage / sums.weight).tolist()
    names = map(own_name, nodes)  # demand that may wait has a node of its own
    by_node = [NodeShortage(node, chance, mean) for node, chance, mean in zip(names, chances, means, strict=True)]
    by_node.sort(key=lambda shortage: -shortage.mean)
    return Shortage(chance_of_any, mean_in_all, tuple(by_node))


def service_of(network: Network, shortage: Shortage, kind: Kind) -> Served | None:
    """Return the demand that is met, over all the periods. Demand that waits counts as met, unless it never is.

    A node's copies in all the periods are added up under its name in the input file.
    """
    demand = defaultdict[str, float](float)
    for node, amount in at_values(network).demand.items():
        demand[file_name(network, node)] += float(amount.mean if isinstance(amount, Distribution) else amount)
    met = demand.copy()
    for short in shortage.nodes:
        met[file_name(network, short.node)] -= short.mean
    return Served.of(demand, met, kind)


class _Worth(NamedTuple):
    """A link's two worths, and the standard error of each."""

    kind: Kind
    of_one_more: float = 0.0
    at_highest: float = 0.0
    of_one_more_error: float = 0.0
    at_highest_error: float = 0.0


def links_of(network: Network, findings: Findings, improvable: Collection[int]) -> tuple[LinkUse, ...]:
    """Return the use and worth of every link, ranked. A link that is not `improvable` is worth nothing.

    `improvable` has positions among the network's links. A worth that was measured by solving again with the link
    changed replaces the upper estimate from shadow prices.
    """
    sums = findings.sums
    kind = Kind.EXACT if findings.exact else Kind.ESTIMATE
    worths = _worths_from_shadow_prices(sums, improvable) | _worths_from_trials(findings, kind)
    mean_flows = (sums.flows / sums.weight).tolist()
    chances_full = np.minimum(sums.full / sums.weight, 1).tolist()
    uses = []
    for at, link in enumerate(network.links):
        worth = worths.get(at, _Worth(kind))
        use = LinkUse(
            id=link.id,
            initial=link.initial,
            terminal=link.terminal,
            mean_flow=mean_flows[at],
            chance_full=chances_full[at],
            worth_of_one_more=worth.of_one_more,
            worth_at_highest=worth.at_highest,
            worth_of_one_more_error=None if findings.exact else worth.of_one_more_error,
            worth_at_highest_error=None if findings.exact else worth.at_highest_error,
            worth_kind=worth.kind,
            is_node=link.is_node,
        )
        uses.append(use)
    return tuple(sorted(uses, key=_rank))


def _worths_from_shadow_prices(sums: Outcomes, links: Collection[int]) -> dict[int, _Worth]:
    """Return these links' mean savings at their shadow prices, which are never below their true worths."""
    # Each of these has a row for each of the two worths, and a column for each link.
    means, mean_squares = sums.prices / sums.weight
    errors = np.sqrt(np.maximum(mean_squares - means**2, 0) / max(1, sums.count - 1))
    return {link: _Worth(Kind.UPPER_ESTIMATE, *means[:, link].tolist(), *errors[:, link].tolist()) for link in links}


def _worths_from_trials(findings: Findings, kind: Kind) -> dict[int, _Worth]:
    """Return the true worths of the links that were tried, by solving again with each changed. Keys are positions."""
    if findings.worths is None:
        return {}
    means = np.maximum(findings.worths.means, 0).tolist()
    errors = findings.worths.errors.tolist()
    return {link: _Worth(kind, *means[row], *errors[row]) for row, link in enumerate(findings.tried)}


def _rank(link: LinkUse) -> tuple[bool, bool, float, float]:
    """Order links by worth and then by flow. Upper estimates follow the true worths, and worthless links come last."""
    is_worthless = not link.worth
    is_upper_estimate = link.worth_kind == Kind.UPPER_ESTIMATE
    return is_worthless, is_upper_estimate, -link.worth, -abs(link.mean_flow)
