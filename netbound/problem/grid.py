"""Puts a network on its integer grid, so that the solvers work without rounding."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from netbound.network.distribution import Distribution, Number
from netbound.network.model import Network
from netbound.problem.cycles import start_potentials
from netbound.problem.integer import UNLIMITED, Ints, Law, Problem
from netbound.problem.scales import Scales, choose_scales
from netbound.problem.standard import StandardForm, standard_form


@dataclass(frozen=True, eq=False)
class _Shifted:
    """A distribution counted from its link's lower capacity, and cut off at the link's reach."""

    values: list[Number]
    mean: Number
    original: Distribution

    @classmethod
    def of(cls, distribution: Distribution, lower: Number, reach: Number) -> _Shifted:
        values = [min(value - lower, reach) for value in distribution.values]
        return cls(values, min(distribution.mean - lower, reach), distribution)

    def on(self, scales: Scales) -> tuple[Law, int, float]:
        """The law; and the mean and the low weight, each rounded up, which is the safe way for its bound."""
        chances: dict[int, float] = defaultdict(float)
        for value, chance in zip(self.values, self.original.probabilities, strict=True):
            chances[scales.capacity(value)] += float(chance)
        law = Law(np.array(list(chances), dtype=np.float64), np.array(list(chances.values())))
        exact = self.original.low_weight
        weight = float(exact) if float(exact) >= exact else math.nextafter(float(exact), 1)
        return law, scales.capacity(self.mean) + scales.slack, weight


def on_grid(network: Network) -> Problem:
    """Raises UnboundedError."""
    form = standard_form(network)
    random = _random_links(form)
    distinct = dict.fromkeys(random.values())
    scales = choose_scales(form, {value for one in distinct for value in one.values}, {one.mean for one in distinct})
    placed = {one: one.on(scales) for one in distinct}
    laws, means, weights = zip(*(placed[one] for one in random.values()), strict=True) if random else ((), (), ())

    cost = [scales.price(link.cost) for link in form.links]
    if scales.allowance:  # rounding up could hide a negative cycle
        start_potentials(network.source, form, [link.cost for link in form.links])
    limits = map(form.lowest, range(len(form.links)))
    return Problem(
        ends=np.array(form.ends, dtype=np.int64).reshape(-1, 2),
        cost=_ints(cost),
        capacity=_ints(UNLIMITED if limit is None else scales.capacity(limit) for limit in limits),
        fixed_flow=_ints(math.floor(link.lower * scales.flow) for link in form.links),
        supply=_ints(_supplies(form, scales)),
        potential=_ints(start_potentials(network.source, form, cost)),
        reach=_ints(scales.capacity(reach) + scales.slack for reach in form.reach),
        drop_cost=_drop_cost(network, scales),
        unit=1 / Fraction(scales.flow * scales.cost),
        allowance=scales.allowance,
        random=_ints(random),
        laws=laws,
        low=_ints(int(law.values[0]) for law in laws),
        high=_ints(int(law.values[-1]) for law in laws),
        mean=_ints(means),
        low_weight=np.array(weights),
    )


def _ints(values: Iterable[int]) -> Ints:
    return np.fromiter(values, dtype=np.int64)


def _random_links(form: StandardForm) -> dict[int, _Shifted]:
    """By link. Links that agree in distribution, lower capacity and reach share one object."""
    shared: dict[tuple[int, Number, Number], _Shifted] = {}
    random = {}
    for i, (link, reach) in enumerate(zip(form.links, form.reach, strict=True)):
        if isinstance(link.capacity, Distribution):
            key = id(link.capacity), link.lower, reach
            random[i] = shared[key] = shared.get(key) or _Shifted.of(link.capacity, link.lower, reach)
    return random


def _supplies(form: StandardForm, scales: Scales) -> list[int]:
    """Rounded down, but for as many as must go up to keep their sum at zero."""
    supply = [math.floor(amount * scales.flow) for amount in form.supply]
    rounded = [node for node, amount in enumerate(form.supply) if amount * scales.flow % 1]
    for node in rounded[: -sum(supply)]:
        supply[node] += 1
    return supply


def _drop_cost(network: Network, scales: Scales) -> int | None:
    if network.shortage_cost is None or any(link.lower for link in network.links):
        return None
    return scales.price(network.shortage_cost) + scales.price(network.surplus_cost or 0)
