"""Picks each stage's solver, and says about how long it takes. A stage is one period's network in one regime, or state
of the Markov chain. The kernel is our compiled simplex, which can also prove that a cut is valid in spite of rounding.
"""

from __future__ import annotations

from netbound.periods.sddp.on_highs import HighsSolver
from netbound.periods.sddp.on_kernel import KernelSolver
from netbound.periods.sddp.reference import reference_potentials
from netbound.periods.sddp.solver import Solvers, SubproblemSolver, slots_for
from netbound.periods.stage import Stage
from netbound.periods.timeline import Timeline
from netbound.solvers.lp import highs

MOST_DENSE_ROWS = 300  # beyond this, HiGHS's sparse factors beat the kernel's dense inverse
FACTORS_PER_PIVOT = 3  # between two sampled outcomes, about one pivot is needed for so many independent draws


def stage_solvers(timeline: Timeline, typical_flow: float, has_kernel: bool) -> Solvers:
    """Return a solver for each period and regime: the kernel, or HiGHS for a large stage or without the kernel.

    `references` are the exact node potentials from which such a proof counts its own. Where HiGHS solves, the kernel
    still proves the cuts, if it is there.
    """
    references = reference_potentials(timeline)

    def solver_for(at: int, regime: int) -> SubproblemSolver:
        kernel = KernelSolver(timeline, at, regime, typical_flow, references[at]) if has_kernel else None
        if kernel and not _prefers_highs(kernel.stage):
            return kernel
        return HighsSolver(timeline, at, regime, typical_flow, references[at], prover=kernel)

    regimes = range(len(timeline.networks))
    return tuple(tuple(solver_for(at, regime) for regime in regimes) for at in range(len(references)))


def fallback_for(solver: SubproblemSolver) -> SubproblemSolver | None:
    """Return a solver to try where this one has failed, if there is any."""
    if isinstance(solver, KernelSolver) and highs.is_installed():
        return HighsSolver(
            solver.timeline, solver.at, solver.regime, solver.typical_flow, solver.reference, prover=solver
        )
    return None


def seconds_per_solve(stage: Stage, has_kernel: bool, is_sampled: bool) -> float:
    """Return a rough time for one solve of a stage, from a model that was fitted to the benchmarks.

    It reads no clock, so that a run without a time limit repeats.

    `is_sampled` says that the outcomes are a sample. They then differ more from one solve to the next than listed ones
    do, and so take more pivots.
    """
    pivots = 1 + (len(stage.factors) / FACTORS_PER_PIVOT if is_sampled else 0)
    if has_kernel and not _prefers_highs(stage):
        return pivots * (2e-7 + 1.5e-8 * stage.arcs + 2e-9 * _rows(stage) ** 2)
    return 2e-4 + 3e-6 * stage.arcs + 2e-5 * pivots


def _rows(stage: Stage) -> int:
    """Return the rows of the stage's basis: a balance for each node but the hub, and the cuts that can be tight."""
    return stage.own - 1 + slots_for(stage)


def _prefers_highs(stage: Stage) -> bool:
    return _rows(stage) > MOST_DENSE_ROWS and highs.is_installed()
