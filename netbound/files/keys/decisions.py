"""The key `decisions`: what is chosen before the random data is seen. Each is checked against the network. Each unit of
a decision adds amounts to capacities, supplies or demands (its KINDS), or protects a share of some links from failing.
An added amount that is random is a yield. A repeated network is unrolled into a copy of each node and link for every
period. `file_name` gives the name that a copy has in the file, and `link.repeats` the ids in the file that a link is a
copy of.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace

from netbound import wording
from netbound.files.keys.amounts import AmountReader
from netbound.files.keys.constraints import read_constraints
from netbound.files.keys.distributions import UNLIMITED
from netbound.files.keys.entries import Entry, allowed_name_in, numbers_in, read_entries, weights_in
from netbound.files.syntax.faults import Faults, suggestion
from netbound.files.syntax.tree import Text, Tree, flag_in, items_in, value_at
from netbound.network.decisions import KINDS, AmountKind, Decision
from netbound.network.distribution import ENDLESS, Amount, Distribution, highest
from netbound.network.fixing import breach
from netbound.network.model import Network
from netbound.network.periods import file_name
from netbound.network.totals import EXCESS, rules_on_totals
from netbound.wording import quoted

NUMBERS = ("cost", "min", "max", "value")
DECISION_KEYS = (*NUMBERS, "whole", *KINDS, "protect")


def with_decisions(network: Network, given: Mapping[str, Tree], amounts: AmountReader, faults: Faults) -> Network:
    """Return the network with the `decisions` and the `constraints` among these top keys added to it.

    If the decisions' present values are not allowed, that gets only a note, since `decide` can choose others.
    """
    decisions = value_at(given, "decisions")
    constraints = value_at(given, "constraints")
    if decisions is None and constraints is None:
        return network
    faults_before = len(faults.found)
    network = replace(network, decisions=_DecisionReader(network, amounts, faults).read_all(decisions))
    network = replace(network, constraints=read_constraints(constraints, network, faults))
    if len(faults.found) > faults_before:
        return network
    # A breach is a bound or a constraint that the decisions' present values break.
    if cause := breach(network):
        faults.note(None, f"today's choice is not allowed: {cause}; every command but `decide` uses it all the same")
    return network


class _DecisionReader:
    """Reads decisions, and knows which nodes and links of the network they may name."""

    def __init__(self, network: Network, amounts: AmountReader, faults: Faults) -> None:
        self._network = network
        self._amounts = amounts
        self._faults = faults
        # In a repeated network, a name may be that of one period's copy, or the file's name for all the copies.
        self._nodes = {*network.nodes, *(file_name(network, node) for node in network.period)}
        self._link_ids = Counter(link.id for link in network.links)
        self._link_ids.update({name for link in network.links for name in link.repeats})
        unlimited = [link for link in network.links if link.capacity is None]
        # With each id, the key that would limit its link.
        self._unlimited = {name: link.word_for("capacity") for link in unlimited for name in (link.id, *link.repeats)}

    def read_all(self, tree: Tree | None) -> tuple[Decision, ...]:
        """Return the network's decisions, and then those in `tree`."""
        decisions = list(self._network.decisions)
        taken_ids = {decision.id for decision in decisions}
        random_targets = {(kind, name) for decision in decisions for kind, name, _ in decision.yields()}
        for entry in read_entries(tree, "decision", DECISION_KEYS, taken_ids, self._faults, needs_id=True):
            decision = self._read(entry)
            decisions.append(decision)
            random_targets |= {(kind, name) for kind, name, _ in decision.yields()}
            cause = _fault_in_range(decision) or _fault_in_yields(decisions, random_targets, self._network)
            if cause:
                self._faults.add(entry.line, f"decision {decision.id}: {cause}")
        return tuple(decisions)

    def _read(self, entry: Entry) -> Decision:
        """Read one decision: its numbers, what each unit of it adds, and the links that it protects from failing."""
        faults = self._faults
        owner = f"decision {entry.id}"
        given = dict(entry.given)
        most = given.get("max")
        if isinstance(most, Text) and most.text.lower() in UNLIMITED:
            del given["max"]  # to have no max is to be unlimited
        parts = numbers_in(given, NUMBERS, owner, faults)
        for kind in KINDS:
            if kind in given:
                objection = self._objection_to_link if kind == "capacity" else self._objection_to_node
                added = weights_in(given[kind], f"{owner}: {kind}", objection, self._amount_added, faults)
                parts[kind] = _in_each_period(self._network, kind, added)
        protect = self._protected_links(given.get("protect"), f"{owner}: protect")
        whole = "whole" in given and flag_in(given["whole"], f"{owner}: whole", faults)
        return Decision(entry.id, whole=whole, protect=protect, **parts)

    def _amount_added(self, tree: Tree, owner: str, faults: Faults) -> Amount | None:
        """Read what one unit of a decision adds. If that is random, it is called a yield."""
        amount = self._amounts.limited(tree, owner, "amount", faults)
        if isinstance(amount, Distribution) and amount.low < 0:
            faults.add(tree.line, f"{owner}: a random yield cannot be negative ({wording.number(amount.low)})")
        return amount

    def _protected_links(self, tree: Tree | None, owner: str) -> tuple[str, ...]:
        """Read the key `protect`, which has one link's id or a list of them."""
        names = []
        for item in items_in(tree):
            name = allowed_name_in(item, f"{owner}: a link's id", owner, self._objection_to_protecting, self._faults)
            if name is not None and name not in names:
                names.append(name)
        return tuple(names)

    def _objection_to_node(self, name: str) -> str | None:
        """Return why a decision cannot add to this node, if it cannot."""
        if name == self._network.outside:
            return f"{quoted(name)} is the outside node, which gives or takes any amount"
        if name not in self._nodes:
            return f"there is no node {quoted(name)}{suggestion(name, self._nodes)}"
        return None

    def _objection_to_link(self, name: str) -> str | None:
        """Return why a decision cannot add to this link's capacity, if it cannot."""
        if name not in self._link_ids:
            return f"there is no link {quoted(name)}{suggestion(name, self._link_ids)}"
        if self._link_ids[name] > 1:
            return f"{self._link_ids[name]} links are called {quoted(name)}; give each its own id"
        if name in self._unlimited:
            return f"link {quoted(name)} is unlimited already; give it `{self._unlimited[name]}: 0`"
        return None

    def _objection_to_protecting(self, name: str) -> str | None:
        """Return why a decision cannot protect this link, if it cannot."""
        links = [link for link in self._network.links if name in link.answers_to()]
        if any(link.capacity is None or highest(link.capacity) == ENDLESS for link in links):
            return f"link {quoted(name)} can be unlimited, and so has no share to keep; give it a capacity"
        if any(link.lower for link in links):
            return f"link {quoted(name)} has a `lower`, which cannot go with protection"
        return self._objection_to_link(name)


def _fault_in_range(decision: Decision) -> str | None:
    """Return what is wrong with a decision's min, max and value, if anything is."""
    if decision.max is not None and decision.min > decision.max:
        return f"min {wording.number(decision.min)} is above max {wording.number(decision.max)}"
    least = min(decision.min, decision.value)
    most = max(decision.max or 0, decision.value)
    if decision.protect and not 0 <= least <= most <= 1:
        return "protection is a share, so its min, max and value must lie between 0 and 1"
    if list(decision.yields()) and least < 0:
        return "with a random yield, it cannot be below 0"
    return None


def _fault_in_yields(
    decisions: Sequence[Decision], random_targets: set[tuple[AmountKind, str]], network: Network
) -> str | None:
    """Return why the random yields cannot be modelled, or None if they can.

    A yield is a random amount that one unit of a decision adds. `random_targets` has what each is added to: a kind
    (capacity, supply or demand), and the link's or the node's name. Nothing may be subtracted from such a target. A
    yield at a node also needs a way for surplus supply to be left over.
    """
    if not random_targets:
        return None
    for decision in decisions:
        for kind, name, amount in decision.effects():
            if (kind, name) in random_targets and (amount < 0 or decision.min < 0):
                return f"the {kind} of {quoted(name)} has a random yield, so no decision may take from it"
    is_at_a_node = any(kind != "capacity" for kind, _ in random_targets)
    if is_at_a_node and any(rule.sign == EXCESS for rule in rules_on_totals(network)):  # no supply may be left over
        return "a random supply or demand can leave supply over; set surplus_cost, or name an outside node"
    return None


def _in_each_period(network: Network, kind: str, added: Mapping[str, Amount]) -> dict[str, Amount]:
    """Return what one unit of a decision adds, by node or link of the unrolled network.

    In a repeated network it adds to every period's copy, and a random amount is drawn afresh for each.
    """
    if not network.repetition:
        return dict(added)
    copies = _copies_of_links(network) if kind == "capacity" else _copies_of_nodes(network)
    amounts = {}
    for name, amount in added.items():
        for copy, period in copies[name].items():
            amounts[copy] = network.repetition.afresh(amount, period)
    return amounts


def _copies_of_nodes(network: Network) -> dict[str, dict[str, int]]:
    """Return the copies that each name stands for, with their periods. A copy's own name stands for it alone."""
    copies: dict[str, dict[str, int]] = defaultdict(dict)
    for node, period in network.period.items():
        copies[file_name(network, node)][node] = period
    for node, period in network.period.items():
        copies.setdefault(node, {node: period})
    return copies


def _copies_of_links(network: Network) -> dict[str, dict[str, int]]:
    """Return the unrolled links that each id stands for, with their periods. A copy's own id stands for it alone.

    The way back of a two-way link follows the link that it reverses, so it is not listed under that link's id.
    """
    copies: dict[str, dict[str, int]] = defaultdict(dict)
    for link in network.links:
        followed = link.reverses and file_name(network, link.reverses)
        for name in link.repeats:
            if name != followed:
                copies[name][link.id] = link.period or 1
    for link in network.links:
        copies.setdefault(link.id, {link.id: link.period or 1})
    return copies
