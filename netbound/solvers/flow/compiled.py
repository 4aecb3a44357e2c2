"""The solver that runs on the compiled kernel.
The kernel is a network simplex in C. Its functions are called by name, and fill in the arrays that they are given. A
cold solve starts from nothing, and a warm one from an earlier basis.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from netbound.arrays import NOTHING, Floats, Ints
from netbound.problem.factors.sampling import Sampler, keys_of
from netbound.problem.integer import Factor, Problem
from netbound.solvers.flow.library import Argument, Structure, source_digest, why_unavailable
from netbound.solvers.flow.simplex import PIVOTS, UNFINISHED, WORK, Simplex
from netbound.solvers.flow.solver import Control, Duals, Solution, Trials

# The Sampler of kernel/draws.h.
SAMPLER_LAYOUT = "b:lookup u:starts i:draws i:values i:links u:keys u:lattice n:factors n:stratified"
DEEP = 10_000  # nodes: from here a warm start can be far slower than a cold one, so each scenario may take either


@dataclass(frozen=True, eq=False)
class CompiledSolver:
    """A `Solver` on the C network simplex. A scenario is a capacity for each random link.

    Each call works on its own copy of the basis `home`, so no call depends on the ones before.
    """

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
        """Return a scenario's optimum, and a solver that starts from its basis."""
        simplex = self.simplex_at(scenario)
        # The first solve is a cold one. Its work is kept, to say when a later warm start should be given up.
        work = self.cold_work or int(simplex.scratch[WORK])
        return simplex.solution(), replace(self, home=simplex.state, cold_work=work)

    def sequence(self, scenarios: Ints, priced: bool) -> tuple[Floats, Floats]:
        """Return each scenario's optimal cost and, if `priced`, a row of its random links' shadow prices."""
        rows, random_links = scenarios.shape
        values = np.empty(rows)
        prices = np.empty((rows if priced else 0, random_links))
        outputs = {"values": values, "prices": prices if priced else None, "flows": None, "potentials": None}
        self._solve_rows("sequence", scenarios, inputs={}, outputs=outputs)
        return values, prices

    def duals(self, scenarios: Ints, priced: Ints) -> Duals:
        """Return each scenario's exact cost, and the shadow prices of the random links at the positions `priced`.

        A cost is two 64-bit words. It includes the price on each random supply and demand.
        """
        problem = self.problem
        costs = np.empty((len(scenarios), 2), np.int64)
        prices = np.empty((len(scenarios), len(priced)), np.int64)
        inputs: dict[str, Argument] = {
            "amount_price": problem.amount_prices if problem.weight.any() else None,
            "priced": problem.random[priced],
            "width": len(priced),
        }
        self._solve_rows("duals", scenarios, inputs, outputs={"costs": costs, "prices": prices})
        return Duals(costs, prices)

    def flows(self, scenarios: Ints) -> tuple[Floats, Ints, Ints]:
        """Return each scenario's optimal cost, a row of its flows, and a row of its nodes' potentials."""
        values = np.empty(len(scenarios))
        flows = np.empty((len(scenarios), self.problem.links), np.int64)
        potentials = np.empty((len(scenarios), self.problem.nodes), np.int64)
        self._solve_rows(
            "sequence",
            scenarios,
            inputs={},
            outputs={"values": values, "prices": None, "flows": flows, "potentials": potentials},
        )
        return values, flows, potentials

    def trials(self, scenarios: Ints, trials: Trials) -> Floats:
        """Return, by scenario and trial, two weighted sums of how the optimal cost changes over the trial's steps.

        A trial starts from the scenario, and each of its steps changes one link's capacity.
        """
        sums = np.zeros((len(scenarios), len(trials), 2))
        inputs: dict[str, Argument] = {
            "starts": trials.starts,
            "trials": len(trials),
            "steps": trials.steps,
            "weights": trials.weights,
            "saved": Simplex(self.problem, None).state,  # room for the basis that each trial goes back to
        }
        self._solve_rows("trials", scenarios, inputs, outputs={"sums": sums})
        return sums

    def sample(
        self, sampler: Sampler, seed: int, first: int, rows: int, controls: Sequence[Control]
    ) -> tuple[Floats, Floats]:
        """Draw and solve `rows` samples, from number `first` on. Return their costs, and their control variates.

        The kernel draws the samples itself, unless the network is so large that each must choose a warm or a cold
        start. A control has a weight, a kink and a centre for each random link, and is the sum of weight *
        (min(capacity, kink) - centre).
        """
        if self.problem.nodes > DEEP:
            scenarios = sampler.draw(seed, first, rows)
            values, _ = self.sequence(scenarios, priced=False)
            return values, np.column_stack([control.at(scenarios) for control in controls])

        # The kernel is given only the terms of each control that have a weight, end to end.
        positions = [np.flatnonzero(control.weights) for control in controls]
        terms = [np.column_stack(control)[used] for control, used in zip(controls, positions, strict=True)]
        # The fields of the kernel's sampler that are not attributes of ours.
        settings = {"keys": keys_of(seed), "factors": len(sampler.draws), "stratified": len(sampler.lattice)}
        values = np.empty(rows)
        control_values = np.empty((rows, len(controls)))
        simplex, home = self._at_home(otherwise=self.problem.mean)
        simplex.loop(
            "sample",
            home=home,
            sampler=Structure(SAMPLER_LAYOUT, vars(sampler) | settings),
            first=first,
            rows=rows,
            drawn=np.empty(len(sampler.links) + len(sampler.draws), np.int64),  # scratch space
            first_term=np.cumsum([0, *map(len, positions)]),
            width=len(controls),
            position=np.concatenate(positions),
            terms=np.vstack(terms),
            values=values,
            controls=control_values,
        )
        return values, control_values

    def walk(self, start: Ints, factors: Sequence[Factor], priced: Ints = NOTHING) -> Floats:
        means, _ = self.counted_walk(start, factors, priced)
        return means

    def counted_walk(self, start: Ints, factors: Sequence[Factor], priced: Ints = NOTHING) -> tuple[Floats, int]:
        """Solve every combination of the factors' points. Return the means, and the number of simplex pivots.

        A factor is a group of random links, with a row of capacities and a probability for each of its points. Links
        in no factor are as in `start`. The means are of the optimal cost, and then of each `priced` shadow price.
        """
        first_scenario = start.copy()
        for factor in factors:
            first_scenario[factor.links] = factor.capacities[0]
        simplex = self.simplex_at(first_scenario)

        # The kernel takes the factors end to end. Each list starts with an empty array, in case there are no factors.
        link_numbers = self.problem.random  # of each random link, among all the links
        links = [NOTHING, *(link_numbers[factor.links] for factor in factors)]
        capacities = [NOTHING, *(factor.capacities.ravel() for factor in factors)]
        probabilities = [np.zeros(0), *(factor.probabilities for factor in factors)]
        means = np.zeros(1 + len(priced))  # the kernel fills this in
        status = simplex.call(
            "walk",
            sizes=np.array([factor.capacities.shape for factor in factors], np.int64),
            factors=len(factors),
            links=np.concatenate(links),
            capacities=np.concatenate(capacities),
            probabilities=np.concatenate(probabilities),
            priced=link_numbers[priced],
            width=len(priced),
            means=means,
        )
        if status == UNFINISHED:
            raise ValueError("too many factors for one walk")
        return means, int(simplex.scratch[PIVOTS])

    def simplex_at(self, scenario: Ints) -> Simplex:
        """Return a basis of the caller's own, optimal for the scenario."""
        simplex = self._copy()
        is_solved = False
        if self.home is not None:
            is_solved = simplex.solve_warm(scenario, most_work=2 * self.cold_work)
        if not is_solved:  # there was no basis to start from, or the warm start took too long
            simplex = Simplex(self.problem, None)
            simplex.solve_cold(scenario)
        return simplex

    def _copy(self) -> Simplex:
        """Return a simplex at `home`. A worker that was sent this solver may have no kernel, or another one."""
        cause = why_unavailable()
        if cause:
            raise RuntimeError(cause)
        if self.digest != source_digest():
            raise RuntimeError("netbound's versions differ")
        return Simplex(self.problem, self.home)

    def _at_home(self, otherwise: Ints) -> tuple[Simplex, Ints]:
        """Return a simplex, and its basis to come back to: `home`, or else one for the scenario `otherwise`."""
        if self.home is not None:
            return self._copy(), self.home
        simplex = self.simplex_at(otherwise)
        return simplex, simplex.state.copy()

    def _solve_rows(
        self, name: str, scenarios: Ints, inputs: Mapping[str, Argument], outputs: Mapping[str, Floats | Ints | None]
    ) -> None:
        """Run one of the kernel's loops over the scenarios. It fills a row of each output for each scenario.

        `name` is the kernel's function, and `inputs` are its further arguments. An output of None is not wanted.
        """
        scenarios = np.ascontiguousarray(scenarios, np.int64)
        if self.problem.nodes <= DEEP:
            simplex, home = self._at_home(otherwise=scenarios[0])
            simplex.loop(name, home=home, scenarios=scenarios, rows=len(scenarios), **inputs, **outputs)
            return
        # In a very large network a warm start can be slower than a cold one, so each scenario is solved on its own.
        for row, scenario in enumerate(scenarios):
            simplex = self.simplex_at(scenario)
            own_rows = {key: None if output is None else output[row : row + 1] for key, output in outputs.items()}
            simplex.loop(name, home=simplex.state.copy(), scenarios=scenario, rows=1, **inputs, **own_rows)
