"""The detour upper bound, in one solve.

Plan one flow before the capacities are known. Whatever then does not fit on a random link goes round it,
by one or two links that can never be full: an empty move beside a loaded one, say, or surplus and shortage.
That is a feasible flow in every scenario, so its expected cost is an upper bound. The expected cost of a
link is convex in the planned flow, so the best plan is a min-cost flow with a link for each step of capacity.
A random link with no detour is planned at its lowest value.
"""

from __future__ import annotations

import numpy as np

from netbound.bounds import Plan
from netbound.expectation.evaluator import Evaluator
from netbound.network.grid import cost_headroom
from netbound.network.problem import UNLIMITED, Ints, Problem

Path = tuple[int, tuple[int, ...]]  # its cost, and its links

MOST_STEPS = 12  # for one link; merged steps are all priced as the dearest of them


def plan(evaluator: Evaluator, refine: int) -> Plan:
    return Plan(1, lambda: best_plan(evaluator)[0])


def best_plan(evaluator: Evaluator) -> tuple[float, Ints]:
    """The bound, and the plan's flow in the all-low scenario. Takes no solve when no link has a detour."""
    problem = evaluator.problem
    detours = _detours(problem)
    scale = cost_headroom(problem, max((abs(cost) for cost, _ in detours.values()), default=0))
    if not detours or not scale:
        return evaluator.at_low.value, evaluator.at_low.flows
    links, costs, capacities = [np.arange(problem.links)], [problem.cost * scale], [problem.capacity]
    for position, (detour, _) in detours.items():
        link, law = problem.random[position], problem.laws[position]
        tops = np.unique(np.linspace(0, len(law.values) - 1, MOST_STEPS + 1).round().astype(int))
        dearer = np.ceil(law.cumulative[tops[1:]] * float((detour - int(problem.cost[link])) * scale))
        links.append(np.full(len(dearer), link))
        costs.append(problem.cost[link] * scale + dearer.astype(np.int64))
        capacities.append(np.diff(law.values[tops]).astype(np.int64))
    every = np.concatenate(links)
    planned = problem.derived(
        problem.ends[every],
        np.concatenate(costs),
        np.concatenate(capacities),
        fixed_flow=np.pad(problem.fixed_flow, (0, len(every) - problem.links)),
        potential=problem.potential * scale,
        reach=problem.reach[every],
    )
    solution, _ = evaluator.solver.on(planned).solve(planned.low)
    evaluator.count(1)
    flows = solution.flows[: problem.links].copy()
    beyond_lowest = np.split(solution.flows, np.cumsum([len(steps) for steps in links]))[1:-1]
    for (_, path), steps in zip(detours.values(), beyond_lowest, strict=True):
        flows[list(path)] += steps.sum()
    return solution.value / scale, flows


def _detours(problem: Problem) -> dict[int, Path]:
    """By position in a scenario, for each random link whose cheapest detour is dearer than itself."""
    initial, terminal = problem.ends.T
    only_sends, only_takes = ~np.isin(initial, terminal), ~np.isin(terminal, initial)
    never_full = (
        (problem.capacity == UNLIMITED)
        | (only_sends & (problem.capacity >= problem.supply[initial]))
        | (only_takes & (problem.capacity >= -problem.supply[terminal]))
    )
    leaving: list[dict[int, Path]] = [{node: (0, ())} for node in range(problem.nodes)]
    entering: list[dict[int, Path]] = [{node: (0, ())} for node in range(problem.nodes)]
    for link in np.flatnonzero(never_full & (initial != terminal)).tolist():
        (tail, head), path = problem.ends[link].tolist(), (int(problem.cost[link]), (link,))
        leaving[tail][head] = entering[head][tail] = min(path, leaving[tail].get(head, path))
    detours = {}
    for position, link in enumerate(problem.random):
        few, many = sorted((leaving[initial[link]], entering[terminal[link]]), key=len)
        paths = [(cost + many[via][0], path + many[via][1]) for via, (cost, path) in few.items() if via in many]
        if paths and min(paths)[0] > problem.cost[link]:
            detours[position] = min(paths)
    return detours
