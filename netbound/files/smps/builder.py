"""Makes a network of a two-stage program: second-stage rows are nodes, and columns are links or decisions. The program
is the `core`. Its first-stage columns become decisions, which add to supplies and demands, and its first-stage rows
become constraints on them. The outside node gives or takes any amount.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Container, Mapping

from netbound.files.smps.core import NO_SLACK, Core, Row, Variable
from netbound.files.smps.stages import Stages
from netbound.files.syntax.faults import Faults
from netbound.network.decisions import Constraint, Decision
from netbound.network.distribution import ENDLESS, Amount, Capacity, Distribution, highest, lowest, plus
from netbound.network.exact import Number
from netbound.network.model import Link, Network
from netbound.wording import quoted

DESCRIPTION = "Converted from SMPS: second-stage rows are nodes, and second-stage columns are links."


class Builder:
    """The parts of the network so far.

    `signs` has -1 for each second-stage row that is multiplied by -1, and 1 for the rest. After that, a column has 1 in
    the row that its link leaves and -1 in the row that it enters. Where it lacks either, that end is the outside node.
    """

    def __init__(self, core: Core, signs: Mapping[str, int], faults: Faults) -> None:
        self.core = core
        self.signs = signs
        self.faults = faults
        self.outside = _unused("outside", core.rows)
        self.taken_names = {*core.rows, *core.columns}
        self.amounts: dict[str, dict[str, Amount]] = {"supply": {}, "demand": {}}
        self.links: list[Link] = []
        self.decisions: list[Decision] = []
        self.parts: dict[str, dict[str, int]] = {}  # for each first-stage column, its decisions and their signs

    def add_amount(self, side: str, node: str, amount: Amount) -> None:
        """Add to a node's supply or demand. At most one of the amounts that are added to either is random."""
        if not amount:
            return
        before = self.amounts[side].get(node, 0)
        is_fixed = lowest(before) == highest(before)
        self.amounts[side][node] = plus(amount, lowest(before)) if is_fixed else plus(before, lowest(amount))

    def add_link(self, name: str, column: Variable, *, capacity: Capacity, forced: Amount, price: Amount) -> None:
        """Add a second-stage column as a link.

        If its lower bound is random, `column.lower` is the least value of that bound, and `forced` is the random rest.
        `price` is the column's cost, and `capacity` its upper bound. Either may be random.
        """
        row_with = {self.signs[row] * coefficient: row for row, coefficient in column.entries.items()}
        initial = row_with.get(1, self.outside)
        terminal = row_with.get(-1, self.outside)
        lower = column.lower
        if capacity == ENDLESS:
            capacity = None
        if isinstance(price, Distribution) and (lower is None or lower < 0):
            self.faults.add(column.line, f"column {quoted(name)} has a random cost, and so cannot be negative")
            return
        if lower is None:  # a flow with no lower bound goes backwards by a link of its own
            lower = min(0, lowest(capacity or 0))
            self.links.append(Link(self._new_name(f"{name} below"), terminal, initial, cost=-lowest(price)))
        if forced:
            terminal = self._force_flow(name, terminal, lower, forced)
        link = Link(name, initial, terminal, cost=0, capacity=capacity, lower=lower).priced(price)
        self.links.append(link)
        if cause := link.fault():
            self.faults.add(column.line, cause)

    def _force_flow(self, name: str, terminal: str, lower: Number, forced: Amount) -> str:
        """Model a random lower bound by two nodes on the way to `terminal`, and return the first.

        A demand at the first takes `forced` off the flow, and a supply at the second puts it back. At least `lower`
        must pass between them, so the flow is at least `lower + forced`.
        """
        taken = self._new_name(f"{name} in")
        returned = self._new_name(f"{name} out")
        self.links.append(Link(self._new_name(f"{name} above"), taken, returned, cost=0, capacity=None, lower=lower))
        self.links.append(Link(self._new_name(f"{name} on"), returned, terminal, cost=0, capacity=None, lower=lower))
        self.add_amount("demand", taken, forced)
        self.add_amount("supply", returned, forced)
        return taken

    def add_decision(self, name: str, column: Variable) -> None:
        """Add a first-stage column. One that may be negative is the difference of two, so that no amount can be."""
        lower = column.lower
        upper = column.upper
        self.parts[name] = {}
        if upper is None or upper >= 0:
            self._add_part(name, name, sign=1, least=max(lower or 0, 0), most=upper)
        if lower is None or lower < 0:
            most = None if lower is None else -lower
            self._add_part(name, self._new_name(f"minus {name}"), sign=-1, least=max(-(upper or 0), 0), most=most)

    def _add_part(self, name: str, part: str, *, sign: int, least: Number, most: Number | None) -> None:
        """Add the decision `part`, which is the positive (`sign` 1) or negative (-1) part of the column `name`.

        `least` and `most` are its bounds, and its present value is `least`.
        """
        column = self.core.columns[name]
        # The column's terms move to the right-hand side, which changes their sign.
        net_supply = {
            row: -sign * self.signs[row] * value for row, value in column.entries.items() if row in self.signs
        }
        decision = Decision(
            part,
            cost=sign * column.cost,
            min=least,
            max=most,
            whole=column.whole,
            value=least,
            supply={row: amount for row, amount in net_supply.items() if amount > 0},
            demand={row: -amount for row, amount in net_supply.items() if amount < 0},
        )
        self.decisions.append(decision)
        self.parts[name][part] = sign

    def finish(self, stages: Stages) -> Network:
        """Return the network, once every column has been added.

        Second-stage rows get links for their slack, and first-stage rows become constraints. A constant in the
        objective becomes the cost of a decision that is fixed at 1.
        """
        rows = {name: row for name, row in self.core.rows.items() if row.kind != "N"}  # a free row limits nothing
        linked = {end for link in self.links for end in (link.initial, link.terminal)}
        terms = self._terms_by_row()
        constraints = []
        for name, row in rows.items():
            if name in stages.rows:
                self._add_slack_links(name, row, is_linked=name in linked)
            else:
                constraints.append(_constraint(name, row, terms[name]))
        constant = -self.core.rows[self.core.objective].rhs  # as MPS writes a constant in the objective
        if constant:
            self.decisions.append(Decision(self._new_name("constant"), cost=constant, min=1, max=1, value=1))
        if not any(self.outside in (link.initial, link.terminal) for link in self.links):  # a node needs some link
            self.links.append(Link(self._new_name("no link"), self.outside, self.outside, cost=0, capacity=0))
        return Network(
            name="",
            links=tuple(self.links),
            supply=self.amounts["supply"],
            demand=self.amounts["demand"],
            description=DESCRIPTION,
            outside=self.outside,
            decisions=tuple(self.decisions),
            constraints=tuple(constraints),
        )

    def _terms_by_row(self) -> dict[str, dict[str, Number]]:
        """Return the coefficient of each decision in each row."""
        terms: dict[str, dict[str, Number]] = defaultdict(dict)
        for name, parts in self.parts.items():
            for row, coefficient in self.core.columns[name].entries.items():
                terms[row].update({part: sign * coefficient for part, sign in parts.items()})
        return terms

    def _add_slack_links(self, node: str, row: Row, is_linked: bool) -> None:
        """Add a link between a row's node and the outside node for each direction in which the row has slack.

        A node exists only as the end of a link, so an equation with no other link gets two of capacity 0.
        """
        slack = row.slack
        needs_closed_links = slack == NO_SLACK and not is_linked
        # A row's sum is outflow less inflow, so a sum below the right-hand side needs a link out. Flipping the row
        # reverses that.
        initial, terminal = (node, self.outside) if self.signs[node] > 0 else (self.outside, node)
        if slack.below != 0 or needs_closed_links:
            self.links.append(Link(self._new_name(f"{node} slack"), initial, terminal, cost=0, capacity=slack.below))
        if slack.above != 0 or needs_closed_links:
            self.links.append(Link(self._new_name(f"{node} slack"), terminal, initial, cost=0, capacity=slack.above))

    def _new_name(self, wanted: str) -> str:
        name = _unused(wanted, self.taken_names)
        self.taken_names.add(name)
        return name


def _constraint(name: str, row: Row, terms: Mapping[str, Number]) -> Constraint:
    """Return a first-stage row as a constraint on the decisions."""
    slack = row.slack
    if slack == NO_SLACK:
        return Constraint(name, terms, equals=row.rhs)
    least = None if slack.below is None else row.rhs - slack.below
    most = None if slack.above is None else row.rhs + slack.above
    return Constraint(name, terms, least, most)


def _unused(name: str, taken: Container[str]) -> str:
    """Return the name, with as many underscores after it as make it new."""
    while name in taken:
        name += "_"
    return name
