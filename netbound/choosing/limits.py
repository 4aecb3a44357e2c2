"""The linear limits on a choice, in exact numbers, and the exact choice that a solver's floats stand for."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction

from netbound.network.distribution import lowest
from netbound.network.exact import Number, simplest
from netbound.network.model import Network
from netbound.network.totals import extreme_totals
from netbound.network.witness import Cut
from netbound.problem.integer import Floats
from netbound.problem.standard import Target
from netbound.wording import listing

NEAR = 1e-8  # of the size of a limit's terms: a choice this near to the limit was meant to be on it
SNAP = 1e-12  # of a value: a simple fraction this near to it is what was meant

Values = tuple[Number, ...]  # one for each decision


@dataclass(frozen=True)
class Limit:
    """low <= the sum of weight * decision <= high, where None is no limit."""

    name: str
    weights: Mapping[int, Number]
    low: Number | None
    high: Number | None

    def total(self, values: Sequence[Number]) -> Number:
        return sum(weight * values[j] for j, weight in self.weights.items())

    def holds(self, values: Sequence[Number]) -> bool:
        total = self.total(values)
        return (self.low is None or total >= self.low) and (self.high is None or total <= self.high)


def effects_of(network: Network) -> dict[Target, dict[int, Number]]:
    """What a unit of each decision adds to each target."""
    effects: dict[Target, dict[int, Number]] = defaultdict(dict)
    for j, decision in enumerate(network.decisions):
        for kind, name, amount in decision.effects():
            effects[kind, name][j] = amount
    return dict(effects)


def stated_limits(network: Network) -> list[Limit]:
    """The decisions' own, the constraints, that nothing may be taken below its floor, and that the totals match."""
    index, effects = {one.id: j for j, one in enumerate(network.decisions)}, effects_of(network)
    limits = [
        Limit(f"the min and max of {one.id}", {j: 1}, one.min, one.max) for j, one in enumerate(network.decisions)
    ]
    for one in network.constraints:
        limits.append(
            Limit(
                f"constraint {one.id}", {index[name]: weight for name, weight in one.sum.items() if weight}, *one.limits
            )
        )
    floors = [
        (
            f"the {kind} at {name}",
            weights,
            lowest((network.supply if kind == "supply" else network.demand).get(name, 0)),
        )
        for (kind, name), weights in effects.items()
        if kind != "capacity"
    ]
    for link in network.links:
        if link.capacity is not None and (
            weights := _sum([effects.get(("capacity", name), {}) for name in link.answers_to()])
        ):
            floors.append((f"the capacity of {link.id}", weights, lowest(link.capacity) - link.lower))
    for what, weights, room in floors:
        if any(weight < 0 or network.decisions[j].min < 0 for j, weight in weights.items()):
            limits.append(Limit(f"that {what} cannot be negative", weights, -room, None))
    return limits + _balance(network, effects)


def _balance(network: Network, effects: Mapping[Target, Mapping[int, Number]]) -> list[Limit]:
    """That in no scenario is there more supply in all than demand, or less, unless that has its price."""
    limits = []
    for sign, price, words in (
        (1, network.surplus_cost, "above total demand (there is no surplus_cost)"),
        (-1, network.shortage_cost, "below total demand (there is no shortage_cost)"),
    ):
        if price is None and network.outside is None:
            signs, (supply, demand, _) = {"supply": sign, "demand": -sign}, extreme_totals(network, sign)
            parts = [
                {j: signs[kind] * amount for j, amount in weights.items()}
                for (kind, _), weights in effects.items()
                if kind in signs
            ]
            limits.append(Limit(f"that total supply is never {words}", _sum(parts), None, sign * (demand - supply)))
    return limits


def limit_from(cut: Cut, network: Network, values: Values) -> Limit:
    """That the links of a cut, which blocks a scenario at these values, can carry what they must."""
    inside, effects = set(cut.nodes), effects_of(network)
    unmet = network.shortage_cost is not None
    stays = unmet or network.surplus_cost is not None
    signs = {"supply": -(not stays), "demand": 1} if cut.outward else {"supply": 1, "demand": -(not unmet)}
    parts = [
        {j: signs[kind] * amount for j, amount in weights.items()}
        for (kind, name), weights in effects.items()
        if kind in signs and name in inside
    ]
    for link in cut.links:
        if (link.initial in inside) == cut.outward and not link.fail:
            parts += [effects.get(("capacity", name), {}) for name in link.answers_to()]
    weights = _sum(parts)
    needed = cut.must_carry - cut.can_carry + Limit("", weights, None, None).total(values)
    scenario = cut.scenario or "the lowest capacities"
    name = f"the flow {'out of' if cut.outward else 'into'} {listing(cut.nodes)} with {scenario}"
    return Limit(name, weights, needed, None)


def exact_choice(floats: Floats, whole: Sequence[bool], limits: Sequence[Limit]) -> Values:
    """Simple fractions near the floats, moved onto the limits that they lie at, by Gaussian elimination."""
    values: list[Number] = [
        round(x) if is_whole else _simple(x) for x, is_whole in zip(floats.tolist(), whole, strict=True)
    ]
    if all(limit.holds(values) for limit in limits):
        return tuple(values)
    tight = []
    for limit in limits:
        total, size = (
            limit.total(values),
            sum(abs(float(weight)) * (1e-3 + abs(floats[j])) for j, weight in limit.weights.items()),
        )
        for end in {limit.low, limit.high} - {None}:
            if end is not None and abs(miss := float(total - end)) <= NEAR * size:
                tight.append((limit.holds(values) and abs(miss) / (size or 1), len(limit.weights), limit, end - total))
    pivots: list[tuple[int, dict[int, Number], Number]] = []
    for *_, limit, miss_by in sorted(tight, key=lambda entry: entry[:2]):
        row = {j: weight for j, weight in limit.weights.items() if not whole[j]}
        for j, other, other_miss in pivots:
            if factor := row.get(j):
                row, miss_by = (
                    _sum([row, {k: -factor * weight for k, weight in other.items()}]),
                    miss_by - factor * other_miss,
                )
        if row:
            j = max(row, key=lambda j: abs(float(row[j]) * floats[j]))
            pivots.append((j, {k: Fraction(weight, row[j]) for k, weight in row.items()}, Fraction(miss_by, row[j])))
    moves: dict[int, Number] = defaultdict(int)
    for j, row, miss_by in reversed(pivots):
        moves[j] = miss_by - sum(weight * moves[k] for k, weight in row.items() if k != j)
    return tuple(simplest(value + moves[j]) for j, value in enumerate(values))


def _simple(x: float) -> Number:
    near = (Fraction(x).limit_denominator(10**digits) for digits in (0, 2, 4))
    return simplest(next((one for one in near if abs(float(one) - x) <= SNAP * (1 + abs(x))), Fraction(f"{x:.12g}")))


def _sum(parts: Sequence[Mapping[int, Number]]) -> dict[int, Number]:
    total: dict[int, Number] = defaultdict(int)
    for part in parts:
        for j, weight in part.items():
            total[j] += weight
    return {j: weight for j, weight in total.items() if weight}
