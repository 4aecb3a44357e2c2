"""The one way from scenarios to optimal costs. It counts every solve."""

from __future__ import annotations

import math
from collections.abc import Callable, Generator, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, cycle, islice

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
        self.problem, self.pool, self.form = solver.problem, pool, form
        self.on_solves: Callable[[], None] = lambda: None
        self.at_low, self.solver = solver.solve(self.problem.low)
        self.solves = 1
        self.remembered: dict[object, float] = {}  # means that two methods would both work out
        self.chunk_size = max(2, int(CHUNK_SECONDS / solver.seconds_per_solve))
        self.sample_cost = 3 + math.sqrt(len(self.problem.random)) / 2  # of a fresh scenario, in steps of a walk
        self.seconds_per_sample = self.sample_cost * solver.seconds_per_solve
        self.rows_at_once = max(
            1, min(int(self.chunk_size / self.sample_cost), MOST_CHUNK_NUMBERS // max(1, len(self.problem.random)))
        )

    def count(self, solves: int) -> None:
        """Long work that solves nothing counts 0 now and then, so that the hook still runs."""
        self.solves += solves
        self.on_solves()

    @cached_property
    def at_mean(self) -> Solution:
        """Later solves start from here, which is nearer to a random scenario than another random one is."""
        solution, self.solver = self.solver.solve(self.problem.mean)
        self.count(1)
        return solution

    @cached_property
    def at_high(self) -> Solution:
        self.count(1)
        return self.solver.solve(self.problem.high)[0]

    @cached_property
    def low_prices(self) -> Floats:
        return self.problem.prices(self.at_low.potentials)

    @cached_property
    def mean_prices(self) -> Floats:
        return self.problem.prices(self.at_mean.potentials)

    @property
    def tangent_saving(self) -> float:
        """The most that the expected cost can lie below the all-low one: f is above its tangent plane there."""
        return float(self.low_prices @ self.problem.headroom)

    @cached_property
    def turnover(self) -> float:
        """The all-low flow's costs, summed without their signs: the scale against which rounding is judged."""
        return float(np.abs(self.problem.cost.astype(np.float64)) @ np.abs(self.at_low.flows + self.problem.fixed_flow))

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
        inner.on_solves = lambda: self.count(before + inner.solves - self.solves)
        inner.on_solves()
        return inner

    def values(self, scenarios: Ints, priced: bool = False, run: int = 1) -> tuple[Floats, Floats]:
        """As `Solver.sequence`. Rows come in runs of `run` close ones, which are kept together if they fit."""
        rows = self.rows_at_once // run * run or self.rows_at_once
        parts = []
        for part in self.map(_sequence, ((scenarios[at : at + rows], priced) for at in range(0, len(scenarios), rows))):
            parts.append(part)
            self.count(len(part[0]))
        return np.concatenate([values for values, _ in parts]), np.concatenate([prices for _, prices in parts])

    def expectation(self, factors: Sequence[Factor], start: Ints | None = None) -> float:
        """The mean optimal cost over a product of factors. Links in no factor are as in `start`, or low."""
        return math.fsum(weight * means[0] for weight, means in self.walk(self.chunked(factors, start)))

    def chunked(self, factors: Sequence[Factor], start: Ints | None = None) -> Chunks:
        """The factors that move the least capacity go innermost, where they move most often."""
        start = (self.problem.low if start is None else start).copy()
        for factor in factors:
            start[factor.links] = factor.capacities[0]
        moving = sorted((factor for factor in factors if len(factor) > 1), key=_effort)
        inner: list[Factor] = []
        outer: list[Factor] = []
        for factor in moving:
            fits = not outer and (not inner or size_of(map(len, [*inner, factor])) <= self.chunk_size)
            (inner if fits else outer).append(factor)
        return Chunks(start, inner, outer)

    def walk(self, chunks: Chunks, priced: Ints = NOTHING) -> Generator[tuple[float, Floats], None, None]:
        """Each chunk's probability and its means, as `Solver.walk` gives them, in the order of `scenarios_of`."""
        parts = [chunks.inner]
        if len(chunks.inner) == 1 and len(long := chunks.inner[0]) > self.rows_at_once:  # such as a joint table
            rows = self.rows_at_once if len(long.links) > 1 else self.chunk_size
            cuts = (slice(at, at + rows) for at in range(0, len(long), rows))
            parts = [[Factor(long.links, long.probabilities[cut], long.capacities[cut])] for cut in cuts]
        points = scenarios_of(chunks.start, chunks.outer)
        means = np.zeros(1 + len(priced))
        results = self.map(_walk, ((*point, part, priced) for point in points for part in parts))
        for (weight, share), part in zip(results, cycle(parts)):
            means = share if part is parts[0] else means + share
            self.count(size_of(map(len, part)))
            if part is parts[-1]:
                yield weight, means


def _effort(factor: Factor) -> float:
    return float(np.abs(np.diff(factor.capacities, axis=0)).sum(dtype=np.float64)) / (len(factor) - 1)


def _walk(solver: Solver, task: tuple[float, Ints, Sequence[Factor], Ints]) -> tuple[float, Floats]:
    return task[0], solver.walk(*task[1:])


def _sequence(solver: Solver, task: tuple[Ints, bool]) -> tuple[Floats, Floats]:
    return solver.sequence(*task)
