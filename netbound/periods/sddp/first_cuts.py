"""The cuts with which learning starts. They need no solve of a stage."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from netbound.arrays import Floats
from netbound.periods.sddp.cut_set import CutSet
from netbound.periods.sddp.outcomes import StageOutcomes
from netbound.periods.sddp.solver import SubproblemSolver


def first_cuts(
    solvers: Sequence[SubproblemSolver], outcomes: Sequence[StageOutcomes], at_means: Floats
) -> list[CutSet]:
    """Return three cuts on the future of each stage. Each comes from one set of potentials, used in every outcome.

    The flat cut has the reference potentials, and keeps each stage's problem bounded. The rising cut has higher ones,
    so that a proof can lean on it. The third has `at_means`: the whole network's potentials with its data at the means.
    """
    timeline = solvers[0].timeline
    nothing_left = np.zeros((1, 3))
    found = [CutSet(nothing_left, nothing_left, optimality=3)]
    for solver in solvers[:0:-1]:
        reference = solver.float_reference
        columns = []
        for number, potentials in enumerate(
            (reference, reference + timeline.usual_cost, at_means[timeline.numbers[solver.at]])
        ):
            proposal = solver.blank_solutions(1)
            proposal.potentials[0, 1:] = potentials[1:]
            proposal.slot_cuts[0, 0] = number  # the cut of the same kind, one stage later
            proposal.multipliers[0, 0] = 1
            columns.append(solver.proved_cut(found[-1], outcomes[solver.at], proposal))
        proved = np.column_stack(columns)
        found.append(CutSet(solver.as_planes(proved), proved, optimality=3))
    return found[::-1]
