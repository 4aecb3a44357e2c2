"""Follows a rule through the real past. All the stretches of a dated history go side by side, a period at a time. A
rule picks each period's flows. An episode is one such stretch, with a row of the history for each period. A layer is
one period, with a stage, or network, for each regime, or state of the Markov chain. Hindsight solves a path with all of
it known.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date

import numpy as np

from netbound.arrays import Floats, Ints
from netbound.network.calendar import Episode
from netbound.network.distribution import Column, JointTable
from netbound.periods.hindsight_paths import HindsightPaths
from netbound.periods.regimes import Arrivals, Drawn, Layer, before_the_start
from netbound.periods.rule import Rule
from netbound.periods.simulation import trajectories_through
from netbound.periods.stage import Stage
from netbound.periods.timeline import Timeline
from netbound.problem.factors.streams import Stream
from netbound.solvers.flow.data import FlowData
from netbound.solvers.flow.solver import NoFlowError

MOST_EPISODES = 500  # the latest are replayed: this work comes after the time limit, and must stay small


@dataclass(frozen=True)
class Replayed:
    """What the rule would have done from one day of the past, with today's network and stock.

    `cost` and `hindsight` include the decisions' cost. All three figures are None if the rule met a dead end.
    """

    first_day: date
    cost: float | None
    shortage: float | None
    hindsight: float | None


def replay(rule: Rule, hindsight: HindsightPaths, seed: int) -> tuple[Replayed, ...]:
    """Return an entry for each stretch of the dated history. What that does not record is drawn from the seed."""
    timeline = rule.timeline
    past = timeline.stated.past
    # There is nothing to replay without a history that is as long as the horizon, and that some period draws from.
    if past is None or not past.episodes or not any(map(_dated_table, timeline.every_stage)):
        return ()
    episodes = past.episodes[-MOST_EPISODES:]
    periods = _periods_of(episodes, timeline, seed)

    costs = np.full(len(episodes), hindsight.constant)
    shortages = np.zeros(len(episodes))
    is_stuck = np.zeros(len(episodes), bool)
    states = Arrivals.at_the_start(len(episodes)).states
    for at, (layer, drawn) in enumerate(zip(timeline.layers, periods, strict=True)):
        stage = layer.stages[0]
        data = stage.with_arrivals(drawn.data, states)
        chosen = rule.choose_in(at, data, _nearest_possible(layer, drawn.regimes))
        stage.drop_idle_rounds(chosen.flows)
        seen = trajectories_through(layer, drawn.regimes, np.ones(len(episodes)), states, data, chosen)
        costs += seen.costs
        shortages += seen.shortages
        is_stuck |= chosen.stuck > 0
        states = stage.next_states(data, chosen.flows)

    foreseen = _costs_with_hindsight(hindsight, periods, np.flatnonzero(~is_stuck))
    entries = []
    for path, episode in enumerate(episodes):
        if is_stuck[path]:
            entries.append(Replayed(episode.first_day, cost=None, shortage=None, hindsight=None))
        else:
            entries.append(Replayed(episode.first_day, float(costs[path]), float(shortages[path]), foreseen.get(path)))
    return tuple(entries)


def _periods_of(episodes: Sequence[Episode], timeline: Timeline, seed: int) -> list[Drawn]:
    """Return each period's data, with a row for each episode."""
    periods = []
    regimes = before_the_start(len(episodes))
    for at, layer in enumerate(timeline.layers):
        if episodes[0].states:
            regimes = np.array([episode.states[at] for episode in episodes])
        else:  # the history does not record the states of a chain that is written out
            regimes = layer.draw(regimes, seed, Stream.REPLAY, first=0).regimes
        past_rows = np.array([episode.rows[at] for episode in episodes])
        values: Floats = np.empty((len(episodes), len(layer.stages[0].base.values)))
        for regime, paths in layer.groups(regimes):
            stage = layer.stages[regime]
            # Draw everything, and then overwrite what the history records.
            outcomes = stage.draw(seed, Stream.REPLAY, first=0, rows=len(episodes))[paths]
            _enter_past(stage, outcomes, past_rows[paths], np.random.default_rng(stage.seed(seed, Stream.REPLAY)))
            values[paths] = stage.data(outcomes).values
        periods.append(Drawn(regimes, FlowData(values, layer.stages[0].arcs)))
    return periods


def _dated_table(stage: Stage) -> JointTable | None:
    tables = (amount.table for amount, _ in stage.quantities.values() if isinstance(amount, Column))
    return next((table for table in tables if table.is_dated), None)


def _enter_past(stage: Stage, outcomes: Ints, past_rows: Ints, random: np.random.Generator) -> None:
    """Overwrite each outcome's draw from the dated table with its row of the history, from `past_rows`.

    The table is one factor, or independent draw, and its points are its possible results. `table.numbers` has each
    point's row, counted from 1. A row has no point only if the file's `now`, which says what is already known, has
    ruled it out. The random draw then stays.
    """
    table = _dated_table(stage)
    if table is None:
        return
    factor = stage.factors[stage.subjects.index(("table", table.title))]
    points_of = defaultdict(list)  # a row has several if a decision's random yield has joined the table
    for point, number in enumerate(table.numbers):
        points_of[number - 1].append(point)
    for outcome, row in zip(outcomes, past_rows.tolist(), strict=True):
        if points := points_of[row]:
            chances = factor.probabilities[points]
            point = random.choice(points, p=chances / chances.sum()) if len(points) > 1 else points[0]
            outcome[factor.links] = factor.capacities[point]


def _nearest_possible(layer: Layer, regimes: Ints) -> Ints:
    """Replace each regime that has no chance in this period by the nearest that has, since it was never learnt.

    A past year may start in a state in which today's cannot. Fitted states are ordered, so near ones are alike.
    """
    possible = np.array(layer.possible)
    nearest: Ints = possible[np.abs(regimes[:, None] - possible).argmin(axis=1)]
    return nearest


def _costs_with_hindsight(hindsight: HindsightPaths, periods: Sequence[Drawn], paths: Ints) -> dict[int, float]:
    """Return the least cost of each of these paths, by its number.

    They are solved in chunks. A chunk is left out if one of its paths has no flow.
    """
    costs: dict[int, float] = {}
    for first in range(0, len(paths), hindsight.rows):
        some = paths[first : first + hindsight.rows]
        with suppress(NoFlowError):
            found = hindsight.costs([Drawn(drawn.regimes[some], drawn.data[some]) for drawn in periods])
            costs.update(zip(some.tolist(), found.tolist(), strict=True))
    return costs
