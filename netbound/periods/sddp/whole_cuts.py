"""Cuts on the cost of the future, proved in whole numbers from any proposal (Neumaier and Shcherbina, 2004). A proposal
is a solver's node potentials, with multipliers on the stage's own cuts, and weak duality makes a cut of it. A stage is
one period's network. Node 0 is the hub, whose potential must be 0. The nodes from `stage.own` on belong to later
periods, and what reaches them is the state. A cut with a `cause` is a feasibility cut.

Take any multipliers on a stage's own cuts, and any node potentials under which no unlimited arc has a negative reduced
cost. Weak duality then bounds the stage's cost, at every state, by a linear function of that state. States are never
negative, so rounding a slope down keeps a cut valid.

This is far slower than the kernel's proof, but loses nothing to the range of the costs. It serves for feasibility cuts,
for closing a small tree, and where there is no kernel.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from netbound.errors import require
from netbound.network.exact import Number, over_one_denominator
from netbound.periods.stage import Exact, Stage
from netbound.periods.units import Units, repair_potentials
from netbound.solvers.flow.data import FlowData

BLEND_BITS = (50, 44, 36, 28, 20, 10, 4)  # a repair gives the first cut 2 to minus each of these in turn, as its share


@dataclass(frozen=True, eq=False)
class WholeCut:
    """The future costs at least constant + slopes @ state. A feasibility cut says instead that this is at most 0.

    Such a cut has a `cause`: the period and the node at which a state that breaks it can meet a dead end.
    """

    constant: int
    slopes: Exact
    cause: tuple[int, str] | None = None

    @cached_property
    def size(self) -> int:
        """The steepest slope, or 1."""
        return max(map(abs, self.slopes), default=0) or 1

    def is_same(self, other: WholeCut) -> bool:
        return self.constant == other.constant and bool((self.slopes == other.slopes).all())

    def at(self, state: Exact, units: Units) -> Fraction:
        """Return the cut's value at an exact state, both in the user's units."""
        return Fraction(self.constant + (self.slopes * state).sum() * units.flow, units.cost * units.flow)


class _Mixture(NamedTuple):
    """A multiplier for some cuts, by number. Dividing by `total` makes those on the optimality cuts sum to 1."""

    weights: Mapping[int, int]
    total: int


class _Bounds(NamedTuple):
    """For each outcome: whether its potentials are feasible, and then its bound as a function of the state."""

    is_sound: NDArray[np.bool_]
    constants: Exact
    slopes: Exact


class Prover:
    """Makes the cuts that one stage gives to the stage before it. `cuts` are those on this stage's own future.

    The first of them must have slopes that never pay for unlimited flow. Data comes from `Units.whole`.
    """

    def __init__(self, stage: Stage, units: Units, cuts: Sequence[WholeCut]) -> None:
        """Keep the arcs' least flows in whole numbers too, since their cost is part of every bound."""
        self.stage = stage
        self.units = units
        self.cuts = cuts
        self._lower = np.array([int(lower * units.flow) for lower in stage.lower], object)

    def optimality_cut(
        self,
        chances: Sequence[Number],
        data: FlowData,
        potentials: Exact,
        multipliers: Sequence[Mapping[int, int]],
        safe: Exact,
    ) -> WholeCut:
        """Return the mean cut over all of a stage's outcomes. Each argument but `safe` has a row for each outcome.

        A proposal is tried as it is, and then blended ever more with the first cut. If that fails, the first cut
        stands alone, with the potentials `safe`.
        """
        constants = np.zeros(len(data), object)
        slopes = np.zeros((len(data), len(self.stage.arriving)), object)
        pending = np.arange(len(data))

        def attempt(trial: Exact, mixtures: Sequence[_Mixture]) -> NDArray[np.int64]:
            """Keep the bound of each pending outcome that these duals prove, and return the outcomes that are left."""
            bounds = self._bounds(data[pending], trial, mixtures)
            constants[pending[bounds.is_sound]] = bounds.constants[bounds.is_sound]
            slopes[pending[bounds.is_sound]] = bounds.slopes[bounds.is_sound]
            return pending[~bounds.is_sound]

        for bits in (None, *BLEND_BITS):
            if len(pending):
                pending = attempt(
                    potentials[pending], [self._blended(multipliers[row], bits) for row in pending.tolist()]
                )
        if len(pending):
            pending = attempt(np.tile(safe, (len(pending), 1)), [_Mixture({0: 1}, 1)] * len(pending))
        require(not len(pending), "a stage has a negative cycle of unlimited links")

        numerators, denominator = over_one_denominator(chances)
        weights = np.array(numerators, object)
        return WholeCut(weights @ constants // denominator, weights @ slopes // denominator)

    def feasibility_cut(self, data: FlowData, potentials: Exact, multipliers: Mapping[int, int]) -> WholeCut | None:
        """Return the cut that a ray gives for one outcome. With all costs at 0, a feasible stage costs 0.

        So the bound that the ray proves at those costs must be at most 0. Return None if it proves none.
        """
        stage = self.stage
        free = data[None].copy()
        free.cost[:] = 0
        trial = potentials[None, :].copy()
        used = {k: weight for k, weight in multipliers.items() if weight > 0 and self.cuts[k].cause}
        bounds = self._bounds(free, trial, [_Mixture(used, 1)])
        if not bounds.is_sound[0]:
            return None
        if used:
            cause = self.cuts[max(used, key=used.__getitem__)].cause
        else:
            # The ray uses no later cut, so the dead end is in this period. Name the node that weighs most in the ray.
            blame = np.abs(trial[0, : stage.own]) * (1 + np.abs(free.supply[0, : stage.own]))
            cause = stage.period, stage.names[int(blame.argmax())]
        # Any positive multiple says the same, so the cut is put in lowest terms.
        (constant, *slopes), _ = over_one_denominator([bounds.constants[0], *bounds.slopes[0]])
        common = math.gcd(constant, *slopes) or 1
        return WholeCut(constant // common, np.array(slopes, object) // common, cause)

    def _blended(self, multipliers: Mapping[int, int], bits: int | None) -> _Mixture:
        """Return the multipliers with about 2 ** -bits of their total added to the first cut's; with None, nothing.

        The first cut never pays for unlimited flow, so a little of it can mend a proposal that just does. If no
        optimality cut has a multiplier, the first one gets 1.
        """
        weights = {k: weight << (bits or 0) for k, weight in multipliers.items() if weight > 0}
        total = sum(weight for k, weight in weights.items() if not self.cuts[k].cause)
        if not total:
            added = 1
        elif bits is None:
            added = 0
        else:
            added = total >> bits
        weights[0] = weights.get(0, 0) + added
        return _Mixture(weights, total + added)

    def _bounds(self, data: FlowData, potentials: Exact, mixtures: Sequence[_Mixture]) -> _Bounds:
        """Return the bound that weak duality gives for each row, as a constant and slopes on the arriving state.

        The potentials are first repaired in place, so that no unlimited arc has a negative reduced cost, and no later
        node's is above the slope of the mixed cuts. A row is not sound if that fails.
        """
        stage = self.stage
        future = np.zeros(len(data), object)
        onward = np.zeros((len(data), stage.states), object)
        for row, (weights, total) in enumerate(mixtures):
            future[row] = sum(weight * self.cuts[k].constant for k, weight in weights.items()) // total
            onward[row] = sum(weight * self.cuts[k].slopes for k, weight in weights.items()) // total

        unlimited = data.capacity == math.inf
        repair_potentials(potentials, stage.ends, data.cost, unlimited, lowering=False)
        potentials[:, stage.own :] = np.minimum(potentials[:, stage.own :], onward)
        repair_potentials(potentials, stage.ends, data.cost, unlimited, lowering=True)

        reduced = data.cost - potentials[:, stage.ends[:, 0]] + potentials[:, stage.ends[:, 1]]
        gains = np.minimum(reduced, 0)
        on_arcs = (np.where(unlimited, 0, data.capacity) * gains + data.cost * self._lower).sum(axis=1)
        on_nodes = (potentials * data.supply).sum(axis=1)
        is_sound = ~(unlimited & (gains < 0)).any(axis=1) & (potentials[:, 0] == 0)
        return _Bounds(is_sound, future + on_arcs + on_nodes, stage.state_slopes(potentials, gains))
