"""Splits the cost of a rule's visits by cause. A rule picks each period's flows. A visit is one simulated path, or one
node of the scenario tree, in one stage, which is a period's network. A cause is a kind of cost, such as holding or
shortage.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from netbound.network.causes import Cause, causes_of
from netbound.periods.stage import Stage
from netbound.periods.timeline import Timeline
from netbound.periods.trajectories import Trajectories


class CauseCosts(NamedTuple):
    """Over all the periods. A spread is a rough standard deviation, which takes the arcs to be independent."""

    means: dict[Cause, float]
    spreads: dict[Cause, float]


def costs_by_cause(timeline: Timeline, visits: Sequence[Trajectories]) -> CauseCosts:
    """Sum the arcs' mean costs, and their variances, by cause. `visits` has an entry for each period."""
    link_causes = causes_of(timeline.stated, timeline.network.links)
    means = dict.fromkeys(Cause, 0.0)
    variances = dict.fromkeys(Cause, 0.0)
    for stage, seen in zip(timeline.stages, visits, strict=True):
        causes = np.array(_arc_causes(stage, link_causes), str)
        arcs = seen.arcs.over(seen.weights.sum())
        arc_variances = np.maximum(arcs.cost_squares - arcs.costs**2, 0)
        for cause in Cause:
            means[cause] += float(arcs.costs[causes == cause.value].sum())
            variances[cause] += float(arc_variances[causes == cause.value].sum())
    return CauseCosts(means, {cause: math.sqrt(variance) for cause, variance in variances.items()})


def _arc_causes(stage: Stage, link_causes: Sequence[Cause]) -> list[Cause]:
    """Return the cause of each arc's cost, given those of the network's links.

    The first arcs stand for links. The others start as holding, which is right for those that carry supply that stays,
    and harmless for those that cost nothing. Two kinds are then corrected: the backward arc of a two-way link takes
    that link's cause, and an arc that carries unmet demand is a shortage.
    """
    causes = [link_causes[link] for link in stage.links]
    causes += [Cause.HOLDING] * (stage.arcs - len(causes))
    for arc, backward in stage.backwards.items():
        causes[backward] = causes[arc]
    for arc in stage.shortages:
        causes[arc] = Cause.SHORTAGE
    return causes
