"""The one interface between `tighten` and its methods."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

from netbound.bounds import METHODS, Side
from netbound.bounds.planning.budget import Budget
from netbound.expectation.evaluator import Evaluator
from netbound.problem.factors.product import scenario_count

WORTH_REPEATING = 1.5  # times the size of the last product


class Offer(NamedTuple):
    """Guaranteed bounds, on the grid."""

    lower: float | Fraction = -math.inf
    upper: float | Fraction = math.inf


class BoundingMethod(ABC):
    """A method that bounds one side, or both.

    One that is not `scheduled` is asked in every round, before the others.
    """

    name: str
    sides: tuple[Side, ...]
    scheduled = True
    pace = 0.0, 0.25  # whatever it has done so far, its gap is taken to fall as the effort to a power between these

    def __init__(self, evaluator: Evaluator) -> None:
        self.evaluator, self.problem = evaluator, evaluator.problem

    @abstractmethod
    def attempt(self, budget: Budget) -> Iterator[Offer]:
        """Spend about this much, and offer each bound as it is found. To offer none is to pass."""


class Once(BoundingMethod):
    """Any of `METHODS`, as soon as it fits in the whole budget."""

    scheduled = False

    def __init__(self, evaluator: Evaluator, name: str) -> None:
        super().__init__(evaluator)
        self.name, self.sides, self._done = name, (METHODS[name].side,), False

    def attempt(self, budget: Budget) -> Iterator[Offer]:
        left = budget.total.solves_left
        if not self._done and left != scenario_count(self.problem):  # else there is just enough to enumerate
            self._done, plan = True, METHODS[self.name].plan(self.evaluator)
            if plan.solves <= left:
                yield Offer(**{self.sides[0]: plan.value()})
