"""What a link is worth: the true fall in cost from one more unit, and from always being at its highest.

Shadow prices will not do, since with ties they are any of a range. Each scenario is solved again with the link changed.
A link that is drawn alone is tried at every one of its values, so that its rarest failure counts in every sample.
"""

from __future__ import annotations

import itertools
from collections.abc import Generator, Sequence
from contextlib import closing
from dataclasses import dataclass
from functools import cache

import numpy as np

from netbound.arrays import Floats, Ints
from netbound.expectation.evaluator import CHUNK_SECONDS, Evaluator
from netbound.network.model import Network
from netbound.problem.factors.batches import Scenarios, batches
from netbound.problem.integer import UNLIMITED, Marginal
from netbound.solvers.flow.solver import Solver, Trials

STEP_SHARE = 0.15  # of a step of a walk: many steps of a trial need no pivot
MOST_SUMS = 2**17  # held at once by one worker

Trial = tuple[Ints, Floats]  # steps and weights, as in `Trials`


@dataclass(frozen=True, eq=False)
class Worths:
    """For each link tried, a pair: one more unit, and always at its highest."""

    count: int
    weight: float
    means: Floats
    squares: Floats  # about the means

    def __add__(self, other: Worths) -> Worths:
        weight, step = self.weight + other.weight, other.means - self.means
        share = other.weight / weight if weight else 0
        squares = self.squares + other.squares + step**2 * self.weight * share
        return Worths(self.count + other.count, weight, self.means + step * share, squares)

    @property
    def errors(self) -> Floats:
        """Standard errors, if the scenarios are a sample."""
        return np.sqrt(self.squares / max(1, self.count - 1) / self.count)


def trials_for(evaluator: Evaluator, network: Network) -> dict[int, Trial]:
    """By link, for those that more capacity could help. The evaluator's form needs a margin of 1.

    A failed link carries nothing, even with a unit more.
    """
    problem, unit = evaluator.problem, round(1 / evaluator.problem.flow_unit)
    position, alone = {link: at for at, link in enumerate(problem.random.tolist())}, set(problem.alone.tolist())
    own_values = cache(lambda marginal, fail: _over_own_values(marginal, fail, unit))
    trials: dict[int, Trial] = {}
    for i, link in enumerate(network.links):
        fail, at = float(link.fail), position.get(i)
        gate, unlimited = evaluator.form.gates.get(i), problem.capacity[i] == UNLIMITED
        if fail == 1 or (unlimited and gate is None):
            continue
        if at is not None and at in alone and gate is None:
            values, weights = own_values(problem.marginals[at], fail)
            trials[i] = np.column_stack([np.full_like(values, i), values, np.zeros_like(values)]), weights
            continue
        steps, pairs = [(i, 0 if unlimited else unit, 1)], [(fail - 1, 0.0)]
        if at is not None:
            steps, pairs = [*steps, (i, int(problem.high[at]), 0)], [*pairs, (0, -1)]
        if gate is not None:  # closed, then open
            steps = [(gate, 0, 0), (gate, int(problem.high[position[gate]]), 0), *steps]
            pairs = [(0, fail), (1 - fail, -fail if at is None else 1 - fail), *pairs]
        trials[i] = np.array(steps, np.int64), np.array(pairs, np.float64)
    return trials


def _over_own_values(marginal: Marginal, fail: float, unit: int) -> tuple[Ints, Floats]:
    values, working = marginal.values.astype(np.int64), marginal.probabilities.copy()
    working[0] = max(0.0, working[0] - fail)
    tried, where = np.unique(np.append(values, values + unit), return_inverse=True)
    weights = np.zeros((len(tried), 2))
    np.add.at(weights[:, 0], where, np.append(working, -working))
    weights[where[: len(values)], 1] = np.append(marginal.probabilities[:-1], -marginal.probabilities[:-1].sum())
    return tried[weights.any(axis=1)], weights[weights.any(axis=1)]


def seconds_for(evaluator: Evaluator, trials: Sequence[Trial]) -> float:
    """A rough figure for one scenario."""
    steps = sum(len(steps) for steps, _ in trials)
    return evaluator.seconds_per_sample + STEP_SHARE * evaluator.solver.seconds_per_solve * steps


def worths(evaluator: Evaluator, trials: Sequence[Trial], scenarios: Scenarios) -> Generator[Worths, None, None]:
    """The worths so far, after each batch of scenarios. Where one scenario is slow, its trials are shared out."""
    seconds = seconds_for(evaluator, trials)
    rows = max(1, min(int(CHUNK_SECONDS / seconds), MOST_SUMS // len(trials), evaluator.rows_at_once))
    size = max(1, int(len(trials) * min(1.0, 4 * CHUNK_SECONDS / seconds)))
    blocks = [_joined(trials[at : at + size]) for at in range(0, len(trials), size)]

    def whole(parts: Generator[Worths, None, None]) -> Generator[Worths, None, None]:
        for first in parts:
            row = [first, *itertools.islice(parts, len(blocks) - 1)]
            means, squares = np.vstack([part.means for part in row]), np.vstack([part.squares for part in row])
            yield Worths(first.count, first.weight, means, squares)

    def counted(parts: Generator[Worths, None, None]) -> Generator[Worths, None, None]:
        for part in parts:
            yield part
            evaluator.count(part.count)

    tasks = ((block, *batch) for batch in batches(scenarios, rows) for block in blocks)
    with closing(evaluator.map(_batch, tasks)) as parts:
        yield from itertools.accumulate(whole(counted(parts)))


def _joined(trials: Sequence[Trial]) -> Trials:
    steps, weights = zip(*trials, strict=True)
    return Trials(np.cumsum([0, *map(len, steps)]), np.vstack(steps), np.vstack(weights))


def _batch(solver: Solver, task: tuple[Trials, Scenarios, int, int]) -> Worths:
    trials, source, first, rows = task
    weights, scenarios = source.take(first, rows)
    sums, weight = solver.trials(scenarios, trials) * float(solver.problem.unit), float(weights.sum())
    means = np.einsum("s,stk->tk", weights / (weight or 1), sums)
    return Worths(rows, weight, means, np.einsum("s,stk->tk", weights, (sums - means) ** 2))
