"""Cuts on the cost of the future, in floating point, and the choice of those that are worth keeping. The state is the
flow on its way to later periods. A cut, or plane, is a column with a constant and then a slope for each part of the
state, and its height is its value at a state. Its own state is the one at which it was made. A regime is a state of the
Markov chain.
"""

from __future__ import annotations

import sys
from dataclasses import dataclass

import numpy as np

from netbound.arrays import Floats

FLAT, RISING = 0, 1  # the first two cuts of every set, as in kernel/period.h
FIRST_CUTS = 3  # these and the cut from the means are never dropped
NEIGHBOURS = 6  # the highest cuts at a state, which show how the future bends there
GAIN = 1e-11  # relative: a cut that raises the future's cost by less, at its own state, is not kept


@dataclass(frozen=True, eq=False)
class CutSet:
    """Each column is a cut: a constant, and a slope for each part of the state.

    The future costs at least each of the first `optimality` cuts. The others are feasibility cuts, which are at most 0
    at every state that avoids a dead end. `planes` steers the rule. `proved` has the same cuts with every rounding
    error taken off, and with the slopes of its optimality cuts counted from the reference potentials. A floor rests
    on `proved` alone.
    """

    planes: Floats
    proved: Floats
    optimality: int

    @property
    def count(self) -> int:
        return int(self.planes.shape[1])

    def heights(self, states: Floats) -> Floats:
        """Return the value of each optimality cut at each state."""
        return heights(self.planes[:, : self.optimality], states)

    def future_costs(self, states: Floats) -> Floats:
        highest: Floats = self.heights(states).max(axis=1)
        return highest


def heights(planes: Floats, states: Floats) -> Floats:
    """Return a row for each state, with a column for each plane. The sums do not depend on any library's threads."""
    values: Floats = np.einsum("sp,pk->sk", states, planes[1:]) + planes[0]
    return values


def heights_at_own_states(planes: Floats, states: Floats) -> Floats:
    """Return the height of the first plane at the first state, and so on."""
    values: Floats = np.einsum("sp,ps->s", states, planes[1:]) + planes[0]
    return values


def mixed(chances: Floats, cuts: Floats) -> Floats:
    """Return the mean of some regimes' cuts, which lie along the first axis. One with no chance may hold anything."""
    (possible,) = np.nonzero(chances)
    mean: Floats = chances[possible[0]] * cuts[possible[0]]
    for regime in possible[1:]:
        mean += chances[regime] * cuts[regime]
    return mean


def mixed_with_proof(chances: Floats, proved: Floats) -> Floats:
    """Return the mean of some regimes' cuts, with each entry lowered by all that rounding can have added.

    States are never negative, so lower slopes keep the cut valid.
    """
    if np.count_nonzero(chances) == 1:  # that chance is 1, so nothing is rounded
        return mixed(chances, proved)
    error = (len(chances) + 4) * sys.float_info.epsilon * mixed(chances, np.abs(proved))
    return mixed(chances, proved) - error


class CutPool:
    """One stage's cuts as they grow. A cut stays while it is the highest at its own state, or has been used lately.

    `now` and the other times are numbers of passes. The optimality cuts come first, and then the feasibility cuts. Each
    is kept twice: in `planes` as it was found, and in `proved` lowered by all that rounding can have added.
    """

    def __init__(self, first: CutSet) -> None:
        self.cuts = first
        self.added = 0  # cuts so far, whether or not they have stayed
        self._states = np.zeros((first.count, len(first.planes) - 1))  # where each optimality cut was made
        self._own_heights = np.full(first.count, -np.inf)  # there; -inf once a later cut is higher
        self._last_used = np.zeros(first.count)

    def note_use(self, used: Floats, now: int) -> None:
        self._last_used[used[: self.cuts.optimality] > 0] = now

    def add(self, planes: Floats, proved: Floats, states: Floats, now: int, scale: float) -> None:
        """Keep the new cuts that raise the future's cost at their own states.

        `planes` and `proved` have a column for each row of `states`. `scale` is a usual cost of a period.
        """
        among_new = heights(planes, states)
        own = among_new.diagonal()
        margin = GAIN * (np.abs(own) + scale)
        # A new cut must also beat the new ones before it, so that of two equal cuts only the first is kept.
        earlier = np.where(np.tri(len(own), k=-1, dtype=bool), among_new, -np.inf).max(axis=1)
        gains = own > np.maximum(self.cuts.future_costs(states), earlier) + margin
        if not gains.any():
            return
        planes = planes[:, gains]
        # Mark the old cuts that a new one passes at their own states, so that they can be dropped sooner.
        is_beaten = heights(planes, self._states).max(axis=1) > self._own_heights
        self._own_heights = np.append(np.where(is_beaten, -np.inf, self._own_heights), own[gains] + margin[gains])
        self._states = np.vstack([self._states, states[gains]])
        self._last_used = np.append(self._last_used, np.full(planes.shape[1], now))
        end = self.cuts.optimality
        self.cuts = CutSet(
            planes=np.hstack([self.cuts.planes[:, :end], planes, self.cuts.planes[:, end:]]),
            proved=np.hstack([self.cuts.proved[:, :end], proved[:, gains], self.cuts.proved[:, end:]]),
            optimality=end + planes.shape[1],
        )
        self.added += planes.shape[1]

    def doubt(self, states: Floats) -> Floats:
        """Return about how far the cuts may fall short at each state.

        That grows with the distance from where the highest cut was made, and with how far its neighbours bend away.

        Its neighbours are the next highest cuts at the state. The result only guides where to cut next.
        """
        heights = self.cuts.heights(states)
        highest = heights.argmax(axis=1)
        count = min(NEIGHBOURS, heights.shape[1])
        neighbours = np.argpartition(-heights, count - 1, axis=1)[:, :count]
        slopes = self.cuts.planes[1:]
        bends = slopes[:, neighbours] - slopes[:, highest, None]
        doubt: Floats = np.abs(np.einsum("sp,psk->sk", states - self._states[highest], bends)).max(axis=1)
        return doubt

    def add_feasibility_cut(self, cut: Floats) -> None:
        """Append a feasibility cut. It must already be proved, and so serves in both arrays."""
        self.added += 1
        self.cuts = CutSet(
            planes=np.column_stack([self.cuts.planes, cut]),
            proved=np.column_stack([self.cuts.proved, cut]),
            optimality=self.cuts.optimality,
        )

    def drop_unused(self, since: int, forgotten_since: int) -> None:
        """Drop the optimality cuts that have not been tight lately, but for the first ones.

        A cut that another beats at the state where it was made goes if it was last used before pass `since`. Any other
        goes if that was before pass `forgotten_since`.
        """
        stays = self._last_used >= np.where(self._own_heights > -np.inf, forgotten_since, since)
        stays[:FIRST_CUTS] = True
        if stays.all():
            return
        columns = np.append(np.flatnonzero(stays), np.arange(self.cuts.optimality, self.cuts.count))
        self.cuts = CutSet(self.cuts.planes.take(columns, 1), self.cuts.proved.take(columns, 1), int(stays.sum()))
        self._states = self._states[stays]
        self._own_heights = self._own_heights[stays]
        self._last_used = self._last_used[stays]
