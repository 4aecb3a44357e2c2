"""How a stage holds demand that may wait. A stage is one period's network, and its state is what it passes on to later
ones. It passes on the room for more debt, which is a `limit` less what is owed, along the arc `carrying`. What that arc
leaves unused is what is owed.

A debt leads back in time, and no part of a state may be negative. That is why a stage passes on the room, under a limit
that no debt can reach. The arc that carries it is the debt's link turned round, with the least flow -limit and the
greatest 0. The next stage takes the limit off again.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from netbound.arrays import Floats
from netbound.solvers.flow.data import FlowData


class Debt(NamedTuple):
    """The numbers of one waiting demand's nodes and arcs in a stage."""

    node: int  # of the waiting demand
    owner: int  # the user's node
    serving: int  # the arc from the owner
    giving_up: int | None  # the arc from the hub, if a unit may go unserved for good
    carrying: int | None  # the arc to the next period, unless this is the last
    later: int | None  # the node at which that arc ends
    arriving: int | None  # the part of the last period's state, unless this is the first
    limit: float
    opening: float  # what is owed before the first period
    ends_owed: bool  # what goes unserved for good is still owed after the last period

    def owed_before(self, states: Floats) -> Floats:
        """Return the debt at the start of the period, for each row of the states that arrive."""
        if self.arriving is None:
            return np.full(len(states), self.opening)
        return self.limit - states[:, self.arriving]

    def owed_after(self, data: FlowData, flows: NDArray[Any]) -> NDArray[Any]:
        """Return the debt that is carried into the next period, for each row. It is exact if the data is."""
        if self.carrying is None:
            return np.zeros(flows.shape[:-1], flows.dtype)
        owed: NDArray[Any] = data.capacity[..., self.carrying] - flows[..., self.carrying]
        return owed

    def make_room(self, data: FlowData) -> None:
        """Let the debt pass its limit, where it and the demand together do. The state may then be negative.

        Only a demand beyond the model's, such as a user may give to `step`, can need this.
        """
        if self.carrying is None or self.later is None:
            return
        excess = np.maximum(0, -data.supply[..., self.node])
        data.supply[..., self.node] += excess
        data.capacity[..., self.carrying] += excess
        data.supply[..., self.later] -= excess
