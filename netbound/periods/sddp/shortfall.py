"""A rule's cost, from what its cuts fall short by. The cuts underestimate the cost of the future. V is a period's
optimal cost plus what its cuts then say. The shortfall at a state is the next period's mean V there, less the cuts'
value there. `at` numbers a period, and a regime is a state of the Markov chain.

Along a path the shortfalls telescope: the rule's expected cost is the first period's mean V, plus the mean of their sum
along the rule's own paths. They are small for good cuts, so a few paths give a far narrower interval than the costs
themselves. Each path may measure only one period in `stride`, picked at random.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from netbound.arrays import Floats
from netbound.periods.regimes import Arrivals
from netbound.periods.sddp.cut_set import heights_at_own_states
from netbound.periods.sddp.outcomes import StageOutcomes
from netbound.periods.sddp.rule import NestedRule
from netbound.periods.sddp.solver import NO_OUTCOME

SOLVES_PER_STEP = 24  # of a path, spent on measuring: then measuring takes a few times as long as following
MOST_MEASURED = 20  # periods of one path


@dataclass(frozen=True, eq=False)
class Shortfalls:
    """`outcomes` must list all of each stage's."""

    rule: NestedRule
    outcomes: tuple[tuple[StageOutcomes, ...], ...]

    @cached_property
    def stride(self) -> int:
        """A path measures one period in so many, since each measurement solves all of a period's outcomes."""
        usual = float(np.mean([sum(map(len, by_regime)) for by_regime in self.outcomes]))
        periods = len(self.outcomes)
        wanted = max(usual / SOLVES_PER_STEP, periods / MOST_MEASURED)
        return max(1, min(round(wanted), periods - 1))

    @cached_property
    def solves_per_path(self) -> int:
        solves = sum(len(outcomes) for by_regime in self.outcomes for outcomes in by_regime)
        return max(1, solves // self.stride)

    @cached_property
    def first_value(self) -> float:
        return float(self._mean_values(0, Arrivals.at_the_start(1))[0])

    def at(self, at: int, arrivals: Arrivals) -> Floats:
        """Return the shortfall of each path that arrives in a period; inf if some outcome is a dead end there."""
        shortfalls = self._mean_values(at, arrivals)
        for previous, rows in self.rule.timeline.layers[at - 1].groups(arrivals.regimes):
            shortfalls[rows] -= self.rule.cuts[at - 1][previous].future_costs(arrivals.states[rows])
        return shortfalls

    def _mean_values(self, at: int, arrivals: Arrivals) -> Floats:
        """Return each path's mean V over the regimes that can follow, and over their outcomes."""
        layer = self.rule.timeline.layers[at]
        values = np.zeros(len(arrivals.states))
        for regime in layer.possible:
            chances = layer.float_transitions[arrivals.regimes, regime]
            rows = np.flatnonzero(chances)
            if len(rows):
                values[rows] += chances[rows] * self._mean_values_in(at, regime, arrivals.states[rows])
        return values

    def _mean_values_in(self, at: int, regime: int, states: Floats) -> Floats:
        """Return the mean V over one regime's outcomes at each state, which is the value there of the cut made there.

        It stops at the first state at which some outcome has no flow, and gives that one inf.
        """
        solver = self.rule.solvers[at][regime]
        found = solver.mean_cuts(self.rule.cuts[at][regime], self.outcomes[at][regime], states, prove=False)
        values = heights_at_own_states(found.planes, states)
        for row in np.flatnonzero(found.failed != NO_OUTCOME):
            values[row] = self._mean_value_by_the_rule(at, regime, states[row])
            if values[row] == np.inf:
                break
        return values

    def _mean_value_by_the_rule(self, at: int, regime: int, state: Floats) -> float:
        """Return the mean V at a state where the stage's own solver failed, or inf if some outcome has no flow.

        The rule chooses the flows, since it has other solvers to fall back on.
        """
        stage = self.rule.timeline.variants[at][regime]
        outcomes = self.outcomes[at][regime]
        data = stage.data(outcomes.draws, state)
        chosen = self.rule.choose(at, data, regime)
        if chosen.stuck.any():
            return np.inf
        future = self.rule.cuts[at][regime].future_costs(stage.next_states(data, chosen.flows))
        return float(outcomes.chances @ (stage.costs(data, chosen.flows) + future))
