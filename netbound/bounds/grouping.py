"""Chooses the groups and the cells of the conditional-mean bound.
That bound sorts the joint outcomes of each group of links into a few cells, and replaces each cell by its mean. `size`
limits the product of the groups' numbers of cells. The curvature is the cost's Hessian in the links' capacities, each
measured in standard deviations. The bound gains over Jensen's by the curvature times the variance that lies between its
cells, which is said to be resolved. A factor holds one group's cells, and a joint table lists the outcomes of some
dependent links.

Near the means the cost is roughly quadratic, and the bound gains half the curvature along the directions that
its cells resolve. The curvature is estimated from how sampled shadow prices vary with the capacities.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from netbound.arrays import Floats, Ints
from netbound.bounds import Plan, conditional
from netbound.expectation.evaluator import Evaluator
from netbound.network.distribution import size_of
from netbound.problem.factors.coarse import merged_rows
from netbound.problem.factors.sampling import Sampler
from netbound.problem.integer import Factor

LEAST_SAMPLES = 50  # fewer show no curvature above their noise
MOST_SAMPLES = 20_000  # more no longer change the groups
MOST_SAMPLE_NUMBERS = 2**21  # samples times random links, to limit memory
MOST_LINKS = 160  # the others stay at their means
GROUP_COUNTS = (1.0, 0.8, 0.63, 0.5, 0.35)  # to try, as shares of the most that fit at two cells each
SWEEPS = 4  # of moving links between groups
MOST_CELLS = 200  # of one group, by when almost all its variance is resolved
SECONDS_BY_NAME = 0.5  # of solves, when the bound is asked for by name
MOST_BY_NAME = 2**15  # solves, however small the network
SAMPLING_SHARE = 0.25  # of those solves, to estimate the curvature
LEAST_CURVATURE = np.finfo(float).tiny ** 0.25  # to divide by, without overflow


class Group(NamedTuple):
    """Some links, the weighted sum of them along which the cost curves most, and that curvature."""

    members: Ints
    weights: Floats
    curvature: float


class _Layout(NamedTuple):
    """Groups, the number of cells for each, and what the bound is likely to gain by them."""

    groups: list[Group]
    cells: list[int]
    gain: float


def plan(evaluator: Evaluator, refine: int) -> Plan:
    """Plan the bound with a fixed number of solves, which falls as the network grows."""
    solves = int(np.clip(SECONDS_BY_NAME / evaluator.seconds_per_sample, LEAST_SAMPLES / SAMPLING_SHARE, MOST_BY_NAME))

    def value() -> float:
        factors = factors_for(evaluator, size=(1 - SAMPLING_SHARE) * solves, samples=SAMPLING_SHARE * solves)
        return conditional.value(evaluator, factors)

    return Plan(solves, value)


def factors_for(evaluator: Evaluator, size: float, samples: float) -> list[Factor]:
    """Return conditional means for the joint tables and for the other links, with at most `size` scenarios in all.

    At most `samples` solves go to estimating the curvature. A table's rows are merged where their capacities are worth
    about the same at the shadow prices of the mean scenario.
    """
    problem = evaluator.problem
    if not len(problem.marginals):
        return []
    # Each joint table gets an equal factor of the size, and so do all the independent links together.
    parts = len(problem.joints) + (1 if len(problem.alone) else 0)
    rows = int(size ** (1 / parts))
    tables = [merged_rows(joint, evaluator.mean_prices[joint.links], rows) for joint in problem.joints]
    return tables + conditional_plan(evaluator, size / size_of(map(len, tables)), samples)


def conditional_plan(evaluator: Evaluator, size: float, samples: float) -> list[Factor]:
    """Return factors for the independent links, with at most `size` scenarios, or none if no curvature is seen.

    At most `samples` scenarios are solved, and their shadow prices show the curvature.
    """
    problem = evaluator.problem
    count = int(min(samples, MOST_SAMPLES, MOST_SAMPLE_NUMBERS / len(problem.marginals)))
    # Grouping needs enough samples to see curvature, room for two cells, and some independent links.
    if count < LEAST_SAMPLES or size < 2 or not len(problem.alone):
        return []
    scenarios = Sampler.of(problem).draw(0, 0, count)
    _, prices = evaluator.values(scenarios, priced=True)
    deviations = np.sqrt([marginal.variance for marginal in problem.marginals])

    # A link matters if both its capacity and its shadow price vary.
    is_independent = np.isin(np.arange(len(deviations)), problem.alone)
    importance = deviations * prices.std(axis=0) * is_independent
    links = np.argsort(-importance, kind="stable")[: min(MOST_LINKS, np.count_nonzero(importance))]
    if not len(links):
        return []

    curvature = _curvature(scenarios, prices, deviations, links)
    log_outcomes = np.log([len(problem.marginals[link].values) for link in links])
    layout = _best_layout(curvature, log_outcomes, size)
    factors = []
    for group, cells in zip(layout.groups, layout.cells, strict=True):
        if cells > 1:
            # A group's members are places in `links`, and its weights are per standard deviation.
            members = links[group.members]
            factors.append(conditional.conditional_factor(problem, members, group.weights / deviations[members], cells))
    return factors


def _curvature(scenarios: Ints, prices: Floats, deviations: Floats, links: Ints) -> Floats:
    """Estimate the cost's Hessian in these links, each measured in its standard deviations.

    A shadow price is minus a slope of the cost, so this regresses the prices on the capacities. `scenarios` and
    `prices` have a row for each sample and a column for each random link. The links are independent, so each slope is
    just a covariance.
    """
    standardised = (scenarios[:, links] - scenarios[:, links].mean(axis=0)) / deviations[links]
    slopes = -(prices[:, links] * deviations[links]).T @ standardised / len(scenarios)
    symmetric: Floats = (slopes + slopes.T) / 2
    return symmetric


def _best_layout(curvature: Floats, log_outcomes: Floats, size: float) -> _Layout:
    """Try several numbers of groups, from few with many cells to many with two, and keep the most promising.

    `curvature` has a row and a column for each link, and `log_outcomes` the logarithm of each link's number of values.
    A layout's gain is the sum over its groups of their curvature times the share of their variance that is resolved.
    """
    # At two cells each, log2(size) groups fit. GROUP_COUNTS holds the shares of that number to try.
    counts = {min(len(curvature), max(1, int(share * math.log2(size)))) for share in GROUP_COUNTS}
    layouts = [_with_cells(_groups(curvature, count), log_outcomes, size) for count in sorted(counts)]
    return max(layouts, key=lambda layout: layout.gain)


def _group_of(curvature: Floats, members: Ints) -> Group:
    """Weight these links by the leading eigenvector of their curvature."""
    values, vectors = np.linalg.eigh(curvature[np.ix_(members, members)])
    return Group(members, weights=vectors[:, -1], curvature=max(float(values[-1]), 0.0))


def _seeds(curvature: Floats, count: int) -> list[int]:
    """Pick a link for each group: each time the one with the most curvature that earlier picks do not explain."""
    unexplained = np.diag(curvature).copy()
    seeds = []
    for _ in range(count):
        seed = int(unexplained.argmax())
        seeds.append(seed)
        # Take off half of what a regression on the new seed would explain of each link.
        unexplained -= curvature[seed] ** 2 / max(curvature[seed, seed], LEAST_CURVATURE) / 2
        unexplained[seeds] = -np.inf
    return seeds


def _groups(curvature: Floats, count: int) -> list[Group]:
    """Start each group from one link, and then move every link to the group whose curvature it adds most to.

    There are `count` groups. A link is scored by the square of its cross-curvature with a group's weighted sum, over
    that group's own curvature.
    """
    groups = [_group_of(curvature, np.array([seed])) for seed in _seeds(curvature, count)]
    off_diagonal = curvature - np.diag(np.diag(curvature))
    for _ in range(SWEEPS):
        added = np.zeros((count, len(curvature)))  # by group and link
        for at, group in enumerate(groups):
            added[at] = (off_diagonal[:, group.members] @ group.weights) ** 2 / (group.curvature or np.inf)
            leading_link = group.members[np.abs(group.weights).argmax()]
            added[at, leading_link] = np.inf  # it stays, so that no group empties
        chosen = added.argmax(axis=0)
        groups = [_group_of(curvature, np.flatnonzero(chosen == at)) for at in range(count)]
    return groups


def _resolved(cells: int) -> float:
    """Return about the share of a bell curve's variance that lies between this many cells."""
    # For many cells, the best quantiser of a normal variable loses about 2.7 / cells**2 of its variance. The 0.73 makes
    # the formula fit for few cells too.
    return 1 - 2.7 / (cells + 0.73) ** 2 if cells > 1 else 0.0


def _with_cells(groups: list[Group], log_outcomes: Floats, size: float) -> _Layout:
    """Give out cells one at a time, each to the group that gains most for the growth in size that it causes.

    `log_outcomes` has the logarithm of each link's number of values. A group gains its curvature times the share of its
    variance that is resolved.
    """
    cells = [1] * len(groups)
    # A group can use no more cells than it has joint outcomes. Logarithms keep that product from overflowing.
    most = [round(math.exp(min(log_outcomes[group.members].sum(), math.log(MOST_CELLS)))) for group in groups]

    def fits_another(at: int) -> bool:
        return cells[at] < most[at] and math.prod(cells) // cells[at] * (cells[at] + 1) <= size

    def gain_per_growth(at: int) -> float:
        gain = groups[at].curvature * (_resolved(cells[at] + 1) - _resolved(cells[at]))
        return gain / math.log(1 + 1 / cells[at])

    while fitting := list(filter(fits_another, range(len(groups)))):
        cells[max(fitting, key=gain_per_growth)] += 1
    gain = sum(group.curvature * _resolved(count) for group, count in zip(groups, cells, strict=True))
    return _Layout(groups, cells, gain)
