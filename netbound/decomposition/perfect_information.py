"""The cost if the choice could be made for each scenario apart: the wait-and-see value."""

from __future__ import annotations

import math
from dataclasses import replace
from fractions import Fraction

import numpy as np

from netbound.decomposition.first_choice import first_choice
from netbound.decomposition.highs import Highs
from netbound.decomposition.l_shaped import Search
from netbound.decomposition.linear import Point
from netbound.decomposition.recourse import Recourse
from netbound.decomposition.risk import Expectation
from netbound.decomposition.scenario_sets import all_scenarios
from netbound.decomposition.two_stage import TwoStage
from netbound.factors.sampling import Sampler
from netbound.network.exact import Number
from netbound.network.fixing import scenarios_of
from netbound.planning.budget import Budget
from netbound.problem.integer import NOTHING, UNLIMITED, Floats
from netbound.problem.wide import as_floats

MOST_SAMPLES, FEWEST_SAMPLES, BATCH = 2000, 100, 50
STREAM = 2**37  # samples to skip, so that these are used for nothing else


def exact_wait_and_see(problem: TwoStage, choice: Point, budget: Budget) -> float | None:
    """Search each scenario's own problem to its end. Return None if one is not finished. Raises NoChoiceError."""
    total: Number = Fraction(0)
    for chance, network in scenarios_of(problem.setting.chosen(choice)):
        alone = TwoStage(replace(problem.setting, network=network, risk=Expectation()))
        search = Search(alone, all_scenarios(), first_choice(alone)).run(budget)
        if not search.finished:
            return None
        total += chance * search.incumbent.upper
    return float(total)


def sampled_regrets(problem: TwoStage, choice: Point, seed: int, budget: Budget, enough: Budget) -> Floats:
    """Return what the choice loses in some sampled scenarios against each one's own best, with whole decisions relaxed.

    Sampling stops when `budget` runs out, or when `enough` has and there are samples enough for an interval.
    """
    recourse, regrets = problem.recourse, list[float]()
    grid, sampler, model = recourse.problem, Sampler.of(recourse.problem), _scenario_program(problem)
    flow_unit, shift = float(grid.flow_unit), recourse.grid_shift(choice)
    endless = np.array([recourse.form.width(i) is None for i in range(grid.links)])
    moved = grid.random[recourse.moved]
    while len(regrets) < MOST_SAMPLES and (enough.seconds_left > 0 or len(regrets) < FEWEST_SAMPLES):
        scenarios = sampler.draw(seed, STREAM + len(regrets), BATCH)
        own = as_floats(recourse.evaluator.solver.duals(scenarios + shift, NOTHING).costs) * float(grid.unit)
        for scenario, cost in zip(scenarios, own + float(recourse.own_cost(choice)), strict=True):
            problem.setting.check()
            if budget.seconds_left <= 0:
                return np.array(regrets)
            steps = grid.capacities(scenario)
            capacity = np.where((steps == UNLIMITED) | (endless & (steps >= grid.reach)), math.inf, steps * flow_unit)
            amounts = scenario * flow_unit
            fixed = np.where(np.isfinite(capacity[moved]), capacity[moved], grid.reach[moved] * flow_unit)
            capacity[moved] = math.inf
            model.set_box(np.append(np.zeros(grid.links), fixed), np.append(capacity, fixed))
            if (found := model.solve()).status != "optimal":
                return np.zeros(0)
            best = found.objective + _constant(recourse, amounts)
            regrets.append(max(0.0, cost - best))
    return np.array(regrets)


def _constant(recourse: Recourse, amounts: Floats) -> float:
    grid = recourse.problem
    lower_flows = grid.cost.astype(np.float64) @ grid.fixed_flow * float(grid.unit)
    return float(lower_flows + grid.weight @ amounts * float(grid.unit / grid.flow_unit))


def _scenario_program(problem: TwoStage) -> Highs:
    """Return the LP of one scenario. Its columns are the flows, the moved links' own capacities, and the decisions."""
    recourse, grid = problem.recourse, problem.recourse.problem
    step, first = float(grid.unit / grid.flow_unit), grid.links + len(recourse.moved)
    costs, low, high = np.zeros((3, first + len(problem.whole)))
    costs[: grid.links], costs[first:] = grid.cost * step, [one.cost for one in problem.setting.network.decisions]
    for row, weight in zip(recourse.moves, grid.weight[recourse.moved].tolist(), strict=True):
        costs[[first + j for j in row]] += weight * step * np.array(list(row.values()), float)
    low[first:], high[first:] = problem.box.low, [math.inf if end is None else end for end in problem.box.high]
    model = Highs(costs, low, high)
    model.add_balances(grid.ends, grid.supply.astype(np.float64) * float(grid.flow_unit))
    for at, (link, row) in enumerate(zip(grid.random[recourse.moved].tolist(), recourse.moves, strict=True)):
        model.add_row(
            [link, grid.links + at, *(first + j for j in row)], [-1, 1, *map(float, row.values())], 0, math.inf
        )
    for one in problem.constraints[: problem.stated]:
        ends = (-math.inf if one.low is None else float(one.low), math.inf if one.high is None else float(one.high))
        model.add_row([first + j for j in one.weights], list(map(float, one.weights.values())), *ends)
    return model
