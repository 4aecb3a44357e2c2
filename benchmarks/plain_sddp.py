"""SDDP as a textbook has it, on HiGHS: the baseline for `dispatch`.

Its cuts are in floating point, and prove nothing.
"""

import math
import time
from dataclasses import dataclass

import numpy as np

from netbound.arrays import Floats
from netbound.periods.rule import Chosen, Rule
from netbound.periods.timeline import Timeline
from netbound.solvers.flow.data import FlowData
from netbound.solvers.lp.highs import Highs, Proposal

FLOOR = -1e8  # under the cost of the future, until there is a cut


@dataclass(repr=False)
class PlainSddp(Rule):
    """For networks with fixed costs, in which every state is feasible."""

    timeline: Timeline
    outcomes: int
    method = "plain SDDP"

    def __post_init__(self) -> None:
        self.models, self.passes = [], 0
        for stage in self.timeline.stages:
            later, every = np.arange(stage.own, len(stage.names)), np.arange(len(stage.names))
            ends = np.vstack([stage.ends, np.column_stack([later, 0 * later]), np.column_stack([0 * every, every])])
            costs, low = np.zeros((2, len(ends) + 1))
            costs[: stage.arcs], costs[-1], low[-1] = stage.typical.cost, 1, FLOOR if stage.states else 0
            self.models.append(Highs(costs, low, low + math.inf))
            self.models[-1].add_balances(ends, np.zeros(len(every)))

    def train(self, seconds: float) -> None:
        stages, end = self.timeline.stages, time.perf_counter() + seconds
        samples = [stage.draw(0, 1, 0, self.outcomes if stage.factors else 1) for stage in stages]
        while time.perf_counter() < end:
            states = [np.zeros((1, 0))]
            for at, stage in enumerate(stages[:-1]):
                data = stage.data(stage.draw(0, 2, self.passes, 1), states[-1])
                states.append(stage.next_states(data, self.choose(at, data).flows))
            for at in range(len(stages) - 1, 0, -1):
                found = [self._solve(at, row) for row in stages[at].data(samples[at], states[at])]
                slopes = np.mean([one.multipliers[stages[at].arriving] - one.multipliers[0] for one in found], axis=0)
                before, constant = stages[at - 1], np.mean([one.objective for one in found]) - slopes @ states[at][0]
                columns = [
                    *range(before.arcs, before.arcs + before.states),
                    before.arcs + before.states + len(before.names),
                ]
                self.models[at - 1].add_row(columns, np.append(-slopes, 1), constant, math.inf)
            self.passes += 1

    def choose(self, at: int, data: FlowData) -> Chosen:
        stage = self.timeline.stages[at]
        flows = np.array([self._solve(at, row).values[: stage.arcs] for row in data])
        return Chosen(flows, np.zeros((len(data), len(stage.names))), np.zeros(len(data), np.int64))

    def slopes(self, at: int, states: Floats) -> Floats:
        raise NotImplementedError("the baseline is only followed")

    def _solve(self, at: int, data: FlowData) -> Proposal:
        stage = self.timeline.stages[at]
        low = np.concatenate([np.zeros(stage.arcs + stage.states), data.supply])
        self.models[at].set_box(low, np.concatenate([data.capacity, np.full(stage.states, math.inf), data.supply]))
        return self.models[at].solve()
