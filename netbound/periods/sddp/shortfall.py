"""A rule's cost, from what its cuts fall short by.

Let V be a period's cost plus what the cuts then say of the future. At a state that the rule reaches, the cuts fall
short of the next period's mean V by some amount. These telescope: the rule's expected cost is the first period's mean
V, plus the mean of their sum along the rule's own paths. They are small for good cuts, so a few paths give a far
narrower interval than the costs themselves. Each path may measure only one period in `stride`, picked at random.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from netbound.arrays import Floats
from netbound.periods.sddp.cut_set import heights_at_own_states
from netbound.periods.sddp.outcomes import StageOutcomes
from netbound.periods.sddp.rule import NestedRule
from netbound.periods.sddp.solver import NO_OUTCOME

SOLVES_PER_STEP = 30  # of a path, spent on measuring: then measuring takes a few times as long as following


@dataclass(frozen=True, eq=False)
class Shortfalls:
    """`outcomes` must list all of each stage's."""

    rule: NestedRule
    outcomes: tuple[StageOutcomes, ...]

    @cached_property
    def stride(self) -> int:
        usual = float(np.mean([len(outcomes) for outcomes in self.outcomes]))
        return max(1, min(round(usual / SOLVES_PER_STEP), len(self.outcomes) - 1))

    @cached_property
    def first_value(self) -> float:
        return float(self._mean_values(0, np.zeros((1, 0)))[0])

    def at(self, at: int, states: Floats) -> Floats:
        """Return the shortfall at each state that arrives at a stage; inf if some outcome is a dead end there."""
        return self._mean_values(at, states) - self.rule.cuts[at - 1].future_costs(states)

    def _mean_values(self, at: int, states: Floats) -> Floats:
        found = self.rule.solvers[at].mean_cuts(self.rule.cuts[at], self.outcomes[at], states, prove=False)
        values = heights_at_own_states(found.planes, states)
        for row in np.flatnonzero(found.failed != NO_OUTCOME):
            values[row] = self._mean_value_by_the_rule(at, states[row])
            if values[row] == np.inf:
                break
        return values

    def _mean_value_by_the_rule(self, at: int, state: Floats) -> float:
        """The rule has other solvers to fall back on."""
        stage = self.rule.timeline.stages[at]
        data = stage.data(self.outcomes[at].draws, state)
        chosen = self.rule.choose(at, data)
        if chosen.stuck.any():
            return np.inf
        future = self.rule.cuts[at].future_costs(stage.next_states(data, chosen.flows))
        return float(self.outcomes[at].chances @ (stage.costs(data, chosen.flows) + future))
