"""The solver that runs on the compiled kernel."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from netbound.arrays import NOTHING, Floats, Ints
from netbound.problem.factors.sampling import Sampler, keys_of
from netbound.problem.integer import Factor, Problem
from netbound.solvers.flow.library import Argument, Structure, source_digest, why_unavailable
from netbound.solvers.flow.simplex import PIVOTS, WORK, Simplex
from netbound.solvers.flow.solver import Control, Duals, Solution, Trials

SAMPLER_LAYOUT = (
    "b:lookup u:starts i:draws i:values i:links u:keys u:lattice n:factors n:stratified"  # see kernel/draws.h
)
DEEP = 10_000  # nodes: from here a warm start can be far slower than a cold one, so each scenario may take either


@dataclass(frozen=True, eq=False)
class CompiledSolver:
    """Each call works on its own copy of the basis `home`, so no call depends on the ones before."""

    problem: Problem
    home: Ints | None = None
    cold_work: int = 0  # a warm solve that takes twice this starts again cold
    digest: int = source_digest()  # travels with `home`, which only the same kernel can read

    @property
    def seconds_per_solve(self) -> float:
        return 0.5e-6 + 8e-9 * self.problem.links

    def on(self, problem: Problem) -> CompiledSolver:
        return CompiledSolver(problem)

    def solve(self, scenario: Ints) -> tuple[Solution, CompiledSolver]:
        simplex = self.simplex_at(scenario)
        work = self.cold_work or int(simplex.scratch[WORK])
        return simplex.solution(), replace(self, home=simplex.state, cold_work=work)

    def sequence(self, scenarios: Ints, priced: bool) -> tuple[Floats, Floats]:
        values, prices = np.empty(len(scenarios)), np.empty((len(scenarios) * priced, scenarios.shape[1]))
        self._rows("sequence", scenarios, (), (values, prices if priced else None, None, None))
        return values, prices

    def duals(self, scenarios: Ints, priced: Ints) -> Duals:
        found = Duals(np.empty((len(scenarios), 2), np.int64), np.empty((len(scenarios), len(priced)), np.int64))
        amounts = self.problem.amount_prices if self.problem.weight.any() else None
        self._rows("duals", scenarios, (amounts, self.problem.random[priced], len(priced)), found)
        return found

    def flows(self, scenarios: Ints) -> tuple[Floats, Ints, Ints]:
        flows, potentials = (
            np.empty((len(scenarios), size), np.int64) for size in (self.problem.links, self.problem.nodes)
        )
        self._rows("sequence", scenarios, (), (values := np.empty(len(scenarios)), None, flows, potentials))
        return values, flows, potentials

    def trials(self, scenarios: Ints, trials: Trials) -> Floats:
        sums, saved = np.zeros((len(scenarios), len(trials), 2)), Simplex(self.problem, None).state
        self._rows("trials", scenarios, (trials.starts, len(trials), trials.steps, trials.weights, saved), (sums,))
        return sums

    def sample(
        self, sampler: Sampler, seed: int, first: int, rows: int, controls: Sequence[Control]
    ) -> tuple[Floats, Floats]:
        if self.problem.nodes > DEEP:
            scenarios = sampler.draw(seed, first, rows)
            return self.sequence(scenarios, priced=False)[0], np.column_stack([one.at(scenarios) for one in controls])
        simplex, home = self._at_home(self.problem.mean)
        sizes = {"keys": keys_of(seed), "factors": len(sampler.draws), "stratified": len(sampler.lattice)}
        used = [np.flatnonzero(one.weights) for one in controls]
        terms = np.vstack([np.column_stack(one)[at] for one, at in zip(controls, used, strict=True)])
        described = np.cumsum([0, *map(len, used)]), len(used), np.concatenate(used), terms
        drawn, found = (
            np.empty(len(sampler.links) + len(sampler.draws), np.int64),
            (np.empty(rows), np.empty((rows, len(used)))),
        )
        simplex.loop(
            "sample", home, Structure(SAMPLER_LAYOUT, vars(sampler) | sizes), first, rows, drawn, *described, *found
        )
        return found

    def walk(self, start: Ints, factors: Sequence[Factor], priced: Ints = NOTHING) -> Floats:
        return self.counted_walk(start, factors, priced)[0]

    def counted_walk(self, start: Ints, factors: Sequence[Factor], priced: Ints = NOTHING) -> tuple[Floats, int]:
        """The means, and the pivots that they took."""
        first = start.copy()
        for factor in factors:
            first[factor.links] = factor.capacities[0]
        simplex, means = self.simplex_at(first), np.zeros(1 + len(priced))
        if simplex.call(
            "walk",
            np.array([factor.capacities.shape for factor in factors], np.int64),
            len(factors),
            np.concatenate([NOTHING, *(self.problem.random[factor.links] for factor in factors)]),
            np.concatenate([NOTHING, *(factor.capacities.ravel() for factor in factors)]),
            np.concatenate([np.zeros(0), *(factor.probabilities for factor in factors)]),
            self.problem.random[priced],
            len(priced),
            means,
        ):
            raise ValueError("too many factors for one walk")
        return means, int(simplex.scratch[PIVOTS])

    def simplex_at(self, scenario: Ints) -> Simplex:
        """A basis of the caller's own, optimal for the scenario."""
        simplex = self._copy()
        if self.home is None or not simplex.solve_warm(scenario, 2 * self.cold_work):
            simplex = Simplex(self.problem, None)
            simplex.solve_cold(scenario)
        return simplex

    def _copy(self) -> Simplex:
        if cause := why_unavailable() or (self.digest != source_digest() and "netbound's versions differ"):
            raise RuntimeError(cause)
        return Simplex(self.problem, self.home)

    def _at_home(self, otherwise: Ints) -> tuple[Simplex, Ints]:
        if self.home is not None:
            return self._copy(), self.home
        simplex = self.simplex_at(otherwise)
        return simplex, simplex.state.copy()

    def _rows(
        self, name: str, scenarios: Ints, inputs: Sequence[Argument], outputs: Sequence[Floats | Ints | None]
    ) -> None:
        """Each output has a row for each scenario."""
        scenarios = np.ascontiguousarray(scenarios, np.int64)
        if self.problem.nodes <= DEEP:
            simplex, home = self._at_home(scenarios[0])
            return simplex.loop(name, home, scenarios, len(scenarios), *inputs, *outputs)
        for at, scenario in enumerate(scenarios):
            simplex, own = self.simplex_at(scenario), (None if one is None else one[at : at + 1] for one in outputs)
            simplex.loop(name, simplex.state.copy(), scenario, 1, *inputs, *own)
