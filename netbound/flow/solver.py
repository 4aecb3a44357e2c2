"""What the rest of netbound asks of a flow solver."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol, Self

from netbound.factors.product import Factor
from netbound.problem.integer import Floats, Ints, Problem


class NoFlowError(Exception):
    """A scenario is infeasible. `side` is one side of a cut that blocks it, if the solver knows one."""

    def __init__(self, side: Sequence[int] = ()) -> None:
        super().__init__(side)
        self.side = side


@dataclass(frozen=True, eq=False)
class Solution:
    """An optimal flow, and the potentials that prove it optimal."""

    value: int
    flows: Ints
    potentials: Ints


class Solver(Protocol):
    """A solver never changes, so threads and worker processes can share one. Each method may raise NoFlowError."""

    @property
    def problem(self) -> Problem: ...

    @property
    def seconds_per_solve(self) -> float:
        """A rough figure for one step of a walk, from the network's size alone. It sets budgets."""

    def on(self, problem: Problem) -> Self:
        """A solver of the same kind for another problem."""

    def solve(self, scenario: Ints) -> tuple[Solution, Self]:
        """The solution, and a solver that is quickest near this scenario."""

    def sequence(self, scenarios: Ints, priced: bool) -> tuple[Floats, Floats]:
        """The optimal cost of each row and, if `priced`, the saving from one more unit on each random link."""

    def walk(self, start: Ints, factors: Sequence[Factor]) -> float:
        """The mean optimal cost over a product of factors. Links in no factor are as in `start`."""
