"""Chains: a cluster's links rise together through a few points, each link by its own values.
A cluster is a set of random links that share a node, and a chain is a stand-in for their capacities, of which a point
is one outcome. A breakpoint is the cumulative probability at which one point gives way to the next. Let A(c) be the
integral of a link's quantile function up to c. The link's values are the slopes of a convex broken line that bends only
at the breakpoints and never rises above A, so that the stand-in is no better than the link.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import NDArray

from netbound.arrays import Floats, Ints
from netbound.problem.factors.coarse import spread
from netbound.problem.integer import Factor, Problem

FIRST_KNOTS = 12  # tried for a first breakpoint
# A link's rise is taken to be worth rise ** returns. When room is scarce, a small but likely rise is best.
AMPLE_RETURNS = 0.8
SCARCE_RETURNS = 0.25
MOST_CORNERS = 2**16  # of a cluster: beyond this, each link's values are spread over fewer, to keep `chain` quick,
LEAST_VALUES = 64  # but never over fewer than this
FAINT = 1e-3  # where a cluster has many knots, those this near to 0 or 1 are not worth a trial
SAME_PROBABILITY = 1e-14  # relative: closer than this, two cumulative probabilities differ by rounding only


@dataclass(frozen=True, eq=False)
class Cluster:
    """Links that share a node, with the corners of their A in rows of equal length, one row for each link.

    `links` holds their positions among the random links, and `low` their lowest capacities. `flow_bound` is a flow that
    each need never exceed.
    """

    links: Ints
    low: Ints
    flow_bound: Ints
    span: Floats  # highest value less lowest
    cumulative: Floats  # the probability at each corner
    area: Floats  # A, less the part below the lowest value

    @classmethod
    def of(cls, problem: Problem, links: Ints) -> Cluster:
        """Tabulate A for the random links at these positions.

        A link with too many values is first spread over fewer. That keeps its mean and can only lower its A.
        """
        most_values = max(LEAST_VALUES, MOST_CORNERS // len(links))
        coarse = cache(lambda marginal: spread(marginal, most_values))  # many links share a marginal
        marginals = [coarse(problem.marginals[link]) for link in links]

        # A short row is padded with its last corner.
        width = max(len(marginal.cumulative) for marginal in marginals)
        cumulative = np.ones((len(marginals), width))
        area = np.repeat(problem.headroom[links, None], width, axis=1)
        for row, marginal in enumerate(marginals):
            corners = len(marginal.area)
            cumulative[row, :corners] = marginal.cumulative
            area[row, :corners] = marginal.area
        return cls(
            links=links,
            low=problem.low[links],
            flow_bound=problem.flow_bound[problem.random[links]],
            span=(problem.high[links] - problem.low[links]).astype(np.float64),
            cumulative=cumulative,
            area=area,
        )

    @property
    def headroom(self) -> Floats:
        """How far each link's mean is above its lowest value."""
        return self.area[:, -1]

    @property
    def low_weights(self) -> Floats:
        """For each link, the chance of its lowest value that keeps its mean, if it is otherwise at its highest."""
        weights: Floats = 1 - self.headroom / np.maximum(self.span, 1)
        return weights

    def chain(self, breakpoints: Sequence[float], keep_mean: NDArray[np.bool_] | None = None) -> Factor:
        """Return the factor with a point for each stretch between `breakpoints`, which rise strictly within 0 to 1.

        Each link's slope on each stretch in turn is as steep as it can be. A link in `keep_mean` holds back its early
        slopes where that lets the later ones keep its whole mean.
        """
        edges = np.array([0.0, *breakpoints, 1.0])
        # From its `turn` on, a link can rise at least as steeply as to its highest value, and so end at A(1).
        turn = edges[np.searchsorted(edges[:-1], self.low_weights * (1 - SAME_PROBABILITY))]
        held_back = np.zeros(len(self.links), np.bool_) if keep_mean is None else keep_mean & (turn < 1)
        ceiling = self.headroom - self.span * (1 - turn)  # for a held link's line, at its turn

        slopes = np.zeros((len(edges) - 1, len(self.links)))  # on the first stretch, every link is at its lowest
        reached = np.zeros(len(self.links))  # the height of each link's line so far
        for stretch in range(1, len(slopes)):
            start, end = edges[stretch : stretch + 2]
            slope = self._steepest_slopes(start, reached)
            early = held_back & (start < turn)
            slope[early] = np.minimum(slope[early], (ceiling - reached)[early] / (turn[early] - start))
            # More capacity than the flow bound would be of no use.
            slope = np.minimum(slope, self.flow_bound - self.low)
            slopes[stretch] = np.maximum(slope, slopes[stretch - 1])  # the line must stay convex
            reached += slopes[stretch] * (end - start)
        return Factor(self.links, np.diff(edges), self.low + slopes.astype(np.int64))

    def _steepest_slopes(self, start: float, reached: Floats) -> Floats:
        """For each link, the steepest slope from the point (start, reached) that passes above no later corner of A."""
        ahead = self.cumulative > start * (1 + SAME_PROBABILITY)
        to_corners = np.full(ahead.shape, np.inf)
        np.divide(self.area - reached[:, None], self.cumulative - start, out=to_corners, where=ahead)
        return np.where(ahead[:, -1], to_corners.min(axis=1), 0)

    def knots(self, most: int | None = None) -> list[float]:
        """The breakpoints worth trying: where some link changes value, and each link's low weight.

        They are rising probabilities, strictly between 0 and 1, thinned to `most` if that is given.
        """
        steps = self.cumulative.ravel() if len(self.links) == 1 else np.append(self.cumulative, self.low_weights)
        knots = np.unique(steps[(steps > 0) & (steps < 1 - SAME_PROBABILITY)])
        gap_to_next = np.diff(knots, append=2.0)
        knots = knots[gap_to_next > 100 * SAME_PROBABILITY * knots]  # of those that differ by rounding, keep the last
        if most is not None:
            knots = _thinned(knots, most)
        return [float(knot) for knot in knots]

    def best_breakpoint(self, prices: Floats, returns: float) -> tuple[float, ...]:
        """Return the breakpoint of the most promising two-point chain, as a tuple that is empty if there is none.

        Above the breakpoint each link rises by some share of its span. That is valued at the span times the shadow
        price, times the share to the power `returns` for diminishing returns, times the probability of being above.
        """
        own_prices = prices[self.links]
        worth = self.span * own_prices if own_prices.any() else self.span

        def gain(knot: float) -> float:
            _, raised = self.chain([knot]).capacities
            share_of_span = (raised - self.low) / np.maximum(self.span, 1)
            return float((1 - knot) * worth @ share_of_span**returns)

        knots = self.knots(FIRST_KNOTS)
        return (max(knots, key=gain),) if knots else ()


def _thinned(knots: Floats, most: int) -> Floats:
    """Return at most `most` of the knots, which are rising probabilities.

    If there are many, those within FAINT of 0 or 1 are dropped first. The rest are then thinned evenly.
    """
    distance_from_middle = np.abs(knots - 0.5)
    is_inner = distance_from_middle < 0.5 - FAINT
    are_many = len(knots) > most / 2
    if are_many and is_inner.sum() > 2:
        knots = knots[is_inner]
    if len(knots) > most:
        evenly_spaced = np.linspace(0, len(knots) - 1, most).round().astype(int)
        knots = knots[evenly_spaced]
    return knots
