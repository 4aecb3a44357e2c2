"""How a rule uses each link in the file, and what its shadow prices say that the link is worth. A rule picks each
period's flows, and a visit is one path, or one node of the scenario tree, in one period. A link in the file stands for
a link of the network in each period, and `positions` has their numbers. A change gives it one more unit of capacity, or
makes it never fail. A link is closed when its capacity is 0, and its gain is its shadow price.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from netbound.arrays import Floats
from netbound.network.causes import FileLink, file_links
from netbound.network.distribution import ENDLESS, highest, lowest
from netbound.network.model import Link
from netbound.periods.arc_sums import ArcSums
from netbound.periods.evaluation import Evaluation
from netbound.periods.link_trials import Change, Improvement, Saving
from netbound.periods.timeline import Timeline
from netbound.periods.trajectories import Trajectories
from netbound.remarks import Kind

SHARP = 1e-5  # of a usual cost of one unit: a saving that is known to within this is exact
LAST_DIGITS = 1e-15  # of a total, that a float may have lost


def is_sharp(lower: float, cost: float, timeline: Timeline) -> bool:
    """Whether a rule's exact cost is so near to the floor that the worth of one unit is not lost between them.

    A tree counts as closed at a share of its cost, which a huge penalty can make far more than that.
    """
    return cost - lower + LAST_DIGITS * abs(cost) <= SHARP * timeline.usual_cost


class _Gain(NamedTuple):
    """For each of the network's links, the mean of what a change would save at shadow prices, and its variance."""

    means: Floats
    variances: Floats


class LinkUsage:
    """From the visits that evaluated a rule. `is_best` says that the rule is proved to be the best."""

    def __init__(self, evaluation: Evaluation, is_best: bool) -> None:
        """Work out each link's mean flow, how often it is full or closed, and the gain of each kind of change."""
        timeline = evaluation.rule.timeline
        self.links = file_links(timeline.stated)
        self.flows = mean_link_flows(timeline, evaluation.visits)
        self._timeline = timeline
        self._samples = evaluation.samples
        self._is_best = is_best
        self._means = _means_by_link(timeline, evaluation.visits)
        self._gains = {
            Improvement.ONE_MORE: self._gain_of_one_more(),
            Improvement.RELIABLE: self._gain_if_reliable(evaluation.visits),
        }

    def share_full(self, link: FileLink) -> float:
        return min(1.0, float(self._means.full[list(link.positions)].sum()) / len(link.copies))

    def can_fail(self, link: FileLink) -> bool:
        return any(network.links[copy].fail for network in self._timeline.networks for copy in link.copies)

    def promising_changes(self) -> list[Change]:
        """Return the changes that lift a limit which the rule met, those with the highest shadow prices first."""
        changes = [Change(link, Improvement.ONE_MORE) for link in self.links]
        changes += [Change(link, Improvement.RELIABLE) for link in self.links if self.can_fail(link)]
        changes = [change for change in changes if self._limits_met(change)]
        return sorted(changes, key=lambda change: (-self.untried(change).mean, -self._limits_met(change)))

    def untried(self, change: Change) -> Saving:
        """Return what can be said of a change without following the rule again.

        It saves nothing if the rule never met the limit that it lifts. Otherwise the shadow prices give an upper
        estimate, whose error takes the periods as independent. `_samples` is 0 if the visits were the whole tree.
        """
        if change.improvement is Improvement.ONE_MORE and self._is_unlimited(change.link):
            return Saving(0.0, None, Kind.EXACT)
        if not self._limits_met(change):
            if self._samples:
                return Saving(0.0, 0.0, Kind.ESTIMATE)
            return Saving(0.0, None, Kind.EXACT if self._is_best else Kind.LOWER_ESTIMATE)  # the cost is convex
        gain = self._gains[change.improvement]
        positions = list(change.link.positions)
        error = math.sqrt(gain.variances[positions].sum() / self._samples) if self._samples else None
        return Saving(float(gain.means[positions].sum()), error, Kind.UPPER_ESTIMATE)

    def _is_unlimited(self, link: FileLink) -> bool:
        """Judged as the file has it, since a limit may have been made up to bound a cycle."""
        stated = self._timeline.stated
        # With a Markov chain, the file gives a network for each of its states.
        networks = stated.chain.networks if stated.chain else [stated]
        return all(network.links[copy].capacity is None for network in networks for copy in link.positions)

    def _limits_met(self, change: Change) -> float:
        """Return the expected number of periods in which the rule met the limit that a change lifts."""
        positions = list(change.link.positions)
        if change.improvement is Improvement.RELIABLE:
            return float(self._means.closed[positions].sum())
        if self._is_unlimited(change.link):
            return 0.0
        # One more unit helps a closed link only if its capacity can be 0 without a failure.
        closed = self._means.closed[positions] * self._may_be_nothing[positions]
        return float(self._means.full[positions].sum() + closed.sum())

    @cached_property
    def _may_be_nothing(self) -> NDArray[np.bool_]:
        """For each link, whether it can be closed without having failed."""
        links = zip(*(network.links for network in self._timeline.networks), strict=True)
        return np.array([any(_has_no_room(link) for link in variants) for variants in links], bool)

    def _gain_of_one_more(self) -> _Gain:
        """Return each link's mean shadow price where it is full, or closed by a capacity of 0, and the variance."""
        means = self._means
        gains = means.gains + means.closed_gains * self._may_be_nothing
        squares = means.gain_squares + means.closed_gain_squares * self._may_be_nothing
        return _Gain(gains, np.maximum(squares - gains**2, 0))

    def _gain_if_reliable(self, visits: Sequence[Trajectories]) -> _Gain:
        """Return each link's mean shadow price where it is closed, times the most that it could then have carried.

        That width is no more than its capacity, nor than all the supplies, demands and arrivals of its period.
        """
        timeline = self._timeline
        widths = np.zeros(len(timeline.network.links))
        for stage, seen, extremes in zip(timeline.stages, visits, timeline.ranges, strict=True):
            supplies = np.abs(np.array([extremes.low.supply, extremes.high.supply], float)).max(axis=0)
            plenty = float(supplies[1:].sum() + seen.states.max(axis=0).sum()) or timeline.most_flow
            for number in stage.links:
                variants = [network.links[number] for network in timeline.networks]
                if any(link.fail for link in variants):
                    widths[number] = min(plenty, max(map(_width, variants)))
        means = self._means
        variances = np.maximum(means.closed_gain_squares - means.closed_gains**2, 0)
        return _Gain(means.closed_gains * widths, variances * widths**2)


def _has_no_room(link: Link) -> bool:
    return link.capacity is not None and lowest(link.capacity) <= 0


def _width(link: Link) -> float:
    """Return the most that a link can carry, either way."""
    return float(max(ENDLESS if link.capacity is None else highest(link.capacity), -link.lower))


def mean_link_flows(timeline: Timeline, visits: Sequence[Trajectories]) -> Floats:
    """Return the mean flow on each of the network's links."""
    flows = np.zeros(len(timeline.network.links))
    for stage, seen in zip(timeline.stages, visits, strict=True):
        flows[list(stage.links)] = stage.link_flows(seen.flows / seen.weights.sum())
    return flows


def _means_by_link(timeline: Timeline, visits: Sequence[Trajectories]) -> ArcSums:
    """Return the means with an entry for each of the network's links. A failure closes a backward arc too."""
    by_link = ArcSums(*np.zeros((len(ArcSums._fields), len(timeline.network.links))))
    for stage, seen in zip(timeline.stages, visits, strict=True):
        means = seen.arcs.over(seen.weights.sum())
        for whole, part in zip(by_link, means, strict=True):
            whole[list(stage.links)] = part[: len(stage.links)]
        for arc, backward in stage.backwards.items():
            by_link.closed_gains[stage.links[arc]] += means.closed_gains[backward]
            by_link.closed_gain_squares[stage.links[arc]] += means.closed_gain_squares[backward]
    return by_link
