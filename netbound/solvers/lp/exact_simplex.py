"""A dual simplex in whole numbers, for a master problem with few variables. No scaling of the data can mislead it.
It minimises a variable theta, subject to rows weights @ x + epigraph * theta >= floor and a box of limits on x. Among
ties it minimises each variable in turn, which keeps it from cycling. A basis is a set of tight constraints, one for
each variable. `edges[k] / determinant` is the direction that loosens tight constraint k by one and keeps the others
tight, and every edge is lexicographically positive. The updates are Bareiss's, so each division is exact.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from enum import Enum, auto
from fractions import Fraction
from operator import mul
from typing import NamedTuple

from netbound.network.exact import Number, over_one_denominator, simplest
from netbound.solvers.lp.linear import Box, Inequality, Point

FAR_BELOW = -(2**600)  # theta starts here; if it stays, the problem is unbounded
THETA = 0  # its place in a vertex, an edge or a dense row; variable j is at j + 1


class _Source(Enum):
    """Where a constraint comes from."""

    ROW = auto()
    LOW = auto()  # a variable's least value
    HIGH = auto()  # a variable's greatest value
    START = auto()  # theta >= FAR_BELOW


class _Constraint(NamedTuple):
    """Something that can be tight. `at` is the number of its row or its variable."""

    source: _Source
    at: int = 0


class _DenseRow(NamedTuple):
    weights: tuple[int, ...]  # theta's comes first
    floor: int
    bits: int  # of the largest weight of a variable, so that rows of different scales can be compared


class ExactSimplex:
    """`rows` may grow between solves, and the box may change. Each solve starts from the last basis."""

    def __init__(self, rows: Sequence[Inequality], variables: int) -> None:
        self.rows = rows
        self.variables = variables
        self._dense: list[_DenseRow] = []
        self._restart()

    def solve(self, box: Box, check: Callable[[], None]) -> tuple[Point | None, dict[int, int]]:
        """Return the best point and the rows' multipliers; or None, and multipliers that show there is no point.

        `check` is called before each pivot, and may raise to end the solve.
        """
        self._take_new_rows()
        if any(source is _Source.HIGH and box.high[at] is None for source, at in self._tight):
            self._restart()  # the basis rests on a limit that is gone
        while True:
            check()
            vertex, denominator = self._vertex(box)
            violated = self._most_violated(vertex, denominator, box)
            if violated is None:
                point = tuple(simplest(Fraction(value, denominator)) for value in vertex[1:])
                # A tight constraint's multiplier is the rise in theta along the edge that loosens it.
                return point, self._by_row([edge[THETA] for edge in self._edges])
            rates = self._rates(violated)
            if max(rates) <= 0:  # no edge leads towards it, so it contradicts the tight constraints
                multipliers = self._by_row([-rate for rate in rates])
                if violated.source is _Source.ROW:
                    multipliers[violated.at] = self._determinant
                return None, multipliers
            self._pivot(violated, rates)

    def _take_new_rows(self) -> None:
        """Make a dense copy of each row that was added since the last solve."""
        for row in self.rows[len(self._dense) :]:
            weights = [row.weights.get(j, 0) for j in range(self.variables)]
            bits = max(map(abs, weights), default=0).bit_length()
            self._dense.append(_DenseRow((row.epigraph, *weights), row.floor, bits))

    def _restart(self) -> None:
        """Start from the vertex where theta and every variable are at their least."""
        size = self.variables + 1
        self._tight = [_Constraint(_Source.START), *(_Constraint(_Source.LOW, j) for j in range(self.variables))]
        self._edges = [[int(i == k) for i in range(size)] for k in range(size)]
        self._determinant = 1

    def _vertex(self, box: Box) -> tuple[list[int], int]:
        """Return the point where the tight constraints meet, as numerators and their one denominator."""
        floors, denominator = over_one_denominator(self._floor(constraint, box) for constraint in self._tight)
        numerators = [sum(map(mul, across, floors)) for across in zip(*self._edges, strict=True)]
        return numerators, denominator * self._determinant

    def _floor(self, constraint: _Constraint, box: Box) -> Number:
        """Return a constraint's right-hand side, when it is written with >=."""
        source, at = constraint
        if source is _Source.ROW:
            return self.rows[at].floor
        if source is _Source.LOW:
            return box.low[at]
        if source is _Source.HIGH:
            return -(box.high[at] or 0)  # never None while it is tight
        return FAR_BELOW

    def _most_violated(self, vertex: list[int], denominator: int, box: Box) -> _Constraint | None:
        """Return the first limit of the box that the vertex breaks, or else the row it misses most for its scale.

        The vertex is given as numerators over `denominator`. Return None if it breaks nothing.
        """
        for j, (value, low, high) in enumerate(zip(vertex[1:], box.low, box.high, strict=True)):
            if value * low.denominator < low.numerator * denominator:
                return _Constraint(_Source.LOW, j)
            if high is not None and value * high.denominator > high.numerator * denominator:
                return _Constraint(_Source.HIGH, j)
        worst_row = None
        worst_depth = -math.inf
        for at, (weights, floor, bits) in enumerate(self._dense):
            miss = floor * denominator - sum(map(mul, weights, vertex))
            if miss > 0:
                depth = math.log2(miss) - bits
                if depth > worst_depth:
                    worst_row = at
                    worst_depth = depth
        if worst_row is not None:
            return _Constraint(_Source.ROW, worst_row)
        if vertex[THETA] < FAR_BELOW * denominator:
            return _Constraint(_Source.START)
        return None

    def _rates(self, constraint: _Constraint) -> list[int]:
        """Return how fast a constraint's left-hand side rises along each edge."""
        source, at = constraint
        if source is _Source.ROW:
            weights = self._dense[at].weights
            return [sum(map(mul, weights, edge)) for edge in self._edges]
        if source is _Source.LOW:
            return [edge[at + 1] for edge in self._edges]
        if source is _Source.HIGH:
            return [-edge[at + 1] for edge in self._edges]
        return [edge[THETA] for edge in self._edges]

    def _leaving(self, rates: list[int]) -> int:
        """The ratio test: of the edges with a positive rate, return the lexicographically least edge / rate."""
        best, *others = (k for k, rate in enumerate(rates) if rate > 0)
        for k in others:
            # Cross-multiplied, to stay in whole numbers. No two edges are parallel, so some difference is not 0.
            pairs = zip(self._edges[k], self._edges[best], strict=True)
            differences = (own * rates[best] - other * rates[k] for own, other in pairs)
            if next(filter(None, differences)) < 0:
                best = k
        return best

    def _pivot(self, entering: _Constraint, rates: list[int]) -> None:
        """Make a constraint tight in place of another, and turn the other edges so that they keep it tight.

        `rates` has the rise of its left-hand side along each edge.
        """
        leaving = self._leaving(rates)
        pivot_edge = self._edges[leaving]
        pivot = rates[leaving]
        for k, rate in enumerate(rates):
            if k != leaving:
                pairs = zip(self._edges[k], pivot_edge, strict=True)
                self._edges[k] = [(own * pivot - along * rate) // self._determinant for own, along in pairs]
        self._tight[leaving] = entering
        self._determinant = pivot

    def _by_row(self, multipliers: list[int]) -> dict[int, int]:
        """From a multiplier for each tight constraint, keep those of the rows, by row number."""
        pairs = zip(self._tight, multipliers, strict=True)
        return {at: multiplier for (source, at), multiplier in pairs if source is _Source.ROW}
