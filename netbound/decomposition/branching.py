"""Branch and bound over whole decisions. The least bound of any open box is valid at every moment."""

from __future__ import annotations

import heapq
import itertools
import math
from collections.abc import Sequence

from netbound.solvers.lp.linear import Bound, Box, Point


class Tree:
    """The open boxes, each with a proved bound on every whole point in it."""

    def __init__(self, box: Box, whole: Sequence[bool], bound: Bound = -math.inf) -> None:
        self.whole, self._order = whole, itertools.count(0, -1)  # among equal bounds the newest goes first
        self._open: list[tuple[Bound, int, Box]] = [(bound, 0, box)]
        self._least_closed: Bound = math.inf

    def __bool__(self) -> bool:
        return bool(self._open)

    @property
    def bound(self) -> Bound:
        return min(self._least_closed, self._open[0][0] if self._open else math.inf)

    @property
    def box(self) -> Box:
        """The open box with the least bound. The other methods act on it."""
        return self._open[0][2]

    def close(self, bound: Bound) -> None:
        self._least_closed = min(self._least_closed, max(bound, self._open[0][0]))
        heapq.heappop(self._open)

    def raise_to(self, bound: Bound) -> None:
        heapq.heapreplace(self._open, (max(bound, self._open[0][0]), next(self._order), self.box))

    def branch(self, bound: Bound, point: Point) -> bool:
        """Split the box at the point's most fractional whole decision. Return False if it has none."""
        fractional = [j for j, x in enumerate(point) if self.whole[j] and x.denominator > 1]
        if fractional:
            j = min(fractional, key=lambda j: abs(float(point[j] % 1) - 0.5))
            before, _, box = heapq.heappop(self._open)
            for part in reversed(box.split(j, point[j])):
                heapq.heappush(self._open, (max(bound, before), next(self._order), part))
        return bool(fractional)
