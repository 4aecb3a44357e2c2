"""The one way from scenarios to optimal costs. It counts every solve.
A scenario is an array with a capacity for each random link, and all-low is the one with each at its lowest. A factor is
a group of links that are drawn together, with a row of capacities and a probability for each of its points. A product
is every combination of some factors' points, and a walk solves one by changing a factor at a time. A chunk is the work
that one worker of the pool takes at once.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Generator, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, cycle, islice
from typing import NamedTuple

import numpy as np

from netbound.arrays import NOTHING, Floats, Ints
from netbound.expectation.pools import Pool, Result, Task
from netbound.network.distribution import size_of
from netbound.problem.factors.product import scenarios_of
from netbound.problem.integer import Factor, Problem
from netbound.problem.standard import StandardForm
from netbound.solvers.flow.solver import Solution, Solver

CHUNK_SECONDS = 0.04  # short enough for Ctrl-C and for even loads, long enough to pay for the distant start
MOST_CHUNK_NUMBERS = 2**19  # capacities held at once for a chunk of separate scenarios


class OutOfTime(Exception):
    """Raised by an `on_solves` hook, to end whatever is being evaluated."""


@dataclass(frozen=True, eq=False)
class Chunks:
    """A product cut up: each scenario of the `outer` factors starts one walk over the `inner` ones."""

    start: Ints
    inner: Sequence[Factor]
    outer: Sequence[Factor]


class Evaluator:
    """Making one solves the all-low scenario, and raises NoFlowError if that is infeasible.

    Chunks depend on the problem alone and start from the same basis, so no result depends on the pool.
    """

    def __init__(self, solver: Solver, pool: Pool, form: StandardForm) -> None:
        """Solve the all-low scenario, and size the chunks from the solver's rough speed.

        `form` is the network from which the solver's integer problem was made.
        """
        self.problem = solver.problem
        self.pool = pool
        self.form = form
        self.on_solves: Callable[[], None] = lambda: None
        self.at_low, self.solver = solver.solve(self.problem.low)
        self.solves = 1
        self.remembered: dict[object, float] = {}  # means that two methods would both work out

        random_links = len(self.problem.random)
        self.chunk_size = max(2, int(CHUNK_SECONDS / solver.seconds_per_solve))  # in steps of a walk
        self.sample_cost = 3 + math.sqrt(random_links) / 2  # of a fresh scenario, in steps of a walk
        self.seconds_per_sample = self.sample_cost * solver.seconds_per_solve
        rows_in_time = int(self.chunk_size / self.sample_cost)
        rows_in_memory = MOST_CHUNK_NUMBERS // max(1, random_links)
        self.rows_at_once = max(1, min(rows_in_time, rows_in_memory))  # a chunk of separate scenarios

    def count(self, solves: int) -> None:
        """Add to the count of solves, and run the `on_solves` hook, which may raise OutOfTime."""
        self.solves += solves
        self.on_solves()

    def check_deadline(self) -> None:
        """Raise OutOfTime if the work must stop. Long work that solves nothing calls this now and then."""
        self.count(0)

    def warm_start_at_mean(self) -> None:
        """Start later solves from the means, which are nearer to a random scenario than another random one is."""
        _ = self.at_mean

    @cached_property
    def at_mean(self) -> Solution:
        """The solution at the mean capacities. From its first use on, solves start from its basis."""
        solution, self.solver = self.solver.solve(self.problem.mean)
        self.count(1)
        return solution

    @cached_property
    def at_high(self) -> Solution:
        self.count(1)
        solution, _ = self.solver.solve(self.problem.high)
        return solution

    @cached_property
    def low_prices(self) -> Floats:
        """Each random link's shadow price in the all-low scenario."""
        return self.problem.prices(self.at_low.potentials)

    @cached_property
    def mean_prices(self) -> Floats:
        """Each random link's shadow price at the mean capacities."""
        return self.problem.prices(self.at_mean.potentials)

    @property
    def tangent_saving(self) -> float:
        """The most that the expected cost can lie below the all-low one: it is above its tangent plane there."""
        return float(self.low_prices @ self.problem.headroom)

    @cached_property
    def turnover(self) -> float:
        """The all-low flow's costs, summed without their signs: the scale against which rounding is judged."""
        flows = self.at_low.flows + self.problem.fixed_flow
        return float(np.abs(self.problem.cost.astype(np.float64)) @ np.abs(flows))

    def map(self, job: Callable[[Solver, Task], Result], tasks: Iterable[Task]) -> Generator[Result, None, None]:
        """`job(solver, task)` for each task, in order. A lone task is not worth sending anywhere."""
        rest = iter(tasks)
        first = list(islice(rest, 2))
        if len(first) < 2:
            return (job(self.solver, task) for task in first)
        return self.pool.map(job, self.solver, chain(first, rest))

    def nested(self, problem: Problem) -> Evaluator:
        """An evaluator for a derived problem, whose solves count here too."""
        inner = Evaluator(self.solver.on(problem), self.pool, self.form)
        before = self.solves

        def catch_up() -> None:
            """Bring this evaluator's count up to date with the inner one's, which also runs its hook."""
            self.count(before + inner.solves - self.solves)

        inner.on_solves = catch_up
        catch_up()
        return inner

    def values(self, scenarios: Ints, priced: bool = False, run: int = 1) -> tuple[Floats, Floats]:
        """Return each scenario's optimal cost and, if `priced`, its shadow prices.

        The scenarios come in runs of `run` close ones, which are kept in one chunk if they fit.
        """
        rows = self.rows_at_once
        if run <= rows:
            rows -= rows % run
        tasks = ((scenarios[first : first + rows], priced) for first in range(0, len(scenarios), rows))
        values = []
        prices = []
        for chunk_values, chunk_prices in self.map(_sequence, tasks):
            values.append(chunk_values)
            prices.append(chunk_prices)
            self.count(len(chunk_values))
        return np.concatenate(values), np.concatenate(prices)

    def expectation(self, factors: Sequence[Factor], start: Ints | None = None) -> float:
        """The mean optimal cost over a product of factors. Links in no factor are as in `start`, or low."""
        chunks = self.chunked(factors, start)
        return math.fsum(probability * mean_cost for probability, (mean_cost,) in self.walk(chunks))

    def chunked(self, factors: Sequence[Factor], start: Ints | None = None) -> Chunks:
        """Cut a product into chunks. The factors that move the least capacity go innermost, and so move most often.

        The inner factors are as many as one walk can take within `chunk_size` steps. Links in no factor are as in
        `start`, or at their lowest.
        """
        start = (self.problem.low if start is None else start).copy()
        for factor in factors:
            start[factor.links] = factor.capacities[0]
        moving = sorted((factor for factor in factors if len(factor) > 1), key=_capacity_moved)
        inner = moving[:1]  # a walk needs one factor, however long
        for factor in moving[1:]:
            if _scenario_count([*inner, factor]) > self.chunk_size:
                break
            inner.append(factor)
        return Chunks(start, inner, outer=moving[len(inner) :])

    def walk(self, chunks: Chunks, priced: Ints = NOTHING) -> Generator[tuple[float, Floats], None, None]:
        """Solve every scenario, and yield each chunk's probability and means, in the order of `scenarios_of`.

        The means are one array: the optimal cost, and then the shadow price of each link in `priced`.
        """
        parts = self._parts_of(chunks.inner)
        tasks = (
            _Walk(probability, start, part, priced)
            for probability, start in scenarios_of(chunks.start, chunks.outer)
            for part in parts
        )
        means = np.zeros(1 + len(priced))
        # A long chunk is solved in parts, whose results come back in order. They are summed until the last.
        for (probability, share), part in zip(self.map(_walk, tasks), cycle(parts)):
            means = share if part is parts[0] else means + share
            self.count(_scenario_count(part))
            if part is parts[-1]:
                yield probability, means

    def _parts_of(self, inner: Sequence[Factor]) -> list[Sequence[Factor]]:
        """Return walks whose means add up to those of `inner`. Only a lone long factor, such as a table, is split."""
        if len(inner) != 1 or len(inner[0]) <= self.rows_at_once:
            return [inner]
        (factor,) = inner
        # Each row of a table is a fresh scenario, but the values of one link are cheap steps.
        rows = self.rows_at_once if len(factor.links) > 1 else self.chunk_size
        stretches = (slice(first, first + rows) for first in range(0, len(factor), rows))
        return [[Factor(factor.links, factor.probabilities[some], factor.capacities[some])] for some in stretches]


class _Walk(NamedTuple):
    """The task of one walk. `probability` is that of the outer factors' points, which are set in `start`."""

    probability: float
    start: Ints
    factors: Sequence[Factor]
    priced: Ints


def _scenario_count(factors: Sequence[Factor]) -> int:
    """Return the number of scenarios in the product of these factors."""
    return size_of(map(len, factors))


def _capacity_moved(factor: Factor) -> float:
    """The mean change of capacity, summed over the factor's links, from one point to the next."""
    changes = np.abs(np.diff(factor.capacities, axis=0))
    return float(changes.sum(dtype=np.float64)) / (len(factor) - 1)


def _walk(solver: Solver, task: _Walk) -> tuple[float, Floats]:
    return task.probability, solver.walk(task.start, task.factors, task.priced)


def _sequence(solver: Solver, task: tuple[Ints, bool]) -> tuple[Floats, Floats]:
    scenarios, priced = task
    return solver.sequence(scenarios, priced)
