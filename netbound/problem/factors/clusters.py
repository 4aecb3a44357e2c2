"""Splits the random links into clusters, each of which shares an initial or a terminal node.
A link's low weight is the probability of its lowest value, once all its probability is moved to its two extremes with
the mean kept. A label names a possible cluster: a node, and which end of the links it is. A cluster is an array of
positions among the random links. `problem.alone` holds the positions of the independent ones, which are the only ones
clustered. A cluster rounds its low weights up to the greatest, and its waste is the mean capacity so lost.

The links of a joint table are in no cluster: the table is a factor as it stands.
"""

from __future__ import annotations

import math
import sys
from collections.abc import Sequence
from functools import partial

import numpy as np

from netbound.arrays import Floats, Ints
from netbound.problem.integer import Problem

INITIAL, TERMINAL = range(2)  # the ends of a link


def singles(problem: Problem) -> list[Ints]:
    """A cluster for each link."""
    return list(problem.alone[:, None])


def by_end(problem: Problem, end: int) -> list[Ints]:
    """The clusters of the links that share their INITIAL node, or their TERMINAL one."""
    nodes = problem.ends[problem.random[problem.alone], end]
    return [problem.alone[group] for group in grouped(nodes)]


def anchors(problem: Problem) -> Ints:
    """For each random link, a label for each of its two possible clusters: twice the node, plus the end."""
    labels: Ints = 2 * problem.ends[problem.random] + np.array([INITIAL, TERMINAL])
    return labels


def grouped(labels: Ints) -> list[Ints]:
    """For each distinct label in rising order, the positions that hold it."""
    if not len(labels):
        return []
    order = np.argsort(labels, kind="stable")
    changes = np.flatnonzero(np.diff(labels[order])) + 1
    return np.split(order, changes)


def ranked(groups: Sequence[Ints], worth: Floats) -> list[Ints]:
    """Return the groups in falling order of their links' total `worth`, without those whose links are all worth 0."""
    worthy = [group for group in groups if worth[group].any()]
    return sorted(worthy, key=lambda group: -worth[group].sum())


def fewest(problem: Problem) -> list[Ints]:
    """The least wasteful clustering of those with the fewest clusters."""
    return all_fewest(problem)[0]


def all_fewest(problem: Problem) -> list[list[Ints]]:
    """Return clusterings with the fewest clusters, the least wasteful first. Each is a minimum vertex cover.

    Where the clusters by one end are as few, they compete with the cover that networkx finds. The graph to be covered
    has the labels for vertices, and an edge for each link between its two labels.
    """
    labels = anchors(problem)[problem.alone]
    cover = _minimum_cover(labels)
    choices = [labels[:, end] for end in (INITIAL, TERMINAL) if len(np.unique(labels[:, end])) == len(cover)]
    choices.append(_assign(problem, labels, np.isin(labels, cover)))
    choices.sort(key=lambda choice: _waste(problem, choice))
    return [[problem.alone[group] for group in grouped(choice)] for choice in choices]


def _minimum_cover(labels: Ints) -> list[int]:
    """Return the fewest labels that include one of each link's two.

    They come from a maximum matching, by König's theorem. networkx's own conversion takes quadratic time. `labels` has
    a row for each link. Initial ends have even labels and terminal ends odd ones, so the graph is bipartite.
    """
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
    # The cover is the terminal nodes that were reached, and the initial ones that were not.
    return [node for node in graph if (node in reached) == (node % 2 == TERMINAL)]


def _assign(problem: Problem, labels: Ints, covered: np.typing.NDArray[np.bool_]) -> Ints:
    """Return for each link the label of its cluster: whichever of its two is `covered` by the vertex cover.

    A cluster rounds all its low weights up to the greatest, which loses capacity. So a link with both labels covered
    goes where that loses least.
    """
    weights = problem.low_weight[problem.alone]
    chosen = np.where(covered[:, INITIAL], labels[:, INITIAL], labels[:, TERMINAL])
    has_choice = covered.all(axis=1)
    greatest = np.zeros(2 * problem.nodes)  # by label, the greatest low weight so far
    np.maximum.at(greatest, chosen[~has_choice], weights[~has_choice])

    def misfit(weight: float, label: int) -> tuple[bool, float]:
        """Raising a whole cluster's weight is worst. Next, the nearer the two weights the better."""
        return greatest[label] < weight, abs(greatest[label] - weight)

    for link in sorted(np.flatnonzero(has_choice), key=lambda link: -weights[link]):
        label = min(labels[link], key=partial(misfit, weights[link]))
        chosen[link] = label
        greatest[label] = max(greatest[label], weights[link])
    return chosen


def _waste(problem: Problem, labels: Ints) -> float:
    """The mean capacity lost by rounding each low weight up to its cluster's.

    Summed exactly, since the rounding of a dot product would break ties differently from one processor to the next.
    """
    weights = problem.low_weight[problem.alone]
    greatest = np.zeros(2 * problem.nodes)
    np.maximum.at(greatest, labels, weights)
    spans = (problem.high - problem.low)[problem.alone]
    return math.fsum((greatest[labels] - weights) * spans)
