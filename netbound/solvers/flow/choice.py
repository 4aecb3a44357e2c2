"""Picks the solver."""

import warnings

from netbound.errors import SlowSolverWarning
from netbound.problem.integer import Problem
from netbound.solvers.flow.compiled import CompiledSolver
from netbound.solvers.flow.library import why_unavailable
from netbound.solvers.flow.solver import Solver


def solver_for(problem: Problem, name: str = "auto") -> Solver:
    """`auto` is the compiled kernel where there is one, and networkx with a warning where there is not."""
    if name not in ("auto", "networkx"):
        raise ValueError(f"solver must be 'auto' or 'networkx', not {name!r}")
    if name == "auto":
        cause = why_unavailable()
        if not cause:
            return CompiledSolver(problem)
        warnings.warn(f"using the much slower networkx solver: {cause}", SlowSolverWarning, stacklevel=1)

    from netbound.solvers.flow.reference import NetworkxSolver  # networkx is slow to import

    return NetworkxSolver(problem)
