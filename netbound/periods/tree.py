"""Follows a rule through a whole scenario tree in exact arithmetic, and cuts at every state until the bracket closes.

Each flow is checked against every limit, and depends on the state and the outcome alone. So the expected cost is that
of a true rule, and an upper bound on the best. Paths that reach the same state are followed together.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from netbound.arrays import Floats
from netbound.network.exact import Number
from netbound.periods.effort import Effort
from netbound.periods.nested import Checked, NestedDecomposition, NestedRule
from netbound.periods.stage import Exact
from netbound.periods.trajectories import Visits
from netbound.solvers.flow.data import FlowData
from netbound.solvers.lp.linear import Point

SECONDS_PER_ARC, LEAST_SECONDS = 3e-5, 6e-4  # for one node of the tree
MOST_NODES = 20_000  # when there is no time limit


class Walked(NamedTuple):
    rule: NestedRule
    cost: Number
    visits: list[Visits]


class TooLarge(Exception):
    """The tree cannot be followed in the time."""


def closing_passes(nested: NestedDecomposition, effort: Effort) -> Iterator[Walked]:
    """Yield each rule that gets through the whole tree. It ends when nothing more can be gained in the time."""
    try:
        for _ in effort:
            before = sum(map(len, nested.cuts))
            followed, states = _follow(nested, effort)
            if followed:
                yield followed
            for at in range(len(states) - 1, 0, -1):
                for state in states[at]:
                    if effort.seconds_left > 0:
                        nested.cut_at(at, np.array(state, object))
            nested.prove()
            if sum(map(len, nested.cuts)) == before:
                if nested.exactly or not nested.can_be_exact:
                    return
                nested.exactly = True
    except TooLarge:
        return
    finally:
        nested.exactly = False


def _follow(nested: NestedDecomposition, effort: Effort) -> tuple[Walked | None, list[dict[Point, Number]]]:
    """Also return the chance of each state before each stage, as far as the first dead end."""
    rule, visits, solved = nested.rule(), [], 0
    known: dict[tuple[int, bytes], list[Checked]] = {}
    total: Number = Fraction(0)
    states: list[dict[Point, Number]] = [{(): 1}]
    for at, (stage, outcomes) in enumerate(zip(nested.timeline.stages, nested.outcomes, strict=True)):
        solved += (count := len(states[-1]) * len(outcomes.chances))
        if count * (LEAST_SECONDS + SECONDS_PER_ARC * stage.arcs) > effort.seconds_left or (
            solved > MOST_NODES and not effort.timed
        ):
            raise TooLarge
        reached: dict[Point, Number] = defaultdict(int)
        rows = []
        for state, weight in states[-1].items():
            for chance, outcome in zip(outcomes.chances, outcomes.exact, strict=True):
                effort.check()
                data = stage.with_arrivals(outcome, np.array(state, object))
                if (chosen := _choice(nested, at, data)) is None:
                    nested.exclude(at, outcome, np.array(state, object))
                    return None, states
                total += weight * chance * stage.costs(data, chosen[0])
                reached[tuple(stage.next_states(data[None], chosen[0][None, :])[0])] += weight * chance
                floats = data.astype(float)
                checked = Checked(supplies=floats.supply, flows=chosen[0].astype(float))
                known.setdefault(rule.key(at, floats), []).append(checked)
                rows.append((weight * chance, state, data.values, *chosen))
        weights, arrivals, values, flows, prices = (np.array(part, float) for part in zip(*rows, strict=True))
        visits.append(Visits.of(stage, weights, arrivals, FlowData(values, stage.arcs), flows, prices))
        states.append(reached)
    return Walked(replace(rule, known=known), total, visits), states[:-1]


def _choice(nested: NestedDecomposition, at: int, data: FlowData) -> tuple[Exact, Floats] | None:
    """Return exact flows and the nodes' prices, or None if no flow is found."""
    program, nodes = nested.programs[at], len(nested.timeline.stages[at].names)
    if not nested.exactly:
        proposal = program.solve(data.astype(float), cold=True)
        if proposal.status == "optimal" and (point := program.exact_flows(data, proposal.values)) is not None:
            return np.array(point, object), proposal.multipliers[:nodes]
    if nested.can_be_exact:
        point, (potentials, _) = program.solve_exactly(data, nested.check)
        if point is not None:
            return np.array(point, object), np.array([one / nested.units.cost for one in potentials])
    return None
