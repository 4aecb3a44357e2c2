"""What nested decomposition asks of a solver for one stage's problem. A stage is the network of period `at` in one
regime, or state of the Markov chain. Its problem is to minimise that period's cost plus the highest cut at the next
state, which is the flow on its way to later periods. A proved cut is lowered by all that rounding can have added.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from netbound.arrays import Floats, Ints
from netbound.periods.sddp.cut_set import CutSet
from netbound.periods.sddp.outcomes import StageOutcomes
from netbound.periods.stage import Exact, Stage
from netbound.periods.timeline import Timeline
from netbound.solvers.flow.data import FlowData

NO_OUTCOME = -1


class Status(IntEnum):
    """As in kernel/period_simplex.h."""

    SOLVED = 0
    INFEASIBLE = 1
    LOST = 2


class Solutions(NamedTuple):
    """A row for each solve. Where one is infeasible, its potentials and multipliers are a ray that should show it."""

    statuses: Ints
    flows: Floats
    states: Floats  # that the flows lead to
    potentials: Floats
    slot_cuts: Ints  # a few of the cuts, among them all the tight ones
    multipliers: Floats  # on those


class MeanCuts(NamedTuple):
    """The cuts that a stage gives to the one before it, a column for each trial state. See `CutSet`."""

    planes: Floats
    proved: Floats
    failed: Ints  # for each state, an outcome that was not solved, or NO_OUTCOME. Its column then means nothing.
    used: Floats  # for each of the stage's own cuts, how often it was tight

    @classmethod
    def joined(cls, parts: Sequence[MeanCuts]) -> MeanCuts:
        """Return the cuts for several sets of states as one, in order."""
        return cls(
            planes=np.concatenate([part.planes for part in parts], axis=1),
            proved=np.concatenate([part.proved for part in parts], axis=1),
            failed=np.concatenate([part.failed for part in parts]),
            used=sum((part.used for part in parts[1:]), start=parts[0].used),
        )

    def overwrite(self, column: int, single: MeanCuts) -> None:
        """Put what another solver found for one state in place of that state's column."""
        self.planes[:, column] = single.planes[:, 0]
        self.proved[:, column] = single.proved[:, 0]
        self.failed[column] = single.failed[0]


@dataclass(frozen=True, eq=False)
class SubproblemSolver(ABC):
    """It keeps nothing from one call to the next, so any number of threads can share it."""

    timeline: Timeline
    at: int
    regime: int
    typical_flow: float
    reference: Exact  # see reference.py

    @property
    def stage(self) -> Stage:
        return self.timeline.variants[self.at][self.regime]

    @cached_property
    def slots(self) -> int:
        return slots_for(self.stage)

    @cached_property
    def float_reference(self) -> Floats:
        return self.reference.astype(float)

    @abstractmethod
    def solve(self, cuts: CutSet, data: FlowData, home: FlowData) -> Solutions:
        """Solve each row of data. Its result depends on that row, and on the typical row `home`, alone."""

    def advance(self, cuts: CutSet, outcomes: StageOutcomes, picks: Ints, states: Floats, home: FlowData) -> Solutions:
        """Solve one outcome at each state."""
        return self.solve(cuts, self.stage.data(outcomes.draws[picks], states), home)

    @abstractmethod
    def mean_cuts(self, cuts: CutSet, outcomes: StageOutcomes, states: Floats, prove: bool) -> MeanCuts:
        """Solve every outcome at each state. Unless `prove` is set, `proved` means nothing."""

    @abstractmethod
    def proved_cut(self, cuts: CutSet, outcomes: StageOutcomes, proposals: Solutions) -> Floats:
        """Return the mean cut that these multipliers prove. There is a row for each outcome, or one for them all."""

    def blank_solutions(self, count: int) -> Solutions:
        """Return zeros for `count` solves to fill in. `slots` is the number of cuts that one solution can name."""
        stage = self.stage
        return Solutions(
            statuses=np.zeros(count, np.int64),
            flows=np.zeros((count, stage.arcs)),
            states=np.zeros((count, stage.states)),
            potentials=np.zeros((count, len(stage.names))),
            slot_cuts=np.zeros((count, self.slots), np.int64),
            multipliers=np.zeros((count, self.slots)),
        )

    def blank_cuts(self, cuts: CutSet, count: int) -> MeanCuts:
        """Return empty cuts for so many states. Each cut lies together in memory, as the kernel writes it."""
        width = 1 + len(self.stage.arriving)
        return MeanCuts(
            planes=np.zeros((count, width)).T,
            proved=np.zeros((count, width)).T,
            failed=np.full(count, NO_OUTCOME, np.int64),
            used=np.zeros(cuts.count),
        )

    def as_planes(self, proved: Floats) -> Floats:
        """Return proved cuts on the state that arrives here, with the reference potentials added back."""
        planes: Floats = proved + np.append(0, self.float_reference[self.stage.arriving])[:, None]
        return planes

    def __getstate__(self) -> dict[str, Any]:
        """Pickle only the fields, since what is cached may point into this process's memory."""
        return {name: vars(self)[name] for name in self.__dataclass_fields__}


Solvers = tuple[tuple[SubproblemSolver, ...], ...]  # by period, and by regime


def slots_for(stage: Stage) -> int:
    """Return how many cuts a stage's basis must have room for.

    At a vertex, the tight cuts are at most one more than the parts of the state that the stage's flows can change. One
    further place must be free.
    """
    heads = stage.ends[:, 1]
    return len(np.unique(heads[heads >= stage.own])) + 2
