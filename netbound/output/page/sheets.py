"""A report's tables, whole and unrounded: the sheets of its workbook, and `Reported.tables`. A rule is a policy for
each period's flows, and a kind says whether a figure is exact or an estimate.

Programs read them by their titles and headings, so those never change, and hold no units.
"""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import NamedTuple

from netbound.answers.results.orders import Basis, Order
from netbound.answers.results.report import Reported
from netbound.answers.results.served import NodeServed
from netbound.output import common_tables, figures
from netbound.output.common_tables import BEST, TODAY, Short, kind_column, kind_of
from netbound.output.page import main_figures
from netbound.output.page.findings import link_name
from netbound.output.page.measures import Measures
from netbound.output.page.sections import reading
from netbound.output.page.sections.actions import MADE_IN_ALL, is_own_making
from netbound.output.table import Column, Day, Figure, Holds, Table
from netbound.periods.replay import Replayed

ORDERS = "Orders"
DIGITS = 4
BASES = {
    Basis.KNOWN: "",
    Basis.TYPICAL: "The amounts are for a typical first period. Least and Most are over its outcomes.",
    Basis.MEAN_FLOWS: "The amounts are averages, since the best routes depend on what happens.",
}


class _Bar(NamedTuple):
    cost: float
    chance: float


def tables(result: Reported) -> list[Table]:
    """Return the tables that have rows."""
    every = [
        order_sheet(result),
        *_decisions(result),
        main_figures.table(result),
        *_causes(result),
        *_service(result),
        _shortages(result),
        _distribution(result),
        _links(result),
        *_over_periods(result),
        reading.table(result),
    ]
    return [table for table in every if table.items]


def units_in_words(result: Reported) -> list[str]:
    """Return a sentence on each of the cost's unit, the amounts' unit and a period's length that is known."""
    words = Measures(result.network)
    said = [f"Costs are in {words.units.cost}."] if words.units.cost else []
    if words.units.amount:
        said.append(f"Amounts are in {words.amount_unit}.")
    if words.calendar:
        said.append(f"A period is a {words.period}.")
    return said


def order_sheet(result: Reported) -> Table:
    """Return what to make, move and keep.

    The `basis` says whether the amounts are known, are for a typical first period, or are mean flows. A node's own
    making is its total, whose goods the shipments from it carry.
    """
    found = result.orders
    if not found:
        return Table([], [], title=ORDERS)
    heading = "Average" if found.basis is Basis.MEAN_FLOWS else "Amount"
    columns: list[Column[Order]] = [
        Column("Do", lambda order: "make in all" if is_own_making(order) else str(order.action), Holds.WORDS),
        Column("Link", lambda order: order.id, Holds.NAMES),
        Column("From", lambda order: order.initial, Holds.NAMES),
        Column("To", lambda order: "" if is_own_making(order) else order.terminal, Holds.NAMES),
        Column(heading, lambda order: _amount(order.amount)),
    ]
    unit = result.network.units.amount
    if unit:
        columns.append(Column("Unit", lambda _: unit, Holds.NAMES))
    if found.basis is Basis.TYPICAL:
        columns.append(Column("Least", lambda order: _amount(order.low)))
        columns.append(Column("Most", lambda order: _amount(order.high)))
    if first_day := found.first_day:
        columns.append(Column("Leaves", lambda _: Day(first_day), Holds.WORDS))
        columns.append(Column("Arrives", lambda order: Day(order.arrives) if order.arrives else "", Holds.WORDS))
    elif result.network.period:
        columns.append(Column("Periods on the way", lambda order: _amount(order.takes)))
    caption = BASES[found.basis]
    if any(map(is_own_making, found.orders)):
        caption = f"{caption} {MADE_IN_ALL}".strip()
    return Table(columns, [*found.orders, *found.stock], title=ORDERS, caption=caption)


def _amount(value: float | None) -> Figure:
    """A whole amount is an int, which a workbook shows without decimals."""
    if value is None:
        return figures.BLANK
    return figures.amount(int(value) if value == int(value) else value)


def _decisions(result: Reported) -> list[Table]:
    """Return the decisions' values today and in the best choice found, and then what each choice costs."""
    found = result.decided
    if not found:
        return []
    today = {decision.id: decision.value for decision in result.network.decisions} if result.is_today else None
    values = common_tables.decisions(common_tables.most_changed_first(found), {TODAY: today, BEST: found.decisions})
    caption = "Totals include what the decisions cost."
    if found.mean_value:
        caption += ' "On averages" is what a plan that ignores chance would choose.'
    return [values, replace(common_tables.totals(found, money=figures.money), caption=caption)]


def _causes(result: Reported) -> list[Table]:
    """Return the table of the expected cost by cause, if that is known."""
    split = result.cost_split
    if not split:
        return []
    columns: list[Column[str]] = [
        Column("Cause", str, Holds.WORDS),
        Column("Expected cost", lambda cause: figures.money(split.parts[cause])),
        kind_column(split.kind),
    ]
    return [Table(columns, list(split.parts), title="Cost by cause")]


def _service(result: Reported) -> list[Table]:
    """Return the table of each node's mean demand and how much of it is met, if there is any demand."""
    if not result.service:
        return []
    columns: list[Column[NodeServed]] = [
        Column("At", lambda served: served.node, Holds.NAMES),
        Column("Mean demand", lambda served: figures.amount(served.demand)),
        Column("Mean met", lambda served: figures.amount(served.met)),
        Column("Share met", lambda served: figures.chance(served.share)),
        kind_column(result.service.kind),
    ]
    return [Table(columns, result.service.nodes, title="Service")]


def _shortages(result: Reported) -> Table:
    explanation = result.explanation
    nodes = [Short(short.node, short.chance, short.mean) for short in explanation.shortage.nodes if short.mean > 0]
    return common_tables.shortages(nodes, explanation.kind, amount=figures.amount)


def _distribution(result: Reported) -> Table:
    """Return the histogram of the cost, with a row for each bar."""
    columns: list[Column[_Bar]] = [
        Column("Cost", lambda bar: figures.money(bar.cost)),
        Column("Chance of a cost nearest to it", lambda bar: figures.chance(bar.chance)),
        kind_column(result.explanation.kind),
    ]
    bars = [_Bar(cost, chance) for cost, chance in result.explanation.cost.histogram]
    return Table(columns, bars, title="Cost distribution")


def _links(result: Reported) -> Table:
    table = common_tables.links(result.explanation.links, name=partial(link_name, result))
    caption = "A saving is the fall in expected cost from changing that one alone, so savings do not add."
    return replace(table, caption=caption)


def _over_periods(result: Reported) -> list[Table]:
    """Return a rule's tables: its means by period, its replay through the past, and its first mean flows."""
    rule = result.dispatched
    if not rule:
        return []
    kind = kind_of(rule.exact)
    nodes = common_tables.stocked_nodes(rule.periods)
    periods = common_tables.periods(rule.periods, nodes, kind, money=partial(figures.money, exact=rule.exact))
    columns: list[Column[Replayed]] = [
        Column("From", lambda one: Day(one.first_day), Holds.WORDS),
        Column("Cost", lambda one: figures.money(one.cost)),
        Column("Unmet demand", lambda one: _amount(one.shortage)),
        Column("Cost with hindsight", lambda one: figures.money(one.hindsight)),
    ]
    caption = "The plan followed through the past, from which it was also learnt."
    replay = Table(columns, rule.replay, title="Replay", caption=caption)
    largest_first = sorted((move for move in rule.now if move.mean_flow), key=lambda move: -abs(move.mean_flow))
    return [periods, replay, _mean_flows(common_tables.moves(largest_first, kind, DIGITS), bool(result.orders))]


def _mean_flows(moves: Table, has_orders: bool) -> Table:
    """Return the table of the first period's mean flows, marked so that nobody takes them for orders.

    Its title, "Do now", cannot change, and reads as an instruction. So each row has a note, and the sheet is hidden if
    there are orders.
    """
    note: Column[object] = Column("Note", lambda _: "An average, not an order", Holds.WORDS)
    caption = "The first period's flows, as means over what it may bring."
    if has_orders:
        caption += f" They are not orders, so that sheet is hidden. For what to order, see {ORDERS}."
    return replace(moves, columns=[*moves.columns, note], caption=caption, is_hidden=has_orders)
