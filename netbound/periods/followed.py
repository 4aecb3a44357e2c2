"""What following a rule leads to, over all the periods together. A rule picks the flows of each stage, which is one
period's network. A visit is one sampled path, or one node of the scenario tree, in one period. An evaluation is a rule
with its expected cost and the visits that gave it.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from netbound.arrays import Ints
from netbound.expectation.intervals import Mean
from netbound.expectation.outcomes import distinct
from netbound.expectation.spread import CostSpread, cost_spread
from netbound.expectation.student import STANDARD_ERRORS
from netbound.periods.branches import Branches, follow, sampled_paths, tree_nodes, whole_tree
from netbound.periods.evaluation import Evaluation
from netbound.periods.link_use import mean_link_flows
from netbound.periods.rule import Rule, node_name
from netbound.periods.simulation import trajectories_through
from netbound.periods.stage import Stage
from netbound.periods.timeline import Timeline
from netbound.periods.trajectories import Trajectories

MOST_ARCS = 400_000  # at all the nodes that are followed through a tree, which takes a fraction of a second
FEWEST_PATHS = 200  # that are sampled from a larger one

Course = Iterable[tuple[Ints, Trajectories]]  # for each period: each visit's row in the period before, and the visits


@dataclass(frozen=True)
class Followed:
    """From following a rule along `samples` paths: statistical estimates, unless those are the whole tree.

    The means are those of the rule's evaluation, so that `cost.mean` is the one expected cost.
    """

    samples: int
    cost: CostSpread
    shortage_chance: float
    shortages: Mapping[str, float]  # the mean at each node, the greatest first
    flows: Sequence[float]  # the mean on each of the network's links
    shortage_chances: Mapping[str, float] = field(default_factory=dict)  # of any at a node, in any period
    exact: bool = False

    @classmethod
    def of(cls, evaluation: Evaluation, constant: float, seed: int) -> Followed:
        """Summarise the total cost and the shortages along whole paths of a rule, which must have a finite cost.

        `constant` is the decisions' cost.
        """
        assert evaluation.cost
        timeline = evaluation.rule.timeline
        course, is_whole_tree = _course(evaluation, seed)
        shortages = _mean_shortages(timeline, evaluation.visits)
        column_of = {node: column for column, node in enumerate(shortages)}

        costs = np.full(1, constant)
        is_short = np.zeros((1, len(shortages)), bool)
        # Each visit takes over the totals of its parent in the period before. The last period's visits are the paths.
        for stage, (parents, seen) in zip(timeline.stages, course, strict=True):
            costs = costs[parents] + seen.costs
            is_short = is_short[parents]
            columns = [column_of[node] for node in _short_nodes(timeline, stage)]
            is_short[:, columns] |= np.unpackbits(seen.is_short, axis=1, count=len(columns)).astype(bool)
        spread = cost_spread(*distinct((costs, seen.weights)), count=len(costs), exact=is_whole_tree)
        return cls(
            samples=len(costs),
            cost=_with_mean(spread, evaluation.cost),
            shortage_chance=min(1.0, seen.mean(is_short.any(axis=1).astype(float))),
            shortages=shortages,
            flows=mean_link_flows(timeline, evaluation.visits)[: len(timeline.stated.links)].tolist(),
            shortage_chances={node: min(1.0, seen.mean(is_short[:, column])) for node, column in column_of.items()},
            exact=is_whole_tree,
        )


def _course(evaluation: Evaluation, seed: int) -> tuple[Course, bool]:
    """Return a rule's visits, period by period, each with its parent; and whether they are the whole tree.

    A sampled evaluation has its paths already. An exact one has merged those that reach the same state, so the rule is
    followed again: through the whole tree if that is small, and else along sampled paths.
    """
    if evaluation.samples:
        rows = np.arange(evaluation.samples)
        return [(rows if at else np.zeros_like(rows), seen) for at, seen in enumerate(evaluation.visits)], False
    rule = evaluation.rule
    timeline = rule.timeline
    arcs = max(1, *(stage.arcs for stage in timeline.stages))
    if tree_nodes(timeline) <= max(MOST_ARCS / arcs, FEWEST_PATHS * len(timeline.stages)):
        return _visits(rule, whole_tree(timeline)), True
    paths = max(FEWEST_PATHS, MOST_ARCS // (arcs * len(timeline.stages)))
    return _visits(rule, sampled_paths(timeline, seed, first=0, count=paths)), False


def _visits(rule: Rule, periods: Iterator[Branches]) -> Course:
    """Follow a rule through some branches, and yield each period's visits with their rows in the period before."""
    for layer, (branches, passed) in zip(rule.timeline.layers, follow(rule, periods), strict=True):
        seen = trajectories_through(
            layer, branches.regimes, branches.weights, passed.states, passed.data, passed.chosen
        )
        yield branches.parents, seen


def _short_nodes(timeline: Timeline, stage: Stage) -> list[str]:
    """Return the user's node of each of a stage's shortage arcs."""
    return [node_name(timeline, stage.names[stage.ends[arc, 1]]) for arc in stage.shortages]


def _mean_shortages(timeline: Timeline, visits: Sequence[Trajectories]) -> dict[str, float]:
    """Return the mean unmet demand at each of the user's nodes, over all the periods, the greatest first."""
    shortages = defaultdict[str, float](float)
    for stage, seen in zip(timeline.stages, visits, strict=True):
        for node, arc in zip(_short_nodes(timeline, stage), stage.shortages, strict=True):
            shortages[node] += float(seen.flows[arc] / seen.weights.sum())
    return dict(sorted(shortages.items(), key=lambda pair: -pair[1]))


def _with_mean(spread: CostSpread, cost: Mean) -> CostSpread:
    """Put the evaluation's mean, which is the closer estimate, in place of the paths' own."""
    low, high = cost.interval
    return replace(spread, mean=cost.mean, mean_error=None if cost.exact else (high - low) / 2 / STANDARD_ERRORS)
