"""The rule that some cuts make: each period takes the flows that cost least, with the cuts standing for the future.
`at` numbers a period, and a regime is a state of the Markov chain. The state is the flow on its way to later periods. A
cut is a column with a constant and a slope for each part of the state, and its height is its value at a state. The
optimality cuts come before the feasibility cuts.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from netbound.arrays import Floats
from netbound.periods.rule import Chosen, Rule
from netbound.periods.sddp.choice import fallback_for
from netbound.periods.sddp.conversion import whole_cut
from netbound.periods.sddp.cut_set import CutSet, heights, mixed
from netbound.periods.sddp.exact_program import ExactProgram, can_solve_exactly, exact_row
from netbound.periods.sddp.solver import Solutions, Solvers, Status
from netbound.periods.timeline import Timeline
from netbound.periods.units import units_of
from netbound.solvers.flow.data import FlowData

KEY_DIGITS = 9  # of the typical flow: rows of data that agree so far are the same
TIGHT = 1e-7  # relative: a cut this near to the highest counts as tight
CUT_ROUNDING = 1e-12  # relative to its terms: a feasibility cut that is broken by less is kept

Key = tuple[int, int, bytes]  # a period's number, a regime, and the digits of a row of data


class Checked(NamedTuple):
    """Flows that were checked exactly, and the supplies that they balance."""

    supplies: Floats
    flows: Floats


@dataclass(frozen=True, eq=False, repr=False)
class NestedRule(Rule):
    """The tuples go by period, and by regime. `known` has flows that were checked exactly."""

    timeline: Timeline
    solvers: Solvers
    cuts: tuple[tuple[CutSet, ...], ...]
    usual_states: tuple[Floats, ...]  # on arrival: every solve starts from the basis at this and the mean data
    known: Mapping[Key, Sequence[Checked]] = field(default_factory=dict)
    method: str = "sddp"

    def key(self, at: int, regime: int, data: FlowData) -> Key:
        digits = np.round(data.values / self.solvers[at][0].typical_flow, KEY_DIGITS)
        return at, regime, (digits + 0.0).tobytes()  # adding 0 turns -0 into 0

    def home(self, at: int, regime: int) -> FlowData:
        """Return the row of data from whose basis every solve starts: the mean outcome, at the usual state."""
        stage = self.timeline.variants[at][regime]
        return stage.with_arrivals(stage.typical, self.usual_states[at])

    def choose(self, at: int, data: FlowData, regime: int = 0) -> Chosen:
        """Return the flows that minimise this period's cost plus the cuts, for each row of data.

        Where flows for the same data were checked exactly, those are used. A row that the solver fails on is tried with
        other solvers, before it counts as stuck.
        """
        found = self.solvers[at][regime].solve(self.cuts[at][regime], data, self.home(at, regime))
        for row in range(len(data) if self.known else 0):
            if alike := self.known.get(self.key(at, regime, data[row])):  # states that differ by a trace share a key
                distances = [np.abs(one.supplies - data.supply[row]).sum() for one in alike]
                found.flows[row] = alike[int(np.argmin(distances))].flows
                found.statuses[row] = Status.SOLVED
        for row in np.flatnonzero(found.statuses).tolist():
            is_solved = self._solve_again(at, regime, data[[row]], found, row)
            if not is_solved:
                break  # one dead end is enough to fail a rule, and the others would be slow to confirm
        own = self.timeline.stages[at].own
        # An infeasible row's potentials are a dual ray. It is said to be stuck at the node with the largest entry.
        ray_peak = 1 + np.argmax(np.abs(found.potentials[:, 1:own]), axis=1) if own > 1 else 1
        return Chosen(found.flows, found.potentials, stuck=np.where(found.statuses, ray_peak, 0))

    def keeps_feasibility_cuts(self, at: int, regime: int, state: Floats) -> bool:
        """Whether no feasibility cut is above 0 at a state after period `at`, but for rounding."""
        cuts = self.cuts[at][regime]
        planes = cuts.planes[:, cuts.optimality :]
        sizes = heights(np.abs(planes), np.abs(state[None, :]))
        return bool((heights(planes, state[None, :]) <= CUT_ROUNDING * sizes).all())

    def slopes(self, at: int, states: Floats) -> Floats:
        chances = self.timeline.layers[at].float_chances
        return mixed(chances, np.array([self._steepest_tight_slopes(cuts, states) for cuts in self.cuts[at]]))

    def _steepest_tight_slopes(self, cuts: CutSet, states: Floats) -> Floats:
        """Return the cost of one more unit in each part of each state: the greatest slope among the highest cuts."""
        heights = cuts.heights(states)
        highest = heights.max(axis=1, keepdims=True)
        usual = self.solvers[0][0].typical_flow * self.timeline.usual_cost
        is_tight = heights >= highest - TIGHT * (np.abs(highest) + usual)
        slopes = cuts.planes[1:, : cuts.optimality]
        return np.array([slopes[:, tight].max(axis=1) for tight in is_tight])

    def _solve_again(self, at: int, regime: int, data: FlowData, found: Solutions, row: int) -> bool:
        """Try HiGHS on one row of data, and then exact arithmetic. If a flow is found, write it into that `row` of
        `found`, and return True.
        """
        solver = self.solvers[at][regime]
        cuts = self.cuts[at][regime]
        if fallback := fallback_for(solver):
            again = fallback.solve(cuts, data, self.home(at, regime))
            if again.statuses[0] == Status.SOLVED:
                for part, own in zip(found, again, strict=True):
                    part[row] = own[0]
                return True
            # Where two solvers agree that there is no flow, exact arithmetic is not tried.
            if again.statuses[0] == found.statuses[row] == Status.INFEASIBLE:
                return False
        if not can_solve_exactly(solver.stage):
            return False
        units = units_of(self.timeline)
        program = ExactProgram(solver.stage, units, [whole_cut(solver, cuts, number) for number in range(cuts.count)])
        flows, certificate = program.solve(exact_row(data[0]), check=lambda: None)
        if flows is None:
            return False
        found.statuses[row] = Status.SOLVED
        found.flows[row] = flows
        found.potentials[row] = certificate.potentials / units.cost
        return True
