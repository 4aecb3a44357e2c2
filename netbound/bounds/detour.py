"""The detour upper bound, in one solve.
A detour is a way round a link, for flow that does not fit on it. One flow is planned before the capacities are known,
and what then does not fit pays for its detour. Its expected cost is an upper bound. A random link's position is its
place in `problem.random`.

What does not fit on a random link goes round it, by one or two links that can never be full, such as an empty move
beside a loaded one. Where demand may go unmet, it can also be dropped: taken off its whole path, as surplus at one end
and shortage at the other. Either way there is a feasible flow in every scenario, so its expected cost is an upper
bound; a unit stopped at two links is merely charged twice.

The expected cost of a link is convex in the planned flow, so the best plan is a min-cost flow with a link for each
step of capacity. A random link with no way round is planned at its lowest value.
"""

from __future__ import annotations

import math
from typing import NamedTuple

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


class PlannedFlow(NamedTuple):
    """The bound, the flow that gives it, and the cost of each detour, by its link's position in a scenario."""

    value: float
    flows: Ints
    detours: dict[int, int]


def plan(evaluator: Evaluator, refine: int) -> Plan:
    return Plan(1, lambda: value(evaluator))


def value(evaluator: Evaluator) -> float:
    return planned_flow(evaluator).value


def majorant(evaluator: Evaluator) -> Majorant:
    """Return the cost of the planned flow with its detours, as a function of the scenario.

    That is never below the optimal cost. It is given as its mean less a control of mean 0: the sum over the random
    links of the surcharge times what the link carries, min(capacity, planned flow), above its mean.
    """
    problem = evaluator.problem
    planned = planned_flow(evaluator)
    surcharges = np.zeros(len(problem.random))  # for a unit that goes round each random link
    for position, detour in planned.detours.items():
        surcharges[position] = detour - int(problem.cost[problem.random[position]])
    sent = planned.flows[problem.random].astype(np.float64)
    mean_carried = np.array(
        [
            marginal.probabilities @ np.minimum(marginal.values, flow)
            for marginal, flow in zip(problem.marginals, sent, strict=True)
        ]
    )
    planned_cost = exact_cost(problem.cost, planned.flows + problem.fixed_flow)
    mean = planned_cost + math.fsum(surcharges * (sent - mean_carried))
    return Majorant(mean, Control(weights=surcharges, kinks=sent, centres=mean_carried))


def planned_flow(evaluator: Evaluator) -> PlannedFlow:
    """Return the flow of least expected cost, when what does not fit on a random link pays for a detour."""
    problem = evaluator.problem
    detours = _detours(problem)
    scale = cost_headroom(problem, max(map(abs, detours.values()), default=0))
    # A scale of 0 means that the detours cost too much for the solver's integers. Without detours, the plan is the
    # optimal flow with every capacity at its lowest, which is solved already.
    if not detours or not scale:
        return PlannedFlow(evaluator.at_low.value, evaluator.at_low.flows, detours={})
    # A link's expected cost is convex in its planned flow, so parallel links of rising cost can stand for it.
    stepped, original_link = _with_steps(problem, detours, scale)
    solution, _ = evaluator.solver.on(stepped).solve(stepped.low)
    evaluator.count(1)
    flows = np.zeros(problem.links, np.int64)
    np.add.at(flows, original_link, solution.flows)
    return PlannedFlow(solution.value / scale, flows, detours)


def _with_steps(problem: Problem, detours: dict[int, int], scale: int) -> tuple[Problem, Ints]:
    """Return the network with a parallel link for each step of capacity, and the link that each one stands for.

    A unit on a step pays for the detour as often as the capacity falls short of that step. Costs are multiplied by
    `scale`, so that rounding them up to whole numbers loses little.
    """
    links = [np.arange(problem.links)]
    costs = [problem.cost * scale]
    capacities = [problem.capacity]
    for position, detour in detours.items():
        link = problem.random[position]
        marginal = problem.marginals[position]
        step_ends = np.unique(np.linspace(0, len(marginal.values) - 1, MOST_STEPS + 1).round().astype(int))
        chance_short = marginal.cumulative[step_ends[1:]]
        surcharges = np.ceil(chance_short * float((detour - int(problem.cost[link])) * scale))
        links.append(np.full(len(surcharges), link))
        costs.append(problem.cost[link] * scale + surcharges.astype(np.int64))
        capacities.append(np.diff(marginal.values[step_ends]).astype(np.int64))
    original_link = np.concatenate(links)
    stepped = problem.derived(
        ends=problem.ends[original_link],
        cost=np.concatenate(costs),
        capacity=np.concatenate(capacities),
        fixed_flow=np.pad(problem.fixed_flow, (0, len(original_link) - problem.links)),
        potential=problem.potential * scale,
        flow_bound=problem.flow_bound[original_link],
    )
    return stepped, original_link


def _detours(problem: Problem) -> dict[int, int]:
    """Return the cost of each random link's cheapest detour, by position, where that is above the link's own cost."""
    initial, terminal = problem.ends.T
    # A node with no inward link can send only its own supply, and one with no outward link can take only its demand. So
    # a link of such a node is never full if it has room for all of that.
    from_pure_source = ~np.isin(initial, terminal)
    to_pure_sink = ~np.isin(terminal, initial)
    never_full = (
        (problem.capacity == UNLIMITED)
        | (from_pure_source & (problem.capacity >= problem.supply[initial]))
        | (to_pure_sink & (problem.capacity >= -problem.supply[terminal]))
    )
    # A unit can go round by at most two links that are never full, or be dropped: taken off its whole path.
    ways = ways_round(problem, never_full, problem.ends[problem.random])
    dropping = _cost_of_dropping(problem)
    detours = {}
    for position, link in enumerate(problem.random):
        options = [cost for cost in (ways.get(position), dropping) if cost is not None]
        is_loop = initial[link] == terminal[link]
        if options and min(options) > problem.cost[link] and not is_loop:
            detours[position] = min(options)
    return detours


def _cost_of_dropping(problem: Problem) -> int | None:
    """Return the most that it can cost to take a unit off its whole path, or None if demand must be met.

    `drop_cost` is the price of leaving the unit as surplus at one end and as shortage at the other.
    """
    if problem.drop_cost is None:
        return None
    # The rest of a dropped path or cycle may have been earning money, on at most one link for each node.
    earnings: int = -sum(np.sort(np.minimum(problem.cost, 0))[: problem.nodes].tolist())
    return max(problem.drop_cost, 0) + earnings
