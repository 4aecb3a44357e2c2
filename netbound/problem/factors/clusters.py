"""Splits the random links into clusters, each of which shares an initial or a terminal node.

The links of a joint table are in no cluster: the table is a factor as it stands.
"""

from __future__ import annotations

import math
import sys
from collections.abc import Sequence

import numpy as np

from netbound.arrays import Floats, Ints
from netbound.problem.integer import Problem

INITIAL, TERMINAL = 0, 1


def singles(problem: Problem) -> list[Ints]:
    return list(problem.alone[:, None])


def by_end(problem: Problem, end: int) -> list[Ints]:
    return [problem.alone[group] for group in grouped(problem.ends[problem.random[problem.alone], end])]


def anchors(problem: Problem) -> Ints:
    """For each random link, a label for each of its two possible clusters."""
    labels: Ints = 2 * problem.ends[problem.random] + np.array([INITIAL, TERMINAL])
    return labels


def grouped(labels: Ints) -> list[Ints]:
    """The positions of each label."""
    order = np.argsort(labels, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(labels[order])) + 1) if len(labels) else []


def ranked(groups: Sequence[Ints], worth: Floats) -> list[Ints]:
    """The groups that are worth anything, the richest first."""
    return sorted((group for group in groups if worth[group].any()), key=lambda group: -worth[group].sum())


def fewest(problem: Problem) -> list[Ints]:
    return all_fewest(problem)[0]


def all_fewest(problem: Problem) -> list[list[Ints]]:
    """Return clusterings with the fewest clusters, the least wasteful first. Each is a minimum vertex cover.

    Where the clusters by one end are as few, they compete with the cover that networkx finds.
    """
    labels = anchors(problem)[problem.alone]
    cover = _minimum_cover(labels)
    choices = [labels[:, end] for end in (INITIAL, TERMINAL) if len(np.unique(labels[:, end])) == len(cover)]
    choices.append(_assign(problem, labels, np.isin(labels, cover)))
    choices.sort(key=lambda choice: _waste(problem, choice))
    return [[problem.alone[group] for group in grouped(choice)] for choice in choices]


def _minimum_cover(labels: Ints) -> list[int]:
    """By König's theorem, from a maximum matching. networkx's own conversion takes quadratic time."""
    import networkx as nx

    graph = nx.Graph(labels.tolist())
    initials = [node for node in graph if node % 2 == INITIAL]
    limit = sys.getrecursionlimit()
    sys.setrecursionlimit(limit + len(graph))  # networkx recurses along each augmenting path
    try:
        matching = nx.bipartite.hopcroft_karp_matching(graph, initials)
    finally:
        sys.setrecursionlimit(limit)
    queue = [node for node in initials if node not in matching]
    reached = set(queue)
    for node in queue:  # along alternating paths from the unmatched initial nodes
        for terminal in graph[node]:
            if terminal not in reached:
                reached |= {terminal, matching[terminal]}
                queue.append(matching[terminal])
    return [node for node in graph if (node in reached) == (node % 2 == TERMINAL)]


def _assign(problem: Problem, labels: Ints, covered: np.typing.NDArray[np.bool_]) -> Ints:
    """A link covered at both ends goes where its low weight is rounded up least."""
    weights = problem.low_weight[problem.alone]
    chosen = np.where(covered[:, INITIAL], labels[:, INITIAL], labels[:, TERMINAL])
    free = covered.all(axis=1)
    top = np.zeros(2 * problem.nodes)
    np.maximum.at(top, chosen[~free], weights[~free])
    for link in sorted(np.flatnonzero(free), key=lambda link: -weights[link]):
        chosen[link] = min(
            labels[link], key=lambda label: (top[label] < weights[link], abs(top[label] - weights[link]))
        )
        top[chosen[link]] = max(top[chosen[link]], weights[link])
    return chosen


def _waste(problem: Problem, labels: Ints) -> float:
    """The mean capacity lost by rounding each low weight up to its cluster's.

    Summed exactly, since the rounding of a dot product would break ties differently from one processor to the next.
    """
    top = np.zeros(2 * problem.nodes)
    weights = problem.low_weight[problem.alone]
    np.maximum.at(top, labels, weights)
    return math.fsum((top[labels] - weights) * (problem.high - problem.low)[problem.alone])
