"""A stage's problem on the compiled kernel, which solves and proves all of its outcomes in one call. A stage is one
period's network, and its problem is to minimise that period's cost plus the highest cut on the future. The state is the
flow on its way to later periods. To prove a cut is to lower it by all that rounding can have added. `call` runs a C
function, which writes its results into the arrays that it is given.
"""

from __future__ import annotations

import sys
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from netbound.arrays import Floats, Ints
from netbound.periods.sddp.cut_set import CutSet
from netbound.periods.sddp.outcomes import StageOutcomes
from netbound.periods.sddp.solver import MeanCuts, Solutions, SubproblemSolver
from netbound.periods.timeline import PLENTY
from netbound.solvers.flow.data import FlowData
from netbound.solvers.flow.library import Structure, call

# The structures of kernel/period.h and kernel/period.c.
PERIOD = (
    "n:arcs n:own n:nodes n:arrivals n:slots n:effects d:flow_unit d:cost_unit "
    "i:tail i:head i:arriving i:effect_part i:effect_entry f:effect_amount "
    "f:lower f:limit f:base f:reference f:data_error"
)
OUTCOMES = "n:count n:width i:entries f:values f:chances"
CUTS = "n:count n:optimality f:planes f:proved"
SOLUTIONS = "i:statuses f:flows f:states f:potentials i:slot_cuts f:multipliers"


@dataclass(frozen=True, eq=False)
class KernelSolver(SubproblemSolver):
    def solve(self, cuts: CutSet, data: FlowData, home: FlowData) -> Solutions:
        count, width = data.values.shape
        rows = _outcomes(entries=np.arange(width), values=data.values, chances=np.zeros(count))
        return self._flows(cuts, rows, picks=np.arange(count), states=None, home=home)

    def advance(self, cuts: CutSet, outcomes: StageOutcomes, picks: Ints, states: Floats, home: FlowData) -> Solutions:
        return self._flows(cuts, _outcomes(outcomes.entries, outcomes.values, outcomes.chances), picks, states, home)

    def mean_cuts(self, cuts: CutSet, outcomes: StageOutcomes, states: Floats, prove: bool) -> MeanCuts:
        """Solve every outcome at each state, and return a cut for each state on the mean optimal cost."""
        found = self.blank_cuts(cuts, len(states))
        call(
            "period_cuts",
            period=self._period,
            cuts=_cuts(cuts),
            outcomes=_outcomes(outcomes.entries, outcomes.values, outcomes.chances),
            states=states,
            count=len(states),
            planes=found.planes.T,
            proved=found.proved.T if prove else None,
            failed=found.failed,
            used=found.used,
            scratch=self._scratch(),
        )
        return found

    def proved_cut(self, cuts: CutSet, outcomes: StageOutcomes, proposals: Solutions) -> Floats:
        """Return the constant and the slopes of the mean cut that the duals in `proposals` prove. Nothing is solved."""
        proved = np.zeros(1 + len(self.stage.arriving))
        call(
            "period_proof",
            period=self._period,
            cuts=_cuts(cuts),
            outcomes=_outcomes(outcomes.entries, outcomes.values, outcomes.chances),
            proposals=Structure(SOLUTIONS, proposals._asdict()),
            count=len(proposals.statuses),
            proved=proved,
            scratch=self._scratch(),
        )
        return proved

    def _flows(
        self, cuts: CutSet, outcomes: Structure, picks: Ints, states: Floats | None, home: FlowData
    ) -> Solutions:
        """Solve the outcomes that `picks` numbers, each from the optimal basis for the row of data `home`.

        `states` has what arrives for each pick, or is None if the outcomes include that already.
        """
        found = self.blank_solutions(len(picks))
        call(
            "period_flows",
            period=self._period,
            cuts=_cuts(cuts),
            outcomes=outcomes,
            picks=picks,
            states=states,
            count=len(picks),
            home=home.values,
            found=Structure(SOLUTIONS, found._asdict()),
            scratch=self._scratch(),
        )
        return found

    def _scratch(self) -> Floats:
        return np.empty(self._scratch_bytes // 8)

    @cached_property
    def _scratch_bytes(self) -> int:
        return call("period_bytes", period=self._period)

    @cached_property
    def _period(self) -> Structure:
        """The stage as the kernel's structure, whose fields kernel/period.h describes.

        `limit` is finite for every arc: `plenty`, far more flow than the data speaks of, stands in for unlimited.
        """
        stage = self.stage
        _, highest = self.timeline.ranges[self.at]
        capacities = highest.capacity.astype(float)
        plenty = PLENTY * max(self.timeline.most_flow, self.typical_flow)
        fields = {
            "arcs": stage.arcs,
            "own": stage.own,
            "nodes": len(stage.names),
            "arrivals": len(stage.arriving),
            "slots": self.slots,
            "flow_unit": self.typical_flow,
            "cost_unit": self.timeline.usual_cost,
            "tail": stage.ends[:, 0],
            "head": stage.ends[:, 1],
            "arriving": stage.arriving,
            "effects": len(stage.effects),
            "effect_part": np.array([effect.part for effect in stage.effects], np.int64),
            "effect_entry": np.array([effect.entry for effect in stage.effects], np.int64),
            "effect_amount": np.array([effect.amount for effect in stage.effects], float),
            "lower": stage.float_lower,
            "limit": np.where(np.isfinite(capacities), np.maximum(capacities, plenty), plenty),
            "base": stage.float_base.values,
            "reference": self.float_reference,
            "data_error": self._data_error(),
        }
        return Structure(PERIOD, fields)

    def _data_error(self) -> Floats:
        """Bound what is lost where an entry of the data is a sum of a fixed part and of draws, which may cancel.

        A capacity has one draw, which is no larger than the result and the fixed part together. The proof allows for
        the result's own rounding. A cost is fixed or drawn, and never a sum.
        """
        stage = self.stage
        error = FlowData(np.zeros_like(stage.float_base.values), stage.arcs)
        largest_draws = FlowData(np.zeros_like(error.values), stage.arcs)
        # A factor is an independent draw. Its `links` index the targets, and its `capacities` the values drawn.
        for factor in stage.factors:
            largest = np.abs(stage.float_values[factor.capacities]).max(axis=0)
            np.add.at(largest_draws.values, stage.targets[factor.links], largest)
        error.capacity[:] = np.abs(stage.float_lower)
        error.supply[:] = np.abs(stage.float_base.supply) + largest_draws.supply
        bound: Floats = 4 * sys.float_info.epsilon * error.values
        return bound


def _outcomes(entries: Ints, values: Floats, chances: Floats) -> Structure:
    fields = {"count": len(chances), "width": len(entries), "entries": entries, "values": values, "chances": chances}
    return Structure(OUTCOMES, fields)


def _cuts(cuts: CutSet) -> Structure:
    fields = {"count": cuts.count, "optimality": cuts.optimality, "planes": cuts.planes, "proved": cuts.proved}
    return Structure(CUTS, fields)
