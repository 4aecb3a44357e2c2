"""Nested decomposition in exact arithmetic, for a small tree whose costs span more digits than a float holds. `at`
numbers a period, a regime is a state of the Markov chain, and `previous` is the regime of the period before. The state
is the flow on its way to later periods. The learner is the decomposition in floating point, and the floor is the lower
bound on the optimal cost.
"""

from __future__ import annotations

import math
from fractions import Fraction

import numpy as np

from netbound.network.exact import Number
from netbound.periods.sddp.conversion import whole_cut
from netbound.periods.sddp.cut_set import FLAT, RISING, CutSet
from netbound.periods.sddp.exact_program import ExactProgram
from netbound.periods.sddp.learner import NestedDecomposition
from netbound.periods.sddp.solver import SubproblemSolver
from netbound.periods.sddp.whole_cuts import Prover, WholeCut
from netbound.periods.stage import Exact
from netbound.periods.units import units_of

GAIN = 1e-15  # for each unit of the typical flow: a cut that raises the future's cost by less is not kept


class ExactDecomposition:
    """It shares the learner's feasibility cuts. Every outcome must be listed.

    It starts from the learner's proved cuts too, unless it starts `afresh`: then no rounding is left in its floor.
    """

    def __init__(self, learner: NestedDecomposition, afresh: bool) -> None:
        """Take the first optimality cuts of each period and regime from the learner, in whole numbers."""
        self.learner = learner
        self.units = units_of(learner.timeline)
        self.lower: Fraction | None = None
        self.cuts_made = 0
        self._cuts = [
            [_first_cuts(solver, pool.cuts, afresh) for solver, pool in zip(solvers, pools, strict=True)]
            for solvers, pools in zip(learner.solvers, learner.pools, strict=True)
        ]

    def program(self, at: int, regime: int) -> ExactProgram:
        cuts = [*self._cuts[at][regime], *self.learner.feasibility.cuts[at][regime]]
        return ExactProgram(self.learner.timeline.variants[at][regime], self.units, cuts)

    def cut_at(self, at: int, previous: int, state: Exact) -> None:
        """Solve all that can follow a regime at a state, and pass a cut back. In the first period it is the floor.

        Nothing is passed back if some outcome has no flow, or if the cut adds next to nothing at this state.
        """
        constant: Number = 0
        slopes = np.zeros(len(state), object)
        for regime, chance in enumerate(self.learner.timeline.transitions[at][previous]):
            if not chance:
                continue
            own = self._cut_in(at, regime, state)
            if own is None:
                return
            constant += chance * own.constant
            slopes += chance * own.slopes
        # States are never negative, so rounding down keeps the cut valid.
        cut = WholeCut(math.floor(constant), slopes // 1)
        height = cut.at(state, self.units)
        if at == 0:
            self.lower = height if self.lower is None else max(self.lower, height)
            return
        before = max(other.at(state, self.units) for other in self._cuts[at - 1][previous])
        if height - before > GAIN * self.learner.solvers[0][0].typical_flow:
            self._cuts[at - 1][previous].append(cut)
            self.cuts_made += 1

    def _cut_in(self, at: int, regime: int, state: Exact) -> WholeCut | None:
        """Return the mean cut over one stage's outcomes; or None if one has no flow, and then cut the state off."""
        program = self.program(at, regime)
        stage = program.stage
        outcomes = self.learner.outcomes[at][regime]
        data = stage.exact_data(outcomes.draws)
        certificates = []
        for row in range(len(outcomes)):
            flows, certificate = program.solve(stage.with_arrivals(data[row], state), self.learner.check)
            if flows is None:
                self.learner.feasibility.exclude(at, regime, outcomes.draws[row], state)
                return None
            certificates.append(certificate)
        # The prover turns the duals into a cut that is valid at every state. `safe` serves where they prove nothing.
        return Prover(stage, self.units, program.cuts).optimality_cut(
            chances=outcomes.exact_chances(stage),
            data=self.units.whole(data),
            potentials=np.array([one.potentials for one in certificates], object),
            multipliers=[one.multipliers for one in certificates],
            safe=self.units.greatest[at],
        )


def _first_cuts(solver: SubproblemSolver, cuts: CutSet, afresh: bool) -> list[WholeCut]:
    learnt = () if afresh else range(RISING + 1, cuts.optimality)
    return [whole_cut(solver, cuts, number) for number in (RISING, FLAT, *learnt)]  # the prover blends with the first
