"""Chooses the blocks of the block bound, and shares the residual capacity out among them."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

import numpy as np

from netbound.arrays import Floats, Ints
from netbound.bounds.blocks import SETUP_SOLVES, BlockBound, shared_capacity
from netbound.bounds.planning.budget import Budget
from netbound.bounds.residual import Residual
from netbound.expectation.evaluator import Evaluator
from netbound.problem.factors.chains import AMPLE_RETURNS, SCARCE_RETURNS, Cluster
from netbound.problem.integer import Factor
from netbound.solvers.flow.solver import Solver

LEAST_BLOCK = 6  # clusters; smaller blocks do no better than the separable bound
MOST_SHARES = 2**22  # blocks times arcs
SAMPLES = 8  # for each block in each step
LEAST_STEPS, MOST_STEPS = 12, 150
FIRST_STEP = 0.8  # the logarithm of the most that a share grows in one step
NEARNESS = 4.0  # the factor on a first share for each thing that an arc has in common with a block
GENEROSITY = 1.1  # in a block's share of the time, since sizes are coarse and round down
SHARING = 0.3  # of the budget, to choose the shares
SAMPLE_COST, WALK_COST = 60, 2  # a solve among thin shares, in steps of an ordinary walk


def block_size(evaluator: Evaluator, clusters: int, budget: Budget) -> int:
    """The most clusters to a block that the budget allows. 0 if blocks are not worth it."""
    walks = (1 - SHARING) * budget.affordable(WALK_COST)
    for size in range(min(clusters, int(math.log2(walks + 1))), LEAST_BLOCK - 1, -1):
        blocks = math.ceil(clusters / size)
        if blocks * (2 ** math.ceil(clusters / blocks) + SETUP_SOLVES) <= walks:
            sharable = blocks * (SAMPLES + 1) * LEAST_STEPS <= SHARING * budget.affordable(SAMPLE_COST)
            return size if sharable and blocks * evaluator.problem.links <= MOST_SHARES else 0
    return 0


def block_values(evaluator: Evaluator, groups: Sequence[Ints], size: int, budget: Budget) -> Iterator[float]:
    """The bound after each block.

    `groups` come richest first, and are dealt round so that the blocks are even.
    """
    problem, residual = evaluator.problem, Residual(evaluator)
    prices, count = evaluator.low_prices, math.ceil(len(groups) / size)
    returns = SCARCE_RETURNS + (AMPLE_RETURNS - SCARCE_RETURNS) / count**2  # the more blocks, the thinner the shares
    clusters = [Cluster.of(problem, group) for group in groups]
    breakpoints = [cluster.best_breakpoint(prices, returns) for cluster in clusters]

    def chains(block: int, most: float) -> list[Factor]:
        """With at most `most` scenarios: the poorest clusters stay low, or the richest get a third point."""
        members = range(block, len(groups), count)[: int(math.log2(most))]
        thirds = members[: int(math.log(most / 2 ** len(members), 3 / 2))]
        return [clusters[at].chain(_further(clusters[at], breakpoints[at], at in thirds)) for at in members]

    blocks = [list(map(residual.extra, chains(block, 2 ** len(groups[block::count])))) for block in range(count)]
    shares, bound = _share_capacity(evaluator, residual, blocks, budget.share(SHARING)), BlockBound(evaluator, residual)
    for block, share in enumerate(shares):
        most = budget.affordable(1 if block else WALK_COST) / (count - block) - SETUP_SOLVES
        if budget.timed:
            most = min(most * GENEROSITY, budget.affordable() - SETUP_SOLVES)
        if most < 2:
            return
        with budget.timing(lasting=False):
            value = bound.add(share, chains(block, most))
        yield value


def _further(cluster: Cluster, breakpoints: tuple[float, ...], wanted: bool) -> tuple[float, ...]:
    later = [knot for knot in cluster.knots() if knot > breakpoints[-1]] if wanted and breakpoints else []
    return (*breakpoints, *later[len(later) // 2 :][:1])


def _first_fractions(residual: Residual, blocks: Sequence[Sequence[Factor]]) -> Floats:
    """Most of an arc's capacity starts with the blocks that have links at its ends, or beside it."""
    ends, nodes = residual.ends[residual.scarce], residual.problem.nodes
    pairs = np.sort(ends, axis=1) @ [nodes, 1]
    weights = []
    for block in blocks:
        own = residual.ends[np.concatenate([chain.links for chain in block])]
        beside = np.isin(pairs, np.sort(own, axis=1) @ [nodes, 1])
        weights.append(NEARNESS ** (np.isin(ends, own).sum(axis=1) + beside))
    fractions: Floats = np.array(weights) / np.sum(weights, axis=0)
    return fractions


def _share_capacity(
    evaluator: Evaluator, residual: Residual, blocks: Sequence[Sequence[Factor]], budget: Budget
) -> Ints:
    """Multiplicative weights: an arc's capacity drifts to the blocks whose sampled shadow price for it is highest."""
    rng = np.random.default_rng(0)
    fractions = _first_fractions(residual, blocks)
    solvers = [evaluator.solver.on(residual.network())] * len(blocks)
    for step in range(MOST_STEPS):
        if len(blocks) == 1 or not budget.allows(len(blocks) * (SAMPLES + 1)):
            break
        shares, prices = shared_capacity(residual, fractions), np.zeros_like(fractions)
        tasks = (
            (solver, _draw(rng, share, block))
            for solver, share, block in zip(list(solvers), shares, blocks, strict=True)
        )
        for at, (solver, mean_prices) in enumerate(evaluator.map(_mean_prices, tasks)):
            solvers[at], prices[at] = solver, mean_prices[residual.scarce]
            evaluator.count(SAMPLES + 1)
        stride = FIRST_STEP * max(0.0, 1 - max(step / MOST_STEPS, budget.used))
        fractions *= np.exp(stride * prices / np.maximum(prices.max(axis=0), np.finfo(float).tiny))
        fractions /= fractions.sum(axis=0)
    return shared_capacity(residual, fractions)


def _draw(rng: np.random.Generator, share: Ints, block: Sequence[Factor]) -> Ints:
    scenarios = np.tile(share, (SAMPLES, 1))
    for chain in block:
        scenarios[:, chain.links] = chain.draw(rng, SAMPLES)
    return scenarios


def _mean_prices(_: Solver, task: tuple[Solver, Ints]) -> tuple[Solver, Floats]:
    solver, scenarios = task
    solver = solver.solve(scenarios[0])[1]
    return solver, solver.sequence(scenarios, priced=True)[1].mean(axis=0)
