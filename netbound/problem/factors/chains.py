"""Chains: a cluster's links rise together through a few points, each link by its own values.

Let A(c) be the integral of a link's quantile function up to c. The link's values are the slopes of a
convex broken line that bends only at the chain's breakpoints and never rises above A.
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
AMPLE_RETURNS, SCARCE_RETURNS = (0.8, 0.25)  # returns to capacity: when room is scarce, a small but likely rise is best
MOST_CORNERS, LEAST_VALUES = 2**16, 64  # of a cluster, and of a link: beyond both, its values are spread over fewer
FAINT = 1e-3  # where a cluster has many knots, those this near to 0 or 1 are not worth a trial
SAME_PROBABILITY = 1e-14  # relative: closer than this, two cumulative probabilities differ by rounding only


@dataclass(frozen=True, eq=False)
class Cluster:
    """Links that share a node, with the corners of their A in rows of equal length."""

    links: Ints
    low: Ints
    flow_bound: Ints
    span: Floats  # highest value less lowest
    cumulative: Floats
    area: Floats  # A, less the part below the lowest value

    @classmethod
    def of(cls, problem: Problem, links: Ints) -> Cluster:
        coarse = cache(lambda marginal: spread(marginal, max(LEAST_VALUES, MOST_CORNERS // len(links))))
        marginals = [coarse(problem.marginals[link]) for link in links]
        width = max(len(marginal.cumulative) for marginal in marginals)
        cumulative, area = (np.ones((len(marginals), width)), np.repeat(problem.headroom[links, None], width, axis=1))
        for row, marginal in enumerate(marginals):
            cumulative[row, : len(marginal.area)], area[row, : len(marginal.area)] = marginal.cumulative, marginal.area
        low = problem.low[links]
        span = (problem.high[links] - low).astype(np.float64)
        return cls(links, low, problem.flow_bound[problem.random[links]], span, cumulative, area)

    @property
    def low_weights(self) -> Floats:
        weights: Floats = 1 - self.area[:, -1] / np.maximum(self.span, 1)
        return weights

    def chain(self, breakpoints: Sequence[float], keep_mean: NDArray[np.bool_] | None = None) -> Factor:
        """Each slope in turn is as steep as it can be. `breakpoints` rise strictly, between 0 and 1.

        A link in `keep_mean` holds back its early slopes where that lets the later ones keep its whole mean.
        """
        edges = [0.0, *breakpoints, 1.0]
        slopes = np.zeros((len(edges) - 1, len(self.links)))
        reached = np.zeros(len(self.links))
        # From its `turn` on, a link can rise at least as steeply as to its highest value, and so end at A(1).
        edge_array = np.array(edges)
        turn = edge_array[np.searchsorted(edge_array[:-1], self.low_weights * (1 - SAME_PROBABILITY))]
        held_back = (turn < 1) & (False if keep_mean is None else keep_mean)
        ceiling = self.area[:, -1] - self.span * (1 - turn)
        for j in range(1, len(slopes)):
            ahead = self.cumulative > edges[j] * (1 + SAME_PROBABILITY)
            rises = np.full(ahead.shape, np.inf)
            np.divide(self.area - reached[:, None], self.cumulative - edges[j], out=rises, where=ahead)
            slope = np.where(ahead[:, -1], rises.min(axis=1), 0)
            early = held_back & (edges[j] < turn)
            slope[early] = np.minimum(slope[early], (ceiling - reached)[early] / (turn[early] - edges[j]))
            slopes[j] = np.maximum(np.minimum(slope, self.flow_bound - self.low), slopes[j - 1])
            reached += slopes[j] * (edges[j + 1] - edges[j])
        return Factor(self.links, np.diff(edges), self.low + slopes.astype(np.int64))

    def knots(self, most: int | None = None) -> list[float]:
        """The breakpoints worth trying: where some link changes value, and each link's low weight."""
        steps = self.cumulative.ravel() if len(self.links) == 1 else np.append(self.cumulative, self.low_weights)
        knots = np.unique(steps[(steps > 0) & (steps < 1 - SAME_PROBABILITY)])
        knots = knots[np.diff(knots, append=2.0) > 100 * SAME_PROBABILITY * knots]
        if most is not None and len(knots) > most / 2 and (plain := np.abs(knots - 0.5) < 0.5 - FAINT).sum() > 2:
            knots = knots[plain]
        if most is not None and len(knots) > most:
            knots = knots[np.linspace(0, len(knots) - 1, most).round().astype(int)]
        return [float(knot) for knot in knots]

    def best_breakpoint(self, prices: Floats, returns: float) -> tuple[float, ...]:
        """The best single breakpoint, if a link's rise were worth its shadow price times rise ** returns."""
        worth = self.span * (prices[self.links] if prices[self.links].any() else 1)

        def gain(knot: float) -> float:
            rise = self.chain([knot]).capacities[1] - self.low
            return float((1 - knot) * worth @ (rise / np.maximum(self.span, 1)) ** returns)

        knots = self.knots(FIRST_KNOTS)
        return (max(knots, key=gain),) if knots else ()
