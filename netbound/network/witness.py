"""Proofs that a network has no optimum, in the user's own names and numbers."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import NamedTuple

from netbound import wording
from netbound.network.distribution import lowest
from netbound.network.exact import Number
from netbound.network.model import Link, Network
from netbound.network.names import Dated, own_names

LOWER_ADVICE = "shortage_cost does not lift a link's `lower`: reduce that"
NO_BOUND_ADVICE = "if -1 means no bound, use --no-bound -1 (`no_bound: -1` in an instance)"
ROW_IN_PERIOD = re.compile(r"(?P<row>row [\d,]+ of .+) in period (?P<period>\d+)")
BETWEEN_PHRASES = re.compile(r", (?=row [\d,]+ of |(?:demands|supplies) at their )")  # a title may have commas too


@dataclass(frozen=True)
class Cut:
    """Nodes that must send out (or take in) more than the links across their border can carry."""

    nodes: tuple[str, ...]
    links: tuple[Link, ...]
    outward: bool
    must_carry: Number
    can_carry: Number
    advice: str
    scenario: str = ""  # in words, where there is more to it than the lowest capacities
    states: tuple[str, ...] = ()  # of each period, if the network has a chain

    def __str__(self) -> str:
        inside = set(self.nodes)
        links = []
        for link in self.links:
            if (link.initial in inside) == self.outward:
                links.append(_mention(link.id, f" (at most {wording.number(link.lowest or 0)})"))
            else:
                links.append(_mention(link.id, f" (at least {wording.number(link.firm_lower)} the other way)"))
        scenario = ", ".join(_each_once(map(_phrase_mention, BETWEEN_PHRASES.split(self.scenario))))
        when = f"with {scenario}, and other capacities" if scenario else "when the capacities are"
        direction = "out of" if self.outward else "into"
        return (
            f"infeasible {when} at their lowest, so the expected cost is infinite\n"
            f"{_line_of_states(self.states)}"
            f"  cut nodes: {wording.listing(_each_once(map(_mention, own_names(self.nodes))))}\n"
            f"  cut links: {wording.listing(_each_once(links)) or 'none'}\n"
            f"  the links must carry {wording.number(self.must_carry)} "
            f"{direction} these nodes, and can carry {wording.number(self.can_carry)}\n"
            f"  {self.advice}"
        )


@dataclass(frozen=True)
class Cycle:
    """Unlimited links that form a cycle of negative cost."""

    links: tuple[Link, ...]
    scenario: str = ""  # in words, if the prices are those of some rows of joint tables
    states: tuple[str, ...] = ()  # of each period, if the network has a chain

    @property
    def cost(self) -> Number:
        return sum(link.cost for link in self.links)

    def __str__(self) -> str:
        links = [
            f"{link.id} (cost {wording.number(link.cost)}{', at its lowest price' if link.random_cost else ''})"
            for link in self.links
        ]
        return (
            f"unbounded: a cycle of unlimited links costs {wording.number(self.cost)} a unit"
            f"{f' with the prices of {self.scenario}' if self.scenario else ''}\n"
            f"{_line_of_states(self.states)}"
            f"  cycle links: {wording.listing(links)}\n"
            "  give one of them a capacity, or check the signs of the costs"
        )


class _Mention(NamedTuple):
    """Something that a message names, its period if it has one, and what follows that."""

    name: str
    period: int | None = None
    remark: str = ""


def _mention(name: str, remark: str = "") -> _Mention:
    if isinstance(name, Dated):
        return _Mention(name.stated, name.period, remark)
    return _Mention(name, None, remark)


def _phrase_mention(phrase: str) -> _Mention:
    found = ROW_IN_PERIOD.fullmatch(phrase)
    return _Mention(found["row"], int(found["period"])) if found else _Mention(phrase)


def _each_once(mentions: Iterable[_Mention]) -> list[str]:
    """Return a phrase for each, such as "Shop in periods 1 to 8". Those that differ only in their period share one."""
    periods: dict[_Mention, set[int]] = defaultdict(set)
    for mention in mentions:
        own = periods[mention._replace(period=None)]
        if mention.period is not None:
            own.add(mention.period)
    return [f"{mention.name}{_in_periods(own)}{mention.remark}" for mention, own in periods.items()]


def _in_periods(periods: set[int]) -> str:
    """Return " in period 2" or " in periods 1 to 3 and 5", or nothing if there are none."""
    if not periods:
        return ""
    firsts = sorted(period for period in periods if period - 1 not in periods)
    lasts = sorted(period for period in periods if period + 1 not in periods)
    runs = [str(first) if first == last else f"{first} to {last}" for first, last in zip(firsts, lasts, strict=True)]
    return f" in {'period' if len(periods) == 1 else 'periods'} {' and '.join(runs)}"


def _line_of_states(states: Sequence[str]) -> str:
    """Return a line that names each spell of one state, or nothing if there are no states."""
    spells = []
    last = 0
    for state, spell in groupby(states):
        first = last + 1
        last += len(list(spell))
        spells.append(f"{state} in period {first}" if first == last else f"{state} in periods {first} to {last}")
    return f"  states: {wording.listing(spells)}\n" if spells else ""


def blocking_cut(network: Network, side: Collection[str]) -> Cut | None:
    """Return a proof that more must cross between `side` and the other nodes than can, or None if that is not so.

    Both sets and both directions are checked in exact arithmetic, and the proof that names the fewest nodes is
    returned. No supply or demand may be random.
    """
    rest = {node for node in network.nodes if node not in side}
    cuts = [_cut(network, nodes, outward) for nodes in (set(side), rest) for outward in (False, True)]
    return min((cut for cut in cuts if cut), key=lambda cut: len(cut.nodes), default=None)


def _cut(network: Network, nodes: set[str], outward: bool) -> Cut | None:
    """Return the cut round these nodes, if more must cross it in this direction than its links can carry."""
    if network.outside in nodes:  # it gives or takes any amount, so nothing is forced across
        return None
    must_carry = _forced_across(network, nodes, outward)
    can_carry: Number = 0
    links: list[Link] = []
    for link in network.links:
        leaves = link.initial in nodes
        if leaves == (link.terminal in nodes):
            continue
        if leaves == outward:
            if link.lowest is None:  # an unlimited link crosses in this direction
                return None
            can_carry += link.lowest
            links.append(link)
        elif link.lower:  # what must cross the other way has to cross back
            must_carry += link.firm_lower
            links.append(link)
    if must_carry <= can_carry:
        return None
    # What would still have to cross if no supply had to leave, and no demand had to be met.
    offsetting = network.demand if outward else network.supply
    lowers = sum(link.firm_lower for link in links if (link.initial in nodes) != outward)
    from_bounds = lowers - sum(lowest(offsetting.get(node, 0)) for node in nodes)
    return Cut(
        nodes=tuple(node for node in network.nodes if node in nodes),
        links=tuple(links),
        outward=outward,
        must_carry=must_carry,
        can_carry=can_carry,
        advice=_advice(network, links, outward, is_from_bounds=from_bounds > can_carry),
    )


def _forced_across(network: Network, nodes: set[str], outward: bool) -> Number:
    """Return the supply that must leave these nodes, or the demand that must be met from outside them."""
    if outward:
        kind = "supply"
        pressing, offsetting = network.supply, network.demand
    else:
        kind = "demand"
        pressing, offsetting = network.demand, network.supply
    firm = sum(lowest(pressing.get(node, 0)) for node in nodes if network.price_of(kind, node) is None)
    return firm - sum(lowest(offsetting.get(node, 0)) for node in nodes)


def shortage_advice(network: Network, *, otherwise: str) -> str:
    """Return what may mend a network that is infeasible, where no cut shows why. It ends with the caller's remedy."""
    has_lower = any(link.lower > 0 for link in network.links)
    if network.shortage_cost is not None:
        return f"{LOWER_ADVICE}, or {otherwise}" if has_lower else otherwise
    advice = f"set shortage_cost to let demand go unmet at a price, or {otherwise}"
    return f"reduce a link's `lower` if that is the cause; if not, {advice}" if has_lower else advice


def _advice(network: Network, links: Sequence[Link], outward: bool, *, is_from_bounds: bool) -> str:
    """Return what would mend a cut that is too narrow in this direction."""
    if any(link.capacity == -1 for link in links):
        return NO_BOUND_ADVICE
    if is_from_bounds:
        return f"{LOWER_ADVICE}, or add capacity"
    if outward and not network.supply_may_stay and network.outside is not None:
        return "set surplus_cost to let supply stay where it is, or add a way to the outside node"
    if network.shortage_cost is not None:
        return f"{LOWER_ADVICE}, or add capacity"
    return "set shortage_cost to let demand go unmet at a price, or add capacity"
