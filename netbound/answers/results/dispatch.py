"""What `dispatch` returns, and how it is made from a rule's visits. A rule is a policy. Its `timeline` has a stage for
each period, and the user's network as `stated`. A visit is one path's passage through a stage, and a stage's
`Trajectories` hold a weight and a row for each visit, or weighted sums over them. The state is what a stage takes over
from the one before; each of its parts is a stock, goods on their way, or a debt (demand that waits).
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from netbound.answers.results.cost_split import CostSplit
from netbound.answers.results.orders import OrderList
from netbound.answers.results.remarks import all_remarks
from netbound.answers.results.rule_links import RuleLink
from netbound.answers.results.served import Served
from netbound.arrays import Floats
from netbound.display import Shown
from netbound.expectation.intervals import Mean
from netbound.network.exact import Number
from netbound.periods.cost_causes import costs_by_cause
from netbound.periods.evaluation import Evaluation
from netbound.periods.followed import Followed
from netbound.periods.replay import Replayed
from netbound.periods.rule import Rule, link_names, node_name, stated_links
from netbound.periods.stage import Stage
from netbound.periods.timeline import Timeline
from netbound.periods.trajectories import Trajectories
from netbound.remarks import Kind, Remark

WIDE_GAP = 0.05  # of the cost: a wider optimality gap is the first thing to say
BAND = (0.05, 0.95)  # the quantiles between which a band runs
AMOUNT_DECIMALS = 9  # stocks that agree so far are shown as one
LEVELS = (0, 0.05, 0.25, 0.5, 0.75, 0.95, 1)  # of the stock at a node: where its worth is shown


@dataclass(frozen=True)
class Move:
    """A link's flow in the first period, as a mean over that period's outcomes."""

    id: str
    initial: str
    terminal: str
    mean_flow: float


@dataclass(frozen=True)
class Period:
    """Means under the rule. `stock` is what reaches each node from earlier periods. A band runs from 5% to 95%.

    `met` is the part of the period's `demand` that is met in the same period, after any older debts. `owed` is the debt
    at the period's end, at each node whose demand may wait. After the last period that counts as `shortage` too.
    """

    period: int
    cost: float
    shortage: float
    stock: Mapping[str, float]
    cost_band: tuple[float, float]
    stock_band: tuple[float, float]  # of the stock at all the nodes together
    stock_bands: Mapping[str, tuple[float, float]] = field(repr=False)
    demand: Mapping[str, float] = field(default_factory=dict, repr=False)
    met: Mapping[str, float] = field(default_factory=dict, repr=False)
    owed: Mapping[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class Worth:
    """The fall in cost that the rule expects from one more unit at a node. It guides, and is no bound.

    `by_amount` has it for several amounts that may arrive there, with the other nodes at their means.
    """

    period: int
    node: str
    worth: float
    by_amount: tuple[tuple[float, float], ...]


@dataclass(frozen=True)
class Dispatched(Shown):
    """No rule costs less than `lower`, and the best costs at most `upper`. Totals include the decisions' cost.

    With 95% confidence, no rule beats `rule` by more than `optimality_gap`. If the rule met a dead end, it has no
    `mean`.
    """

    name: str
    status: Literal["exact", "gap", "time", "interrupted"]
    method: str
    lower: float
    upper: float | None
    mean: float | None
    interval: tuple[float, float] | None
    exact: bool
    samples: int
    optimality_gap: float | None
    optimality_gap_kind: str | None
    hindsight: Mean
    now: tuple[Move, ...]
    periods: tuple[Period, ...]
    worths: tuple[Worth, ...] = field(repr=False)
    rule: Rule = field(repr=False, compare=False)
    compared: Mapping[str, float | None] = field(default_factory=dict)  # each method's mean on common paths
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    decisions: Mapping[str, Number] | None = field(default=None, kw_only=True)  # their values, if they were chosen
    replay: tuple[Replayed, ...] = field(default=(), kw_only=True, repr=False)  # through a dated history
    orders: OrderList | None = field(default=None, kw_only=True, repr=False)  # for the first period
    links: tuple[RuleLink, ...] = field(default=(), kw_only=True, repr=False)  # the most valuable first
    link_samples: int = field(default=0, kw_only=True, repr=False)  # the paths behind their lower estimates
    cost_split: CostSplit | None = field(default=None, kw_only=True, repr=False)  # of `mean`
    followed: Followed | None = field(default=None, kw_only=True, repr=False, compare=False)  # only in a report
    input_remarks: tuple[Remark, ...] = field(default=(), kw_only=True, repr=False, compare=False)

    @property
    def remarks(self) -> tuple[Remark, ...]:
        """All that is said of this result, beginning with the reader's remarks on its input."""
        return all_remarks(self.input_remarks, notes=self.notes, warnings=self.warnings)

    @property
    def mean_kind(self) -> Kind | None:
        if self.mean is None:
            return None
        return Kind.EXACT if self.exact else Kind.ESTIMATE

    @property
    def fill_rate(self) -> float | None:
        """The share of all demand that is met in its own period. It is of `mean_kind`, and None with no demand."""
        demand = math.fsum(amount for period in self.periods for amount in period.demand.values())
        met = math.fsum(amount for period in self.periods for amount in period.met.values())
        return met / demand if demand else None

    @property
    def service(self) -> Served | None:
        """The demand that is met in its own period, by node. Its `share` is the `fill_rate`."""
        demand = defaultdict[str, float](float)
        met = defaultdict[str, float](float)
        for period in self.periods:
            for node, amount in period.demand.items():
                demand[node] += amount
                met[node] += period.met[node]
        return Served.of(demand, met, self.mean_kind or Kind.ESTIMATE)

    @property
    def has_wide_gap(self) -> bool:
        """Whether the optimality gap is over 5% of the cost."""
        return self.mean is not None and (self.optimality_gap or 0) > WIDE_GAP * abs(self.mean)

    @property
    def price_of_not_knowing_range(self) -> tuple[float, float] | None:
        """How much more the best rule costs than hindsight: from this rule's price less the gap, up to that price."""
        price = self.price_of_not_knowing
        if price is None or self.optimality_gap is None:
            return None
        return max(0.0, price - self.optimality_gap), price

    @property
    def price_of_not_knowing(self) -> float | None:
        """How much more the rule costs than hindsight."""
        return None if self.mean is None else max(0.0, self.mean - self.hindsight.mean)

    @property
    def price_of_not_knowing_kind(self) -> Kind:
        return Kind.EXACT if self.exact and self.hindsight.exact else Kind.ESTIMATE


def cost_split_of(evaluation: Evaluation, decisions: float) -> CostSplit | None:
    """Return a rule's expected cost by cause, or None if it met a period with no feasible flow.

    `decisions` is the cost of the decisions.
    """
    cost = evaluation.cost
    if cost is None:
        return None
    means, spreads = costs_by_cause(evaluation.rule.timeline, evaluation.visits)
    kind = Kind.EXACT if cost.exact else Kind.ESTIMATE
    return CostSplit.adding_up_to(cost.mean, means, decisions=decisions, kind=kind, spreads=spreads)


def moves_of(rule: Rule, first: Trajectories) -> tuple[Move, ...]:
    """Return the mean flow on each of the user's links in the first period, from the visits to that period."""
    timeline = rule.timeline
    stage = timeline.stages[0]
    links = stated_links(timeline, stage)
    mean_flows = stage.link_flows(first.flows / first.weights.sum())[: len(links)]
    moves = []
    for name, link, flow in zip(link_names(timeline, stage), links, mean_flows.tolist(), strict=True):
        initial = node_name(timeline, link.initial)
        terminal = node_name(timeline, link.terminal)
        moves.append(Move(id=name, initial=initial, terminal=terminal, mean_flow=flow))
    return tuple(moves)


def periods_of(rule: Rule, visits: Sequence[Trajectories]) -> tuple[Period, ...]:
    """Summarise the visits to each stage."""
    timeline = rule.timeline
    return tuple(_period(timeline, stage, seen) for stage, seen in zip(timeline.stages, visits, strict=True))


def _period(timeline: Timeline, stage: Stage, seen: Trajectories) -> Period:
    """Summarise the visits `seen` to one stage.

    `stage.arriving` has the node of each part of the state. The first `stage.own` nodes belong to this period.
    """
    # The other parts of the state are debts, or are still on their way to a later period.
    debts = {debt.arriving for debt in stage.debts}
    arrived = [part for part in np.flatnonzero(stage.arriving < stage.own).tolist() if part not in debts]
    with_demand = np.flatnonzero(seen.service.demand).tolist()

    def means(sums: Floats, nodes: Sequence[int]) -> dict[str, float]:
        """Turn weighted sums over the visits into means at these nodes, by name."""
        return {node_name(timeline, stage.names[node]): float(sums[node] / seen.weights.sum()) for node in nodes}

    stocks = {}
    for part in arrived:
        node = stage.names[stage.arriving[part]]
        stocks[node_name(timeline, node)] = seen.states[:, part]
    return Period(
        period=stage.period,
        cost=seen.mean(seen.costs),
        shortage=seen.mean(seen.shortages),
        stock={node: seen.mean(amounts) for node, amounts in stocks.items()},
        cost_band=_band(seen, seen.costs),
        stock_band=_band(seen, seen.states[:, arrived].sum(axis=1)),
        stock_bands={node: _band(seen, amounts) for node, amounts in stocks.items()},
        demand=means(seen.service.demand, with_demand),
        met=means(seen.service.met, with_demand),
        owed=means(seen.service.owed, [debt.owner for debt in stage.debts]),
    )


def _band(seen: Trajectories, values: Floats) -> tuple[float, float]:
    low, high = seen.quantiles(values, BAND)
    return low, high


def worths_of(rule: Rule, visits: Sequence[Trajectories]) -> tuple[Worth, ...]:
    """Return the worth of one more unit at each of the user's nodes, in each period.

    A node's worth is minus its mean dual price. If a part of the state arrives there, it is also given by amount.
    """
    timeline = rule.timeline
    worths = []
    for at, (stage, seen) in enumerate(zip(timeline.stages, visits, strict=True)):
        mean_state = np.array([seen.mean(amounts) for amounts in seen.states.T])
        part_at_node = {node: part for part, node in enumerate(stage.arriving.tolist())}
        # Node 0 is the stage's hub, and the nodes from `own` on belong to later periods.
        for node, name in enumerate(stage.names[1 : stage.own], start=1):
            if name not in timeline.stated.period:
                continue  # splitting a node added it
            by_amount: tuple[tuple[float, float], ...] = ()
            if node in part_at_node:
                by_amount = _worth_by_amount(rule, at, seen, mean_state, part_at_node[node])
            mean_price = float(seen.prices[node] / seen.weights.sum())
            worth = 0.0 - mean_price  # a plain minus would give -0.0
            worths.append(Worth(stage.period, node_name(timeline, name), worth, by_amount))
    return tuple(worths)


def _worth_by_amount(
    rule: Rule, at: int, seen: Trajectories, mean_state: Floats, part: int
) -> tuple[tuple[float, float], ...]:
    """Return pairs of an amount and a worth, as one part of the state that arrives in stage number `at` varies.

    The amounts are quantiles of that part over the visits, and the other parts stay at `mean_state`. The worth is minus
    the slope of the rule's cost-to-go after the stage before.
    """
    levels = seen.quantiles(seen.states[:, part], LEVELS)
    amounts = sorted({round(amount, AMOUNT_DECIMALS) for amount in levels})
    states = np.tile(mean_state, (len(amounts), 1))
    states[:, part] = amounts
    worths = 0.0 - rule.slopes(at - 1, states)[:, part]  # a plain minus would give -0.0
    return tuple(zip(amounts, worths.tolist(), strict=True))
