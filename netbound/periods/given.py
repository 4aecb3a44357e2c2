"""Turns the values that a user gives for one period into a row of that stage's data. A stage is one period's network,
and a row of its data has the capacities, the costs and the supplies. Capacities count from each arc's least flow. A
quantity is a value as the user knows it, which adds to one or more entries of the row.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from functools import cached_property

from netbound import wording
from netbound.errors import InputError
from netbound.files.syntax.faults import suggestion
from netbound.network.distribution import Distribution
from netbound.network.model import Link
from netbound.network.names import Internal
from netbound.network.production import producers
from netbound.periods.rule import link_names, node_name
from netbound.periods.stage import Stage
from netbound.periods.timeline import PLENTY, Timeline

Given = Mapping[str, float] | None
MOST_EXCESS = PLENTY / 4  # times the instance's own sizes: a larger value would come near the solvers' big-M


class GivenData:
    """`data` begins as the stage's fixed data, and takes in each kind of value that is entered.

    A kind is "capacity", "cost", "supply" or "demand". The first two belong to arcs, and the others to nodes.
    """

    def __init__(self, timeline: Timeline, stage: Stage, regime: int = 0) -> None:
        """Index the stage's arcs and nodes by the user's names. `regime` is the state of the Markov chain.

        A node with a capacity or a cost of its own is split in two halves, of which the second is `Internal`.
        """
        self.timeline = timeline
        self.stage = stage
        self._network = timeline.networks[regime]
        self.data = stage.float_base.copy()
        self._arcs = {name: arc for arc, name in enumerate(link_names(timeline, stage))}
        # A split node's amounts are at its first half, which therefore comes last here and wins the name.
        # A producer without a stock has only its second half.
        halves = sorted(stage.names[1 : stage.own], key=lambda node: not isinstance(node, Internal))
        self._nodes = {node_name(timeline, node): node for node in halves}

    def enter(self, kind: str, given: Given) -> None:
        """Enter the values of one kind, by name. Raises InputError if one is unknown, missing or impossible."""
        values = {} if given is None else {str(name): value for name, value in given.items()}
        known: Mapping[str, int | str] = self._arcs
        if kind in ("supply", "demand"):
            known = self._nodes
            values = {name: value for name, value in values.items() if not self._is_idle(name, value)}
        self._check_names(kind, values, known)
        for name, value in values.items():
            if kind == "capacity":
                self._set_capacity(name, value)
            elif kind == "cost":
                self._set_cost(name, value)
            else:
                self._set_amount(kind, name, value)

    def _is_idle(self, name: str, value: float) -> bool:
        """Whether this is an amount of 0 at a true node that nothing touches in this period, so the stage lacks it."""
        if name in self._nodes or value != 0:
            return False
        return any(node_name(self.timeline, node) == name for node in self.timeline.stated.period)

    def _check_names(self, kind: str, values: Mapping[str, float], known: Mapping[str, int | str]) -> None:
        """Raises InputError if a name is unknown, or if something random has no value."""
        for name in values:
            if name not in known:
                raise self._error(f"there is no {kind} called {wording.quoted(name)}{suggestion(name, known)}")
        missing = [name for name, key in known.items() if name not in values and self._is_random(kind, key)]
        if missing:
            listed = wording.listing([wording.quoted(name) for name in missing])
            raise self._error(f"the {kind} of {listed} is random, and must be given")

    def _is_random(self, kind: str, key: int | str) -> bool:
        """Whether the quantity of an arc or a node is random. So is the capacity of a link that may fail."""
        if kind == "capacity" and 0 < self._link(int(key)).fail < 1:
            return True
        return isinstance(self.stage.quantities[kind, key].amount, Distribution)

    def _set_capacity(self, name: str, given: float | None) -> None:
        """None means unlimited. A capacity of 0 is a failure, which closes the link in both directions."""
        arc = self._arcs[name]
        lower = self.stage.float_lower[arc]
        capacity = math.inf if given is None else self._checked("capacity", name, given, least=lower, most=math.inf)
        self.data.capacity[arc] = capacity - lower
        if capacity == 0 and arc in self.stage.backwards:
            self.data.capacity[self.stage.backwards[arc]] = 0

    def _set_cost(self, name: str, given: float) -> None:
        """Enter a cost as the unrolled network has it: discounted, and with the cost of what is left at the end.

        The user gives it without the discount. `repetition` is set where one network is repeated for each period.
        """
        arc = self._arcs[name]
        cost = self._checked("cost", name, given, least=-math.inf, most=MOST_EXCESS * self.timeline.dearest_path)
        repetition = self._network.repetition
        if repetition:
            discount = float(repetition.discount ** (self.stage.period - 1))
            cost = cost * discount + float(self._link(arc).left_over)
        self._replace("cost", arc, cost)

    def _set_amount(self, kind: str, name: str, given: float) -> None:
        """Enter a supply or a demand. The first period's supply gains the stock at the start."""
        node = self._nodes[name]
        amount = self._checked(kind, name, given, least=0, most=MOST_EXCESS * self.timeline.most_flow)
        # A node that produces has a capacity in place of an amount. One without a stock shows here as `Internal`.
        if amount and not self._is_random(kind, node) and (isinstance(node, Internal) or node in self._producers):
            raise self._error(f"{wording.quoted(name)} produces, and so has no {kind}; give its capacity instead")
        repetition = self._network.repetition
        if repetition and kind == "supply" and self.stage.period == 1:
            amount += float(repetition.start.get(name, 0))
        self._replace(kind, node, amount)

    @cached_property
    def _producers(self) -> set[str]:
        """The nodes that produce. One with a stock is not split, so the stage does not show it."""
        return {link.initial for link in producers(self.timeline.stated)}

    def _replace(self, kind: str, key: int | str, value: float) -> None:
        """Give a quantity a new value in every entry that it adds to. A fixed one's old value is already there."""
        amount, places = self.stage.quantities[kind, key]
        included = 0 if isinstance(amount, Distribution) else float(amount)
        for place, sign in places:
            place.add(self.data, sign * (value - included))

    def _checked(self, kind: str, name: str, given: float, least: float, most: float) -> float:
        """Return a value as a float. Raises InputError unless it is at least `least`, and at most `most` in size."""
        try:
            value = float(given)
        except (TypeError, ValueError):
            value = math.nan
        if abs(value) > most:
            why = "far beyond anything in the instance"
        elif value < least:
            why = f"below {least:g}"
        elif math.isnan(value):
            why = "no number"
        else:
            return value
        raise self._error(f"the {kind} of {wording.quoted(name)} is {given!r}, which is {why}")

    def _link(self, arc: int) -> Link:
        return self._network.links[self.stage.links[arc]]

    def _error(self, cause: str) -> InputError:
        return InputError.at(self._network.source, None, f"period {self.stage.period}: {cause}")
