"""Reads decisions and constraints, and checks them against the network that they are added to."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from typing import Any

from netbound import wording
from netbound.files.distributions import UNLIMITED
from netbound.files.faults import Faults, suggestion
from netbound.files.tree import Items, Table, Text, Tree, fields, flag_in, is_nothing, name_in, number_in
from netbound.network.decisions import KINDS, Constraint, Decision
from netbound.network.exact import Number
from netbound.network.fixing import breach
from netbound.network.model import Network
from netbound.wording import quoted

NUMBERS, LIMITS = ("cost", "min", "max", "value"), ("at_least", "at_most", "equals")

Objection = Callable[[str], str | None]  # to a name


def with_decisions(network: Network, given: Mapping[str, Tree], faults: Faults) -> Network:
    """Add those under the keys `decisions` and `constraints`."""
    if is_nothing(given.get("decisions")) and is_nothing(given.get("constraints")):
        return network
    decisions, constraints, before = list(network.decisions), list(network.constraints), len(faults.found)
    names, objections = {decision.id for decision in decisions}, _objections(network)
    for line, name, entry in _entries(given.get("decisions"), "decision", (*NUMBERS, "whole", *KINDS), names, faults):
        owner = f"decision {name}"
        if isinstance(most := entry.get("max"), Text) and most.text.lower() in UNLIMITED:
            del entry["max"]
        parts: dict[str, Any] = _numbers(entry, NUMBERS, owner, faults)
        parts |= {
            kind: _weights(entry[kind], f"{owner}: {kind}", objections[kind], faults) for kind in KINDS if kind in entry
        }
        decision = Decision(
            name, whole="whole" in entry and flag_in(entry["whole"], f"{owner}: whole", faults), **parts
        )
        if decision.max is not None and decision.min > decision.max:
            faults.add(line, f"{owner}: min {wording.number(decision.min)} is above max {wording.number(decision.max)}")
        decisions.append(decision)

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


def _objections(network: Network) -> dict[str, Objection]:
    nodes, ids = set(network.nodes), Counter(link.id for link in network.links)
    unlimited = {link.id for link in network.links if link.capacity is None}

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

    return {"supply": to_node, "demand": to_node, "capacity": to_link}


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


def _weights(tree: Tree, owner: str, objection: Objection, faults: Faults) -> dict[str, Number]:
    if not isinstance(tree, Table):
        faults.add(tree.line, f"{owner} must be a table of names and amounts, such as {{A: 1}}")
        return {}
    weights = {}
    for key, value in tree.entries:
        if (name := name_in(key, "a name", faults)) is not None and (cause := objection(name)):
            faults.add(key.line, f"{owner}: {cause}")
        elif name is not None:
            weights[name] = number_in(value, f"{owner}: {quoted(name)}", faults) or 0
    return weights
