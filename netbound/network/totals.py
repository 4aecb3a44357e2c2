"""Whether total supply and total demand can be matched in every scenario.
A joint table has rows, of which one is drawn for all its columns. A term is a supply or a demand that is such a column,
whose `points` say which of its values each row has. A rule forbids supply above demand, or below it, and names the key
of the file that would allow that.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from netbound import wording
from netbound.network.data import NetworkData
from netbound.network.distribution import Column, Distribution, highest, lowest
from netbound.network.exact import Number, over_one_denominator
from netbound.network.production import producers

# Each side's sign in supply less demand.
SUPPLY = 1
DEMAND = -1
# The sign of that difference.
EXCESS = 1
SHORTFALL = -1


class Totals(NamedTuple):
    supply: Number
    demand: Number
    scenario: str  # in words; empty if no amount is random


class Rule(NamedTuple):
    """One way in which the totals may not differ."""

    sign: int  # EXCESS or SHORTFALL
    key: str  # that would allow it


class Imbalance(NamedTuple):
    """A difference between the totals that the network does not allow."""

    cause: str  # in words
    key: str  # that would allow it


class _Term(NamedTuple):
    """A supply or a demand that is a column of a joint table."""

    side: int  # SUPPLY or DEMAND
    column: Column


def extreme_totals(network: NetworkData, sign: int) -> Totals:
    """Return the totals in the scenario where supply exceeds demand most (sign 1), or falls short most (sign -1).

    Independent amounts go to their own extremes, and the columns of a table to its most extreme row. The result also
    describes that scenario in words.
    """
    totals: dict[int, Number] = {SUPPLY: 0, DEMAND: 0}
    by_table: dict[int, list[_Term]] = defaultdict(list)
    words = []
    for side, plural, amounts in ((SUPPLY, "supplies", network.supply), (DEMAND, "demands", network.demand)):
        at_highest = side == sign
        for amount in amounts.values():
            if isinstance(amount, Column):
                by_table[id(amount.table)].append(_Term(side, amount))
                continue
            totals[side] += highest(amount) if at_highest else lowest(amount)
            if isinstance(amount, Distribution):
                words.append(f"{plural} at their {'highest' if at_highest else 'lowest'}")
    for terms in by_table.values():
        row = _extreme_row(terms, sign)
        for term in terms:
            totals[term.side] += term.column.in_row(row)
        words.append(terms[0].column.table.row_name(row))
    return Totals(totals[SUPPLY], totals[DEMAND], scenario=" and ".join(dict.fromkeys(words)))


def _extreme_row(terms: Sequence[_Term], sign: int) -> int:
    """Return the first row of the terms' table with the greatest sign * (supply - demand).

    The sums are taken in integers, over one denominator, which is far quicker for a long table.
    """
    whole_values = [over_one_denominator(term.column.values) for term in terms]
    common = math.lcm(*(denominator for _, denominator in whole_values))
    columns = []
    for term, (numerators, denominator) in zip(terms, whole_values, strict=True):
        factor = sign * term.side * (common // denominator)
        columns.append([factor * numerators[point] for point in term.column.points])
    excess = list(map(sum, zip(*columns, strict=True)))
    return excess.index(max(excess))


def rules_on_totals(network: NetworkData) -> list[Rule]:
    """Return the ways in which total supply and total demand may not differ."""
    # An outside node, demand that may wait, or a node that produces can take up a difference.
    if network.outside is not None or network.backorders or producers(network):
        return []
    rules = []
    if network.surplus_cost is None and not network.surplus_costs:
        rules.append(Rule(EXCESS, "surplus_cost"))
    if not network.may_go_unmet:
        rules.append(Rule(SHORTFALL, "shortage_cost"))
    return rules


def imbalance(network: NetworkData) -> Imbalance | None:
    """Return why supply and demand cannot be matched in some scenario, if they cannot."""
    for rule in rules_on_totals(network):
        supply, demand, scenario = extreme_totals(network, rule.sign)
        if rule.sign * (supply - demand) <= 0:
            continue
        effect = "supply stay where it is" if rule.sign == EXCESS else "demand go unmet"
        totals = f"total supply is {wording.number(supply)} but total demand is {wording.number(demand)}"
        cause = f"{totals}; set {rule.key} to let {effect}"
        if scenario:
            cause = f"with {scenario}, {cause}, or name an outside node"
        return Imbalance(cause, rule.key)
    return None
