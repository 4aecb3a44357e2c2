"""The conditions on which several bounds rest. A failed check is a bug in netbound, and stops the run.
A factor is an independent random variable that sets the capacities of some links.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np

from netbound.arrays import NOTHING, Ints
from netbound.errors import require
from netbound.problem.integer import Factor, Problem

TOLERANCE = 1e-9  # of a link's range, or of a probability: far above floating point, and far below any real slip


def require_cluster(problem: Problem, links: Ints) -> None:
    """Check that the links all share their initial node, or all share their terminal node."""
    ends = problem.ends[problem.random[links]]
    require((ends == ends[:1]).all(axis=0).any(), "the links of a cluster share neither an initial nor a terminal node")


def require_disjoint(groups: Iterable[Ints]) -> None:
    links = np.concatenate([NOTHING, *groups])
    require(len(np.unique(links)) == len(links), "a link is in two factors")


def require_product(factors: Sequence[Factor]) -> None:
    """Check that the factors share no link, and that each is a probability distribution."""
    require_disjoint(factor.links for factor in factors)
    for factor in factors:
        chances = factor.probabilities
        is_distribution = (chances >= 0).all() and abs(chances.sum() - 1) <= TOLERANCE
        require(is_distribution, "a factor's probabilities do not sum to 1")
