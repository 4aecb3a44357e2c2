"""What a link is worth: the true fall in cost from one more unit, and from always being at its highest.
These are its two worths. Its trial is a list of steps, each of which changes a capacity and solves the scenario again;
each worth is a weighted sum of the resulting changes in cost. A link is drawn alone if it is in no joint table, and its
marginal is then its distribution. The grid is the network scaled to integers.

Shadow prices will not do, since with ties they are any of a range. Each scenario is solved again with the link changed.
A link that is drawn alone is tried at every one of its values, so that its rarest failure counts in every sample.
"""

from __future__ import annotations

import itertools
from collections.abc import Generator, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

from netbound.arrays import Floats, Ints
from netbound.expectation.evaluator import CHUNK_SECONDS, Evaluator
from netbound.network.model import Network
from netbound.problem.factors.batches import Batch, Scenarios, batches
from netbound.problem.integer import UNLIMITED, Marginal
from netbound.solvers.flow.solver import Solver, Trials

STEP_SHARE = 0.15  # of a step of a walk: many steps of a trial need no pivot
MOST_SUMS = 2**17  # held at once by one worker
MOST_BLOCK_SECONDS = 4 * CHUNK_SECONDS  # where one scenario's trials take longer, they are shared among the workers


class Trial(NamedTuple):
    """The changes that measure one link, as in `Trials`. Its two weighted sums are the link's two worths."""

    steps: Ints
    weights: Floats


class _Step(NamedTuple):
    """A new capacity for a link, and the weight of the resulting cost in each of the two worths."""

    link: int
    capacity: int
    is_added: bool = False  # to the scenario's own capacity
    in_one_more: float = 0.0
    in_highest: float = 0.0


@dataclass(frozen=True, eq=False)
class Worths:
    """For each link tried, a pair: one more unit, and always at its highest."""

    count: int
    weight: float
    means: Floats
    squares: Floats  # about the means

    def __add__(self, other: Worths) -> Worths:
        """Return the means and the squared deviations over the scenarios of both."""
        weight = self.weight + other.weight
        step = other.means - self.means
        share = other.weight / weight if weight else 0
        squares = self.squares + other.squares + step**2 * self.weight * share
        return Worths(self.count + other.count, weight, self.means + step * share, squares)

    @property
    def errors(self) -> Floats:
        """Standard errors, if the scenarios are a sample."""
        return np.sqrt(self.squares / max(1, self.count - 1) / self.count)


def trials_for(evaluator: Evaluator, network: Network) -> dict[int, Trial]:
    """Return, by link, the changes of capacity that measure its worth. Links that more could not help are left out.

    The evaluator must have been made with a margin of 1, which leaves room for one more unit. A failed link carries
    nothing, even with a unit more.
    """
    problem = evaluator.problem
    unit = round(1 / problem.flow_unit)  # one of the user's units, on the grid
    position = {link: at for at, link in enumerate(problem.random.tolist())}
    highest = {link: int(problem.high[at]) for link, at in position.items()}
    drawn_alone = set(problem.random[problem.alone].tolist())
    over_own_values = cache(_over_own_values)  # many links share a marginal

    trials: dict[int, Trial] = {}
    for index, link in enumerate(network.links):
        fail = float(link.fail)
        gate = evaluator.form.gates.get(index)
        is_unlimited = problem.capacity[index] == UNLIMITED
        if fail == 1 or (is_unlimited and gate is None):
            continue
        if index in drawn_alone and gate is None:
            values, weights = over_own_values(problem.marginals[position[index]], fail, unit)
            # A row for each step: the link, its new capacity, and 0 since that is not added to the scenario's own.
            steps = np.column_stack([np.full_like(values, index), values, np.zeros_like(values)])
            trials[index] = Trial(steps, weights)
        else:
            trials[index] = _from_the_scenario(index, gate, fail, 0 if is_unlimited else unit, highest)
    return trials


def _from_the_scenario(link: int, gate: int | None, fail: float, unit: int, highest: dict[int, int]) -> Trial:
    """Return the trial of a link that is fixed, in a joint table, or fails through a `gate`: a link in series.

    Each worth is the mean cost as things are, less the mean cost with the link improved. `unit` is one more unit of
    capacity, and `highest` has each random link's highest capacity.
    """
    is_random = link in highest
    steps = []
    if gate is not None:  # as things are, it is closed with the chance `fail`; the later steps find it open
        steps.append(_Step(gate, 0, in_highest=fail))
        # With a fixed capacity, the open gate is also the link at its highest, which has the weight -1.
        steps.append(_Step(gate, highest[gate], in_one_more=1 - fail, in_highest=1 - fail if is_random else -fail))
    steps.append(_Step(link, unit, is_added=True, in_one_more=fail - 1))
    if is_random:
        steps.append(_Step(link, highest[link], in_highest=-1))
    return Trial(
        steps=np.array([(step.link, step.capacity, step.is_added) for step in steps], np.int64),
        weights=np.array([(step.in_one_more, step.in_highest) for step in steps], np.float64),
    )


def _over_own_values(marginal: Marginal, fail: float, unit: int) -> tuple[Ints, Floats]:
    """For a link that is drawn alone, return the capacities to try, and the weight of each in the two worths.

    `fail` is the chance that the link fails, and `unit` is one more unit of capacity on the grid.
    """
    values = marginal.values.astype(np.int64)
    tried, where = np.unique(np.append(values, values + unit), return_inverse=True)

    # One more unit: the cost at each value, less the cost at a unit above it, while the link works.
    working = marginal.probabilities.copy()
    # A failure is part of the chance of the lowest value, 0, and gains nothing from a unit more.
    working[0] = max(0.0, working[0] - fail)
    one_more = np.zeros(len(tried))
    np.add.at(one_more, where, np.append(working, -working))

    # Always at its highest: the cost at each lower value, less the cost at the highest.
    lower = marginal.probabilities[:-1]
    at_highest = np.zeros(len(tried))
    at_highest[where[: len(values)]] = np.append(lower, -lower.sum())

    weights = np.column_stack([one_more, at_highest])
    matters = weights.any(axis=1)
    return tried[matters], weights[matters]


def seconds_for(evaluator: Evaluator, trials: Sequence[Trial]) -> float:
    """Roughly how long one scenario takes, with all its trials."""
    steps = sum(len(trial.steps) for trial in trials)
    return evaluator.seconds_per_sample + STEP_SHARE * evaluator.solver.seconds_per_solve * steps


def worths(evaluator: Evaluator, trials: Sequence[Trial], scenarios: Scenarios) -> Generator[Worths, None, None]:
    """Yield the worths so far, after each batch of scenarios. Where one scenario is slow, its trials are shared out.

    For that they are cut into blocks, and each task is one block on one batch of scenarios.
    """
    seconds = seconds_for(evaluator, trials)
    rows = max(1, min(int(CHUNK_SECONDS / seconds), MOST_SUMS // len(trials), evaluator.rows_at_once))
    block_size = max(1, int(len(trials) * min(1.0, MOST_BLOCK_SECONDS / seconds)))
    blocks = [_joined(trials[first : first + block_size]) for first in range(0, len(trials), block_size)]
    tasks = ((block, batch) for batch in batches(scenarios, rows) for block in blocks)
    with closing(evaluator.map(_block_worths, tasks)) as parts:
        yield from itertools.accumulate(_by_batch(evaluator, parts, len(blocks)))


def _by_batch(evaluator: Evaluator, parts: Iterator[Worths], blocks: int) -> Iterator[Worths]:
    """Join the results of each batch's blocks, and count their solves."""
    waiting = []
    for part in parts:
        waiting.append(part)
        if len(waiting) == blocks:
            means = np.vstack([block.means for block in waiting])
            squares = np.vstack([block.squares for block in waiting])
            yield Worths(part.count, part.weight, means, squares)
            waiting = []
        evaluator.count(part.count)  # last, since it may end the run, and a finished batch should not be lost


def _joined(trials: Sequence[Trial]) -> Trials:
    """Lay the trials end to end, for the solver."""
    return Trials(
        starts=np.cumsum([0, *(len(trial.steps) for trial in trials)]),
        steps=np.vstack([trial.steps for trial in trials]),
        weights=np.vstack([trial.weights for trial in trials]),
    )


def _block_worths(solver: Solver, task: tuple[Trials, Batch]) -> Worths:
    """Run some trials on one batch of scenarios, and return their worths in the user's units."""
    trials, batch = task
    weights, scenarios = batch.take()
    savings = solver.trials(scenarios, trials) * float(solver.problem.unit)  # by scenario, trial and kind of worth
    weight = float(weights.sum())
    means = np.einsum("s,stk->tk", weights / (weight or 1), savings)
    squares = np.einsum("s,stk->tk", weights, (savings - means) ** 2)
    return Worths(batch.rows, weight, means, squares)
