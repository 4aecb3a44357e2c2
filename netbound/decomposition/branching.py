"""Branch and bound over whole decisions. The least bound of any open box is valid at every moment.
A whole decision must be an integer, and a box gives a range for each decision. Bounds are lower bounds.
"""

from __future__ import annotations

import heapq
import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

from netbound.solvers.lp.linear import Bound, Box, Point


class _OpenBox(NamedTuple):
    """An entry of the heap, which is ordered by these fields in turn."""

    bound: Bound
    order: int  # it counts down, so that among equal bounds the newest box goes first
    box: Box


class Tree:
    """The open boxes, each with a proved bound on every whole point in it. A tree is true while any is open."""

    def __init__(self, box: Box, whole: Sequence[bool], bound: Bound = -math.inf) -> None:
        self.whole = whole
        self._order = itertools.count(0, -1)
        self._open = [_OpenBox(bound, 0, box)]
        self._least_closed: Bound = math.inf

    def __bool__(self) -> bool:
        return bool(self._open)

    @property
    def bound(self) -> Bound:
        """A bound on every whole point, in the open boxes and the closed ones."""
        least_open = self._open[0].bound if self._open else math.inf
        return min(self._least_closed, least_open)

    @property
    def box(self) -> Box:
        """The open box with the least bound. The other methods act on it."""
        return self._open[0].box

    def close(self, bound: Bound) -> None:
        """Search the box no further. Its bound still counts towards the tree's."""
        self._least_closed = min(self._least_closed, max(bound, self._open[0].bound))
        heapq.heappop(self._open)

    def raise_to(self, bound: Bound) -> None:
        """Leave the box open, with a bound that may be better."""
        current = self._open[0]
        heapq.heapreplace(self._open, _OpenBox(max(bound, current.bound), next(self._order), current.box))

    def branch(self, bound: Bound, point: Point) -> bool:
        """Split the box at the point's most fractional whole decision. Return False if it has none.

        The box is the open one with the least bound. Both halves get the better of `bound` and that box's own.
        """
        fractional = [j for j, value in enumerate(point) if self.whole[j] and value.denominator > 1]
        if not fractional:
            return False
        nearest_to_half = min(fractional, key=lambda j: abs(float(point[j] % 1) - 0.5))
        parent = heapq.heappop(self._open)
        below, above = parent.box.split(nearest_to_half, point[nearest_to_half])
        for child in (above, below):
            heapq.heappush(self._open, _OpenBox(max(bound, parent.bound), next(self._order), child))
        return True
