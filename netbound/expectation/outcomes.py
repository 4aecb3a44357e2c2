"""What happens in the scenarios: their costs, flows and shortages, in the user's units.
They are solved on the grid, which is the standard form scaled to integers. That form has the user's links and then
added ones: a random supply or demand (an amount) is the capacity of a link, and a gate is a link in series that closes
when a user's link fails. An array of `capacities` or `flows` has a row for each scenario and a column for each link.
"""

from __future__ import annotations

import itertools
from collections.abc import Generator
from contextlib import closing
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from netbound.arrays import NOTHING, Floats, Ints
from netbound.expectation.evaluator import Evaluator
from netbound.network.distribution import Distribution
from netbound.network.model import Network
from netbound.problem.factors.batches import Batch, Scenarios, batches
from netbound.problem.integer import Problem
from netbound.problem.scales import flow_rounding
from netbound.problem.standard import StandardForm
from netbound.problem.wide import as_floats
from netbound.solvers.flow.solver import Solver

MOST_FLOWS = 2**18  # held at once by one worker


class WeightedCosts(NamedTuple):
    """Rising costs, each once, and the weight of each."""

    costs: Floats
    weights: Floats


@dataclass(frozen=True, eq=False)
class Outcomes:
    """Weighted sums over some scenarios. The shortages are by node, and then in all."""

    count: int
    weight: float
    flows: Floats
    full: Floats  # for each link, the weight of the scenarios in which it is full
    short: Floats  # the weight of the scenarios with a shortage
    shortage: Floats
    left: Floats  # of each supply and demand that is a link of the standard form
    prices: Floats  # the sums of `_savings`, and then the sums of their squares
    costs: tuple[WeightedCosts, ...]  # in pieces, which `distinct` merges

    def __add__(self, other: Outcomes) -> Outcomes:
        """Return the sums over the scenarios of both."""
        # Only pieces of like length are merged, so that each cost is merged few times.
        pieces = [*self.costs, *other.costs]
        while len(pieces) > 1 and len(pieces[-2].costs) <= 2 * len(pieces[-1].costs):
            pieces[-2:] = [distinct(*pieces[-2:])]
        return Outcomes(
            count=self.count + other.count,
            weight=self.weight + other.weight,
            flows=self.flows + other.flows,
            full=self.full + other.full,
            short=self.short + other.short,
            shortage=self.shortage + other.shortage,
            left=self.left + other.left,
            prices=self.prices + other.prices,
            costs=tuple(pieces),
        )


@dataclass(frozen=True, eq=False)
class _Layout:
    """Which links of the standard form stand for what. The user's own links come first."""

    gated: Ints  # the links that fail through a gate, which is a further link in series
    gates: Ints  # the gate of each
    unmet: Ints  # one link for each node that can be short
    delivers: NDArray[np.bool_]  # whether that link carries what is delivered of a random demand, or else the shortage
    amounts: Ints  # the links that stand for supplies and demands
    failed: Floats  # for each of the user's links, the chance that it has failed, when its capacity is 0

    @classmethod
    def of(cls, evaluator: Evaluator, network: Network) -> _Layout:
        """Read the layout from the standard form that the evaluator solves."""
        form = evaluator.form
        unmet = np.array(list(shortage_links(evaluator).values()), np.int64)
        return cls(
            gated=np.array(list(form.gates), np.int64),
            gates=np.array(list(form.gates.values()), np.int64),
            unmet=unmet,
            delivers=np.isin(unmet, list(form.amounts.values())),
            amounts=np.array(list(form.amounts.values()), np.int64),
            failed=_failed_when_closed(form, network),
        )


def _failed_when_closed(form: StandardForm, network: Network) -> Floats:
    """For each of the user's links, the chance that a capacity of 0 is a failure, and not a value of its own.

    Where a link has no gate, its chance of failure was folded into that of its lowest capacity, which is then 0.
    """
    chances = np.zeros(len(network.links))
    for index, link in enumerate(network.links):
        capacity = form.links[index].capacity
        if isinstance(capacity, Distribution) and index not in form.gates:
            chances[index] = float(link.fail / capacity.probabilities[0])
    return chances


def distinct(*pieces: tuple[Floats, Floats]) -> WeightedCosts:
    """Merge pairs of costs and weights, and sum the weights of equal costs."""
    all_costs = np.concatenate([costs for costs, _ in pieces])
    all_weights = np.concatenate([weights for _, weights in pieces])
    costs, where = np.unique(all_costs, return_inverse=True)
    return WeightedCosts(costs, np.bincount(where, all_weights).astype(np.float64))


def shortage_links(evaluator: Evaluator) -> dict[str, int]:
    """For each node whose demand may go unmet, the link whose flow shows by how much.

    For a fixed demand, that flow is the shortage. For a random one, it is the part that is delivered. A demand in
    `must_fill` may never go unmet.
    """
    form = evaluator.form
    must_fill = set(form.must_fill)
    deliveries = {
        node: link for (kind, node), link in form.amounts.items() if kind == "demand" and link not in must_fill
    }
    return form.shortages | deliveries


def outcomes(evaluator: Evaluator, network: Network, scenarios: Scenarios) -> Generator[Outcomes, None, None]:
    """Solve the scenarios, and yield the sums so far after each batch."""
    layout = _Layout.of(evaluator, network)
    rows_in_memory = MOST_FLOWS // max(1, evaluator.problem.links)
    rows = max(1, min(evaluator.rows_at_once, rows_in_memory))
    tasks = ((layout, batch) for batch in batches(scenarios, rows))
    with closing(evaluator.map(_batch_outcomes, tasks)) as parts:
        yield from itertools.accumulate(parts)


def _batch_outcomes(solver: Solver, task: tuple[_Layout, Batch]) -> Outcomes:
    """Solve one batch of scenarios, and return its weighted sums in the user's units."""
    layout, batch = task
    problem = solver.problem
    weights, scenarios = batch.take()
    values, flows, potentials = solver.flows(scenarios)
    if problem.weight.any():  # the price of the amounts is added before anything is rounded
        values = as_floats(solver.duals(scenarios, NOTHING).costs)
    costs = values * float(problem.unit) + float(problem.constant)

    capacities = np.tile(problem.capacity, (batch.rows, 1))
    capacities[:, problem.random] = scenarios
    shortages = _shortages(problem, layout, capacities, flows)
    savings = _savings(problem, layout, capacities, potentials)
    flow_unit = float(problem.flow_unit)

    def summed(rows: NDArray[Any]) -> Floats:
        sums: Floats = np.einsum("s,s...->...", weights, rows)
        return sums

    return Outcomes(
        count=batch.rows,
        weight=float(weights.sum()),
        flows=summed(flows + problem.fixed_flow) * flow_unit,
        full=summed(_are_full(problem, layout, capacities, flows)),
        short=summed(shortages > 0),
        shortage=summed(shortages) * flow_unit,
        left=summed(capacities[:, layout.amounts] - flows[:, layout.amounts]) * flow_unit,
        prices=np.stack([summed(savings), summed(savings**2)]),
        costs=(distinct((costs, weights)),),
    )


def _are_full(problem: Problem, layout: _Layout, capacities: Ints, flows: Ints) -> NDArray[np.bool_]:
    """For each scenario and link, whether the link or its gate can carry no more."""
    is_limited = capacities < problem.flow_bound  # a capacity at its flow bound stands for a larger one
    full: NDArray[np.bool_] = (flows >= capacities - flow_rounding(problem)) & is_limited
    full[:, layout.gated] |= full[:, layout.gates]
    return full


def _shortages(problem: Problem, layout: _Layout, capacities: Ints, flows: Ints) -> Ints:
    """For each scenario, the shortage at each node that can be short, and then their sum.

    A shortage that rounding to the grid could explain counts as 0.
    """
    carried = flows[:, layout.unmet]
    missing = np.where(layout.delivers, capacities[:, layout.unmet] - carried, carried)
    missing = np.where(missing > flow_rounding(problem), missing, 0)
    return np.column_stack([missing, missing.sum(axis=1)])


def _savings(problem: Problem, layout: _Layout, capacities: Ints, potentials: Ints) -> Floats:
    """Return what more capacity would save if its shadow price held. By convexity, the true saving is never more.

    Each scenario has two rows over the user's links: for one more unit, and for a rise to the highest capacity.
    """
    initial, terminal = problem.ends.T
    prices = np.maximum(potentials[:, initial] - potentials[:, terminal] - problem.cost, 0).astype(np.float64)
    own = slice(len(layout.failed))

    working = 1 - layout.failed * (capacities[:, own] == 0)  # a failed link carries nothing, even with a unit more
    one_more = prices[:, own] * working * float(problem.unit / problem.flow_unit)

    to_highest = prices * (problem.capacities(problem.high) - capacities) * float(problem.unit)
    to_highest[:, layout.gated] += to_highest[:, layout.gates]
    return np.stack([one_more, to_highest[:, own]], axis=1)
