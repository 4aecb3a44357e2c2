"""The Python face of the compiled kernel."""

from __future__ import annotations

import hashlib
import importlib.machinery
import importlib.util
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from netbound.factors.product import Factor
from netbound.flow.solver import NoFlowError, Solution
from netbound.problem.integer import Floats, Ints, Problem

if TYPE_CHECKING:
    from netbound.flow.kernel import Simplex

INFEASIBLE, UNFINISHED = 1, 2  # as in layout.pxd
PIVOTS_AT_A_TIME = 2000  # between these, Python can notice Ctrl-C
SOURCES = ("kernel.py", "layout.pxd")


@cache
def source_digest() -> int:
    content = b"".join((Path(__file__).parent / name).read_bytes() for name in SOURCES)
    return int(hashlib.sha256(content).hexdigest()[:15], 16)


@cache
def why_unavailable() -> str | None:
    """None if there is a kernel, built from the source that lies beside it."""
    spec = importlib.util.find_spec("netbound.flow.kernel")
    if not (spec and isinstance(spec.loader, importlib.machinery.ExtensionFileLoader)):
        return "the kernel was not compiled (install again with a C compiler present)"
    try:
        from netbound.flow.kernel import DIGEST
    except ImportError as error:
        return f"the compiled kernel does not load ({error})"
    return None if source_digest() == DIGEST else "the compiled kernel is older than its source (run `make`)"


@dataclass(frozen=True, eq=False)
class CompiledSolver:
    """Each call works on its own copy of the basis `home`, so no call depends on the ones before."""

    problem: Problem
    home: NDArray[np.uint8] | None = None
    digest: int = source_digest()  # travels with `home`, which only the same kernel can read

    @property
    def seconds_per_solve(self) -> float:
        return 0.5e-6 + 8e-9 * self.problem.links

    def on(self, problem: Problem) -> CompiledSolver:
        return CompiledSolver(problem)

    def solve(self, scenario: Ints) -> tuple[Solution, CompiledSolver]:
        simplex, state = self.simplex_at(scenario)
        flows, potentials = np.empty(self.problem.links, np.int64), np.empty(self.problem.nodes, np.int64)
        value = simplex.read(flows, potentials)
        return Solution(value, flows, potentials), CompiledSolver(self.problem, state)

    def sequence(self, scenarios: Ints, priced: bool) -> tuple[Floats, Floats]:
        simplex, state = self.simplex_at(scenarios[0])
        values, prices = np.empty(len(scenarios)), np.empty((len(scenarios) * priced, scenarios.shape[1]))
        home = state.copy() if self.home is None else self.home
        _check(simplex, simplex.sequence(self.problem.random, np.ascontiguousarray(scenarios), home, values, prices))
        return values, prices

    def walk(self, start: Ints, factors: Sequence[Factor]) -> float:
        return self.counted_walk(start, factors)[0]

    def counted_walk(self, start: Ints, factors: Sequence[Factor]) -> tuple[float, int]:
        """The mean, and the pivots that it took."""
        first = start.copy()
        for factor in factors:
            first[factor.links] = factor.capacities[0]
        simplex, _ = self.simplex_at(first)
        nothing = np.zeros(0, np.int64)
        status, mean = simplex.walk(
            np.array([factor.capacities.shape for factor in factors], np.int64).reshape(-1, 2),
            np.concatenate([nothing, *(self.problem.random[factor.links] for factor in factors)]),
            np.concatenate([nothing, *(factor.capacities.ravel() for factor in factors)]),
            np.concatenate([np.zeros(0), *(factor.probabilities for factor in factors)]),
        )
        _check(simplex, status)
        return mean, simplex.pivots

    def simplex_at(self, scenario: Ints) -> tuple[Simplex, NDArray[np.uint8]]:
        """A kernel object of the caller's own, optimal for the scenario, and its state."""
        if cause := why_unavailable() or (self.digest != source_digest() and "netbound's versions differ"):
            raise RuntimeError(cause)
        from netbound.flow.kernel import Simplex, state_bytes

        problem, warm = self.problem, self.home is not None
        size = state_bytes(problem.nodes, problem.links)
        state = np.zeros(size, np.uint8) if self.home is None else self.home.copy()
        simplex = Simplex(problem.nodes, problem.links, state)
        if warm:
            simplex.change(problem.random, np.ascontiguousarray(scenario))
        else:
            simplex.start(problem.ends, problem.cost, problem.capacities(scenario), problem.supply, problem.potential)
            simplex.add_constant(problem.cost, problem.fixed_flow)
        while (status := simplex.run(PIVOTS_AT_A_TIME, warm)) == UNFINISHED:
            pass
        _check(simplex, status)
        if not warm:
            simplex.join_trees()
            simplex.run(PIVOTS_AT_A_TIME, True)  # empties the queue, which a copy of the state would lack
        return simplex, state


def _check(simplex: Simplex, status: int) -> None:
    if status == INFEASIBLE:
        raise NoFlowError(simplex.blocking_cut())
