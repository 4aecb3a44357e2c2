"""Feasibility cuts, which keep a rule away from states at which some outcome has no flow. Each is proved exactly. A
stage is the network of period `at` in one regime, or state of the Markov chain. The state is the flow on its way to
later periods, and a rule picks each period's flows. Each cut is kept in whole numbers, and in floating point in the
stage's pool.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from fractions import Fraction

import numpy as np

from netbound import wording
from netbound.arrays import Ints
from netbound.errors import NoRuleError
from netbound.network.exact import over_one_denominator
from netbound.network.witness import shortage_advice
from netbound.periods.rule import node_name
from netbound.periods.sddp.conversion import float_feasibility_cut
from netbound.periods.sddp.cut_set import CutPool
from netbound.periods.sddp.exact_program import Certificate, ExactProgram, can_solve_exactly
from netbound.periods.sddp.solver import Solvers, Status
from netbound.periods.sddp.whole_cuts import Prover, WholeCut
from netbound.periods.stage import Exact
from netbound.periods.units import units_of
from netbound.solvers.flow.data import FlowData
from netbound.solvers.lp.rounding import simple_fraction


class FeasibilityCuts:
    """`cuts[at][regime]` limit the state after that stage. Its pool has the same cuts, in the same order."""

    def __init__(self, solvers: Solvers, pools: Sequence[Sequence[CutPool]], check: Callable[[], None]) -> None:
        """Start with no cuts. `solvers` and `pools` go by period and regime, and `check` may raise to end the run."""
        self.solvers = solvers
        self.pools = pools
        self.check = check
        self.cuts: list[list[list[WholeCut]]] = [[[] for _ in own] for own in solvers]
        self.timeline = solvers[0][0].timeline
        self.count = 0

    def exclude(self, at: int, regime: int, draw: Ints, state: Exact) -> None:
        """Cut off a state at which one outcome has no flow. That holds after each regime that can lead to this one.

        Nothing is added unless it can be proved. Raises NoRuleError if no state at all keeps the cut.

        `draw` is that outcome, and `state` is what arrives in period `at`. So the cut goes to the period before.
        """
        if regime not in self.timeline.layers[at].possible:
            return  # a sweep's walkers bring their regimes from later periods
        if state.dtype != object:
            state = np.array(list(map(simple_fraction, state.tolist())), object)
        cut = self._proved_cut(at, regime, self.solvers[at][regime].stage.exact_data(draw[None, :])[0], state)
        if cut is None:
            return
        if cut.constant > 0 and min(cut.slopes, default=0) >= 0:  # states are never negative, so all break it
            raise self._no_rule(cut)
        for previous, row in enumerate(self.timeline.transitions[at]):
            known = self.cuts[at - 1][previous]
            if row[regime] and not any(cut.is_same(other) for other in known):
                known.append(cut)
                self.pools[at - 1][previous].add_feasibility_cut(
                    float_feasibility_cut(cut, units_of(self.timeline).flow)
                )
                self.count += 1

    def _proved_cut(self, at: int, regime: int, outcome: FlowData, state: Exact) -> WholeCut | None:
        """Return a feasibility cut that this state breaks, proved exactly, or None if none is found.

        It comes from a dual ray: the floating-point solver's if that will do, and else the exact simplex's.
        """
        stage = self.solvers[at][regime].stage
        units = units_of(self.timeline)
        data = stage.with_arrivals(outcome, state)
        prover = Prover(stage, units, self.cuts[at][regime])

        def cut_from(ray: Certificate | None) -> WholeCut | None:
            cut = ray and prover.feasibility_cut(units.whole(outcome), ray.potentials, ray.multipliers)
            return cut if cut and cut.at(state, units) > 0 else None

        cut = cut_from(self._proposed_ray(at, regime, data.astype(float)))
        if cut is None and can_solve_exactly(stage):
            flows, ray = ExactProgram(stage, units, self.cuts[at][regime]).solve(data, self.check)
            cut = cut_from(ray) if flows is None else None
        return cut

    def _proposed_ray(self, at: int, regime: int, data: FlowData) -> Certificate | None:
        """Return the floating-point solver's dual ray in whole numbers, or None if it shows no infeasibility.

        The ray has a potential for each node, and a multiplier for each feasibility cut that it uses.
        """
        cuts = self.pools[at][regime].cuts
        found = self.solvers[at][regime].solve(cuts, data[None], home=data)
        if found.statuses[0] != Status.INFEASIBLE:
            return None
        # `slot_cuts` has the cuts that the multipliers belong to. In the pool, feasibility cuts follow the others.
        counts = (found.slot_cuts[0] >= cuts.optimality) & (found.multipliers[0] > 0)
        used = (found.slot_cuts[0, counts] - cuts.optimality).tolist()
        ray = np.append(found.potentials[0], found.multipliers[0, counts])
        if not ray.any():
            return None
        simple = list(map(simple_fraction, (ray / np.abs(ray).max()).tolist()))
        nodes = found.potentials.shape[1]
        # The solver's cuts were divided by their steepest slopes, so the multipliers of the whole cuts are too.
        weights = [
            Fraction(weight, self.cuts[at][regime][k].size) for k, weight in zip(used, simple[nodes:], strict=True)
        ]
        whole, _ = over_one_denominator([*simple[:nodes], *weights])
        return Certificate(np.array(whole[:nodes], object), dict(zip(used, whole[nodes:], strict=True)))

    def _no_rule(self, cut: WholeCut) -> NoRuleError:
        """Return the error for a cut that every state breaks. Its `cause` says where the flow would fail to fit."""
        assert cut.cause
        period, node = cut.cause
        timeline = self.timeline
        advice = shortage_advice(timeline.stated, otherwise="give what is left over somewhere to go")
        return NoRuleError(
            f"{timeline.network.source}: no rule is feasible, although every scenario is with hindsight\n"
            f"  whatever is chosen before, some outcome leaves no flow that fits in period {period}, "
            f"at node {wording.quoted(node_name(timeline, node))}\n"
            f"  {advice}"
        )
