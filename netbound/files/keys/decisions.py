"""Reads decisions and constraints, and checks them against the network that they are added to."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from netbound import wording
from netbound.files.keys.amounts import AmountReader
from netbound.files.keys.distributions import UNLIMITED
from netbound.files.syntax.faults import Faults, suggestion
from netbound.files.syntax.tree import Items, Table, Text, Tree, fields, flag_in, is_nothing, name_in, number_in
from netbound.network.decisions import KINDS, Constraint, Decision
from netbound.network.distribution import ENDLESS, Amount, Distribution, highest
from netbound.network.exact import Number
from netbound.network.fixing import breach
from netbound.network.model import Network
from netbound.network.periods import file_name
from netbound.network.totals import rules_on_totals
from netbound.wording import quoted

NUMBERS, LIMITS = ("cost", "min", "max", "value"), ("at_least", "at_most", "equals")

Objection = Callable[[str], str | None]  # to a name


def with_decisions(network: Network, given: Mapping[str, Tree], amounts: AmountReader, faults: Faults) -> Network:
    """Add those under the keys `decisions` and `constraints`."""
    if is_nothing(given.get("decisions")) and is_nothing(given.get("constraints")):
        return network
    decisions, constraints, before = list(network.decisions), list(network.constraints), len(faults.found)
    names, objections = {decision.id for decision in decisions}, _objections(network)
    keys = (*NUMBERS, "whole", *KINDS, "protect")
    random: set[tuple[str, str]] = {(kind, name) for one in decisions for kind, name, _ in one.yields()}
    for line, name, entry in _entries(given.get("decisions"), "decision", keys, names, faults):
        owner = f"decision {name}"
        if isinstance(most := entry.get("max"), Text) and most.text.lower() in UNLIMITED:
            del entry["max"]
        parts: dict[str, Any] = _numbers(entry, NUMBERS, owner, faults)
        for kind in (kind for kind in KINDS if kind in entry):
            read = partial(_addition, amounts)
            parts[kind] = _dated(
                network, kind, _weights(entry[kind], f"{owner}: {kind}", objections[kind], faults, read)
            )
        parts["protect"] = _protected(entry.get("protect"), f"{owner}: protect", objections["protect"], faults)
        decision = Decision(
            name, whole="whole" in entry and flag_in(entry["whole"], f"{owner}: whole", faults), **parts
        )
        decisions.append(decision)
        random |= {(kind, target) for kind, target, _ in decision.yields()}
        if cause := _fault(decision, decisions, random, network):
            faults.add(line, f"{owner}: {cause}")

    def unknown(name: str) -> str | None:
        return None if name in names else f"there is no decision {quoted(name)}{suggestion(name, names)}"

    taken = {constraint.id for constraint in constraints}
    for line, name, entry in _entries(given.get("constraints"), "constraint", ("sum", *LIMITS), taken, faults):
        owner = f"constraint {name}"
        if "sum" not in entry or not entry.keys() & LIMITS:
            faults.add(line, f"{owner} needs a `sum`, and one of {', '.join(LIMITS)}")
            continue
        weights = _weights(entry["sum"], f"{owner}: sum", unknown, faults)
        constraints.append(Constraint(name, weights, **_numbers(entry, LIMITS, owner, faults)))
    network = replace(network, decisions=tuple(decisions), constraints=tuple(constraints))
    if len(faults.found) == before and (cause := breach(network)):
        faults.note(None, f"today's choice is not allowed: {cause}; every command but `decide` uses it all the same")
    return network


def _fault(
    decision: Decision, others: Sequence[Decision], random: set[tuple[str, str]], network: Network
) -> str | None:
    """`random` has the kind and the name of all that has a random yield."""
    if decision.max is not None and decision.min > decision.max:
        return f"min {wording.number(decision.min)} is above max {wording.number(decision.max)}"
    if decision.protect and not 0 <= min(decision.min, decision.value) <= max(decision.max or 0, decision.value) <= 1:
        return "protection is a share, so its min, max and value must lie between 0 and 1"
    if list(decision.yields()) and min(decision.min, decision.value) < 0:
        return "with a random yield, it cannot be below 0"
    for one in others if random else ():
        for kind, name, amount in one.effects():
            if (kind, name) in random and (amount < 0 or one.min < 0):
                return f"the {kind} of {quoted(name)} has a random yield, so no decision may take from it"
    if any(kind != "capacity" for kind, _ in random) and any(sign > 0 for sign, _ in rules_on_totals(network)):
        return "a random supply or demand can leave supply over; set surplus_cost, or name an outside node"
    return None


def _addition(amounts: AmountReader, tree: Tree, what: str, faults: Faults) -> Amount | None:
    amount = amounts.limited(tree, what, "amount", faults)
    if isinstance(amount, Distribution) and amount.low < 0:
        faults.add(tree.line, f"{what}: a random yield cannot be negative ({wording.number(amount.low)})")
    return amount


def _dated(network: Network, kind: str, added: Mapping[str, Amount]) -> dict[str, Amount]:
    """In a repeated network, a decision adds to every period's copy, and its yield is drawn afresh for each."""
    if not (repetition := network.repetition):
        return dict(added)
    copies: dict[str, dict[str, int]] = defaultdict(dict)
    for node, period in network.period.items() if kind != "capacity" else ():
        copies[file_name(network, node)][node] = period
    for link in network.links if kind == "capacity" else ():
        for name in link.repeats if not link.reverses else ():
            copies[name][link.id] = link.period or 1
    return {
        copy: repetition.afresh(amount, period)
        for name, amount in added.items()
        for copy, period in (copies.get(name) or {name: network.dated_names[name].period}).items()
    }


def _protected(tree: Tree | None, owner: str, objection: Objection, faults: Faults) -> tuple[str, ...]:
    names = []
    for item in [] if tree is None else tree.items if isinstance(tree, Items) else [tree]:
        if (name := name_in(item, f"{owner}: a link's id", faults)) is not None and (cause := objection(name)):
            faults.add(item.line, f"{owner}: {cause}")
        elif name is not None:
            names.append(name)
    return tuple(dict.fromkeys(names))


def _objections(network: Network) -> dict[str, Objection]:
    nodes = {*network.nodes, *(file_name(network, node) for node in network.period)}
    ids = Counter(link.id for link in network.links) + Counter(
        {name for link in network.links for name in link.repeats}
    )
    unlimited = {name for link in network.links if link.capacity is None for name in (link.id, *link.repeats)}

    def to_node(name: str) -> str | None:
        if name == network.outside:
            return f"{quoted(name)} is the outside node, which gives or takes any amount"
        return None if name in nodes else f"there is no node {quoted(name)}{suggestion(name, nodes)}"

    def to_link(name: str) -> str | None:
        if name not in ids:
            return f"there is no link {quoted(name)}{suggestion(name, ids)}"
        if ids[name] > 1:
            return f"{ids[name]} links are called {quoted(name)}; give each its own id"
        return f"link {quoted(name)} is unlimited already; give it `capacity: 0`" if name in unlimited else None

    def to_protect(name: str) -> str | None:
        links = [link for link in network.links if name in link.answers_to()]
        if any(link.capacity is None or highest(link.capacity) == ENDLESS for link in links):
            return f"link {quoted(name)} can be unlimited, and so has no share to keep; give it a capacity"
        if any(link.lower for link in links):
            return f"link {quoted(name)} has a `lower`, which cannot go with protection"
        return to_link(name)

    return {"supply": to_node, "demand": to_node, "capacity": to_link, "protect": to_protect}


def _entries(
    tree: Tree | None, what: str, keys: tuple[str, ...], taken: set[str], faults: Faults
) -> Iterator[tuple[int, str, dict[str, Tree]]]:
    """Each entry's line, its id, and its keys that are not blank. A constraint needs no id."""
    if tree is None or is_nothing(tree):
        return
    for item in tree.items if isinstance(tree, Items) else [tree]:
        if not isinstance(item, Table) or item is tree:
            faults.add(item.line, f"{what}s must be a list of tables, each with an `id`")
            continue
        entry = fields(item, ("id", *keys), faults)
        if "id" not in entry and what == "decision":
            faults.add(item.line, "this decision has no 'id'")
        elif name := name_in(entry["id"], f"a {what}'s id", faults) if "id" in entry else f"#{len(taken) + 1}":
            if name in taken:
                faults.add(item.line, f"{what} {quoted(name)} is given twice")
            taken.add(name)
            yield item.line, name, {key: value for key, value in entry.items() if not is_nothing(value)}


def _numbers(entry: Mapping[str, Tree], keys: tuple[str, ...], owner: str, faults: Faults) -> dict[str, Number]:
    return {key: number_in(entry[key], f"{owner}: {key}", faults) or 0 for key in keys if key in entry}


def _weights(
    tree: Tree, owner: str, objection: Objection, faults: Faults, read: Callable[[Tree, str, Faults], Any] = number_in
) -> dict[str, Any]:
    if not isinstance(tree, Table):
        faults.add(tree.line, f"{owner} must be a table of names and amounts, such as {{A: 1}}")
        return {}
    weights = {}
    for key, value in tree.entries:
        if (name := name_in(key, "a name", faults)) is not None and (cause := objection(name)):
            faults.add(key.line, f"{owner}: {cause}")
        elif name is not None:
            weights[name] = read(value, f"{owner}: {quoted(name)}", faults) or 0
    return weights
