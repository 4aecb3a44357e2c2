"""Cuts on the cost of the future, proved in whole numbers from any proposal (Neumaier and Shcherbina, 2004).

Take any multipliers on a stage's own cuts, and any node potentials under which no unlimited arc has a negative reduced
cost. Weak duality then bounds the stage's cost, at every state, by a linear function of that state. A solver only
proposes them. States are never negative, so rounding a slope down keeps a cut valid.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from netbound.arrays import Floats, Ints
from netbound.errors import require
from netbound.network.exact import Number, over_one_denominator
from netbound.periods.stage import Exact, Stage
from netbound.periods.timeline import Timeline
from netbound.solvers.flow.data import FlowData

FINENESS = 2**64  # parts of the data's own unit of cost, for potentials
MIXES = (None, 50, 44, 36, 28, 20, 10, 4)  # 2 to minus these is the share of the first cut that is tried in a repair
SNAP = 1e-10  # relative: a potential this near to its greatest possible value was meant to be that


@dataclass(frozen=True, eq=False)
class Cut:
    """The future costs at least constant + slopes @ state. A feasibility cut says instead that this is at most 0.

    Such a cut has a `cause`: the period and the node at which a state that breaks it can meet a dead end.
    """

    constant: int
    slopes: Exact
    cause: tuple[int, str] | None = None

    @cached_property
    def size(self) -> int:
        return max(map(abs, self.slopes), default=0) or 1


class Units:
    """The whole numbers that stand for one unit of flow and of cost, and the greatest feasible potentials."""

    def __init__(self, timeline: Timeline) -> None:
        self.flow, self.cost, self.usual_cost = timeline.scales[0], timeline.scales[1] * FINENESS, timeline.usual_cost
        self.greatest = self._greatest_potentials(timeline)

    def whole(self, data: FlowData) -> FlowData:
        """Return exact data in whole numbers of these units. An unlimited capacity stays infinite."""
        scales = FlowData(np.full(data.values.shape[-1], self.flow, object), data.arcs)
        scales.cost[:] = self.cost
        whole = _each(
            lambda value, scale: value if value == math.inf else int(value * scale), data.values, scales.values
        )
        return FlowData(whole, data.arcs)

    def in_floats(self, cut: Cut) -> tuple[float, Floats]:
        """Return a cut's constant and slopes in the user's units. A feasibility cut gets a steepest slope of 1."""
        scale = cut.size if cut.cause else self.cost
        return cut.constant / (scale * self.flow), np.array([slope / scale for slope in cut.slopes], float)

    def potentials(self, at: int, proposed: Floats) -> Exact:
        greatest = self.greatest[at]
        near = np.array([one / self.cost for one in greatest])
        whole = _each(lambda value: int(math.ldexp(value, 80)) * self.cost >> 80, proposed)
        return np.where(np.abs(proposed - near) <= SNAP * (np.abs(near) + self.usual_cost), greatest, whole)

    def _greatest_potentials(self, timeline: Timeline) -> list[Exact]:
        """Return for each node the cost of ridding it of a unit by links that can be unlimited, or a great cost."""
        everywhere = np.full(timeline.nodes, math.ceil(Fraction(2 * timeline.dearest_path) * self.cost), object)
        everywhere[0] = 0
        for stage, numbers, (low, high) in reversed(
            list(zip(timeline.stages, timeline.numbers, timeline.ranges, strict=True))
        ):
            potentials, unlimited = everywhere[numbers][None, :], (high.capacity == math.inf)[None, :]
            settle(potentials, stage.ends, self.whole(low).cost[None, :], unlimited, lowering=True)
            everywhere[numbers] = potentials[0]
        return [everywhere[numbers] for numbers in timeline.numbers]


class Prover:
    """Makes the cuts that one stage gives to the stage before it. `cuts` are those on this stage's own future."""

    def __init__(self, stage: Stage, units: Units, cuts: Sequence[Cut]) -> None:
        self.stage, self.units, self.cuts = stage, units, cuts
        self._lower = _each(lambda lower: int(lower * units.flow), stage.lower)

    def optimality_cut(
        self,
        chances: Sequence[Number],
        data: FlowData,
        potentials: Exact,
        multipliers: Sequence[Mapping[int, int]],
        safe: Exact,
    ) -> Cut:
        """Return the mean cut over all of a stage's outcomes. Where a proposal cannot be repaired, `safe` stands in."""
        constants, potentials, pending = np.zeros(len(data), object), potentials.copy(), np.arange(len(data))
        for mix in (*MIXES, 0):
            mixed = [self._mixed(multipliers[row], mix) for row in pending.tolist()]
            trial = potentials[pending] if mix != 0 else np.tile(safe, (len(pending), 1))
            sound, values = self._bounds(data[pending], trial, mixed)
            constants[pending[sound]], potentials[pending[sound]] = values[sound], trial[sound]
            if not len(pending := pending[~sound]):
                break
        require(not len(pending), "a stage has a negative cycle of unlimited links")
        whole, total = over_one_denominator(chances)
        weights = np.array(whole, object)
        return Cut(weights @ constants // total, weights @ potentials[:, self.stage.arriving] // total)

    def feasibility_cut(self, data: FlowData, potentials: Exact, multipliers: Mapping[int, int]) -> Cut | None:
        """Return the cut that a ray gives for one outcome. With all costs at 0, a feasible stage costs 0."""
        stage, free, trial = self.stage, data[None].copy(), potentials[None, :].copy()
        free.cost[:] = 0
        used = {k: weight for k, weight in multipliers.items() if weight > 0 and self.cuts[k].cause}
        sound, values = self._bounds(free, trial, [(used, 1)])
        if not sound[0]:
            return None
        own = np.abs(trial[0, : stage.own]) * (1 + np.abs(free.supply[0, : stage.own]))
        cause = (
            self.cuts[max(used, key=used.__getitem__)].cause if used else (stage.period, stage.names[int(own.argmax())])
        )
        common = math.gcd(values[0], *trial[0, stage.arriving]) or 1
        return Cut(values[0] // common, trial[0, stage.arriving] // common, cause)

    def _mixed(self, multipliers: Mapping[int, int], mix: int | None) -> tuple[dict[int, int], int]:
        """Return multipliers with more on the first cut, and the sum of those on the optimality cuts."""
        used = {k: weight << (mix or 0) for k, weight in multipliers.items() if weight > 0 and mix != 0}
        total = sum(weight for k, weight in used.items() if not self.cuts[k].cause)
        more = 1 if not total else 0 if mix is None else total >> mix
        return used | {0: used.get(0, 0) + more}, total + more

    def _bounds(
        self, data: FlowData, potentials: Exact, multipliers: Sequence[tuple[Mapping[int, int], int]]
    ) -> tuple[NDArray[np.bool_], Exact]:
        """Repair the potentials in place. Return which rows are then dual feasible, and their bounds at the state 0."""
        stage = self.stage
        capacity, cost, supply = data.capacity, data.cost, data.supply
        future, onward = np.zeros(len(data), object), np.zeros((len(data), stage.states), object)
        for row, (used, total) in enumerate(multipliers):
            future[row] = sum(weight * self.cuts[k].constant for k, weight in used.items()) // total
            onward[row] = sum(weight * self.cuts[k].slopes for k, weight in used.items()) // total
        unlimited = capacity == math.inf
        settle(potentials, stage.ends, cost, unlimited, lowering=False)
        potentials[:, stage.own :] = np.minimum(potentials[:, stage.own :], onward)
        settle(potentials, stage.ends, cost, unlimited, lowering=True)
        gains = np.minimum(cost - potentials[:, stage.ends[:, 0]] + potentials[:, stage.ends[:, 1]], 0)
        arcs = (np.where(unlimited, 0, capacity) * gains + cost * self._lower).sum(axis=1)
        sound = ~(unlimited & (gains < 0)).any(axis=1) & (potentials[:, 0] == 0)
        return sound, future + arcs + (potentials * supply).sum(axis=1)


def settle(potentials: Exact, ends: Ints, cost: Exact, usable: NDArray[np.bool_], lowering: bool) -> None:
    """Lower the tails' potentials, or raise the heads', until no usable arc has a negative reduced cost (Bellman-Ford).

    The hub stays at 0, so an arc that only it could mend is left as it is.
    """
    rows, arcs = np.nonzero(usable & (ends[:, 0 if lowering else 1] != 0))
    tails, heads, costs = ends[arcs, 0], ends[arcs, 1], cost[rows, arcs]
    for _ in range(potentials.shape[1]):
        if not len(broken := np.flatnonzero(potentials[rows, tails] > costs + potentials[rows, heads])):
            return
        at, tail, head = rows[broken], tails[broken], heads[broken]
        if lowering:
            np.minimum.at(potentials, (at, tail), costs[broken] + potentials[at, head])
        else:
            np.maximum.at(potentials, (at, head), potentials[at, tail] - costs[broken])


def _each(function: Any, *arrays: Exact) -> Exact:
    return np.frompyfunc(function, len(arrays), 1)(*arrays)  # type: ignore[no-any-return]
