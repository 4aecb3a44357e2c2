"""The detour upper bound, in one solve.

Plan one flow before the capacities are known. Whatever then does not fit on a random link goes round it, by one or
two links that can never be full, such as an empty move beside a loaded one. Where demand may go unmet, it can also be
dropped: taken off its whole path, as surplus at one end and shortage at the other. Either way there is a feasible
flow in every scenario, so its expected cost is an upper bound; a unit stopped at two links is merely charged twice.

The expected cost of a link is convex in the planned flow, so the best plan is a min-cost flow with a link for each
step of capacity. A random link with no way round is planned at its lowest value.
"""

from __future__ import annotations

import math

import numpy as np

from netbound.arrays import Ints
from netbound.bounds import Plan
from netbound.expectation.certified import Majorant
from netbound.expectation.evaluator import Evaluator
from netbound.problem.integer import UNLIMITED, Problem, exact_cost
from netbound.problem.scales import cost_headroom
from netbound.problem.ways import ways_round
from netbound.solvers.flow.solver import Control

MOST_STEPS = 12  # for one link; merged steps are all priced as the dearest of them


def plan(evaluator: Evaluator, refine: int) -> Plan:
    return Plan(1, lambda: value(evaluator))


def value(evaluator: Evaluator) -> float:
    return planned_flow(evaluator)[0]


def majorant(evaluator: Evaluator) -> Majorant:
    """Return the cost of the planned flow with its detours, as a function of the scenario."""
    problem, (_, flows, detours) = evaluator.problem, planned_flow(evaluator)
    dearer, kinks = np.zeros(len(problem.random)), flows[problem.random].astype(np.float64)
    dearer[list(detours)] = [detour - int(problem.cost[problem.random[at]]) for at, detour in detours.items()]
    carried = np.array(
        [one.probabilities @ np.minimum(one.values, kink) for one, kink in zip(problem.marginals, kinks, strict=True)]
    )
    mean = exact_cost(problem.cost, flows + problem.fixed_flow) + math.fsum(dearer * (kinks - carried))
    return Majorant(mean, Control(dearer, kinks, carried))


def planned_flow(evaluator: Evaluator) -> tuple[float, Ints, dict[int, int]]:
    """Return the bound, the flow, and the detours' costs by position. With no detour, it takes no solve."""
    problem = evaluator.problem
    detours = _detours(problem)
    scale = cost_headroom(problem, max(map(abs, detours.values()), default=0))
    if not detours or not scale:
        return evaluator.at_low.value, evaluator.at_low.flows, {}
    links, costs, capacities = [np.arange(problem.links)], [problem.cost * scale], [problem.capacity]
    for position, detour in detours.items():
        link, marginal = problem.random[position], problem.marginals[position]
        tops = np.unique(np.linspace(0, len(marginal.values) - 1, MOST_STEPS + 1).round().astype(int))
        dearer = np.ceil(marginal.cumulative[tops[1:]] * float((detour - int(problem.cost[link])) * scale))
        links.append(np.full(len(dearer), link))
        costs.append(problem.cost[link] * scale + dearer.astype(np.int64))
        capacities.append(np.diff(marginal.values[tops]).astype(np.int64))
    every = np.concatenate(links)
    planned = problem.derived(
        problem.ends[every],
        np.concatenate(costs),
        np.concatenate(capacities),
        fixed_flow=np.pad(problem.fixed_flow, (0, len(every) - problem.links)),
        potential=problem.potential * scale,
        flow_bound=problem.flow_bound[every],
    )
    solution, _ = evaluator.solver.on(planned).solve(planned.low)
    evaluator.count(1)
    flows = np.zeros(problem.links, np.int64)
    np.add.at(flows, every, solution.flows)
    return solution.value / scale, flows, detours


def _detours(problem: Problem) -> dict[int, int]:
    """By position in a scenario, the cost of each random link's cheapest detour, where that is above its own."""
    initial, terminal = problem.ends.T
    only_sends, only_takes = ~np.isin(initial, terminal), ~np.isin(terminal, initial)
    never_full = (
        (problem.capacity == UNLIMITED)
        | (only_sends & (problem.capacity >= problem.supply[initial]))
        | (only_takes & (problem.capacity >= -problem.supply[terminal]))
    )
    ways = ways_round(problem, never_full, problem.ends[problem.random])
    dropping = []
    if problem.drop_cost is not None:  # the rest of a dropped path or cycle may have been earning money
        earnings = -sum(np.sort(np.minimum(problem.cost, 0))[: problem.nodes].tolist())
        dropping.append(max(problem.drop_cost, 0) + earnings)
    detours = {}
    for position, link in enumerate(problem.random):
        cheapest = min([ways[position], *dropping] if position in ways else dropping, default=None)
        if cheapest is not None and cheapest > problem.cost[link] and initial[link] != terminal[link]:
            detours[position] = cheapest
    return detours
