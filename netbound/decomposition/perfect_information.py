"""The cost if the choice could be made for each scenario apart: the wait-and-see value.
A choice is a value for each first-stage decision. Its total in a scenario is its own cost plus the optimal flow's, and
its regret is that total less the scenario's best. A whole decision must be an integer. `recourse` solves scenarios on a
grid of integers, where a choice is a shift of their capacities.
"""

from __future__ import annotations

import math
from dataclasses import replace
from fractions import Fraction

import numpy as np

from netbound.arrays import NOTHING, Floats, Ints
from netbound.bounds.planning.budget import Budget
from netbound.decomposition.first_choice import first_choice
from netbound.decomposition.l_shaped import Search
from netbound.decomposition.recourse import Recourse
from netbound.decomposition.risk import Expectation
from netbound.decomposition.scenario_program import ScenarioProgram
from netbound.decomposition.scenario_sets import all_scenarios
from netbound.decomposition.two_stage import TwoStage
from netbound.expectation.intervals import Mean
from netbound.expectation.student import half_width
from netbound.network.exact import Number
from netbound.network.fixing import scenarios_of
from netbound.problem.factors.sampling import Sampler
from netbound.problem.factors.streams import Stream
from netbound.problem.wide import as_floats
from netbound.solvers.lp.linear import Point

MOST_SAMPLES = 2000  # each takes a linear program, and the value is only a reference
USUAL_SAMPLES = 100  # so many are taken even in a quick run, if the time allows
FEWEST_SAMPLES = 10  # with fewer, no interval is given
BATCH = 50  # samples that are drawn at once


def exact_wait_and_see(problem: TwoStage, choice: Point, budget: Budget) -> Mean | None:
    """Return the mean over the scenarios of each one's own optimal total, found by a search for each.

    Return None if a search does not finish within the budget. Raises NoChoiceError if a scenario has no optimum. Each
    search chooses afresh, so `choice` only sets the decisions' present values, from which a search may start.
    """
    total: Number = Fraction(0)
    for probability, network in scenarios_of(problem.setting.chosen(choice)):
        alone = TwoStage(replace(problem.setting, network=network, risk=Expectation()))
        search = Search(alone, all_scenarios(), first_choice(alone)).run(budget)
        if not search.finished:
            return None
        total += probability * search.incumbent.upper
    value = float(total)
    return Mean(value, (value, value), exact=True)


def sampled_wait_and_see(
    problem: TwoStage, choice: Point, cost: Mean, *, seed: int, budget: Budget, enough: Budget
) -> Mean | None:
    """Estimate the value as a choice's `cost` less its mean regret, which varies far less than the costs do.

    Whole decisions are relaxed. Sampling stops when `budget` runs out, or when `enough` has and the usual number of
    samples is reached. Return None if they are too few.
    """
    regrets = _sampled_regrets(problem, choice, seed, budget, enough)
    if len(regrets) < FEWEST_SAMPLES:
        return None
    mean = cost.mean - float(regrets.mean())
    low, high = cost.interval
    half = math.hypot(half_width(regrets), (high - low) / 2)  # the two estimates come from separate samples
    return Mean(mean, (mean - half, mean + half))


def _sampled_regrets(problem: TwoStage, choice: Point, seed: int, budget: Budget, enough: Budget) -> Floats:
    """Return what the choice loses in some scenarios against each one's own best, or nothing if one has no best."""
    sampler = Sampler.of(problem.recourse.problem)
    program = ScenarioProgram(problem)
    regrets: list[float] = []
    # `enough` is a soft limit, which holds only once the usual number of samples is reached. `budget` is a hard one.
    while len(regrets) < MOST_SAMPLES and (enough.seconds_left > 0 or len(regrets) < USUAL_SAMPLES):
        scenarios = sampler.draw(seed, Stream.PERFECT_INFORMATION + len(regrets), BATCH)
        for scenario, total in zip(scenarios, _totals(problem.recourse, choice, scenarios), strict=True):
            problem.setting.check()
            if budget.seconds_left <= 0:
                return np.array(regrets)
            best_total = program.relaxed_optimum(scenario)
            if math.isnan(best_total):
                return np.zeros(0)
            regrets.append(max(0.0, total - best_total))
    return np.array(regrets)


def _totals(recourse: Recourse, choice: Point, scenarios: Ints) -> Floats:
    """Return a choice's total cost in each of some scenarios, in the user's units."""
    on_grid = recourse.evaluator.solver.duals(scenarios + recourse.grid_shift(choice), NOTHING).costs
    return as_floats(on_grid) * float(recourse.problem.unit) + float(recourse.own_cost(choice))
