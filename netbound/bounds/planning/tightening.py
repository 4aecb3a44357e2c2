"""The work behind `tighten`: spend a budget on the bounding methods, until the bracket is narrow enough.
The bracket is the best lower and upper bound so far. An evaluator solves one network's scenarios and counts the solves.
An offer that makes the bracket narrow enough raises NarrowEnough.
"""

from __future__ import annotations

import math
from contextlib import suppress
from fractions import Fraction

from netbound.bounds.best import BestBounds, NarrowEnough
from netbound.bounds.planning.budget import Budget
from netbound.bounds.planning.registry import bounding_methods
from netbound.bounds.planning.scheduler import Scheduler
from netbound.expectation.deadline import Progress
from netbound.expectation.engine import Engine, evaluator_for
from netbound.expectation.intervals import GapTarget
from netbound.network.model import Network
from netbound.problem.factors.product import scenario_count
from netbound.problem.prices import at_mean_prices

MEAN_PRICES_SHARE = 0.4  # of the budget: that bound leaves the lower side to the rest
FEWEST_SOLVES = 4  # for that bound, whose set-up takes a solve or two


class Tightening:
    """Work for a `Deadline`. `best_bounds` is guaranteed whenever the run is stopped."""

    missing = None  # the first solve already gives a bracket

    def __init__(self, network: Network, engine: Engine, budget: Budget, target: GapTarget) -> None:
        self.network = network
        self.engine = engine
        self.budget = budget
        self.best_bounds = BestBounds(budget.evaluator, target.is_met)
        self.scheduler = Scheduler(bounding_methods(budget.evaluator), budget, self.best_bounds)
        self.is_narrow_enough = False

    def work(self) -> None:
        """Bound the network at its mean prices, if that applies, and then race the methods with what is left."""
        try:
            self.best_bounds.offer("tangent")  # it offers nothing new, but the first bracket may already do
            self._bound_at_mean_prices(self.budget.share(MEAN_PRICES_SHARE))
            self.scheduler.run()
        except NarrowEnough:
            self.is_narrow_enough = True

    def progress(self) -> Progress:
        return Progress(self.network.name, self.scheduler.task, self.budget.spent, self.best_bounds.bracket)

    def _bound_at_mean_prices(self, budget: Budget) -> None:
        """Offer upper bounds from the network with its random costs replaced by their means.

        The optimal cost is concave in the links' costs, so by Jensen's inequality an upper bound for that network holds
        for this one too. The step is skipped if the budget can solve every scenario, or has hardly any solves.
        """
        evaluator = budget.evaluator
        can_enumerate = scenario_count(evaluator.problem) <= self.budget.walkable()
        if can_enumerate or budget.solves_left < FEWEST_SOLVES:
            return
        averaged = at_mean_prices(self.network)
        # There is no such network to bound.
        if not averaged:
            return
        inner = evaluator_for(averaged, self.engine, evaluator.pool)
        solves_before = evaluator.solves
        # The inner network's solves count against the outer budget too.
        inner.on_solves = lambda: evaluator.count(solves_before + inner.solves - evaluator.solves)

        def pass_on(_lower: float, upper: float) -> bool:
            """Offer an inner upper bound to the outer bracket, converted to the outer problem's integer units.

            Always return False, for "not narrow enough": only the outer bracket can be, and it raises NarrowEnough.
            """
            problem = evaluator.problem
            on_grid = (Fraction(math.nextafter(upper, math.inf)) - problem.offset) / problem.unit
            self.best_bounds.offer("mean prices", upper=on_grid)
            return False

        inner_bounds = BestBounds(inner, pass_on)
        with suppress(NarrowEnough):
            # An empty offer passes on the first bound, the cost with every capacity at its lowest.
            inner_bounds.offer("all-low")
            methods = bounding_methods(inner)
            inner_budget = Budget(inner, budget.solves_left - 1, budget.seconds_left)
            Scheduler(methods, inner_budget, inner_bounds, ["upper"]).run()
        pass_on(*inner_bounds.bracket)
