"""One basis of the kernel's simplex, with the scratch space to change it. One thread at a time.
The kernel is a network simplex in C, and `call` runs one of its functions by name. A scenario is a capacity for each
random link.
"""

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
    """Return zeroed, aligned memory of at least `size` bytes."""
    return np.zeros((size + 7) // 8, np.int64)


class Simplex:
    """Starts from a copy of `state`, or else from nothing."""

    def __init__(self, problem: Problem, state: Ints | None) -> None:
        """Allocate the memory that the kernel asks for, and attach the basis to the scratch space.

        `state` holds the basis. `scratch` is what the kernel's functions are given, and `_space` is further room for
        those that loop over scenarios.
        """
        self.problem = problem
        sizes = {"nodes": problem.nodes, "links": problem.links}
        self.state = _words(call("state_bytes", **sizes)) if state is None else state.copy()
        self.scratch = _words(call("scratch_bytes", **sizes))
        self._space = _words(call("home_bytes", nodes=problem.nodes, count=len(problem.random)))
        call("attach", simplex=self.scratch, state=self.state, **sizes)

    def call(self, name: str, /, **arguments: Argument) -> int:
        """Call a kernel function on this basis, and return its status. Raises NoFlowError if no flow is feasible.

        The error holds the nodes on one side of a cut that blocks the flow.
        """
        status = call(name, simplex=self.scratch, **arguments)
        if status == INFEASIBLE:
            side = np.empty(self.problem.nodes, np.int64)
            length = call("blocking_cut", simplex=self.scratch, nodes=side)
            raise NoFlowError(side[:length].tolist())
        return status

    def loop(self, name: str, /, **arguments: Argument) -> None:
        """Call a kernel function that takes scenarios, and so needs to know the random links."""
        random = self.problem.random
        self.call(name, links=random, count=len(random), space=self._space, **arguments)

    def solve_cold(self, scenario: Ints) -> None:
        """Solve the scenario with no basis to start from."""
        problem = self.problem
        self.call(
            "start",
            ends=problem.ends,
            cost=problem.cost,
            capacity=problem.capacities(scenario),
            fixed=problem.fixed_flow,
            supply=problem.supply,
            potential=problem.potential,
        )
        status = UNFINISHED
        while status == UNFINISHED:  # the kernel pivots in short runs, so that Python can notice Ctrl-C
            status = self.call("run", most_work=WORK_AT_A_TIME, warm=False)
        # The optimal basis may be a forest. Join the trees of each component, by pivots that move no flow.
        self.call("join_trees")

    def solve_warm(self, scenario: Ints, most_work: float) -> bool:
        """Solve the scenario from the present basis. Return False if that was given up, after `most_work`."""
        self.loop("change", capacity=np.ascontiguousarray(scenario, np.int64))
        while True:
            status = self.call("run", most_work=WORK_AT_A_TIME, warm=True)
            if status != UNFINISHED:
                return True
            if self.scratch[WORK] > most_work:
                return False

    def solution(self) -> Solution:
        """Return the cost, the flows and the potentials of the present basis."""
        flows = np.empty(self.problem.links, np.int64)
        potentials = np.empty(self.problem.nodes, np.int64)
        self.call("read", flows=flows, potentials=potentials)
        low_word, high_word = self.state[:2].tolist()  # the state begins with the objective, in 128 bits
        return Solution((high_word << 64) + low_word % 2**64, flows, potentials)
