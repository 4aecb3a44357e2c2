"""The block upper bound: the separable bound, with as many clusters to a share as can be enumerated.
A block is a set of clusters of random links, which reroutes within its own share of the residual capacity. Each random
link has an extra arc, for its capacity above its lowest value. The residual capacity is what the optimal flow leaves
when every link is at its lowest. Its limited arcs are called scarce, and must be shared. A cluster is a set of links
that share a node, and its chain is a stand-in distribution in which they rise together.

Split the clusters into blocks, and the residual capacity that an all-low flow leaves into a share for each block. In
any scenario each block reroutes optimally within its share; the shares are disjoint, so the reroutings fit together and
their expected savings add. A block's saving is a min-cost flow in its own links' extra capacity, so the
chain bound applies to it. This holds for any shares. Sampling only chooses them.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from netbound.arrays import Floats, Ints
from netbound.bounds.chain import value_in_time
from netbound.bounds.checks import require_disjoint
from netbound.bounds.clustered import require_chains
from netbound.bounds.residual import Residual
from netbound.errors import require
from netbound.expectation.evaluator import Evaluator
from netbound.problem.integer import Factor

SLIVER = 1e-3  # of an even share: less is dropped, which makes the block's network smaller
KEPT_BACK = 1e-12  # of the residual capacity, so that rounding cannot make the shares overlap
SETUP_SOLVES = 2  # for each block, before its walk


def shared_capacity(residual: Residual, fractions: Floats) -> Ints:
    """Return each block's capacity on each arc, from positive weights with a row for each block.

    `fractions` has a column for each scarce arc. Tiny shares are dropped, and a little is kept back so that rounding
    cannot make the shares overlap.
    """
    fractions = np.where(fractions < SLIVER * fractions.mean(axis=0), 0, fractions)
    fractions = fractions / fractions.sum(axis=0) * (1 - KEPT_BACK)
    shares = np.tile(residual.capacity, (len(fractions), 1))  # every block has the unlimited arcs in full
    shares[:, residual.scarce] = fractions * residual.capacity[residual.scarce]
    return shares


class BlockBound:
    """Takes one block at a time, and checks that its links and its share are its own. `value` is always a bound."""

    def __init__(self, evaluator: Evaluator, residual: Residual) -> None:
        self.evaluator = evaluator
        self.residual = residual
        self.value = float(residual.value)
        self._unshared = residual.capacity.copy()
        self._links: list[Ints] = []

    def add(self, share: Ints, chains: Sequence[Factor]) -> float:
        """Let a block's chains reroute within a share of the residual capacity, and return the new bound.

        The checks raise if the chains are no valid stand-ins, or if an earlier block has any of these links or this
        capacity.
        """
        require_chains(self.evaluator.problem, chains)
        self._links += [chain.links for chain in chains]
        require_disjoint(self._links)
        require(((share >= 0) & (share <= self._unshared)).all(), "the blocks' shares overlap")
        self._unshared -= share * self.residual.scarce
        on_extra_arcs = [self.residual.extra(chain) for chain in chains]
        self.value += _change_in_cost(self.evaluator, self.residual, share, on_extra_arcs)
        return self.value


def _change_in_cost(evaluator: Evaluator, residual: Residual, share: Ints, chains: Sequence[Factor]) -> float:
    """Return at least the expected change that one block makes with its share. `chains` are on the extra arcs."""
    # The block is a problem of its own: first its extra arcs, which are random, and then the arcs of its share.
    extra_arcs = np.concatenate([chain.links for chain in chains])
    arcs = np.concatenate([extra_arcs, np.flatnonzero(share)])
    block = replace(
        residual.network(arcs),
        capacity=share[arcs],
        random=np.arange(len(extra_arcs)),
        low=np.zeros_like(extra_arcs),
        mean=np.concatenate([chain.probabilities @ chain.capacities for chain in chains]).astype(np.int64),
    )
    inner = evaluator.nested(block)
    inner.warm_start_at_mean()
    # Renumber each chain's links by their positions among the block's own random arcs.
    starts = np.cumsum([len(chain.links) for chain in chains[:-1]], dtype=np.int64)
    positions = np.split(block.random, starts)
    renumbered = [replace(chain, links=links) for chain, links in zip(chains, positions, strict=True)]
    return value_in_time(inner, renumbered)
