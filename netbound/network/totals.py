"""Whether total supply and total demand can be matched in every scenario."""

from __future__ import annotations

from collections import defaultdict
from fractions import Fraction
from typing import NamedTuple

from netbound import wording
from netbound.network.data import NetworkData
from netbound.network.distribution import Column, Distribution, highest, lowest
from netbound.network.exact import Number, over_one_denominator
from netbound.network.production import producers


class Totals(NamedTuple):
    supply: Number
    demand: Number
    scenario: str  # in words; empty if no amount is random


def extreme_totals(network: NetworkData, sign: int) -> Totals:
    """In the scenario where supply exceeds demand most (sign 1), or falls short of it most (sign -1)."""
    uses = [(1, amount) for amount in network.supply.values()] + [(-1, amount) for amount in network.demand.values()]
    totals: dict[int, Number] = {1: 0, -1: 0}
    by_table: dict[int, list[tuple[int, Column]]] = defaultdict(list)
    words: dict[str, None] = {}
    for side, amount in uses:
        if isinstance(amount, Column):
            by_table[id(amount.table)].append((side, amount))
            continue
        totals[side] += highest(amount) if side == sign else lowest(amount)
        if isinstance(amount, Distribution):
            words[f"{'supplies' if side > 0 else 'demands'} at their {'highest' if side == sign else 'lowest'}"] = None
    for columns in by_table.values():
        table = columns[0][1].table
        scaled = [(side, column, *over_one_denominator(column.values)) for side, column in columns]
        shares, _ = over_one_denominator(Fraction(side * sign, unit) for side, _, _, unit in scaled)
        terms = (
            [share * values[at] for at in one.points] for share, (_, one, values, _) in zip(shares, scaled, strict=True)
        )
        excess = list(map(sum, zip(*terms, strict=True)))
        row = excess.index(max(excess))
        for side, column in columns:
            totals[side] += column.in_row(row)
        words[f"row {table.numbers[row]:,} of {table.title}"] = None
    return Totals(totals[1], totals[-1], " and ".join(words))


def rules_on_totals(network: NetworkData) -> list[tuple[int, str]]:
    """Return the sign of each way in which the totals may not differ, and the key that would allow it."""
    if network.outside is not None or producers(network):
        return []
    allowed = network.surplus_cost is not None or bool(network.surplus_costs), network.may_go_unmet
    return [rule for rule, free in zip(((1, "surplus_cost"), (-1, "shortage_cost")), allowed, strict=True) if not free]


def imbalance(network: NetworkData) -> str | None:
    for sign, key in rules_on_totals(network):
        supply, demand, scenario = extreme_totals(network, sign)
        if sign * (supply - demand) > 0:
            cure = f"set {key} to let {'supply stay where it is' if sign > 0 else 'demand go unmet'}"
            totals = f"total supply is {wording.number(supply)} but total demand is {wording.number(demand)}"
            return f"with {scenario}, {totals}; {cure}, or name an outside node" if scenario else f"{totals}; {cure}"
    return None
