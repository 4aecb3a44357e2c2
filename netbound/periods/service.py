"""How well a rule serves the demand in one period. A rule picks the flows of the stage, which is that period's network.
A visit is one path, or one node of the scenario tree. A debt is demand that waits: it stands at a node of its own, and
is reported at its owner, the user's node.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from netbound.arrays import Floats
from netbound.periods.debts import Debt
from netbound.periods.stage import Stage
from netbound.solvers.flow.data import FlowData

ROUNDING = 1e-13  # of a debt's limit, from which it is counted: a smaller debt is none


class Service(NamedTuple):
    """Weighted sums over some visits, with an entry for each of the stage's own nodes."""

    demand: Floats  # without what was owed before
    met: Floats  # of that demand, in this same period. Older debts are served first
    owed: Floats  # at the end of the period

    @classmethod
    def of(cls, stage: Stage, weights: Floats, states: Floats, data: FlowData, flows: Floats) -> Service:
        """Sum the demand, the part of it that is met, and the debt, over some visits to a stage.

        Each array has a row for each visit. A demand that must be met is taken at its mean.
        """
        demand = stage.mean_demands * weights.sum()
        met = demand.copy()
        owed = np.zeros(stage.own)

        # First take the demand that may go unmet but cannot wait. A shortage arc carries what is unmet.
        arcs = np.setdiff1d(stage.shortages, [debt.giving_up for debt in stage.debts if debt.giving_up is not None])
        arcs = arcs.astype(np.int64)
        nodes = stage.ends[arcs, 1]
        wanted = data.capacity[:, arcs]  # such an arc is as wide as the demand
        demand[nodes] = np.einsum("s,sj->j", weights, wanted)
        met[nodes] = np.einsum("s,sj->j", weights, wanted - flows[:, arcs])

        for debt in stage.debts:
            demand[debt.node] = met[debt.node] = 0  # an opening debt is not this period's demand
            sums = np.einsum("s,js->j", weights, _with_a_debt(debt, states, data, flows))
            demand[debt.owner], met[debt.owner], owed[debt.owner] = sums
        return cls(demand, met, owed)

    @classmethod
    def joined(cls, parts: Sequence[Service]) -> Service:
        return cls(*np.sum(parts, axis=0))


def _with_a_debt(debt: Debt, states: Floats, data: FlowData, flows: Floats) -> Floats:
    """Return the demand, what is met of it, and what is owed at the end, as rows with a column for each visit."""
    noise = ROUNDING * debt.limit
    owed_before = _without_noise(debt.owed_before(states), noise)
    carried_on = _without_noise(debt.owed_after(data, flows), noise)
    served = flows[:, debt.serving]
    never_served = np.zeros(len(flows)) if debt.giving_up is None else flows[:, debt.giving_up]
    # The old debt and the new demand are together served, given up or carried on, which gives the demand.
    demand = _without_noise(served + never_served + carried_on - owed_before, noise)
    met = _without_noise(demand - never_served - carried_on, noise)
    # `ends_owed` says that what is never served is still owed after the last period.
    return np.array([demand, met, never_served if debt.ends_owed else carried_on])


def _without_noise(amounts: Floats, noise: float) -> Floats:
    """Return amounts with 0 in place of each that is not above the noise."""
    return np.where(amounts > noise, amounts, 0.0)
