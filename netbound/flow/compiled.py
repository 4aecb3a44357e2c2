"""The solver that runs on the compiled kernel."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from netbound.factors.sampling import Sampler, keys_of
from netbound.flow.library import Structure, source_digest, why_unavailable
from netbound.flow.simplex import PIVOTS, WORK, Simplex
from netbound.flow.solver import Duals, Solution, Trials
from netbound.problem.integer import NOTHING, Factor, Floats, Ints, Problem

SAMPLER_LAYOUT = "b:lookup u:starts i:draws i:values i:links u:keys n:factors"  # the Sampler of kernel/draws.h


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
        self._rows("sequence", scenarios, values, prices if priced else None, None)
        return values, prices

    def duals(self, scenarios: Ints, priced: Ints) -> Duals:
        found = Duals(np.empty((len(scenarios), 2), np.int64), np.empty((len(scenarios), len(priced)), np.int64))
        amounts = self.problem.amount_prices if self.problem.weight.any() else None
        self._rows("duals", scenarios, amounts, self.problem.random[priced], len(priced), *found)
        return found

    def flows(self, scenarios: Ints) -> tuple[Floats, Ints]:
        values, flows = np.empty(len(scenarios)), np.empty((len(scenarios), self.problem.links), np.int64)
        self._rows("sequence", scenarios, values, None, flows)
        return values, flows

    def trials(self, scenarios: Ints, trials: Trials) -> Floats:
        sums, saved = np.zeros((len(scenarios), len(trials), 2)), Simplex(self.problem, None).state
        self._rows("trials", scenarios, trials.starts, len(trials), trials.steps, trials.weights, saved, sums)
        return sums

    def sample(self, sampler: Sampler, seed: int, first: int, rows: int, weights: Floats) -> tuple[Floats, Floats]:
        simplex, home = self._at_home(self.problem.mean)
        tables = Structure(SAMPLER_LAYOUT, vars(sampler) | {"keys": keys_of(seed), "factors": len(sampler.draws)})
        drawn, weighted = np.empty(len(sampler.links) + len(sampler.draws), np.int64), np.flatnonzero(weights)
        control = weighted, len(weighted), weights[weighted], self.problem.centre[weighted]
        values, controls = np.empty(rows), np.empty(rows)
        simplex.loop("sample", home, tables, first, rows, drawn, *control, values, controls)
        return values, controls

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

    def _rows(self, name: str, scenarios: Ints, *arguments: Floats | Ints | int | None) -> None:
        simplex, home = self._at_home(scenarios[0])
        simplex.loop(name, home, np.ascontiguousarray(scenarios, np.int64), len(scenarios), *arguments)
