"""A fixed plan as a rule that can be followed. A fixed plan settles beforehand what each period passes on to later
ones, which is its state. A rule picks each period's flows once that period's data is known.

Each period takes the cheapest flows that pass on just what the plan does. The plan's own flows are one such choice, so
the rule costs no more than the plan.
"""

from __future__ import annotations

import numpy as np

from netbound.network.model import Network
from netbound.periods.hindsight import Hindsight
from netbound.periods.sddp.cut_set import FIRST_CUTS, CutSet
from netbound.periods.sddp.rule import NestedRule
from netbound.periods.sddp.solver import Solvers
from netbound.periods.timeline import Timeline

METHOD = "fixed plan"


def planned_rule(plan: Network, solvers: Solvers, flow_solver: str) -> NestedRule:
    """Solve the plan, and return a rule whose feasibility cuts hold each period's state at the plan's.

    `plan` is a network with nothing random, from `fixed_plan`. It has the same states as the solvers' timeline, which
    has no Markov chain. The rule's optimality cuts are all 0, so each period minimises only its own cost.
    """
    timeline = Timeline.of(plan, plan)
    data = timeline.joined([stage.typical[None] for stage in timeline.stages])
    flows = Hindsight.of(timeline, flow_solver).flows(data, reprice=False)
    flows_by_stage = np.split(flows, np.cumsum([stage.arcs for stage in timeline.stages])[:-1], axis=1)
    state = np.zeros(0)
    cuts = []
    usual_states = []
    for stage, own_flows in zip(timeline.stages, flows_by_stage, strict=True):
        usual_states.append(state)
        (state,) = stage.next_states(stage.with_arrivals(stage.typical[None], state), own_flows)
        at_most = np.vstack([-state, np.eye(len(state))])  # feasibility cuts; their negatives say "at least"
        planes = np.hstack([np.zeros((1 + len(state), FIRST_CUTS)), at_most, -at_most])
        cuts.append((CutSet(planes, planes, optimality=FIRST_CUTS),))
    return NestedRule(solvers[0][0].timeline, solvers, tuple(cuts), tuple(usual_states), method=METHOD)
