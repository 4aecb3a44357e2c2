"""A stage's problem on HiGHS: where the kernel is missing, fails, or would need too large an inverse. A stage is one
period's network, and its problem is to minimise that period's cost plus the highest cut on the future. Node 0 is the
hub, which gives or takes any amount. The state is what reaches the nodes of later periods. The kernel is our compiled
solver.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from netbound.arrays import Floats
from netbound.periods.sddp.conversion import proved_in_whole_numbers
from netbound.periods.sddp.cut_set import CutSet
from netbound.periods.sddp.on_kernel import KernelSolver
from netbound.periods.sddp.outcomes import StageOutcomes
from netbound.periods.sddp.solver import MeanCuts, Solutions, Status, SubproblemSolver
from netbound.solvers.flow.data import FlowData
from netbound.solvers.lp.highs import Highs

STATUSES = {"optimal": Status.SOLVED, "infeasible": Status.INFEASIBLE, "unknown": Status.LOST}


@dataclass(frozen=True, eq=False)
class HighsSolver(SubproblemSolver):
    prover: KernelSolver | None  # without the kernel, cuts are proved in whole numbers

    def solve(self, cuts: CutSet, data: FlowData, home: FlowData) -> Solutions:
        """Solve each distinct row of data once, from a cold start, so that no row's result depends on another.

        `home`, the row from which the kernel would start, is not needed.
        """
        distinct, where = np.unique(data.values, axis=0, return_inverse=True)
        found = self._solve_each(_Program(self, cuts), FlowData(distinct, data.arcs), cold=True)
        return Solutions._make(part[where.ravel()] for part in found)

    def mean_cuts(self, cuts: CutSet, outcomes: StageOutcomes, states: Floats, prove: bool) -> MeanCuts:
        """Solve every outcome at each state, and return a cut for each state on the mean optimal cost.

        With `prove`, each cut is also given in a form that allows for all rounding. A state at which some outcome is
        not solved gets no cut, and that outcome is noted in `failed`.
        """
        stage = self.stage
        program = _Program(self, cuts)
        means = self.blank_cuts(cuts, len(states))
        for column, state in enumerate(states):
            data = stage.data(outcomes.draws, state)
            found = self._solve_each(program, data, cold=False)
            if found.statuses.any():
                means.failed[column] = np.flatnonzero(found.statuses)[0]
                continue
            # Count how often each of the stage's own cuts is tight.
            np.add.at(means.used, found.slot_cuts, found.multipliers > 0)
            value = outcomes.chances @ (stage.costs(data, found.flows) + cuts.future_costs(found.states))
            reduced = data.cost - found.potentials[:, stage.ends[:, 0]] + found.potentials[:, stage.ends[:, 1]]
            slopes = outcomes.chances @ stage.state_slopes(found.potentials, np.minimum(reduced, 0))
            means.planes[:, column] = np.append(value - slopes @ state, slopes)
            if prove:
                means.proved[:, column] = self.proved_cut(cuts, outcomes, found)
        return means

    def proved_cut(self, cuts: CutSet, outcomes: StageOutcomes, proposals: Solutions) -> Floats:
        if self.prover:
            return self.prover.proved_cut(cuts, outcomes, proposals)
        return proved_in_whole_numbers(self, cuts, outcomes, proposals)

    def _solve_each(self, program: _Program, data: FlowData, cold: bool) -> Solutions:
        """Solve the rows of data in turn. Unless `cold`, each starts from the basis of the one before."""
        found = self.blank_solutions(len(data))
        for row in range(len(data)):
            program.solve(data[row], cold, found, row)
        found.states[:] = self.stage.next_states(data, found.flows)
        return found


class _Program:
    """The columns are the arcs, the state, the supplies (which are held fixed), and the cost of the future.

    Flows and costs are divided by powers of two near their usual sizes, which loses no digit.
    """

    def __init__(self, solver: SubproblemSolver, cuts: CutSet) -> None:
        """Build a balance for each node, and then a row for each cut. `solve` puts the data in.

        An optimality cut says that the cost of the future is at least its value, and a feasibility cut that its value
        is at most 0.
        """
        stage = self.stage = solver.stage
        self.flow_unit = 2.0 ** round(math.log2(solver.typical_flow))
        self.cost_unit = 2.0 ** round(math.log2(solver.timeline.usual_cost))
        nodes = np.arange(len(stage.names))
        later = nodes[stage.own :]
        # The state and the supplies are arcs too: from each later node to the hub, and from the hub to each node.
        ends = np.vstack([stage.ends, np.column_stack([later, 0 * later]), np.column_stack([0 * nodes, nodes])])
        future = len(ends)  # the column of the cost of the future
        self.supplies = slice(future - len(nodes), future)
        self.costs = np.append(np.zeros(future), 1)
        self.low = np.append(np.zeros(future), -math.inf)
        self.high = np.full(future + 1, math.inf)
        self.model = Highs(self.costs, self.low, self.high)
        self.model.add_balances(ends, np.zeros(len(nodes)))
        is_optimality = np.arange(cuts.count) < cuts.optimality
        self.cut_units = np.where(is_optimality, self.cost_unit, 1)
        columns = [*range(stage.arcs, stage.arcs + stage.states), future]
        for cut, on_future in zip((cuts.planes / self.cut_units).T, is_optimality, strict=True):
            self.model.add_row(columns, np.append(-cut[1:], on_future), cut[0] / self.flow_unit, math.inf)

    def solve(self, data: FlowData, cold: bool, found: Solutions, row: int) -> None:
        """Write the solution for one row of data into a row of `found`.

        With `cold`, the last basis is not reused.
        """
        arcs = self.stage.arcs
        nodes = len(self.stage.names)
        if (self.costs[:arcs] != data.cost / self.cost_unit).any():
            self.costs[:arcs] = data.cost / self.cost_unit
            self.model.set_costs(self.costs)
        self.high[:arcs] = data.capacity / self.flow_unit
        self.low[self.supplies] = self.high[self.supplies] = data.supply / self.flow_unit
        self.low[self.supplies.start] = -math.inf  # the hub gives or takes any amount
        self.high[self.supplies.start] = math.inf
        self.model.set_box(self.low, self.high)
        proposal = self.model.solve(cold)

        found.statuses[row] = STATUSES[proposal.status]
        if proposal.status == "optimal":
            found.flows[row] = np.clip(proposal.values[:arcs] * self.flow_unit, 0, data.capacity)
        if len(proposal.multipliers):
            # The balances' duals are the potentials, counted from the hub's. Of the cuts' duals, `found` has room only
            # for the largest few.
            duals = proposal.multipliers * self.cost_unit
            found.potentials[row] = duals[:nodes] - duals[0]
            on_cuts = duals[nodes:] / self.cut_units
            tightest = np.argsort(-on_cuts, kind="stable")[: found.slot_cuts.shape[1]]
            found.slot_cuts[row, : len(tightest)] = tightest
            found.multipliers[row, : len(tightest)] = on_cuts[tightest]
