"""The cost if the choice could be made for each scenario apart: the wait-and-see value."""

from __future__ import annotations

import math
from dataclasses import replace
from fractions import Fraction

import numpy as np

from netbound.arrays import NOTHING, Floats
from netbound.bounds.planning.budget import Budget
from netbound.decomposition.first_choice import first_choice
from netbound.decomposition.l_shaped import Search
from netbound.decomposition.risk import Expectation
from netbound.decomposition.scenario_program import ScenarioProgram
from netbound.decomposition.scenario_sets import all_scenarios
from netbound.decomposition.two_stage import TwoStage
from netbound.network.exact import Number
from netbound.network.fixing import scenarios_of
from netbound.problem.factors.sampling import Sampler
from netbound.problem.factors.streams import Stream
from netbound.problem.wide import as_floats
from netbound.solvers.lp.linear import Point

MOST_SAMPLES, FEWEST_SAMPLES, BATCH = 2000, 100, 50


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
    sampler, program, shift = Sampler.of(recourse.problem), ScenarioProgram(problem), recourse.grid_shift(choice)
    while len(regrets) < MOST_SAMPLES and (enough.seconds_left > 0 or len(regrets) < FEWEST_SAMPLES):
        scenarios = sampler.draw(seed, Stream.PERFECT_INFORMATION + len(regrets), BATCH)
        costs = as_floats(recourse.evaluator.solver.duals(scenarios + shift, NOTHING).costs) * float(
            recourse.problem.unit
        )
        for scenario, cost in zip(scenarios, costs + float(recourse.own_cost(choice)), strict=True):
            problem.setting.check()
            if budget.seconds_left <= 0:
                return np.array(regrets)
            if math.isnan(best := program.relaxed_optimum(scenario)):
                return np.zeros(0)
            regrets.append(max(0.0, cost - best))
    return np.array(regrets)
