"""Penalised hindsight (Brown, Smith and Sun, 2010), which charges foresight for what it would know. Hindsight solves a
path with every outcome known, while a rule picks each period's flows from what is known by then. The penalty on flow
that arrives in a period is its node's price under the outcome that comes, less its mean price under fresh outcomes. A
stage is one period's network, and the state is the flow on its way to later nodes.

That martingale penalty has mean 0 whatever came before, so a rule that cannot see ahead pays nothing for it on average.
The penalised optimum of a path is therefore, on average, below the cost of every such rule. Any prices will do; better
ones only make the bound closer.

A rule's cost less that optimum is never negative, and its 95% limit is the optimality gap. The penalty's weight is
chosen on other paths. An unlimited arc is held to the finite capacity that `hindsight.py` gives it.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from netbound.arrays import Floats
from netbound.periods.hindsight import Hindsight
from netbound.periods.regimes import Arrivals, Drawn
from netbound.periods.separable import SeparableRule
from netbound.problem.factors.streams import Stream

FRESH = 32  # outcomes for each mean price


class Step(NamedTuple):
    """One stage of some paths, with a row for each path."""

    arrivals: Arrivals
    drawn: Drawn
    flows: Floats  # that the rule chose


@dataclass(frozen=True, eq=False)
class PenalisedHindsight:
    """Each of the `weights` scales the penalty, and 0 is plain hindsight. `pricing` gives the node prices."""

    solver: Hindsight
    pricing: SeparableRule | None = None
    weights: tuple[float, ...] = (0,)

    def gaps(self, steps: Sequence[Step], seed: int, first_path: int) -> Floats:
        """Return the rule's cost less the penalised optimum: a row for each path, and a column for each weight.

        `first_path` must differ from one call to the next, since it numbers the fresh outcomes.
        """
        timeline = self.solver.timeline
        data = timeline.joined([step.drawn.data for step in steps])
        flows = np.hstack([step.flows for step in steps])
        costs = data.cost.copy()
        charges = self._charges(steps, seed, first_path) if any(self.weights) else 0
        columns = []
        for weight in self.weights:
            data.cost[:] = costs - weight * charges
            best = self.solver.flows(data, reprice=bool(weight))
            columns.append((data.cost * (flows - best)).sum(axis=1))
        gaps: Floats = np.column_stack(columns).clip(min=0)
        return gaps

    def _charges(self, steps: Sequence[Step], seed: int, first_path: int) -> Floats:
        """Return the penalty on each arc: the sum of those of the periods through which its flow is on its way."""
        timeline = self.solver.timeline
        # For each path and node, the sum of the penalties on flow that reaches it, over the periods after `at`.
        ahead = np.zeros((len(steps[0].flows), timeline.nodes))
        charges = []
        for at in reversed(range(len(steps))):
            stage = timeline.stages[at]
            numbers = timeline.numbers[at]
            heads = stage.ends[:, 1]
            # Only an arc to a later period's node is charged. `numbers` has each node's number in the whole network.
            charges.append(ahead[:, numbers[heads]] * (heads >= stage.own))
            ahead[:, numbers[stage.arriving]] += self._penalties(at, steps[at], seed, first_path)
        return np.hstack(charges[::-1])

    def _penalties(self, at: int, step: Step, seed: int, first_path: int) -> Floats:
        """Return, for each part of the state that arrives, its price under the outcome less its mean price."""
        layer = self.solver.timeline.layers[at]
        previous, states = step.arrivals
        is_random = len(layer.stages) > 1 or layer.stages[0].factors
        if not (self.pricing and is_random and states.size):  # no prices, nothing to foresee, or nothing arrives
            return np.zeros_like(states)
        fresh = layer.draw(np.repeat(previous, FRESH), seed, Stream.FRESH, first_path * FRESH)
        others = self.pricing.node_prices(at, fresh, np.repeat(states, FRESH, axis=0))
        own = self.pricing.node_prices(at, step.drawn, states)
        penalties: Floats = own - others.reshape(len(states), FRESH, -1).mean(axis=1)
        return penalties
