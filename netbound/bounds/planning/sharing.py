"""Chooses the blocks of the block bound, and shares the residual capacity out among them.
A cluster is a set of random links that share a node, a chain is its stand-in distribution of a few points, and a block
is a set of clusters whose points are enumerated together. A rich cluster is one whose capacity is likely to save much.
The residual capacity is what the optimal flow leaves when every link is at its lowest, and its limited arcs are called
scarce. Each block reroutes within its own share of those, and over its extra arcs, which hold its links' capacity above
the lowest. To walk a block is to solve every combination of its points.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from netbound.arrays import Floats, Ints
from netbound.bounds.blocks import SETUP_SOLVES, BlockBound, shared_capacity
from netbound.bounds.planning.budget import Budget
from netbound.bounds.planning.settings import METHOD_SETTINGS, SharingSettings
from netbound.bounds.residual import Residual
from netbound.expectation.evaluator import Evaluator
from netbound.problem.factors.chains import AMPLE_RETURNS, SCARCE_RETURNS, Cluster
from netbound.problem.integer import Factor
from netbound.solvers.flow.solver import Solver


def block_size(evaluator: Evaluator, clusters: int, budget: Budget, settings: SharingSettings) -> int:
    """Return the most clusters to a block that the budget allows, or 0 if blocks are not worth it.

    `clusters` is their number. Part of the budget must walk every block, at two points to a cluster, and the rest must
    pay for the steps that choose the shares.
    """
    walking_solves = (1 - settings.sharing_share) * budget.affordable(settings.walk_cost)
    largest = min(clusters, int(math.log2(walking_solves + 1)))
    for size in range(largest, settings.least_block - 1, -1):
        blocks = math.ceil(clusters / size)
        solves_per_block = 2 ** math.ceil(clusters / blocks) + SETUP_SOLVES
        if blocks * solves_per_block <= walking_solves:
            # Smaller blocks would be more, and so harder still to share the capacity among.
            sharing_solves = blocks * (settings.samples + 1) * settings.least_steps
            fits_budget = sharing_solves <= settings.sharing_share * budget.affordable(settings.sample_cost)
            fits_memory = blocks * evaluator.problem.links <= settings.most_shares
            return size if fits_budget and fits_memory else 0
    return 0


class _Member(NamedTuple):
    """A cluster in a block, and where its chain breaks if it has two points."""

    cluster: Cluster
    breakpoints: tuple[float, ...]

    def with_third_point(self) -> _Member:
        """Add a breakpoint midway among the knots above the present one, if there are any."""
        if not self.breakpoints:
            return self
        later = [knot for knot in self.cluster.knots() if knot > self.breakpoints[-1]]
        if not later:
            return self
        return _Member(self.cluster, (*self.breakpoints, later[len(later) // 2]))


def block_values(
    evaluator: Evaluator,
    groups: Sequence[Ints],
    size: int,
    budget: Budget,
    settings: SharingSettings = METHOD_SETTINGS.sharing,
) -> Iterator[float]:
    """Yield the bound after each block of about `size` clusters. `groups` come richest first.

    `groups` are the clusters. The shares are chosen first, and each block is then walked with as many points as its
    part of the remaining budget allows.
    """
    residual = Residual(evaluator)
    blocks = _deal(evaluator, groups, count=math.ceil(len(groups) / size))
    two_point_chains = [[residual.extra(chain) for chain in _chains(block, 2 ** len(block))] for block in blocks]
    shares = _share_capacity(evaluator, residual, two_point_chains, budget.share(settings.sharing_share), settings)
    bound = BlockBound(evaluator, residual)
    for at, (block, share) in enumerate(zip(blocks, shares, strict=True)):
        step_cost = settings.walk_cost if at == 0 else 1  # after the first block, the speed has been measured
        # Each block that remains gets an equal part of the solves that remain.
        most_scenarios = budget.affordable(step_cost) / (len(blocks) - at) - SETUP_SOLVES
        if budget.timed:
            # Sizes are coarse and round down, so against the clock a block may ask for a little more.
            most_scenarios = min(most_scenarios * settings.generosity, budget.affordable() - SETUP_SOLVES)
        if most_scenarios < 2:
            return
        with budget.timing(lasting=False):
            value = bound.add(share, _chains(block, most_scenarios))
        yield value


def _deal(evaluator: Evaluator, groups: Sequence[Ints], count: int) -> list[list[_Member]]:
    """Deal the clusters round into `count` blocks, so that the blocks are about equally rich.

    Each cluster gets the breakpoint of its best two-point chain: the cumulative probability at which its links rise. A
    rise is valued by its size to the power `returns`.
    """
    prices = evaluator.low_prices
    members = []
    for group in groups:
        # The more blocks, the thinner the shares, and the sooner extra capacity stops paying.
        returns = SCARCE_RETURNS + (AMPLE_RETURNS - SCARCE_RETURNS) / count**2
        cluster = Cluster.of(evaluator.problem, group)
        members.append(_Member(cluster, cluster.best_breakpoint(prices, returns)))
    return [members[first::count] for first in range(count)]


def _chains(block: Sequence[_Member], most_scenarios: float) -> list[Factor]:
    """Return a block's chains, sized to fit: the poorest clusters stay low, or the richest get a third point."""
    members = block[: int(math.log2(most_scenarios))]
    # Each cluster doubles the scenarios, and each third point multiplies them by 3/2.
    third_points = int(math.log(most_scenarios / 2 ** len(members), 3 / 2))
    members = [member.with_third_point() if at < third_points else member for at, member in enumerate(members)]
    return [member.cluster.chain(member.breakpoints) for member in members]


def _first_fractions(residual: Residual, blocks: Sequence[Sequence[Factor]], nearness: float) -> Floats:
    """Guess each block's fraction of each scarce arc: most to those with links at its ends, or parallel to it.

    A block's weight on an arc is multiplied by `nearness` for each end of the arc that its links touch, and once more
    if one of them joins the same two nodes.
    """

    def pair_numbers(ends: Ints) -> Ints:
        """Number each pair of nodes, whichever way round it is."""
        lesser, greater = np.sort(ends, axis=1).T
        numbers: Ints = lesser * residual.problem.nodes + greater
        return numbers

    scarce_ends = residual.ends[residual.scarce]
    scarce_pairs = pair_numbers(scarce_ends)
    weights = []
    for block in blocks:
        own_ends = residual.ends[np.concatenate([chain.links for chain in block])]
        shared_ends = np.isin(scarce_ends, own_ends).sum(axis=1)
        is_parallel = np.isin(scarce_pairs, pair_numbers(own_ends))
        weights.append(nearness ** (shared_ends + is_parallel))
    fractions: Floats = np.array(weights) / np.sum(weights, axis=0)
    return fractions


def _share_capacity(
    evaluator: Evaluator,
    residual: Residual,
    blocks: Sequence[Sequence[Factor]],
    budget: Budget,
    settings: SharingSettings,
) -> Ints:
    """Return each block's capacity on each arc, found by multiplicative weights.

    At each step, an arc's capacity drifts to the blocks whose sampled shadow price for it is highest.
    """
    rng = np.random.default_rng(0)
    fractions = _first_fractions(residual, blocks, settings.nearness)
    solvers = [evaluator.solver.on(residual.network())] * len(blocks)  # each block keeps its own warm start
    solves_per_block = settings.samples + 1
    for step in range(settings.most_steps):
        if len(blocks) == 1 or not budget.allows(len(blocks) * solves_per_block):
            break
        shares = shared_capacity(residual, fractions)
        tasks = (
            (solver, _draw(rng, share, block, settings.samples))
            for solver, share, block in zip(list(solvers), shares, blocks, strict=True)
        )
        prices = np.zeros_like(fractions)
        for at, (solver, mean_prices) in enumerate(evaluator.map(_mean_prices, tasks)):
            solvers[at] = solver
            prices[at] = mean_prices[residual.scarce]
            evaluator.count(solves_per_block)
        # The steps shrink to nothing as the steps or the budget run out.
        progress = max(step / settings.most_steps, budget.used)
        stride = settings.first_step * max(0.0, 1 - progress)
        highest_prices = np.maximum(prices.max(axis=0), np.finfo(float).tiny)
        fractions *= np.exp(stride * prices / highest_prices)
        fractions /= fractions.sum(axis=0)
    return shared_capacity(residual, fractions)


def _draw(rng: np.random.Generator, share: Ints, block: Sequence[Factor], samples: int) -> Ints:
    """Return scenarios of the residual network: the block's share, with its extra arcs drawn from its chains."""
    scenarios = np.tile(share, (samples, 1))
    for chain in block:
        scenarios[:, chain.links] = chain.draw(rng, samples)
    return scenarios


def _mean_prices(_: Solver, task: tuple[Solver, Ints]) -> tuple[Solver, Floats]:
    """Return a block's solver, warm from the first scenario, and the mean shadow prices over all the scenarios."""
    solver, scenarios = task
    _solution, solver = solver.solve(scenarios[0])
    _costs, prices = solver.sequence(scenarios, priced=True)
    return solver, prices.mean(axis=0)
