"""The block upper bound: the separable bound, with as many clusters to a share as can be enumerated.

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
    """Each block's capacity on each arc, from positive weights with a row for each block."""
    fractions = np.where(fractions < SLIVER * fractions.mean(axis=0), 0, fractions)
    shares = np.tile(residual.capacity, (len(fractions), 1))
    shares[:, residual.scarce] = (
        fractions / fractions.sum(axis=0) * (1 - KEPT_BACK) * residual.capacity[residual.scarce]
    )
    return shares


class BlockBound:
    """Takes one block at a time, and checks that its links and its share are its own. `value` is always a bound."""

    def __init__(self, evaluator: Evaluator, residual: Residual) -> None:
        self.evaluator, self.residual, self.value = evaluator, residual, float(residual.value)
        self._left, self._links = residual.capacity.copy(), list[Ints]()

    def add(self, share: Ints, chains: Sequence[Factor]) -> float:
        require_chains(self.evaluator.problem, chains)
        self._links += [chain.links for chain in chains]
        require_disjoint(self._links)
        require(((share >= 0) & (share <= self._left)).all(), "the blocks' shares overlap")
        self._left -= share * self.residual.scarce
        self.value += _change_in_cost(self.evaluator, self.residual, share, list(map(self.residual.extra, chains)))
        return self.value


def _change_in_cost(evaluator: Evaluator, residual: Residual, share: Ints, chains: Sequence[Factor]) -> float:
    """Return at least the expected change that one block makes with its share. `chains` are on the extra arcs."""
    own = np.concatenate([chain.links for chain in chains])
    arcs = np.concatenate([own, np.flatnonzero(share)])
    means = np.concatenate([chain.probabilities @ chain.capacities for chain in chains]).astype(np.int64)
    block = replace(
        residual.network(arcs), capacity=share[arcs], random=np.arange(len(own)), low=np.zeros_like(own), mean=means
    )
    inner = evaluator.nested(block)
    _ = inner.at_mean
    positions = np.split(block.random, np.cumsum([len(chain.links) for chain in chains[:-1]], dtype=np.int64))
    return value_in_time(inner, [replace(chain, links=at) for chain, at in zip(chains, positions, strict=True)])
