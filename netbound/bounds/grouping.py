"""Chooses the groups and the cells of the conditional-mean bound.

Near the means the cost is roughly quadratic, and the bound gains half the curvature along the directions that
its cells resolve. The curvature is estimated from how sampled shadow prices vary with the capacities.
"""

from __future__ import annotations

import math

import numpy as np

from netbound.arrays import Floats, Ints
from netbound.bounds import Plan, conditional
from netbound.expectation.evaluator import Evaluator
from netbound.network.distribution import size_of
from netbound.problem.factors.coarse import merged_rows
from netbound.problem.factors.sampling import Sampler
from netbound.problem.integer import Factor

LEAST_SAMPLES, MOST_SAMPLES, MOST_SAMPLE_NUMBERS = 50, 20_000, 2**21
MOST_LINKS = 160  # the others stay at their means
GROUP_COUNTS = (1.0, 0.8, 0.63, 0.5, 0.35)  # as shares of the most that fit, at two cells each
SWEEPS = 4
MOST_CELLS = 200
SECONDS_BY_NAME, MOST_BY_NAME = 0.5, 2**15

Group = tuple[Ints, Floats, float]  # links, weights, and the curvature along those weights


def plan(evaluator: Evaluator, refine: int) -> Plan:
    """By name, the bound gets a fixed number of solves, which falls as the network grows."""
    solves = int(np.clip(SECONDS_BY_NAME / evaluator.seconds_per_sample, 4 * LEAST_SAMPLES, MOST_BY_NAME))
    return Plan(solves, lambda: conditional.value(evaluator, factors_for(evaluator, 0.75 * solves, solves / 4)))


def factors_for(evaluator: Evaluator, size: float, samples: float) -> list[Factor]:
    """Return conditional means for the joint tables and for the other links, with at most `size` scenarios in all."""
    problem = evaluator.problem
    if not len(problem.marginals):
        return []
    rows = int(size ** (1 / (len(problem.joints) + bool(len(problem.alone)))))
    factors = [merged_rows(joint, evaluator.mean_prices[joint.links], rows) for joint in problem.joints]
    return factors + conditional_plan(evaluator, size / size_of(map(len, factors)), samples)


def conditional_plan(evaluator: Evaluator, size: float, samples: float) -> list[Factor]:
    """Factors whose product has at most `size` scenarios. Empty if no curvature could be seen."""
    problem = evaluator.problem
    count = int(min(samples, MOST_SAMPLES, MOST_SAMPLE_NUMBERS / len(problem.marginals)))
    if count < LEAST_SAMPLES or size < 2 or not len(problem.alone):
        return []
    scenarios = Sampler.of(problem).draw(0, 0, count)
    _, prices = evaluator.values(scenarios, priced=True)
    spread = np.sqrt([marginal.variance for marginal in problem.marginals])
    importance = spread * prices.std(axis=0) * np.isin(np.arange(len(spread)), problem.alone)
    links = np.argsort(-importance, kind="stable")[: min(MOST_LINKS, np.count_nonzero(importance))]
    if not len(links):
        return []
    standard = (scenarios[:, links] - scenarios[:, links].mean(axis=0)) / spread[links]
    curvature = -(prices[:, links] * spread[links]).T @ standard / count
    curvature = (curvature + curvature.T) / 2
    outcomes = np.log([len(problem.marginals[link].values) for link in links])
    counts = sorted({min(len(links), max(1, int(share * math.log2(size)))) for share in GROUP_COUNTS})
    plans = [_with_cells(_groups(curvature, groups), outcomes, size) for groups in counts]
    _, groups, cells = max(plans, key=lambda plan: plan[0])
    return [
        conditional.conditional_factor(problem, links[members], weights / spread[links[members]], count)
        for (members, weights, _), count in zip(groups, cells, strict=True)
        if count > 1
    ]


def _direction(curvature: Floats, members: Ints) -> Group:
    values, vectors = np.linalg.eigh(curvature[np.ix_(members, members)])
    return members, vectors[:, -1], max(float(values[-1]), 0.0)


def _groups(curvature: Floats, count: int) -> list[Group]:
    """Seed each group with the most curved link not yet explained, then move links to where they add most."""
    own, seeds = np.diag(curvature).copy(), []
    for _ in range(count):
        seeds.append(int(own.argmax()))
        own -= curvature[seeds[-1]] ** 2 / max(curvature[seeds[-1], seeds[-1]], np.finfo(float).tiny ** 0.25) / 2
        own[seeds] = -np.inf
    groups = [_direction(curvature, np.array([seed])) for seed in seeds]
    others = curvature - np.diag(np.diag(curvature))
    for _ in range(SWEEPS):
        added = np.zeros((len(groups), len(curvature)))
        for row, (members, weights, strength) in zip(added, groups, strict=True):
            row[:] = (others[:, members] @ weights) ** 2 / (strength or np.inf)
            row[members[np.abs(weights).argmax()]] = np.inf  # a group keeps its leading link
        groups = [_direction(curvature, np.flatnonzero(added.argmax(axis=0) == at)) for at in range(len(groups))]
    return groups


def _resolved(cells: int) -> float:
    """About the share of a bell curve's variance that lies between this many cells."""
    return 1 - 2.7 / (cells + 0.73) ** 2 if cells > 1 else 0.0


def _with_cells(groups: list[Group], outcomes: Floats, size: float) -> tuple[float, list[Group], list[int]]:
    """The likely gain, the groups, and cells for each, given out by gain for each doubling of the size."""
    cells = [1] * len(groups)
    most = [round(math.exp(min(outcomes[members].sum(), math.log(MOST_CELLS)))) for members, _, _ in groups]

    def gain(at: int) -> float:
        return groups[at][2] * (_resolved(cells[at] + 1) - _resolved(cells[at])) / math.log(1 + 1 / cells[at])

    while fitting := [at for at, k in enumerate(cells) if k < most[at] and math.prod(cells) // k * (k + 1) <= size]:
        cells[max(fitting, key=gain)] += 1
    return sum(group[2] * _resolved(k) for group, k in zip(groups, cells, strict=True)), groups, cells
