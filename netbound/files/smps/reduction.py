"""Restates a two-stage program as a network, with a node for each second-stage row and a link for each such column.
`core` is the linear program without its random data. An `Entry` is one of its numbers: a right-hand side ("rhs"), a
bound or a cost. Each table of `Outcomes` gives some entries their random values, independently of the other tables.
`signs` has -1 for each row that is multiplied by -1, and 1 for the rest.

First-stage columns are decisions, and first-stage rows constraints. Each second-stage row is a node, at which
outflow - inflow = right-hand side - the decisions' terms: whatever adds to that is supply, and whatever takes from it
is demand. Each second-stage column is a link. One with a single row, and the slack of an inequality, end outside.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace

from netbound.files.smps.builder import Builder
from netbound.files.smps.core import Core
from netbound.files.smps.orientation import signs_of
from netbound.files.smps.stages import Stages
from netbound.files.smps.stoch import Entry, Outcomes, core_value
from netbound.files.syntax.faults import Faults
from netbound.network.distribution import ENDLESS, Amount, capacity_from
from netbound.network.exact import Number
from netbound.network.families import joint_table
from netbound.network.model import Network
from netbound.wording import quoted

Values = Mapping[Entry, Sequence[Number]]  # in each outcome of the entry's table


def as_network(core: Core, stages: Stages, tables: Sequence[Outcomes], faults: Faults) -> Network:
    """Return the program as a network with decisions. `tables` has its random data. Raises InputError."""
    values = {entry: _values_of(entry, table, core, faults) for table in tables for entry in table.entries}
    nodes = [row for row in core.rows if row in stages.rows]
    # Some rows must be multiplied by -1 to make a network. Where there is a choice, each row has a vote.
    leaning = {}
    for row in nodes:
        right_hand_sides = values.get(Entry("rhs", row), [core.rows[row].rhs])
        leaning[row] = _leaning(core.rows[row].kind, right_hand_sides)
    signs = signs_of(core, stages, leaning, faults)
    builder = Builder(core, signs, faults)
    restated = _non_negative(values, builder)  # this also adds some fixed demands to the builder
    random = _random_amounts(tables, restated, faults)

    # Each right-hand side, random or fixed, becomes its node's supply or demand.
    for row in nodes:
        if Entry("rhs", row) in values:
            for side in ("supply", "demand"):
                builder.add_amount(side, row, random.get(Entry(side, row), 0))
        else:
            net_supply = signs[row] * core.rows[row].rhs
            builder.add_amount("supply" if net_supply > 0 else "demand", row, max(net_supply, -net_supply))
    for name, column in core.columns.items():
        if name not in stages.columns:
            builder.add_decision(name, column)
            continue
        # A random lower bound is passed in two parts: its least value, and the random rest, which is `forced`.
        lower_bounds = values.get(Entry("lower", name))
        builder.add_link(
            name,
            replace(column, lower=min(lower_bounds)) if lower_bounds else column,
            capacity=random.get(Entry("upper", name), column.upper),
            forced=random.get(Entry("lower", name), 0),
            price=random.get(Entry("cost", name), column.cost),
        )
    faults.check()
    return builder.finish(stages)


def _values_of(entry: Entry, table: Outcomes, core: Core, faults: Faults) -> list[Number]:
    """Return an entry's value in each outcome. Where an outcome does not give one, it is the core's."""
    in_core = core_value(core, entry)
    values = []
    for outcome in table.rows:
        value = outcome.get(entry, in_core)
        if value is None:
            cause = f"column {quoted(entry.name)} has no {entry.part} bound in some of {table.title}"
            raise faults.fatal(core.columns[entry.name].line, cause)
        values.append(value or 0)
    return values


def _leaning(kind: str, right_hand_sides: Sequence[Number]) -> int:
    """Return a row's vote on whether to multiply it by -1: positive to leave it as it is, and negative to flip it.

    Either is correct, so this is only for a natural reading. "At most" (L) is best as a supply, and "at least" (G) as a
    demand. A random equation (E) is best as a demand, with half the weight. A negative right-hand side turns the vote.
    """
    is_random = len(right_hand_sides) > 1
    vote = {"L": 2, "G": -2, "E": -1 if is_random else 0}[kind]
    return vote if sum(right_hand_sides) >= 0 else -vote


def _non_negative(values: Values, builder: Builder) -> Values:
    """Restate the random right-hand sides as supplies or demands, and each lower bound as its excess over its least.

    A right-hand side that takes both signs becomes a random supply, and a fixed demand that is added to `builder`.
    """
    restated: dict[Entry, Sequence[Number]] = {}
    for entry, outcomes in values.items():
        if entry.part == "rhs":
            net_supply = [builder.signs[entry.name] * value for value in outcomes]
            if max(net_supply) > 0:
                fixed_demand = -min(0, *net_supply)
                builder.add_amount("demand", entry.name, fixed_demand)
                restated[Entry("supply", entry.name)] = [value + fixed_demand for value in net_supply]
            else:
                restated[Entry("demand", entry.name)] = [-value for value in net_supply]
        elif entry.part == "lower":
            least = min(outcomes)
            restated[entry] = [value - least for value in outcomes]
        else:
            restated[entry] = outcomes
    return restated


def _random_amounts(tables: Sequence[Outcomes], values: Values, faults: Faults) -> dict[Entry, Amount]:
    """Return each entry as a distribution of its own if it is alone in its table, and else as a joint table's column.

    A random lower bound becomes a demand and a supply that must be drawn alike, so it is a column even if it is alone.
    """
    amounts: dict[Entry, Amount] = {}
    for table in tables:
        entries = [_as_restated(entry, values) for entry in table.entries]
        if len(entries) == 1 and entries[0].part != "lower":
            (entry,) = entries
            amounts[entry] = _distribution(values[entry], table.chances)
        elif any(ENDLESS in values[entry] for entry in entries):
            cause = "has a bound that is infinite in some outcomes, which only an INDEP entry may be"
            raise faults.fatal(None, f"{table.title} {cause}")
        elif entries:
            by_heading = {f"{entry.name} {entry.part}": values[entry] for entry in entries}
            columns = joint_table(by_heading, table.chances, table.title)
            amounts.update(zip(entries, columns.values(), strict=True))
    return amounts


def _as_restated(entry: Entry, restated: Values) -> Entry:
    """Return the supply or the demand that a right-hand side became. Any other entry is itself."""
    if entry.part != "rhs":
        return entry
    supply = Entry("supply", entry.name)
    return supply if supply in restated else Entry("demand", entry.name)


def _distribution(values: Sequence[Number], chances: Sequence[Number]) -> Amount:
    """Return the amount that takes these values, of which some may be equal, or infinite."""
    chance_of: dict[Number, Number] = defaultdict(int)
    for value, chance in zip(values, chances, strict=True):
        chance_of[value] += chance
    amount = capacity_from(chance_of)
    return ENDLESS if amount is None else amount
