"""SDDP as a textbook has it, on HiGHS: the baseline for `dispatch`.

Each pass follows one path, and each solve starts from the last basis. Its cuts, in floating point, prove nothing.
"""

import math

import numpy as np

from netbound.arrays import Floats
from netbound.periods.stage import Stage
from netbound.periods.timeline import Timeline
from netbound.solvers.flow.data import FlowData
from netbound.solvers.lp.highs import Highs, Proposal


class PlainSddp:
    """For networks with fixed costs that are never negative, in which every state is feasible."""

    def __init__(self, timeline: Timeline, flow_unit: float, seed: int) -> None:
        self.flow_unit = flow_unit  # by which flows are divided, or HiGHS now and then fails on large ones
        self.stages = timeline.stages
        self.seed = seed
        self.passes = 0
        self.models = [_model(stage) for stage in self.stages]
        listed = [stage.every_outcome() for stage in self.stages]
        self.chances = [np.array(chances, float) for chances, _ in listed]
        self.outcomes = [outcomes for _, outcomes in listed]

    def one_pass(self) -> float:
        """Make a forward and a backward pass, and return the floor."""
        states = [np.zeros(0)]
        for at, stage in enumerate(self.stages[:-1]):
            data = stage.data(stage.draw(self.seed, 2, self.passes, 1), states[-1])
            flows = self._solve(at, data[0]).values[None, : stage.arcs] * self.flow_unit
            states.append(stage.next_states(data, flows)[0])
        for at in range(len(self.stages) - 1, 0, -1):
            value, slopes = self._mean_solution(at, states[at])
            before = self.stages[at - 1]
            future = before.arcs + before.states + len(before.names)
            columns = [*range(before.arcs, before.arcs + before.states), future]
            constant = (value - float(slopes @ states[at])) / self.flow_unit
            self.models[at - 1].add_row(columns, np.append(-slopes, 1), constant, math.inf)
        self.passes += 1
        floor, _ = self._mean_solution(0, states[0])
        return floor

    def _mean_solution(self, at: int, state: Floats) -> tuple[float, Floats]:
        """Return a stage's mean value at a state, and its slopes there."""
        stage = self.stages[at]
        data = stage.data(self.outcomes[at], state)
        found = [self._solve(at, row) for row in data]
        values = np.array([one.objective for one in found]) * self.flow_unit + data.cost @ stage.float_lower
        slopes = np.array([one.multipliers[stage.arriving] - one.multipliers[0] for one in found])
        return float(self.chances[at] @ values), self.chances[at] @ slopes

    def _solve(self, at: int, data: FlowData) -> Proposal:
        stage = self.stages[at]
        low = np.concatenate([np.zeros(stage.arcs + stage.states), data.supply])
        high = np.concatenate([data.capacity, np.full(stage.states, math.inf), data.supply])
        self.models[at].set_box(low / self.flow_unit, high / self.flow_unit)
        return self.models[at].solve()


def _model(stage: Stage) -> Highs:
    """The columns are the arcs, the state, the supplies (which are held fixed), and the cost of the future."""
    nodes = np.arange(len(stage.names))
    later = nodes[stage.own :]
    ends = np.vstack([stage.ends, np.column_stack([later, 0 * later]), np.column_stack([0 * nodes, nodes])])
    costs = np.append(np.zeros(len(ends)), 1)
    costs[: stage.arcs] = stage.typical.cost
    model = Highs(costs, np.zeros(len(costs)), np.full(len(costs), math.inf))
    model.add_balances(ends, np.zeros(len(nodes)))
    return model
