"""A dual simplex in whole numbers, for a master problem with few variables. No scaling of the data can mislead it.

It minimises theta, and among ties each variable in turn, which keeps it from cycling. A basis is a set of tight rows,
one for each variable. `edges[k] / determinant` is the direction that loosens tight row k by one and keeps the others
tight, and every edge is lexicographically positive. The updates are Bareiss's, so each division is exact.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from operator import mul

from netbound.network.exact import Number, over_one_denominator, simplest
from netbound.solvers.lp.linear import Box, Inequality, Point

FAR_BELOW = -(2**600)  # theta starts here; if it stays, the problem is unbounded
Key = tuple[str, int]  # "row", "low" or "high", and an index; or "start"


class ExactSimplex:
    """`rows` may grow between solves, and the box may change. Each solve starts from the last basis."""

    def __init__(self, rows: Sequence[Inequality], variables: int) -> None:
        self.rows, self.variables = rows, variables
        self._dense: list[tuple[tuple[int, ...], int, int]] = []  # theta comes first; then the floor, and the scale
        self._restart()

    def solve(self, box: Box, check: Callable[[], None]) -> tuple[Point | None, dict[int, int]]:
        """Return the best point and the rows' multipliers; or None, and multipliers that show there is no point."""
        for row in self.rows[len(self._dense) :]:
            weights = (row.epigraph, *(row.weights.get(j, 0) for j in range(self.variables)))
            self._dense.append((weights, row.floor, max(map(abs, weights[1:]), default=0).bit_length()))
        if any(kind == "high" and box.high[j] is None for kind, j in self._tight):
            self._restart()
        while True:
            check()
            floors, scale = over_one_denominator(self._floor(key, box) for key in self._tight)
            vertex = [sum(map(mul, across, floors)) for across in zip(*self._edges, strict=True)]
            scale *= self._determinant
            if (violated := self._most_violated(vertex, scale, box)) is None:
                point = tuple(simplest(Fraction(value, scale)) for value in vertex[1:])
                return point, self._by_row([edge[0] for edge in self._edges])
            rates = self._rates(violated)
            if max(rates) <= 0:
                own = {violated[1]: self._determinant} if violated[0] == "row" else {}
                return None, self._by_row([-rate for rate in rates]) | own
            self._pivot(violated, rates)

    def _restart(self) -> None:
        size = self.variables + 1
        self._tight: list[Key] = [("start", 0), *(("low", j) for j in range(self.variables))]
        self._edges, self._determinant = [[int(i == k) for i in range(size)] for k in range(size)], 1

    def _floor(self, key: Key, box: Box) -> Number:
        kind, at = key
        if kind == "row":
            return self.rows[at].floor
        return FAR_BELOW if kind == "start" else box.low[at] if kind == "low" else -(box.high[at] or 0)

    def _most_violated(self, vertex: list[int], scale: int, box: Box) -> Key | None:
        for j, (value, low, high) in enumerate(zip(vertex[1:], *box, strict=True)):
            if value * low.denominator < low.numerator * scale:
                return "low", j
            if high is not None and value * high.denominator > high.numerator * scale:
                return "high", j
        worst, key = -math.inf, None
        for at, (weights, floor, size) in enumerate(self._dense):
            if (miss := floor * scale - sum(map(mul, weights, vertex))) > 0 and (
                depth := math.log2(miss) - size
            ) > worst:
                worst, key = depth, ("row", at)
        return key or (("start", 0) if vertex[0] < FAR_BELOW * scale else None)

    def _rates(self, key: Key) -> list[int]:
        kind, at = key
        if kind == "row":
            return [sum(map(mul, self._dense[at][0], edge)) for edge in self._edges]
        return [
            edge[0] if kind == "start" else edge[at + 1] if kind == "low" else -edge[at + 1] for edge in self._edges
        ]

    def _pivot(self, entering: Key, rates: list[int]) -> None:
        edges, leaving = self._edges, -1
        for k, rate in enumerate(rates):
            if rate > 0:
                gaps = (a * rates[leaving] - b * rate for a, b in zip(edges[k], edges[leaving], strict=True))
                if leaving < 0 or next(filter(None, gaps)) < 0:
                    leaving = k
        along, pivot = edges[leaving], rates[leaving]
        for k, rate in enumerate(rates):
            if k != leaving:
                edges[k] = [(a * pivot - b * rate) // self._determinant for a, b in zip(edges[k], along, strict=True)]
        self._tight[leaving], self._determinant = entering, pivot

    def _by_row(self, multipliers: list[int]) -> dict[int, int]:
        return {at: value for (kind, at), value in zip(self._tight, multipliers, strict=True) if kind == "row"}
