"""The graph of stages: each period has a stage for each state of the Markov chain. Such a state is called a regime
here, since "state" is what stands at the later nodes. A stage is one period's network. A stream is a numbered sequence
of random paths, and each use of samples has its own.

A network with no chain has one regime, and its graph is a list.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from netbound.arrays import Floats, Ints
from netbound.network.chain import Chances
from netbound.periods.stage import Stage
from netbound.problem.factors.streams import Stream
from netbound.solvers.flow.data import FlowData

Rows = Ints | slice
ONLY: tuple[Chances, ...] = ((1,),)  # the transitions where there is no chain


class Drawn(NamedTuple):
    """What one period brings to some paths, with a row for each. Nothing has arrived in `data` yet."""

    regimes: Ints
    data: FlowData


class Arrivals(NamedTuple):
    """Some paths as they reach a period, with a row for each."""

    regimes: Ints  # of the period before
    states: Floats

    @classmethod
    def at_the_start(cls, paths: int) -> Arrivals:
        return cls(before_the_start(paths), np.zeros((paths, 0)))

    def only(self, rows: Rows) -> Arrivals:
        return Arrivals(self.regimes[rows], self.states[rows])


@dataclass(frozen=True, eq=False)
class Layer:
    """One period. Its stages have the same nodes and arcs.

    `transitions` has a row for each regime of the period before, or one row in the first period.
    """

    stages: tuple[Stage, ...]
    transitions: tuple[Chances, ...]
    chances: Chances  # of each regime, whatever came before

    @classmethod
    def after(cls, before: Layer | None, stages: Sequence[Stage], transitions: Sequence[Chances]) -> Layer:
        """Return the layer that follows `before`, or the first. Its regimes' chances follow from the transitions."""
        earlier = before.chances if before else (1,)
        chances = tuple(
            sum(chance * row[regime] for chance, row in zip(earlier, transitions, strict=True))
            for regime in range(len(stages))
        )
        return cls(tuple(stages), tuple(transitions), chances)

    @cached_property
    def float_transitions(self) -> Floats:
        return np.array(self.transitions, float)

    @cached_property
    def float_chances(self) -> Floats:
        return np.array(self.chances, float)

    @cached_property
    def possible(self) -> list[int]:
        """The regimes that can occur. Nothing needs to be feasible in the others."""
        return [regime for regime, chance in enumerate(self.chances) if chance]

    @cached_property
    def outcome_count(self) -> int:
        return sum(self.stages[regime].outcome_count for regime in self.possible)

    @cached_property
    def typical(self) -> FlowData:
        """The mean row of data over the regimes, without failures."""
        rows = [float(self.chances[regime]) * self.stages[regime].typical.values for regime in self.possible]
        return FlowData(np.sum(rows, axis=0), self.stages[0].arcs)

    def groups(self, regimes: Ints) -> Iterator[tuple[int, Rows]]:
        """Yield each regime that some of these paths are in, with their rows."""
        if len(self.stages) == 1:
            yield 0, slice(None)
            return
        for regime in np.unique(regimes).tolist():
            yield regime, np.flatnonzero(regimes == regime)

    def next_regimes(self, previous: Ints, random: Callable[[], np.random.Generator], evenly: bool = False) -> Ints:
        """Draw the regime that follows each one. With `evenly`, all those that can follow are equally likely.

        `random` makes the generator, and is not called where there is only one regime.
        """
        if len(self.stages) == 1:
            return np.zeros(len(previous), np.int64)
        weights = self.float_transitions[previous]
        totals = np.cumsum(np.sign(weights) if evenly else weights, axis=1)
        shares = random().random((len(previous), 1)) * totals[:, -1:]
        regimes: Ints = (totals <= shares).sum(axis=1)
        return regimes

    def draw_regimes(self, previous: Ints, seed: int, stream: int, first: int, evenly: bool = False) -> Ints:
        """Do what `next_regimes` does, for a stream's paths from number `first` on."""
        words = [self.stages[0].seed(seed, stream), first, Stream.REGIMES]
        return self.next_regimes(previous, lambda: np.random.default_rng(words), evenly)

    def draw(
        self,
        previous: Ints,
        seed: int,
        stream: int,
        first: int,
        outcomes: Callable[[Stage, int, int, int], Ints] | None = None,
    ) -> Drawn:
        """Draw a regime and its data for paths that were in the `previous` regimes, from path number `first` on.

        `outcomes(stage, seed, first, rows)` may stand in for the true draws, to make extreme paths.
        """
        any_stage = self.stages[0]
        # Extreme paths also take rare regimes as often as common ones.
        regimes = self.draw_regimes(previous, seed, stream, first, evenly=outcomes is not None)
        values = np.empty((len(previous), len(any_stage.base.values)))
        for regime, rows in self.groups(regimes):
            stage = self.stages[regime]
            if outcomes:
                drawn = outcomes(stage, seed, first, len(previous))
            else:
                drawn = stage.draw(seed, stream, first, len(previous))
            values[rows] = stage.data(drawn[rows]).values
        return Drawn(regimes, FlowData(values, any_stage.arcs))

    def lower(self, regimes: Ints) -> Floats:
        """Return each arc's least flow, with a row for each path."""
        rows: Floats = np.array([stage.float_lower for stage in self.stages])[regimes]
        return rows


def before_the_start(paths: int) -> Ints:
    """Return the `previous` regimes of paths that have not begun."""
    return np.zeros(paths, np.int64)
