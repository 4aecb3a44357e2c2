"""What happens in the scenarios: their costs, flows and shortages, in the user's units."""

from __future__ import annotations

import itertools
from collections.abc import Generator
from contextlib import closing
from dataclasses import dataclass

import numpy as np

from netbound.arrays import NOTHING, Floats, Ints
from netbound.expectation.evaluator import Evaluator
from netbound.network.distribution import Distribution
from netbound.network.model import Network
from netbound.problem.factors.batches import Scenarios, batches
from netbound.problem.integer import Problem
from netbound.problem.scales import flow_rounding
from netbound.problem.wide import as_floats
from netbound.solvers.flow.solver import Solver

MOST_FLOWS = 2**18  # held at once by one worker


@dataclass(frozen=True, eq=False)
class Outcomes:
    """Weighted sums over some scenarios. The shortages are by node, and then in all."""

    count: int
    weight: float
    flows: Floats
    full: Floats
    short: Floats
    shortage: Floats
    prices: (
        Floats  # sums, then sums of squares, of each link's saving at its shadow price: for a unit, and to its highest
    )
    costs: tuple[tuple[Floats, Floats], ...]  # in pieces: distinct costs, and the weight of each

    def __add__(self, other: Outcomes) -> Outcomes:
        pieces = list(self.costs + other.costs)
        while len(pieces) > 1 and len(pieces[-2][0]) <= 2 * len(pieces[-1][0]):  # so that each is merged few times
            pieces[-2:] = [distinct(*pieces[-2:])]
        sums = (
            self.flows + other.flows,
            self.full + other.full,
            self.short + other.short,
            self.shortage + other.shortage,
            self.prices + other.prices,
        )
        return Outcomes(self.count + other.count, self.weight + other.weight, *sums, tuple(pieces))


@dataclass(frozen=True, eq=False)
class _Layout:
    """Indices of links."""

    gated: Ints
    gates: Ints
    unmet: Ints  # one for each node that can be short: it carries the shortage, or
    delivers: np.typing.NDArray[np.bool_]  # what is delivered of a random demand
    failed: Floats  # for each of the user's links, the chance that it has failed, when its capacity is 0


def distinct(*pieces: tuple[Floats, Floats]) -> tuple[Floats, Floats]:
    """Rising costs, each once, with their weights."""
    costs, where = np.unique(np.concatenate([costs for costs, _ in pieces]), return_inverse=True)
    return costs, np.bincount(where, np.concatenate([weights for _, weights in pieces])).astype(np.float64)


def shortage_links(evaluator: Evaluator) -> dict[str, int]:
    """By node, for the demands that may go unmet."""
    form, must_fill = evaluator.form, set(evaluator.form.must_fill)
    return form.shortages | {
        node: i for (kind, node), i in form.amounts.items() if kind == "demand" and i not in must_fill
    }


def outcomes(evaluator: Evaluator, network: Network, scenarios: Scenarios) -> Generator[Outcomes, None, None]:
    """The sums so far, after each batch."""
    form, unmet = evaluator.form, np.array(list(shortage_links(evaluator).values()), np.int64)
    gated, gates = np.array(list(form.gates.items()), np.int64).reshape(-1, 2).T
    failed = [
        float(link.fail / own.probabilities[0])
        if isinstance(own := form.links[i].capacity, Distribution) and i not in form.gates
        else 0.0
        for i, link in enumerate(network.links)
    ]
    layout = _Layout(gated, gates, unmet, np.isin(unmet, list(form.amounts.values())), np.array(failed))
    rows = max(1, min(evaluator.rows_at_once, MOST_FLOWS // max(1, evaluator.problem.links)))
    with closing(evaluator.map(_batch, ((layout, *batch) for batch in batches(scenarios, rows)))) as parts:
        yield from itertools.accumulate(parts)


def _batch(solver: Solver, task: tuple[_Layout, Scenarios, int, int]) -> Outcomes:
    (layout, source, first, rows), problem = task, solver.problem
    weights, scenarios = source.take(first, rows)
    values, flows, potentials = solver.flows(scenarios)
    if problem.weight.any():  # the price of the amounts is added before anything is rounded
        values = as_floats(solver.duals(scenarios, NOTHING).costs)
    costs = values * float(problem.unit) + float(problem.constant)
    capacities = np.tile(problem.capacity, (rows, 1))
    capacities[:, problem.random] = scenarios
    noise = flow_rounding(problem)
    full = (flows >= capacities - noise) & (
        capacities < problem.flow_bound
    )  # one at its flow bound stands for a larger one
    full[:, layout.gated] |= full[:, layout.gates]
    missing = np.where(layout.delivers, capacities[:, layout.unmet] - flows[:, layout.unmet], flows[:, layout.unmet])
    missing = np.where(missing > noise, missing, 0)
    missing = np.column_stack([missing, missing.sum(axis=1)])
    carried, filled, short, shortage = (
        np.einsum("s,sj->j", weights, one) for one in (flows + problem.fixed_flow, full, missing > 0, missing)
    )
    unit, savings = float(problem.flow_unit), _savings(problem, layout, capacities, potentials)
    prices = np.stack([np.einsum("s,skj->kj", weights, one) for one in (savings, savings**2)])
    return Outcomes(
        rows,
        float(weights.sum()),
        carried * unit,
        filled,
        short,
        shortage * unit,
        prices,
        (distinct((costs, weights)),),
    )


def _savings(problem: Problem, layout: _Layout, capacities: Ints, potentials: Ints) -> Floats:
    """Return what more capacity would save if its shadow price held. By convexity, the true saving is never more."""
    prices = np.maximum(potentials[:, problem.ends[:, 0]] - potentials[:, problem.ends[:, 1]] - problem.cost, 0).astype(
        np.float64
    )
    to_highest, own = (
        prices * (problem.capacities(problem.high) - capacities) * float(problem.unit),
        slice(len(layout.failed)),
    )
    to_highest[:, layout.gated] += to_highest[:, layout.gates]
    one_more = (
        prices[:, own] * (1 - layout.failed * (capacities[:, own] == 0)) * float(problem.unit / problem.flow_unit)
    )
    return np.stack([one_more, to_highest[:, own]], axis=1)
