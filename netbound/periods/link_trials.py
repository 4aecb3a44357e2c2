"""Measures what a rule saves when one link is improved in every period, by following it on the same paths again. A rule
picks each period's flows, and a dead end is a period in which it finds none. A change is one link with one more unit of
capacity, or made never to fail. Branches are one period's rows of the paths, or of the scenario tree. The state is the
flow on its way to later periods.

The rule is not learnt anew. It makes use of the improvement when it meets it, but does not plan for it, so the best
rule for the changed network may save more.
"""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from enum import Enum, auto
from itertools import islice
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from netbound.arrays import Floats, Ints
from netbound.network.causes import FileLink
from netbound.periods.arc_sums import at_capacity
from netbound.periods.branches import Branches, Passed, follow, pass_through, sampled_paths, tree_nodes, whole_tree
from netbound.periods.effort import Effort
from netbound.periods.regimes import Layer
from netbound.periods.rule import Rule
from netbound.periods.simulation import Simulation
from netbound.remarks import Kind
from netbound.solvers.flow.data import FlowData

WANTED_PATHS = 40  # for each change: more changes are not tried at the price of fewer paths
FEWEST_PATHS = 20  # a mean of fewer is not shown
MOST_PATHS = 10_000
SOLVED_SHARE = 0.5  # of a changed path's periods, about: in the others it is the same as the unchanged one
PILOT_PARTS = 8  # a pilot, which times the solves, follows a chunk of paths through one such part of the periods
MOST_NUMBERS = 2**21  # in the data of one period, for all the changes and paths that go through it together
ROUNDING = 1e-10  # of the cost of a period: a smaller saving is none


class Improvement(Enum):
    ONE_MORE = auto()  # unit of capacity, which fails with the rest
    RELIABLE = auto()


class Change(NamedTuple):
    link: FileLink
    improvement: Improvement


class Saving(NamedTuple):
    """A fall in the expected cost, with its standard error if it was sampled."""

    mean: float
    error: float | None
    kind: Kind


@dataclass(eq=False)
class LinkTrials:
    """`savings` is valid at every moment. The `changes` come in the order in which they deserve a trial.

    An effort's passes are solves of one period. If they are finite, the result does not depend on the clock.
    """

    rule: Rule
    changes: Sequence[Change]
    seed: int
    savings: dict[Change, Saving] = field(default_factory=dict)
    paths: int = 0  # behind the savings

    def run(self, effort: Effort, may_enumerate: bool) -> None:
        """Measure the savings on the whole scenario tree, if that is allowed and fits, and otherwise on samples.

        `_width` is the length of the longest row of data. A change is taken to need a new solve at SOLVED_SHARE of the
        nodes.
        """
        if not self.changes:
            return
        timeline = self.rule.timeline
        solves = effort.passes if effort.passes < math.inf else effort.seconds_left / self._seconds_a_solve()
        nodes = tree_nodes(timeline)
        fits_in_memory = nodes * self._width <= MOST_NUMBERS
        if may_enumerate and fits_in_memory and nodes * (1 + SOLVED_SHARE * len(self.changes)) <= solves:
            self._on_the_tree(together=int(MOST_NUMBERS / self._width / nodes), check=effort.check)
        else:
            self._on_samples(solves / len(timeline.stages), effort)

    @property
    def _width(self) -> int:
        return max(len(stage.base.values) for stage in self.rule.timeline.stages)

    def _seconds_a_solve(self) -> float:
        """Time the rule on a few paths through the first periods, and return the seconds for one period of one path."""
        timeline = self.rule.timeline
        periods = math.ceil(len(timeline.stages) / PILOT_PARTS)
        paths = max(1, Simulation(self.rule).rows * len(timeline.stages) // (periods * PILOT_PARTS))
        start = time.monotonic()
        for _ in follow(self.rule, islice(sampled_paths(timeline, self.seed, 0, paths), periods)):
            pass
        return max(time.monotonic() - start, 1e-6) / (paths * periods)

    def _on_the_tree(self, together: int, check: Callable[[], None]) -> None:
        """Measure every change over the whole scenario tree, `together` at a time."""
        for first in range(0, len(self.changes), together):
            changes = self.changes[first : first + together]
            saved, chances = path_savings(self.rule, changes, whole_tree(self.rule.timeline), check)
            self._keep(changes, (saved * chances).sum(axis=1), errors=None)
            self.paths = len(chances)

    def _on_samples(self, affordable_paths: float, effort: Effort) -> None:
        """Measure the first changes on sampled paths, a chunk at a time, and keep the means after each chunk.

        `affordable_paths` is how many the effort would pay for without any change. Only so many changes are tried that
        each gets WANTED_PATHS. An effort in passes takes the planned number of paths. A timed one starts with half of
        them, and sizes each later chunk by the pace so far.
        """
        changes = self.changes[: max(0, int((affordable_paths / WANTED_PATHS - 1) / SOLVED_SHARE))]
        if not changes:
            return
        is_counted = effort.passes < math.inf
        planned = min(MOST_PATHS, int(affordable_paths / (1 + SOLVED_SHARE * len(changes))))
        most = planned if is_counted else MOST_PATHS
        in_memory = max(1, MOST_NUMBERS // (self._width * len(changes)))
        saved = np.zeros((len(changes), 0))
        count = planned if is_counted else planned // 2
        start = time.monotonic()
        while count > 0:
            paths = sampled_paths(self.rule.timeline, self.seed, saved.shape[1], min(count, in_memory))
            more, _ = path_savings(self.rule, changes, paths, effort.check)
            saved = np.hstack([saved, more])
            done = saved.shape[1]
            if done >= FEWEST_PATHS:
                self._keep(changes, saved.mean(axis=1), saved.std(axis=1, ddof=1) / math.sqrt(done))
                self.paths = done
            count = most - done
            if not is_counted:  # a small last chunk would be mostly overhead, and would overrun
                fitting = int(0.8 * done * effort.seconds_left / max(time.monotonic() - start, 1e-6))
                count = min(count, fitting) if fitting >= min(in_memory, done / 4) else 0

    def _keep(self, changes: Sequence[Change], means: Floats, errors: Floats | None) -> None:
        """Record the changes' mean savings, with their standard errors if they were sampled.

        A mean is NaN if the rule met a dead end, and that change is left out. A negative one counts as 0, since no
        improvement raises the best rule's cost.
        """
        savings = dict(self.savings)
        for row, change in enumerate(changes):
            if math.isnan(means[row]):
                savings.pop(change, None)
            else:
                error = None if errors is None else float(errors[row])
                savings[change] = Saving(max(0.0, float(means[row])), error, Kind.LOWER_ESTIMATE)
        self.savings = savings


def path_savings(
    rule: Rule, changes: Sequence[Change], periods: Iterator[Branches], check: Callable[[], None]
) -> tuple[Floats, Floats]:
    """Return what each change saves on each path, or NaN after a dead end, and then the paths' weights.

    A changed path is solved only where it arrives in another state than the unchanged one, or its link is at its limit.
    """
    timeline = rule.timeline
    change_of = _changes_by_link(changes, len(timeline.network.links))
    adds_one = np.array([change.improvement is Improvement.ONE_MORE for change in changes])
    # Both arrays go by change and then by branch. `plain` is what the rule does with no change.
    saved = np.zeros((len(changes), 1))
    states = np.zeros((len(changes), 1, 0))
    for at, (branches, plain) in enumerate(follow(rule, periods)):
        check()
        layer = timeline.layers[at]
        saved = saved[:, branches.parents]
        arriving = states[:, branches.parents]
        changed_arcs = _changed_arcs(layer, change_of, adds_one)
        differs = (arriving != plain.states).any(axis=2) | _can_gain(changed_arcs, adds_one, branches, plain)
        which, rows = np.nonzero(differs)

        states = np.tile(plain.next_states, (len(changes), 1, 1))
        if len(rows):
            data = _improved(branches, rows, changed_arcs[which], adds_one[which])
            changed = pass_through(rule, at, data, branches.regimes[rows], arriving[which, rows])
            before = _costs(layer, branches.regimes, plain)[rows]
            saving = before - _costs(layer, branches.regimes[rows], changed)
            saved[which, rows] += np.where(np.abs(saving) > ROUNDING * np.abs(before), saving, 0)
            # After a dead end, a path goes on from the unchanged state, and its saving is NaN.
            states[which, rows] = np.where(changed.chosen.stuck[:, None], plain.next_states[rows], changed.next_states)
            stuck = changed.chosen.stuck > 0
            saved[which[stuck], rows[stuck]] = math.nan
        saved[:, plain.chosen.stuck > 0] = math.nan
    return saved, branches.weights


def _changes_by_link(changes: Sequence[Change], links: int) -> NDArray[np.bool_]:
    """For each change and each of the network's links, whether it is changed."""
    is_changed = np.zeros((len(changes), links), bool)
    for row, change in enumerate(changes):
        is_changed[row, list(change.link.positions)] = True
    return is_changed


def _changed_arcs(layer: Layer, change_of: NDArray[np.bool_], adds_one: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """For each change and each of a period's arcs, whether it is changed. More capacity does not move a `lower`.

    `change_of` says the same for each of the network's links. `adds_one` marks the changes that add capacity. A link
    with a negative `lower` that can fail has a backward arc, which only the other changes affect.
    """
    stage = layer.stages[0]
    is_changed = np.zeros((len(change_of), stage.arcs), bool)
    is_changed[:, : len(stage.links)] = change_of[:, list(stage.links)]
    for arc, backward in stage.backwards.items():
        is_changed[:, backward] = is_changed[:, arc] & ~adds_one
    return is_changed


def _can_gain(
    changed_arcs: NDArray[np.bool_], adds_one: NDArray[np.bool_], branches: Branches, plain: Passed
) -> NDArray[np.bool_]:
    """For each change and branch, whether the change lifts a limit that the unchanged flows are at."""
    has_failed = branches.ceilings == 0
    is_full = at_capacity(plain.data, plain.chosen.flows) & ~has_failed
    limits = (is_full if one_more else has_failed for one_more in adds_one)
    return np.array([at_limit[:, arcs].any(axis=1) for at_limit, arcs in zip(limits, changed_arcs, strict=True)])


def _improved(branches: Branches, rows: Ints, arcs: NDArray[np.bool_], adds_one: NDArray[np.bool_]) -> FlowData:
    """Return the data of some rows, each with its own arcs improved in its own way.

    `arcs` marks each row's changed arcs. They gain a unit where `adds_one` is set, and otherwise do not fail. `working`
    is the data without failures, and `ceilings` is 0 on a failed arc.
    """
    data = branches.working[rows]
    data.capacity[arcs & adds_one[:, None]] += 1
    ceilings = np.where(arcs & ~adds_one[:, None], math.inf, branches.ceilings[rows])
    np.minimum(data.capacity, ceilings, out=data.capacity)
    return data


def _costs(layer: Layer, regimes: Ints, passed: Passed) -> Floats:
    """Return each row's cost in one period, by the stage of its regime, which is its state of the Markov chain."""
    costs = np.empty(len(regimes))
    for regime, rows in layer.groups(regimes):
        costs[rows] = layer.stages[regime].costs(passed.data[rows], passed.chosen.flows[rows])
    return costs
