"""What `explain` returns, and how it is made from the sums."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from netbound.answers.results import Mean
from netbound.display import Shown
from netbound.expectation.outcomes import Outcomes, distinct
from netbound.expectation.worths import Worths
from netbound.network.model import Network
from netbound.problem.integer import Floats

QUANTILES, WORST = (0.05, 0.5, 0.95, 0.99), 0.05
BARS = 60
STANDARD_ERRORS = 1.96  # in half of a 95% interval
UPPER = "upper estimate"
ROUNDING = 1e-12  # of a sum of probabilities


@dataclass(frozen=True)
class CostSpread:
    """A quantile is the least cost that this share of the scenarios keep within."""

    mean: float
    mean_error: float | None
    sd: float
    quantiles: Mapping[str, float | None]  # None where the samples are too few to show it
    worst_5_percent_mean: float | None
    histogram: tuple[tuple[float, float], ...] = field(repr=False)  # a cost, and the chance of one nearest to that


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

    @property
    def as_mean(self) -> Mean:
        half = STANDARD_ERRORS * (self.cost.mean_error or 0)
        return Mean(self.cost.mean, (self.cost.mean - half, self.cost.mean + half), self.kind == "exact")


def spread_of(sums: Outcomes, exact: bool) -> CostSpread:
    return cost_spread(*distinct(*sums.costs), sums.count, exact)


def cost_spread(costs: Floats, weights: Floats, count: int, exact: bool) -> CostSpread:
    """Summarise rising costs with their weights, from `count` scenarios."""

    def bears(tail: float) -> bool:
        return exact or count * tail >= 1 - ROUNDING

    chances = weights / weights.sum()
    mean = costs[0] + math.fsum(chances * (costs - costs[0]))
    variance = math.fsum(chances * (costs - mean) ** 2) * (1 if exact else count / max(1, count - 1))
    within = np.cumsum(chances)
    quantiles = {
        f"{share:g}": float(costs[np.searchsorted(within[:-1], share - ROUNDING)])
        if bears(min(share, 1 - share))
        else None
        for share in QUANTILES
    }
    worst = np.diff(np.minimum(np.cumsum(chances[::-1]), WORST), prepend=0)
    seen = costs[np.searchsorted(within[:-1], [1e-4, 1 - 1e-4])]  # the picture folds the far tails into its end bars
    if len(costs) > BARS:
        centres = np.linspace(seen[0], seen[1], BARS)
        bars = centres, np.bincount(np.searchsorted((centres[1:] + centres[:-1]) / 2, costs), chances, BARS)
    else:
        bars = costs, chances
    error = None if exact else math.sqrt(variance / count)
    histogram = tuple(zip(bars[0].tolist(), bars[1].tolist(), strict=True))
    return CostSpread(
        float(mean),
        error,
        math.sqrt(variance),
        quantiles,
        float(worst @ costs[::-1] / worst.sum()) if bears(WORST) else None,
        histogram,
    )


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
