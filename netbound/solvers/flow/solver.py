"""What the rest of netbound asks of a flow solver."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol, Self

from netbound.arrays import Floats, Ints
from netbound.problem.factors.sampling import Sampler
from netbound.problem.integer import Factor, Problem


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


class Duals(NamedTuple):
    """For each scenario, its whole cost as a wide number, and some links' shadow prices. Nothing is rounded."""

    costs: Ints
    prices: Ints


class Control(NamedTuple):
    """A function of a scenario whose mean is 0: the sum of weights * (min(capacities, kinks) - centres)."""

    weights: Floats
    kinks: Floats
    centres: Floats

    @classmethod
    def linear(cls, weights: Floats, problem: Problem) -> Control:
        """The control with no kink below any link's highest value."""
        return cls(weights, problem.high.astype(float), problem.centre)

    def at(self, scenarios: Ints) -> Floats:
        """The control's value in each scenario."""
        values: Floats = ((scenarios.clip(max=self.kinks) - self.centres) * self.weights).sum(axis=1)
        return values


@dataclass(frozen=True, eq=False)
class Trials:
    """Changes to try on a scenario. Each trial starts from the scenario, and takes its steps in turn."""

    starts: Ints  # where each trial's steps begin, and where the last one's end
    steps: Ints  # a link, its new capacity, and 1 if the scenario's own capacity is to be added to that
    weights: Floats  # two for each step

    def __len__(self) -> int:
        return len(self.starts) - 1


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

    def duals(self, scenarios: Ints, priced: Ints) -> Duals:
        """Each row's optimal cost plus the price of its amounts, and the shadow prices at the positions `priced`."""

    def flows(self, scenarios: Ints) -> tuple[Floats, Ints, Ints]:
        """The optimal cost of each row, an optimal flow, and its potentials."""

    def trials(self, scenarios: Ints, trials: Trials) -> Floats:
        """For each row and trial, the two weighted sums of the change in cost since the scenario, over its steps."""

    def sample(
        self, sampler: Sampler, seed: int, first: int, rows: int, controls: Sequence[Control]
    ) -> tuple[Floats, Floats]:
        """For each scenario of `sampler.draw`, its optimal cost, and a row with the value of each control."""

    def walk(self, start: Ints, factors: Sequence[Factor], priced: Ints = ...) -> Floats:
        """Means over a product of factors: of the optimal cost, and then of the shadow price at each position in
        `priced`. Links in no factor are as in `start`."""
