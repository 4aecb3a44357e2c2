"""Looks for a good policy. The search itself is in `solvers/flow/kernel/tuning.c`, and this steers it.
A policy is a planned flow, with a rerouting for each value of each random variable. The kernel counts flow in whole
steps. A collision is a total flow above a link's capacity or below zero. A sweep improves the plan and then each
variable's reroutings once. The toll is a charge on each unit rerouted over a link, which keeps reroutings short. The
kernel is the compiled C code, and the grid is the problem's own whole units.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np

from netbound.arrays import Ints
from netbound.bounds.policies import search_state
from netbound.bounds.policies.policy import Policy, RandomVariables, runs
from netbound.bounds.policies.prices import Prices
from netbound.bounds.policies.settings import POLICY_SETTINGS, PolicySettings
from netbound.bounds.policies.value import priced_value
from netbound.expectation.evaluator import Evaluator
from netbound.problem.integer import UNLIMITED, Problem
from netbound.solvers.flow.library import call


class Tuner:
    """Improves a policy whose collisions are charged at `prices`. `seconds` is about all the time that it will get."""

    def __init__(
        self,
        evaluator: Evaluator,
        prices: Prices,
        seconds: float = math.inf,
        settings: PolicySettings = POLICY_SETTINGS,
    ) -> None:
        """Choose the step, solve one scenario for the first plan, and lay out the kernel's arrays.

        With many variables and little time for each, the search is hurried and takes coarser steps.
        """
        self.problem = evaluator.problem
        self.prices = prices
        self.settings = settings
        self.variables = RandomVariables.of(self.problem, settings)
        is_hurried = len(self.variables) > max(settings.many_variables, seconds / settings.leisurely_seconds)
        self.step = _step(self.problem, self.variables, is_hurried, settings)
        self.start, _ = evaluator.solver.solve(self._first_scenario())
        evaluator.count(1)
        self.sweeps = 0
        self._state = search_state.initial(
            self.problem, self.variables, prices, start=self.start, step=self.step, settings=settings
        )
        self._rng = np.random.default_rng(0)
        self._waiting = np.zeros(0, np.int64)  # the variables that this sweep has yet to visit

    def _first_scenario(self) -> Ints:
        """Return the capacities for the first plan: the likeliest if others are rare, and else the means, in steps."""
        variables = self.variables
        chance_of_other = 1 - variables.probabilities[variables.first_point[:-1] + variables.likeliest]
        if np.median(chance_of_other) <= self.settings.rare:
            likeliest: Ints = variables.capacities[variables.first_capacity + variables.likeliest[variables.owner]]
            return likeliest
        return np.maximum(self.problem.mean // self.step * self.step, self.problem.low)

    @cached_property
    def typical_cost(self) -> float:
        costs = np.abs(self.problem.cost[self.problem.cost != 0])
        return float(np.median(costs)) if len(costs) else 1.0

    @property
    def valuing_seconds(self) -> float:
        """How long `value` should take."""
        amounts = self.problem.links + int(self._state.arrays["entries"] @ self.variables.points)
        return self.settings.seconds_to_value + self.settings.seconds_per_amount * amounts

    def tune(self, progress: Callable[[], float], done: Callable[[], bool], charge: Callable[[float], None]) -> None:
        """Sweep the variables until `done`. The toll falls as `progress` goes from 0 to 1.

        `charge` is told the seconds that each piece of work should have taken.
        """
        while not done():
            if not len(self._waiting):
                self._begin_sweep(progress(), charge)
            visited = self._call(
                charge,
                "improve_variables",
                variables=self._waiting,
                count=len(self._waiting),
                search_work=self.settings.search_work,
                most_work=self.settings.work_at_a_time,
            )
            self._waiting = self._waiting[visited:]

    def _begin_sweep(self, progress: float, charge: Callable[[float], None]) -> None:
        """Lower the toll, improve the planned flow, and queue the active variables in a new random order."""
        settings = self.settings
        fall = (settings.last_toll / settings.first_toll) ** min(1.0, progress)
        toll = settings.first_toll * fall * self.typical_cost
        self.sweeps += 1
        self._call(charge, "improve_plan", toll=toll, most_work=settings.plan_work * self.problem.links)
        self._waiting = self._rng.permutation(np.flatnonzero(self.variables.active))

    def value(self) -> float:
        """Return the upper bound that the policy gives as it stands."""
        return priced_value(self.problem, self.policy(), self.prices)

    def policy(self) -> Policy:
        """Return the policy as it stands, turned from the kernel's steps into whole units of the grid."""
        arrays = self._state.arrays
        # An entry is one variable's change to one link, with a run of amounts, one for each of its values.
        entries = arrays["entry"][runs(arrays["first_entry"][:-1], arrays["entries"])]  # those in use
        variable = entries[:, search_state.VARIABLE]
        places = runs(entries[:, search_state.FIRST_AMOUNT], self.variables.points[variable])
        # The first flow need not be whole steps, but the change to it is.
        steps_moved = np.rint(arrays["planned"] - self.start.flows / self.step).astype(np.int64)
        return Policy(
            variables=self.variables,
            planned=self.start.flows + steps_moved * self.step,
            variable=variable,
            link=entries[:, search_state.LINK],
            amounts=arrays["amount"][places].astype(np.int64) * self.step,
        )

    def _call(self, charge: Callable[[float], None], name: str, **arguments: Ints | float) -> int:
        """Call the kernel on the search's state, and charge for the work that it counted."""
        work_before = self._state.fields.work
        result = call(name, tuner=self._state, **arguments)
        work = self._state.fields.work - work_before + self.settings.call_work
        charge(self.settings.seconds_per_work * work)
        return result


def _step(problem: Problem, variables: RandomVariables, is_hurried: bool, settings: PolicySettings) -> int:
    """Return the amount of flow in whose multiples the search reroutes.

    It starts as the greatest common divisor of the data, so that a failed link can be emptied exactly. While it is
    even, it is halved until a typical standard deviation holds enough steps. It is then raised if the largest flow
    would hold too many steps to count.
    """
    limited = problem.capacity[problem.capacity < UNLIMITED]
    step = max(1, int(np.gcd.reduce(np.concatenate([variables.capacities, limited, problem.supply]))))
    typical_deviation = float(np.median(np.sqrt([marginal.variance for marginal in problem.marginals])))
    least_steps = settings.hurried_steps if is_hurried else settings.steps_in_deviation
    while step % 2 == 0 and 0 < typical_deviation < step * least_steps:
        step //= 2
    finest = settings.finest_step * problem.flow_bound.max()
    return step * max(1, int(finest / step))
