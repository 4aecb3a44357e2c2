"""What is proved about the cost of the best rule. Nothing here depends on how the time is shared out. A rule picks each
period's flows from what is known by then. Hindsight knows every outcome, so its expected cost is a floor, or lower
bound, under every rule's. A fixed plan settles the flows beforehand, and gives an upper bound.
"""

from __future__ import annotations

import math
from contextlib import suppress
from fractions import Fraction

from netbound.bounds import check_order
from netbound.bounds.best import BestBounds, NarrowEnough
from netbound.bounds.planning.budget import Budget
from netbound.bounds.planning.registry import bounding_methods
from netbound.bounds.planning.scheduler import Scheduler
from netbound.errors import InputError, NoOptimumError
from netbound.expectation.engine import Engine, evaluator_for
from netbound.expectation.evaluator import Evaluator
from netbound.expectation.intervals import Mean
from netbound.expectation.means import DEFAULT_SAMPLES
from netbound.network.exact import Number, rounded
from netbound.network.model import Network
from netbound.periods.effort import Effort
from netbound.periods.evaluation import Evaluation
from netbound.periods.fixed_plan import fixed_plan
from netbound.remarks import Kind
from netbound.solvers.lp.linear import Bound

CLOSED = 1e-9  # of the cost: a narrower bracket counts as closed
LEAST_COST = 1e-3  # of a usual flow at a usual price: a cost nearer to 0 is measured against this
ENUMERATION_ERROR = 1e-13  # relative: what summing the scenarios in floating point can lose


class Guarantees:
    """No rule costs less than `lower`, and the best costs at most `upper`. Both include `constant`.

    `trusts_cuts` is false where unlimited links were given a capacity that hindsight never needs: it may bind a rule.
    If the decisions were chosen, only `floor_of_every_choice` counts as a floor, since the others are for one choice.
    """

    def __init__(
        self,
        evaluator: Evaluator,
        constant: Number,
        usual_cost: float,
        trusts_cuts: bool,
        floor_of_every_choice: Bound | None,
    ) -> None:
        """Start from Jensen's lower bound on hindsight, which `evaluator` solves for.

        `constant` is the decisions' cost, and `usual_cost` is the scale for tolerances.
        """
        self.floor_of_every_choice = floor_of_every_choice
        self.evaluator = evaluator
        self.constant = constant
        self.usual_cost = usual_cost
        self.trusts_cuts = trusts_cuts
        self.upper = math.inf
        self.plan: Network | None = None  # the best fixed plan, as a network with nothing random
        self.plan_cost = math.inf
        self._floor = -math.inf
        # This keeps the best bounds on hindsight's cost. It has no target gap, and NarrowEnough only ends its search.
        self._on_hindsight = BestBounds(evaluator, lambda *_: False)
        with suppress(NarrowEnough):
            self._on_hindsight.offer("jensen", lower=evaluator.at_mean.value)

    @property
    def lower(self) -> float:
        """A rule is one way to choose each scenario's flows, so every bound under hindsight is under the best rule."""
        under_hindsight, _ = self._on_hindsight.bracket
        lower = max(under_hindsight, self._floor)
        if self.floor_of_every_choice is not None:
            lower = rounded(self.floor_of_every_choice, outward=-1)
        # This raises if the bounds cross by more than rounding, which would be a bug.
        check_order(lower, self.upper, max(abs(lower), self.usual_cost))
        return min(lower, self.upper)

    def take_hindsight(self, hindsight: Mean) -> None:
        if hindsight.exact:
            low, _ = hindsight.interval
            self._floor = max(self._floor, math.nextafter(low - ENUMERATION_ERROR * abs(hindsight.mean), -math.inf))

    def take_proved_floor(self, floor: float | Fraction | None) -> None:
        """Take what some cuts prove, without the constant."""
        if self.trusts_cuts and floor is not None and floor > -math.inf:
            self._floor = max(self._floor, rounded(Fraction(floor) + self.constant, outward=-1))

    def take_exact_cost(self, cost: Number) -> None:
        """Take the exact cost of some rule, without the constant."""
        self.upper = min(self.upper, rounded(cost + self.constant, outward=1))

    def tighten_hindsight(self, effort: Effort) -> None:
        budget = Budget(self.evaluator, math.inf if effort.timed else DEFAULT_SAMPLES, effort.seconds_left)
        with suppress(NarrowEnough):
            Scheduler(bounding_methods(self.evaluator), budget, self._on_hindsight, ["lower"]).run()

    def find_fixed_plan(self, network: Network, engine: Engine) -> None:
        """Bound the best rule from above, if the network has a feasible fixed plan."""
        found = fixed_plan(network)
        if found is None:
            return
        # `beyond_the_plan` is the expected cost of the supply and demand above their lowest values.
        plan, beyond_the_plan = found
        with suppress(NoOptimumError, InputError):
            # The plan has only one scenario, so `at_low` is its optimum. Each rounding is upward.
            solved = evaluator_for(plan, engine, self.evaluator.pool)
            planned = math.nextafter(solved.problem.in_user_units(solved.at_low.value, 1), math.inf)
            self.plan = plan
            self.plan_cost = rounded(Fraction(planned) + beyond_the_plan + self.constant, outward=1)
            self.upper = min(self.upper, self.plan_cost)

    def is_closed(self, cost: float) -> bool:
        """Whether a rule with this exact cost is proved to be the best."""
        return cost - self.lower <= CLOSED * max(abs(cost), LEAST_COST * self.usual_cost)

    def optimality_gap(self, evaluation: Evaluation) -> tuple[float, Kind] | None:
        """Return the most by which another rule could beat this one; None if it met a dead end.

        The kind says how sure that is. A sampled evaluation may have a `gap` of its own, from hindsight with a penalty
        for foresight. That holds only for the decisions as they stand, so it is not used if they were chosen.
        """
        cost = evaluation.cost
        if cost is None:
            return None
        gap = max(0.0, cost.interval[1] - self.lower)
        if not cost.exact:
            by_penalty = evaluation.gap if self.floor_of_every_choice is None else math.inf
            return min(gap, by_penalty), Kind.ESTIMATE
        return (0.0, Kind.EXACT) if self.is_closed(cost.mean) else (gap, Kind.GUARANTEED)
