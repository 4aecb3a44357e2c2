"""A two-stage program as an instance.

First-stage columns are decisions, and first-stage rows constraints. Each second-stage row is a node, at which
outflow - inflow = right-hand side - the decisions' terms: whatever adds to that is supply, and whatever takes from it
is demand. Each second-stage column is a link. One with a single row, and the slack of an inequality, end outside.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Container, Mapping, Sequence
from dataclasses import replace

from netbound.files.smps.core import Core, Variable
from netbound.files.smps.orientation import signs_of
from netbound.files.smps.stages import Stages
from netbound.files.smps.stoch import Entry, Outcomes, core_value
from netbound.files.syntax.faults import Faults
from netbound.network.decisions import Constraint, Decision
from netbound.network.distribution import ENDLESS, Amount, Capacity, Distribution, capacity_from, highest, lowest, plus
from netbound.network.exact import Number
from netbound.network.families import joint_table
from netbound.network.model import Link, Network
from netbound.wording import quoted

Values = Mapping[Entry, Sequence[Number]]  # in each outcome of the entry's table


def as_network(core: Core, stages: Stages, tables: Sequence[Outcomes], faults: Faults) -> Network:
    values = {entry: _column(core, table, entry, faults) for table in tables for entry in table.entries}
    rhs = {row: values.get(("rhs", row), [core.rows[row].rhs]) for row in core.rows if row in stages.rows}
    signs = signs_of(core, stages, {row: _leaning(core, row, rhs[row]) for row in rhs}, faults)
    builder = _Builder(core, signs, faults)
    needed: dict[Entry, Sequence[Number]] = {}
    for (side, name), cells in values.items():  # each as an amount that cannot be negative
        if side == "rhs":
            net = [signs[name] * value for value in cells]
            kind = "supply" if max(net) > 0 else "demand"
            floor = min(0, *net) if kind == "supply" else 0
            needed[kind, name] = [value - floor if kind == "supply" else -value for value in net]
            builder.add("demand", name, -floor)
        else:
            needed[side, name] = [value - min(cells) for value in cells] if side == "lower" else cells
    amounts = _amounts(tables, needed, faults)
    for row in rhs:
        for kind in ("supply", "demand"):
            builder.add(kind, row, amounts.get((kind, row), 0))
        net_rhs = 0 if ("rhs", row) in values else signs[row] * core.rows[row].rhs
        builder.add("supply" if net_rhs > 0 else "demand", row, max(net_rhs, -net_rhs))
    for name, column in core.columns.items():
        if name in stages.columns:
            least = min(values["lower", name]) if ("lower", name) in values else column.lower
            builder.link(
                name,
                replace(column, lower=least),
                amounts.get(("upper", name), column.upper),
                amounts.get(("lower", name), 0),
                amounts.get(("cost", name), column.cost),
            )
        else:
            builder.decision(name, column)
    faults.check()
    return builder.finish(stages)


def _column(core: Core, table: Outcomes, entry: Entry, faults: Faults) -> list[Number]:
    column = [row.get(entry, core_value(core, entry)) for row in table.rows]
    if None in column:
        raise faults.fatal(
            core.columns[entry[1]].line, f"column {quoted(entry[1])} has no {entry[0]} bound in some of {table.title}"
        )
    return [value or 0 for value in column]


def _leaning(core: Core, row: str, rhs: Sequence[Number]) -> int:
    """1 if the row reads best as it is. "At most" is a supply, and "at least", or a random amount, a demand."""
    sign = 1 if sum(rhs) >= 0 else -1
    return sign * {"L": 2, "G": -2, "E": -(len(rhs) > 1)}[core.rows[row].kind]


def _amounts(tables: Sequence[Outcomes], needed: Values, faults: Faults) -> dict[Entry, Amount]:
    """A random lower bound is used twice, so it needs a joint table even if it is alone."""
    amounts: dict[Entry, Amount] = {}
    for table in tables:
        entries = [
            key
            for side, name in table.entries
            for key in ([("supply", name), ("demand", name)] if side == "rhs" else [(side, name)])
            if key in needed
        ]
        if len(entries) == 1 and entries[0][0] != "lower":
            chances: dict[Number, Number] = defaultdict(int)
            for value, chance in zip(needed[entries[0]], table.chances, strict=True):
                chances[value] += chance
            amounts[entries[0]] = ENDLESS if (amount := capacity_from(chances)) is None else amount
        elif any(ENDLESS in needed[entry] for entry in entries):
            cause = "has a bound that is infinite in some outcomes, which only an INDEP entry may be"
            raise faults.fatal(None, f"{table.title} {cause}")
        elif entries:
            columns = joint_table(
                {f"{name} {side}": needed[side, name] for side, name in entries}, table.chances, table.title
            )
            amounts.update(zip(entries, columns.values(), strict=True))
    return amounts


class _Builder:
    def __init__(self, core: Core, signs: Mapping[str, int], faults: Faults) -> None:
        self.core, self.signs, self.faults = core, signs, faults
        self.outside, self.taken = _fresh("outside", core.rows), {*core.rows, *core.columns}
        self.sides: dict[str, dict[str, Amount]] = {"supply": {}, "demand": {}}
        self.links: list[Link] = []
        self.decisions: list[Decision] = []
        self.parts: dict[str, dict[str, int]] = {}  # the decisions that make up each first-stage column

    def add(self, kind: str, node: str, amount: Amount) -> None:
        """At most one of a node's supplies is random, and one of its demands."""
        before = self.sides[kind].get(node, 0)
        if amount:
            self.sides[kind][node] = (
                plus(amount, lowest(before)) if lowest(before) == highest(before) else plus(before, lowest(amount))
            )

    def link(self, name: str, column: Variable, capacity: Capacity, forced: Amount, price: Amount) -> None:
        """`forced` is what a random lower bound adds to its least. A demand takes it off, and a supply puts it back."""
        ends = {self.signs[row] * value: row for row, value in column.entries.items()}
        initial, terminal, lower = ends.get(1, self.outside), ends.get(-1, self.outside), column.lower
        capacity = None if capacity == ENDLESS else capacity
        if isinstance(price, Distribution) and (lower is None or lower < 0):
            self.faults.add(column.line, f"column {quoted(name)} has a random cost, and so cannot be negative")
            return
        if lower is None:
            lower = min(0, lowest(capacity or 0))
            self.links.append(Link(self._name(f"{name} below"), terminal, initial, -lowest(price)))
        if forced:
            taken, returned = self._name(f"{name} in"), self._name(f"{name} out")
            self.links += [
                Link(self._name(f"{name} above"), taken, returned, 0, None, lower),
                Link(self._name(f"{name} on"), returned, terminal, 0, None, lower),
            ]
            self.add("demand", taken, forced)
            self.add("supply", returned, forced)
            terminal = taken
        self.links.append(Link(name, initial, terminal, 0, capacity, lower).priced(price))
        if cause := self.links[-1].fault():
            self.faults.add(column.line, cause)

    def decision(self, name: str, column: Variable) -> None:
        """One that may be negative is the difference of two, so that no supply or demand can be."""
        lower, upper, self.parts[name] = column.lower, column.upper, {}
        parts = [(name, 1, max(lower or 0, 0), upper)] if upper is None or upper >= 0 else []
        if lower is None or lower < 0:
            parts.append((self._name(f"minus {name}"), -1, max(-(upper or 0), 0), None if lower is None else -lower))
        for part, sign, least, most in parts:
            net = {row: -sign * self.signs[row] * value for row, value in column.entries.items() if row in self.signs}
            supply, demand = (
                {row: side * amount for row, amount in net.items() if side * amount > 0} for side in (1, -1)
            )
            self.decisions.append(Decision(part, sign * column.cost, least, most, column.whole, least, supply, demand))
            self.parts[name][part] = sign

    def finish(self, stages: Stages) -> Network:
        core, sums = self.core, defaultdict[str, dict[str, Number]](dict)
        for name, parts in self.parts.items():
            for row_name, value in core.columns[name].entries.items():
                sums[row_name].update({part: sign * value for part, sign in parts.items()})
        constraints, touched = [], {end for link in self.links for end in (link.initial, link.terminal)}
        for name, row in ((name, row) for name, row in core.rows.items() if row.kind != "N"):
            below, above = row.slack
            if name in stages.rows:
                for width, ends in ((below, (name, self.outside)), (above, (self.outside, name))):
                    if width != 0 or (name not in touched and (below, above) == (0, 0)):
                        initial, terminal = ends[:: self.signs[name]]
                        self.links.append(Link(self._name(f"{name} slack"), initial, terminal, 0, width))
            elif (below, above) == (0, 0):
                constraints.append(Constraint(name, sums[name], equals=row.rhs))
            else:
                constraints.append(
                    Constraint(
                        name,
                        sums[name],
                        None if below is None else row.rhs - below,
                        None if above is None else row.rhs + above,
                    )
                )
        if constant := -core.rows[core.objective].rhs:
            self.decisions.append(Decision(self._name("constant"), constant, 1, 1, value=1))
        if not any(self.outside in (link.initial, link.terminal) for link in self.links):
            self.links.append(Link(self._name("no link"), self.outside, self.outside, 0, 0))
        description = "Converted from SMPS: second-stage rows are nodes, and second-stage columns are links."
        return Network(
            "",
            tuple(self.links),
            self.sides["supply"],
            self.sides["demand"],
            description=description,
            outside=self.outside,
            decisions=tuple(self.decisions),
            constraints=tuple(constraints),
        )

    def _name(self, wanted: str) -> str:
        self.taken.add(name := _fresh(wanted, self.taken))
        return name


def _fresh(name: str, taken: Container[str]) -> str:
    while name in taken:
        name += "_"
    return name
