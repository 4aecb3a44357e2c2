"""Nested decomposition in exact arithmetic, for a small tree whose costs span more digits than a float holds."""

from __future__ import annotations

from fractions import Fraction

import numpy as np

from netbound.periods.sddp.conversion import whole_cut
from netbound.periods.sddp.cut_set import FLAT, RISING
from netbound.periods.sddp.exact_program import ExactProgram
from netbound.periods.sddp.learner import NestedDecomposition
from netbound.periods.sddp.whole_cuts import Prover, WholeCut
from netbound.periods.stage import Exact
from netbound.periods.units import units_of

GAIN = 1e-15  # for each unit of the typical flow: a cut that raises the future's cost by less is not kept


class ExactDecomposition:
    """It shares the learner's feasibility cuts. Every outcome must be listed.

    It starts from the learner's proved cuts too, unless it starts `afresh`: then no rounding is left in its floor.
    """

    def __init__(self, learner: NestedDecomposition, afresh: bool) -> None:
        self.learner = learner
        self.units = units_of(learner.timeline)
        self.lower: Fraction | None = None
        self.cuts_made = 0
        self._cuts: list[list[WholeCut]] = []
        for solver, pool in zip(learner.solvers, learner.pools, strict=True):
            learnt = () if afresh else range(RISING + 1, pool.cuts.optimality)
            numbers = [RISING, FLAT, *learnt]  # the prover blends with the first
            self._cuts.append([whole_cut(solver, pool.cuts, number) for number in numbers])

    def program(self, at: int) -> ExactProgram:
        cuts = [*self._cuts[at], *self.learner.feasibility.cuts[at]]
        return ExactProgram(self.learner.timeline.stages[at], self.units, cuts)

    def cut_at(self, at: int, state: Exact) -> None:
        """Solve a stage's outcomes at a state, and pass a cut back. At the first stage, that is the floor."""
        program = self.program(at)
        stage = program.stage
        outcomes = self.learner.outcomes[at]
        data = stage.exact_data(outcomes.draws)
        certificates = []
        for row in range(len(outcomes)):
            flows, certificate = program.solve(stage.with_arrivals(data[row], state), self.learner.check)
            if flows is None:
                self.learner.feasibility.exclude(at, outcomes.draws[row], state)
                return
            certificates.append(certificate)
        cut = Prover(stage, self.units, program.cuts).optimality_cut(
            chances=outcomes.exact_chances(stage),
            data=self.units.whole(data),
            potentials=np.array([one.potentials for one in certificates], object),
            multipliers=[one.multipliers for one in certificates],
            safe=self.units.greatest[at],
        )
        height = cut.at(state, self.units)
        if at == 0:
            self.lower = height if self.lower is None else max(self.lower, height)
            return
        before = max(other.at(state, self.units) for other in self._cuts[at - 1])
        if height - before > GAIN * self.learner.solvers[at].typical_flow:
            self._cuts[at - 1].append(cut)
            self.cuts_made += 1
