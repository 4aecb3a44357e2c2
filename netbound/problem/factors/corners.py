"""Donohue and Birge's stand-in distributions, in which each link of a cluster is at its lowest or its highest value.
A link's low weight is the probability of its lowest value that keeps its mean. A threshold is a cumulative probability
at which some links of the cluster turn high. A cluster is a set of random links that share a node. Its factor is its
stand-in distribution, whose outcomes are called points.
"""

from __future__ import annotations

import heapq
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from netbound.arrays import Floats, Ints
from netbound.problem.integer import Factor, Problem


class _Offer(NamedTuple):
    """A further threshold for a cluster. The gains are negated, so that the best offer is the least."""

    minus_saving: float  # at the shadow prices
    minus_capacity: float  # the mean capacity that it wins back, which breaks ties
    cluster: int
    threshold: float


def corner_factor(problem: Problem, cluster: Ints, thresholds: Sequence[float]) -> Factor:
    """Return the factor with an all-low point, and then one point from each of the rising thresholds on.

    A link turns high at the first threshold that is at least its low weight. The last one must be so for every link.
    """
    starts = np.array([0.0, *thresholds])
    is_high = (problem.low_weight[cluster] <= starts[:, None]) & (starts[:, None] > 0)
    capacities = np.where(is_high, problem.high[cluster], problem.low[cluster])
    return Factor(cluster, np.diff(starts, append=1.0), capacities)


def choose_thresholds(problem: Problem, clusters: Sequence[Ints], prices: Floats, refine: int) -> list[list[float]]:
    """Return each cluster's thresholds: its largest low weight, and `refine` more in all where they promise most.

    `prices` has each random link's shadow price, at which the mean capacity that a threshold wins back is valued.
    """
    chosen = [[float(problem.low_weight[cluster].max())] for cluster in clusters]
    spans = (problem.high - problem.low).astype(np.float64)
    offers: list[_Offer] = []  # a heap, with the best of each cluster

    def add_best_offer(number: int) -> None:
        """Push onto the heap the new threshold that promises to save most in this cluster, if it has one left."""
        cluster = clusters[number]
        weights = problem.low_weight[cluster]
        taken = np.array([0.0, *chosen[number]])
        options = []
        for threshold in np.setdiff1d(weights, taken):
            # These links would turn high at the new threshold, and not at the next one above it.
            above = np.searchsorted(taken, threshold)
            raised = cluster[(weights > taken[above - 1]) & (weights <= threshold)]
            gained = (taken[above] - threshold) * spans[raised]
            options.append(_Offer(-float(gained @ prices[raised]), -float(gained.sum()), number, float(threshold)))
        if options:
            heapq.heappush(offers, min(options))

    for number, cluster in enumerate(clusters):
        if refine and len(cluster) > 1:
            add_best_offer(number)
    thresholds_left = refine
    while thresholds_left and offers:
        best = heapq.heappop(offers)
        chosen[best.cluster] = sorted([*chosen[best.cluster], best.threshold])
        add_best_offer(best.cluster)
        thresholds_left -= 1
    return chosen
