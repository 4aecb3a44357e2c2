"""One basis of the kernel's simplex, with the scratch space to change it. One thread at a time."""

from __future__ import annotations

import numpy as np

from netbound.arrays import Ints
from netbound.problem.integer import Problem
from netbound.solvers.flow.library import Argument, call
from netbound.solvers.flow.solver import NoFlowError, Solution

INFEASIBLE, UNFINISHED = 1, 2  # as in kernel/basis.h
PIVOTS, WORK, PATIENCE = range(3)  # the first words of the scratch space
WORK_AT_A_TIME = 2**20  # between these, Python can notice Ctrl-C


def _words(size: int) -> Ints:
    return np.zeros(-(-size // 8), np.int64)


class Simplex:
    """Starts from a copy of `state`, or else from nothing."""

    def __init__(self, problem: Problem, state: Ints | None) -> None:
        self.problem, sizes = problem, (problem.nodes, problem.links)
        self.state = _words(call("state_bytes", *sizes)) if state is None else state.copy()
        self.scratch = _words(call("scratch_bytes", *sizes))
        self._space = _words(call("home_bytes", problem.nodes, len(problem.random)))
        call("attach", self.scratch, self.state, *sizes)

    def call(self, name: str, *arguments: Argument) -> int:
        """Raises NoFlowError."""
        status = call(name, self.scratch, *arguments)
        if status == INFEASIBLE:
            nodes = np.empty(self.problem.nodes, np.int64)
            raise NoFlowError(nodes[: call("blocking_cut", self.scratch, nodes)].tolist())
        return status

    def loop(self, name: str, *arguments: Argument) -> None:
        """Call a function that takes scenarios."""
        self.call(name, self.problem.random, len(self.problem.random), self._space, *arguments)

    def solve_cold(self, scenario: Ints) -> None:
        problem = self.problem
        arrays = problem.ends, problem.cost, problem.capacities(scenario), problem.fixed_flow
        self.call("start", *map(np.ascontiguousarray, (*arrays, problem.supply, problem.potential)))
        while self.call("run", WORK_AT_A_TIME, False) == UNFINISHED:
            pass
        self.call("join_trees")

    def solve_warm(self, scenario: Ints, most_work: float) -> bool:
        """False if it gave up."""
        self.loop("change", np.ascontiguousarray(scenario, np.int64))
        while self.call("run", WORK_AT_A_TIME, True) == UNFINISHED:
            if self.scratch[WORK] > most_work:
                return False
        return True

    def solution(self) -> Solution:
        flows, potentials = np.empty(self.problem.links, np.int64), np.empty(self.problem.nodes, np.int64)
        self.call("read", flows, potentials)
        return Solution((int(self.state[1]) << 64) + int(self.state[0]) % 2**64, flows, potentials)
