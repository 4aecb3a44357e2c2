"""Follows a rule from Python, a period at a time. A rule picks the flows of each stage, which is one period's network.
A regime is a state of the Markov chain, and a dead end is a period in which no flow fits.
"""

from __future__ import annotations

import numpy as np

from netbound import wording
from netbound.arrays import Floats
from netbound.errors import DeadEndError, InputError
from netbound.periods.current_state import CurrentState
from netbound.periods.given import Given, GivenData
from netbound.periods.rule import Rule, link_names, node_name
from netbound.periods.service import Service
from netbound.periods.stage import Stage
from netbound.solvers.flow.data import FlowData

DIGITS = 12  # of a flow that is handed to the user
TRACE = 1e-14  # of a period's greatest amount: a smaller flow is the noise of floating point


class Run:
    """One path through the periods. `cost` is the total so far, discounted and without the decisions' own.

    `owed` has the debt after the latest step, at each node whose demand may wait. Other unmet demand was given up.
    """

    def __init__(self, rule: Rule) -> None:
        self.rule = rule
        self.cost = 0.0
        self.owed: dict[str, float] = {}
        self._at = 0  # the number of the next stage
        self._state = np.zeros(0)  # what is on its way to that stage
        chain = rule.timeline.stated.chain
        self._current = CurrentState(chain, chain.tracker) if chain else None

    @property
    def state(self) -> str | None:
        """The state of the latest step, if the network has `states`."""
        return self._current.chain.states[self._current.regime] if self._current and self._at else None

    @property
    def period(self) -> int | None:
        """The period that the next step is for, or None after the last."""
        stages = self.rule.timeline.stages
        return stages[self._at].period if self._at < len(stages) else None

    def step(
        self,
        capacity: Given = None,
        supply: Given = None,
        demand: Given = None,
        cost: Given = None,
        state: str | None = None,
    ) -> dict[str, float]:
        """Choose the next period's flows.

        Parameters:
            capacity, cost: by link id. A failed link has the capacity 0. Costs are given without the discount.
            supply, demand: by node, without `start` and without what arrives from earlier periods.
            A node's own capacity and cost go by its name. Each value includes what decisions add to it.
            Every value that is random in this period must be given, and a fixed one may be.
            state: with `states`, this period's. A chain that was fitted to a history works it out, unless it is given.
                If it has no chance in this period, the future is valued as in the nearest listed state that has one.

        Returns:
            The flow on each link that leaves in this period, by its id.

        Raises:
            InputError: a value is missing or impossible, a name is unknown, or the periods are over.
            DeadEndError: no flow fits these values, with what has arrived. The run stays in this period.
        """
        timeline = self.rule.timeline
        if self.period is None:
            raise InputError.at(timeline.network.source, None, "the last period is over; call start() for a new run")
        if self._current is None and state is not None:
            raise InputError.at(timeline.network.source, None, "a state was given, but there are no `states`")
        current = self._current and self._current.after(self.period, state, supply, demand)
        regime = current.regime if current else 0
        stage = timeline.variants[self._at][regime]
        given = GivenData(timeline, stage, regime)
        given.enter("capacity", capacity)
        given.enter("cost", cost)
        given.enter("supply", supply)
        given.enter("demand", demand)
        data = stage.with_arrivals(given.data, self._state)

        flows = self._choose(stage, data, regime)
        self.cost += float(stage.costs(data, flows))
        owed = Service.of(stage, np.ones(1), self._state[None], data[None], flows[None]).owed
        self.owed = {node_name(timeline, stage.names[debt.owner]): _tidied(owed[debt.owner]) for debt in stage.debts}
        (self._state,) = stage.next_states(data[None], flows[None])
        self._current = current
        self._at += 1

        names = link_names(timeline, stage)
        carried = stage.link_flows(flows)[: len(names)]  # without the links that splitting a node added
        return {name: _tidied(flow) for name, flow in zip(names, carried, strict=True)}

    def _choose(self, stage: Stage, data: FlowData, regime: int) -> Floats:
        """Return the flow on each arc for one row of data. Raises DeadEndError.

        `stuck` is the node at which the rule found no flow, or 0. An idle round is flow that only circles within a node
        that was split, and is taken out.
        """
        chosen = self.rule.choose(self._at, data[None], self._nearest_learnt(regime))
        (stuck,) = chosen.stuck
        flows: Floats = self._last_resort(stage, data, stuck) if stuck else chosen.flows[0]
        stage.drop_idle_rounds(flows)
        # A trace of a unit that rounding leaves unmet would count for much at a great penalty.
        flows[flows < TRACE * np.abs(data.supply).max()] = 0
        return flows

    def _nearest_learnt(self, regime: int) -> int:
        """Return the nearest regime that has a chance in this period, which is this one if it has any.

        A rule learns nothing in a regime that has no chance, and would throw its stock away there.
        """
        possible = self.rule.timeline.layers[self._at].possible
        return min(possible, key=lambda other: abs(other - regime))

    def _last_resort(self, stage: Stage, data: FlowData, stuck: int) -> Floats:
        """Return some flow that fits. A rule's solver can lose its way, so its word is no proof of a dead end."""
        from netbound.periods.last_resort import fitting_flow  # it needs networkx, which is slow to import

        timeline = self.rule.timeline
        flows = fitting_flow(timeline, self._at, data)
        if flows is None:
            where = f"in period {stage.period}, at {wording.quoted(node_name(timeline, stage.names[stuck]))}"
            raise DeadEndError(f"{timeline.network.source}: no flow fits {where}")
        return flows


def _tidied(flow: float) -> float:
    """Return a flow without the noise in its last digits. Adding 0 turns -0.0 into 0.0."""
    return float(f"{flow:.{DIGITS}g}") + 0
