"""A network in which some values of the first period are already known.
Decisions, which are chosen beforehand, add to supplies, demands and capacities, and what they add at random is a yield.
A decision may also protect a link, which then keeps a share of its capacity when it fails. A joint table has rows, of
which one is drawn for all its columns, so a known value of one column is evidence about the others. A producer is a
node that makes flow up to its capacity.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

from netbound import wording
from netbound.network.combining import column_of
from netbound.network.decisions import KINDS, Decision
from netbound.network.distribution import Amount, Capacity, Column, Distribution, JointTable, as_capacity
from netbound.network.exact import Number
from netbound.network.fixing import in_scenario
from netbound.network.model import Network
from netbound.network.names import Dated
from netbound.network.periods import file_id, file_name, period_of
from netbound.network.production import producers
from netbound.wording import quoted


@dataclass
class Evidence:
    """What the known values say of a joint table."""

    table: JointTable
    likelihoods: list[Number]  # of those values, in each row


class FirstPeriod:
    """Takes the known values one by one. Its methods raise ValueError with the cause.

    A kind is "capacity", "cost", "supply" or "demand". Names and values are as `step` takes them.
    """

    def __init__(self, network: Network) -> None:
        """Copy what may change, and index the first period's nodes and links by their names in the file.

        `nodes` gives a node's copy in that period, and `link_numbers` a link's position. Where links share an id, the
        later ones get a number after it, as in "A-B (2)".
        """
        self.evidence: dict[int, Evidence] = {}  # by the table's identity
        self._stated = network
        self._links = list(network.links)
        self._amounts = {"supply": dict(network.supply), "demand": dict(network.demand)}
        self._producers = {link.initial for link in producers(network)}
        first = min(network.period.values())
        self.nodes = {file_name(network, node): node for node, period in network.period.items() if period == first}
        self.link_numbers: dict[str, int] = {}
        seen = Counter[str]()
        for number, link in enumerate(network.links):
            if period_of(network, link) == first:
                name = file_id(network, link)
                seen[name] += 1
                self.link_numbers[name if seen[name] == 1 else f"{name} ({seen[name]})"] = number

    def stated(self, kind: str, name: str) -> object:
        """Return all that the network says of a value."""
        if kind in self._amounts:
            side = self._stated.supply if kind == "supply" else self._stated.demand
            return side.get(self.nodes[name], 0)
        link = self._stated.links[self.link_numbers[name]]
        return link.price if kind == "cost" else (link.capacity, link.fail)

    def own_part(self, kind: str, name: str, value: Number) -> Number:
        """Return a supply or a demand without what the decisions add to it."""
        return self._less_added(kind, [self.nodes[name]], value)

    def set_amount(self, kind: str, name: str, value: Number) -> None:
        """Fix a node's supply or demand at a value that includes what decisions add, but not the opening stock."""
        node = self.nodes[name]
        if node in self._producers:
            if value:
                raise ValueError(f"{quoted(name)} produces, and so has no {kind}; give its capacity instead")
            return
        amount = self.own_part(kind, name, value)
        # The network holds the opening stock as part of the first period's supply.
        if kind == "supply" and self._stated.repetition:
            amount += self._stated.repetition.start.get(name, 0)
        self._observe(self._amounts[kind].get(node), amount)
        self._amounts[kind][node] = amount

    def set_cost(self, number: int, value: Number) -> None:
        """Fix a link's cost. What it charges for arriving after the last period stays on top."""
        link = self._stated.links[number]
        self._observe(link.price, value + link.left_over)
        self._links[number] = self._links[number].priced(value + link.left_over)

    def set_capacity(self, number: int, value: Number) -> None:
        """Fix a link's capacity at a value that includes what decisions add to it.

        A capacity of 0 is a failure. It closes the link both ways, with all that decisions add to it.
        """
        link = self._stated.links[number]
        names = link.answers_to()
        protecting = [decision for decision in self._stated.decisions if decision.protects(names)]
        is_added_to = any(name in decision.capacity for decision in self._stated.decisions for name in names)
        protection_is_unbought = bool(protecting) and not any(decision.value for decision in protecting)
        # There are three cases: a failure that protection could still soften, a closed link that nothing protects, and
        # a link that works at the given value.
        if value == 0 and link.fail and protection_is_unbought:
            known = replace(self._links[number], fail=1)  # protection would keep a share of the capacity as drawn
        elif value == 0 and not protecting:
            # A capacity of 0 alone would let what decisions add reopen the link, so it is marked as failed too.
            has_failed = is_added_to and (link.fail or self._added("capacity", names))
            self._observe(link.capacity, 0, otherwise=link.fail)
            known = replace(self._links[number], capacity=0, lower=max(link.lower, 0), fail=int(bool(has_failed)))
        else:
            capacity = self._less_added("capacity", names, value)
            self._observe(link.capacity, capacity)
            known = replace(self._links[number], capacity=as_capacity(capacity), fail=0)
        if cause := known.fault():
            raise ValueError(cause)
        self._links[number] = known

    def other_way(self, number: int) -> int | None:
        """Return the number of the link that shares its draws with this one, as the other way of a two-way link."""
        links = self._stated.links
        there = number - 1 if links[number].reverses else number  # a way back comes just after its link
        if 0 <= there < len(links) - 1 and links[there + 1].reverses == links[there].id:
            return there if there != number else there + 1
        return None

    def network(self) -> Network:
        """Return the network with the known values. The other columns of their joint tables are as they were."""
        known = replace(
            self._stated, links=tuple(self._links), supply=self._amounts["supply"], demand=self._amounts["demand"]
        )
        # A node produces only if it has no supply or demand, so setting one can change its kind.
        changed = self._producers ^ {link.initial for link in producers(known)}
        if changed:
            raise ValueError(f"these values would change whether {quoted(file_name(known, min(changed)))} produces")
        return known

    def _added(self, kind: str, names: Sequence[str]) -> Number:
        """Return what the decisions add at their values.

        Only what they add of this `kind` to any of `names` counts. Raises ValueError if some of it is random.
        """
        total: Number = 0
        for decision in self._stated.decisions:
            for its_kind, name, amount in decision.additions():
                if its_kind != kind or name not in names or not decision.value:
                    continue
                if isinstance(amount, Distribution):
                    raise ValueError(f"it cannot be told from the random yield of decision {decision.id}")
                total += amount * decision.value
        return total

    def _less_added(self, kind: str, names: Sequence[str], value: Number) -> Number:
        """Return a known value without what the decisions add. Raises ValueError if they add more than it."""
        added = self._added(kind, names)
        if added > max(value, 0):
            raise ValueError(
                f"{wording.number(value)} is less than the {wording.number(added)} that decisions add to it"
            )
        return value - added

    def _observe(self, amount: Capacity, value: Number, otherwise: Number = 0) -> None:
        """Record that a column showed a value. `otherwise` is the chance of that in a row which has another."""
        if not isinstance(amount, Column):
            return
        table = amount.table
        evidence = self.evidence.setdefault(id(table), Evidence(table, [1] * len(table.probabilities)))
        for row in range(len(table.probabilities)):
            if amount.in_row(row) != value:
                evidence.likelihoods[row] *= otherwise


def conditioned(network: Network, evidence: Evidence) -> Network:
    """Return the network with a joint table's rows weighted by Bayes' rule. Some row must fit the evidence.

    `evidence` has the table, and the likelihood of the known values in each row. Rows that cannot have given them are
    dropped, and every column of the table moves to the new one.
    """
    old = evidence.table
    rows = [row for row, likelihood in enumerate(evidence.likelihoods) if likelihood]
    weights = [old.probabilities[row] * evidence.likelihoods[row] for row in rows]
    total = sum(weights)
    probabilities = tuple(Fraction(weight, total) for weight in weights)
    table = replace(old, probabilities=probabilities, numbers=tuple(old.numbers[row] for row in rows))

    def given(amount: Amount) -> Amount:
        if isinstance(amount, Column) and amount.table is old:
            return column_of([amount.in_row(row) for row in rows], table, amount.name)
        return amount

    decisions = []
    for decision in network.decisions:
        added = {kind: {name: given(one) for name, one in getattr(decision, kind).items()} for kind in KINDS}
        decisions.append(replace(decision, supply=added["supply"], demand=added["demand"], capacity=added["capacity"]))
    return replace(in_scenario(network, lambda _, amount: given(amount)), decisions=tuple(decisions))


def with_first_period_of(source: Network, network: Network) -> Network:
    """Return one state's network, with the links, the amounts and the yields that another has in period 1.

    Each state of a Markov chain has its own network. Period 1 comes from `source`, and the rest from `network`.
    """

    def network_for(node: str) -> Network:
        return source if source.period[node] == 1 else network

    supply = {node: network_for(node).supply[node] for node in source.supply}
    demand = {node: network_for(node).demand[node] for node in source.demand}
    links = tuple(known if own.period == 1 else own for known, own in zip(source.links, network.links, strict=True))
    decisions = tuple(map(_with_first_yields_of, source.decisions, network.decisions))
    return replace(network, links=links, supply=supply, demand=demand, decisions=decisions)


def _with_first_yields_of(source: Decision, decision: Decision) -> Decision:
    """Return `decision`, with what it adds in period 1 taken from `source`, its copy in another state."""
    added = {kind: dict(getattr(decision, kind)) for kind in KINDS}
    for kind, name, amount in source.additions():
        if isinstance(name, Dated) and name.period == 1:
            added[kind][name] = amount
    return replace(decision, supply=added["supply"], demand=added["demand"], capacity=added["capacity"])
