"""What `dispatch` returns, and how it is made from a rule's visits."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from netbound.answers.results.remarks import all_remarks
from netbound.display import Shown
from netbound.expectation.intervals import Mean
from netbound.periods.rule import Rule, link_names, node_name, stated_links
from netbound.periods.trajectories import Visits
from netbound.remarks import Remark

BAND = (0.05, 0.95)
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
    """Means under the rule. `stock` is what reaches each node from earlier periods. A band runs from 5% to 95%."""

    period: int
    cost: float
    shortage: float
    stock: Mapping[str, float]
    cost_band: tuple[float, float]
    stock_band: tuple[float, float]  # of the stock at all the nodes together
    stock_bands: Mapping[str, tuple[float, float]] = field(repr=False)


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
    input_remarks: tuple[Remark, ...] = field(default=(), kw_only=True, repr=False, compare=False)

    @property
    def remarks(self) -> tuple[Remark, ...]:
        """All that is said of this result, beginning with the reader's remarks on its input."""
        return all_remarks(self.input_remarks, notes=self.notes, warnings=self.warnings)

    @property
    def mean_kind(self) -> str | None:
        return None if self.mean is None else "exact" if self.exact else "statistical estimate"

    @property
    def price_of_not_knowing(self) -> float | None:
        """How much more the rule costs than hindsight."""
        return None if self.mean is None else max(0.0, self.mean - self.hindsight.mean)

    @property
    def price_of_not_knowing_kind(self) -> str:
        return "exact" if self.exact and self.hindsight.exact else "statistical estimate"


def moves_of(rule: Rule, first: Visits) -> tuple[Move, ...]:
    timeline, stage = rule.timeline, rule.timeline.stages[0]
    links = stated_links(timeline, stage)
    flows = stage.link_flows(first.flows / first.weights.sum())[: len(links)]
    return tuple(
        Move(name, node_name(timeline, link.initial), node_name(timeline, link.terminal), flow)
        for name, link, flow in zip(link_names(timeline, stage), links, flows.tolist(), strict=True)
    )


def periods_of(rule: Rule, visits: Sequence[Visits]) -> tuple[Period, ...]:
    periods = []
    for stage, seen in zip(rule.timeline.stages, visits, strict=True):
        here = np.flatnonzero(stage.arriving < stage.own).tolist()
        stock = {node_name(rule.timeline, stage.names[stage.arriving[at]]): seen.states[:, at] for at in here}
        cost, total, *bands = (
            (low, high)
            for values in (seen.costs, seen.states[:, here].sum(axis=1), *stock.values())
            for low, high in [seen.quantiles(values, BAND)]
        )
        means = {node: seen.mean(values) for node, values in stock.items()}
        periods.append(
            Period(
                stage.period,
                seen.mean(seen.costs),
                seen.mean(seen.shortages),
                means,
                cost,
                total,
                dict(zip(stock, bands, strict=True)),
            )
        )
    return tuple(periods)


def worths_of(rule: Rule, visits: Sequence[Visits]) -> tuple[Worth, ...]:
    worths = []
    for at, (stage, seen) in enumerate(zip(rule.timeline.stages, visits, strict=True)):
        usual = np.array([seen.mean(column) for column in seen.states.T])
        parts = {node: part for part, node in enumerate(stage.arriving.tolist())}
        for node, name in enumerate(stage.names[1 : stage.own], start=1):
            steps: list[tuple[float, float]] = []
            if node in parts:
                amounts = sorted({round(amount, 9) for amount in seen.quantiles(seen.states[:, parts[node]], LEVELS)})
                states = np.tile(usual, (len(amounts), 1))
                states[:, parts[node]] = amounts
                steps = list(zip(amounts, (0.0 - rule.slopes(at - 1, states)[:, parts[node]]).tolist(), strict=True))
            if name in rule.timeline.stated.period:
                worth = 0.0 - float(seen.prices[node] / seen.weights.sum())
                worths.append(Worth(stage.period, node_name(rule.timeline, name), worth, tuple(steps)))
    return tuple(worths)
