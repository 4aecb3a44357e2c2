"""The paper's factors: each link of a cluster is at its lowest or its highest value."""

from __future__ import annotations

import heapq
from collections.abc import Sequence

import numpy as np

from netbound.arrays import Floats, Ints
from netbound.problem.integer import Factor, Problem


def corner_factor(problem: Problem, cluster: Ints, thresholds: Sequence[float]) -> Factor:
    """A link turns high at the first threshold that is at least its low weight. The last one is, for all."""
    starts = np.array([0.0, *thresholds])
    high = (problem.low_weight[cluster] <= starts[:, None]) & (starts[:, None] > 0)
    capacities = np.where(high, problem.high[cluster], problem.low[cluster])
    return Factor(cluster, np.diff(starts, append=1.0), capacities)


def choose_thresholds(problem: Problem, clusters: Sequence[Ints], prices: Floats, refine: int) -> list[list[float]]:
    """Each cluster's largest low weight, and `refine` more in all, where the shadow prices promise most."""
    weights = problem.low_weight
    chosen = [[float(weights[cluster].max())] for cluster in clusters]
    ranges = (problem.high - problem.low).astype(np.float64)
    offers: list[tuple[float, float, int, float]] = []

    def offer(at: int) -> None:
        cluster, taken = clusters[at], np.array([0.0, *chosen[at]])
        options = []
        for threshold in np.setdiff1d(weights[cluster], taken):
            above = np.searchsorted(taken, threshold)
            raised = cluster[(weights[cluster] > taken[above - 1]) & (weights[cluster] <= threshold)]
            gained = (taken[above] - threshold) * ranges[raised]
            options.append((-float(gained @ prices[raised]), -float(gained.sum()), at, float(threshold)))
        if options:
            heapq.heappush(offers, min(options))

    for at, cluster in enumerate(clusters):
        if refine and len(cluster) > 1:
            offer(at)
    while refine and offers:
        *_, at, threshold = heapq.heappop(offers)
        chosen[at] = sorted([*chosen[at], threshold])
        offer(at)
        refine -= 1
    return chosen
