"""The cuts with which learning starts. They need no solve of a stage. A stage is one period's network in one regime, or
state of the Markov chain. By weak duality, any node potentials, with multipliers on a stage's own cuts, give a cut for
the stage before it. The reference potentials leave no unlimited arc with a negative reduced cost. A proved cut allows
for every rounding error.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from netbound.arrays import Floats
from netbound.periods.sddp.cut_set import FIRST_CUTS, CutSet, mixed_with_proof
from netbound.periods.sddp.outcomes import StageOutcomes
from netbound.periods.sddp.solver import Solvers, SubproblemSolver


def first_cuts(solvers: Solvers, outcomes: Sequence[Sequence[StageOutcomes]], at_means: Floats) -> list[list[CutSet]]:
    """Return three cuts on the future of each stage. Each comes from one set of potentials, used in every outcome.

    The flat cut has the reference potentials, and keeps each stage's problem bounded. The rising cut has higher ones,
    so that a proof can lean on it. The third has `at_means`: the whole network's potentials with its data at the means.
    """
    timeline = solvers[0][0].timeline
    # Work back from the last period, whose future costs nothing.
    nothing_left = np.zeros((1, FIRST_CUTS))
    found = [[CutSet(nothing_left, nothing_left, FIRST_CUTS) for _ in timeline.networks]]
    for at in range(len(solvers) - 1, 0, -1):
        own_at_means = at_means[timeline.numbers[at]]
        stages = zip(solvers[at], found[-1], outcomes[at], strict=True)
        by_regime = np.array([_from_one_stage(*stage, own_at_means) for stage in stages])
        # Each regime of the period before takes the mean of these cuts, by its own chances of moving to each regime.
        mixtures = (mixed_with_proof(row, by_regime) for row in timeline.layers[at].float_transitions)
        found.append([CutSet(solvers[at][0].as_planes(proved), proved, FIRST_CUTS) for proved in mixtures])
    return found[::-1]


def _from_one_stage(solver: SubproblemSolver, later: CutSet, outcomes: StageOutcomes, at_means: Floats) -> Floats:
    """Return the three proved cuts that a stage gives, each from the cut of the same kind on its own future."""
    reference = solver.float_reference
    columns = []
    for number, potentials in enumerate((reference, reference + solver.timeline.usual_cost, at_means)):
        # Propose these potentials, with the hub left at 0, and all the weight on the later cut with this number.
        proposal = solver.blank_solutions(1)
        proposal.potentials[0, 1:] = potentials[1:]
        proposal.slot_cuts[0, 0] = number
        proposal.multipliers[0, 0] = 1
        columns.append(solver.proved_cut(later, outcomes, proposal))
    return np.column_stack(columns)
