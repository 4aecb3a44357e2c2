"""Outcomes over all the periods, as sampled paths or as the whole tree, with the failures kept apart from the rest. A
layer is one period, with a stage, or network, for each regime, or state of the Markov chain. A rule picks each period's
flows, and the state is the flow on its way to later periods.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from netbound.arrays import Floats, Ints
from netbound.network.distribution import Distribution
from netbound.periods.regimes import Layer, before_the_start
from netbound.periods.rule import Chosen, Rule
from netbound.periods.stage import Stage
from netbound.periods.timeline import Timeline
from netbound.problem.factors.streams import Stream
from netbound.solvers.flow.data import FlowData


class Branches(NamedTuple):
    """One period, with a row for each path or each node of the tree."""

    parents: Ints  # rows of the period before. Those of the first period are all 0
    weights: Floats
    regimes: Ints
    working: FlowData  # as if no link had failed
    ceilings: Floats  # on each arc's capacity: 0 if it has failed, and otherwise infinite

    @property
    def data(self) -> FlowData:
        """The data as it is, before anything arrives."""
        data = self.working.copy()
        np.minimum(data.capacity, self.ceilings, out=data.capacity)
        return data


class Passed(NamedTuple):
    """What a rule did in one period, with a row for each branch."""

    states: Floats  # on arrival
    data: FlowData  # with those
    chosen: Chosen
    next_states: Floats


def sampled_paths(timeline: Timeline, seed: int, first: int, count: int) -> Iterator[Branches]:
    """Yield each period of `count` paths, from path number `first` on."""
    regimes = before_the_start(count)
    for at, layer in enumerate(timeline.layers):
        regimes = layer.draw_regimes(regimes, seed, Stream.REPORT, first)
        outcomes = {
            regime: layer.stages[regime].draw(seed, Stream.REPORT, first, count)[rows]
            for regime, rows in layer.groups(regimes)
        }
        parents = np.arange(count) if at else before_the_start(count)
        yield _branches(timeline, layer, parents, np.ones(count), regimes, outcomes)


def whole_tree(timeline: Timeline) -> Iterator[Branches]:
    """Yield each period of the tree. The weights are chances."""
    weights = np.ones(1)
    regimes = before_the_start(1)
    for layer in timeline.layers:
        parents = []
        chances = []
        outcomes = {}
        for regime in layer.possible:
            entering = weights * layer.float_transitions[regimes, regime]
            rows = np.flatnonzero(entering)
            own_chances, own_outcomes = layer.stages[regime].every_outcome()
            parents.append(np.repeat(rows, len(own_outcomes)))
            chances.append(np.outer(entering[rows], np.array(own_chances, float)).ravel())
            outcomes[regime] = np.tile(own_outcomes, (len(rows), 1))
        weights = np.concatenate(chances)
        regimes = np.repeat(layer.possible, [len(own) for own in parents])
        yield _branches(timeline, layer, np.concatenate(parents), weights, regimes, outcomes)


def tree_nodes(timeline: Timeline) -> float:
    """Return no less than the number of the tree's nodes, in all the periods together.

    A period has at most as many as the product of the numbers of outcomes up to it.
    """
    paths = 1.0
    nodes = 0.0
    for layer in timeline.layers:
        paths *= min(layer.outcome_count, 2**60)
        nodes += paths
    return nodes


def pass_through(rule: Rule, at: int, data: FlowData, regimes: Ints, states: Floats) -> Passed:
    """Follow a rule through stage number `at`, from some states."""
    stage = rule.timeline.stages[at]
    loaded = stage.with_arrivals(data, states)
    chosen = rule.choose_in(at, loaded, regimes)
    stage.drop_idle_rounds(chosen.flows)
    return Passed(states, loaded, chosen, stage.next_states(loaded, chosen.flows))


def follow(rule: Rule, periods: Iterator[Branches]) -> Iterator[tuple[Branches, Passed]]:
    """Yield each period with what the rule does in it."""
    states = np.zeros((1, 0))
    for at, branches in enumerate(periods):
        passed = pass_through(rule, at, branches.data, branches.regimes, states[branches.parents])
        states = passed.next_states
        yield branches, passed


def _branches(
    timeline: Timeline, layer: Layer, parents: Ints, weights: Floats, regimes: Ints, outcomes: dict[int, Ints]
) -> Branches:
    """Return one period's branches, with the failures kept out of the data, so that a caller can undo them.

    `outcomes` has the outcomes of each regime's rows. Each draws a value for each of the stage's `targets`, which are
    entries of the data. `closes` marks the failures, whose value is a limit on a capacity: 0 or inf.
    """
    any_stage = layer.stages[0]
    working = FlowData(np.empty((len(regimes), len(any_stage.base.values))), any_stage.arcs)
    ceilings = np.full(working.capacity.shape, math.inf)
    for regime, rows in layer.groups(regimes):
        stage = layer.stages[regime]
        drawn = stage.float_values.take(outcomes[regime])
        limits = FlowData(np.full((len(drawn), len(stage.base.values)), math.inf), stage.arcs)
        limits.values[:, stage.targets[stage.closes]] = drawn[:, stage.closes]
        drawn[:, stage.closes] = math.inf
        data = stage.applied(stage.float_base, drawn)
        for arc, capacity in _surely_failed(timeline, stage, regime):
            data.capacity[:, arc] = capacity
            limits.capacity[:, arc] = 0
        working.values[rows] = data.values
        ceilings[rows] = limits.capacity
    return Branches(parents, weights, regimes, working, ceilings)


def _surely_failed(timeline: Timeline, stage: Stage, regime: int) -> Sequence[tuple[int, float]]:
    """Return the arcs that always fail in a stage, each with the mean capacity that it would have had.

    The stage itself just gives them no capacity. A link with a negative `lower` has a backward arc too.
    """
    links = timeline.networks[regime].links
    failed = []
    for arc, link in enumerate(links[number] for number in stage.links):
        if link.fail == 1:
            capacity = link.capacity.mean if isinstance(link.capacity, Distribution) else link.capacity
            failed.append((arc, math.inf if capacity is None else float(capacity)))
            if arc in stage.backwards:
                failed.append((stage.backwards[arc], -float(link.lower)))
    return failed
