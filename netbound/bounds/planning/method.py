"""The one interface between `tighten` and its methods.
A method is given a budget of solves and seconds in each round, and yields offers of guaranteed bounds.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

from netbound.bounds import METHODS, Side
from netbound.bounds.planning.budget import Budget
from netbound.bounds.planning.settings import METHOD_SETTINGS, MethodSettings
from netbound.expectation.evaluator import Evaluator
from netbound.problem.factors.product import scenario_count


class Offer(NamedTuple):
    """Guaranteed bounds on the expected cost, in the integer problem's units."""

    lower: float | Fraction = -math.inf
    upper: float | Fraction = math.inf


class Pace(NamedTuple):
    """Whatever a method has done so far, its gap is taken to fall as the effort to a power between these."""

    slowest: float
    fastest: float


class BoundingMethod(ABC):
    """A method that bounds one side, or both.

    One that is not `scheduled` is asked in every round, before the others.
    """

    name: str
    sides: tuple[Side, ...]
    scheduled = True
    pace = Pace(slowest=0.0, fastest=0.25)

    def __init__(self, evaluator: Evaluator, settings: MethodSettings = METHOD_SETTINGS) -> None:
        self.evaluator = evaluator
        self.problem = evaluator.problem
        self.settings = settings

    @abstractmethod
    def attempt(self, budget: Budget) -> Iterator[Offer]:
        """Spend about this much, and offer each bound as it is found. To offer none is to pass."""

    def _least_new_size(self, last_size: float) -> float:
        """Return the fewest scenarios worth solving for a new bound, after a bound that solved `last_size` of them."""
        return max(2, self.settings.worth_repeating * last_size)


class Once(BoundingMethod):
    """Any of `METHODS`, as soon as it fits in the whole budget."""

    scheduled = False

    def __init__(self, evaluator: Evaluator, name: str) -> None:
        super().__init__(evaluator)
        self.name = name
        self._method = METHODS[name]
        self.sides = (self._method.side,)
        self._done = False

    def attempt(self, budget: Budget) -> Iterator[Offer]:
        """Offer the method's bound, the first time only. Hold back if enumeration needs every solve that is left."""
        solves_left = budget.total.solves_left
        just_enough_to_enumerate = solves_left == scenario_count(self.problem)
        if self._done or just_enough_to_enumerate:
            return
        self._done = True
        plan = self._method.plan(self.evaluator)
        if plan.solves <= solves_left:
            value = plan.value()
            yield Offer(lower=value) if self._method.side == "lower" else Offer(upper=value)
