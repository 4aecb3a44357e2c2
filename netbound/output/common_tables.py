"""The tables that a command and a report's workbook share. The caller chooses the rows and the digits. A column has a
heading, a function from a row's item to its cell, what it holds, and the media that show it. A `Figure` is a number
with its text, and a kind says whether a number is exact, a bound or an estimate. A choice gives a value to each
first-stage decision.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

from netbound.answers.results.decide import Choice, Decided
from netbound.answers.results.dispatch import Move, Period
from netbound.answers.results.explain import LinkUse
from netbound.expectation.intervals import Mean
from netbound.network.exact import Number
from netbound.output import cells, figures
from netbound.output.table import Column, Figure, Holds, Medium, Table
from netbound.remarks import Kind
from netbound.wording import printable

DECISION_DIGITS = 7
STOCK_DIGITS = 4
MOST_STOCKS = 4  # nodes whose stock has a column of its own
LONGEST_HEADING = 20  # characters of a node's name
BEST = "Best found"
TODAY = "Today"
ON_AVERAGES = "On averages"

NAMES = Holds.NAMES
TERMINAL = Medium.TERMINAL
WORKBOOK = Medium.WORKBOOK
NOT_TERMINAL = Medium.NOT_TERMINAL


class Short(NamedTuple):
    """The demand that goes unmet at a node."""

    node: str
    chance: float | None
    mean: float


class RankedLink(NamedTuple):
    rank: int
    name: str
    use: LinkUse


class Total(NamedTuple):
    """What a choice of the decisions costs. Foresight has a mean, but no tail or objective."""

    title: str
    mean: Mean
    tail: float | None = None
    objective: float | None = None


def kind_of(exact: bool) -> Kind:
    return Kind.EXACT if exact else Kind.ESTIMATE


def kind_column(kind: str) -> Column[Any]:
    """Return the column for a table whose rows are all of one kind. The terminal says that in its legend."""
    return Column("Kind", lambda _: kind, Holds.KINDS, NOT_TERMINAL)


def shortages(nodes: Sequence[Short], kind: str, amount: Callable[[float], Figure], single: bool = False) -> Table:
    """Return who goes short. With `single`, there is only one scenario.

    `amount` writes an amount. If any chance is unknown, only the workbook has that column.
    """
    has_chances = all(short.chance is not None for short in nodes)
    columns: list[Column[Short]] = [
        Column("Unmet demand at", lambda short: short.node, NAMES, page_heading="At"),
        Column("Chance", lambda short: figures.chance(short.chance), media=Medium.ALL if has_chances else WORKBOOK),
        Column("Amount" if single else "Mean amount", lambda short: amount(short.mean)),
        kind_column(kind),
    ]
    return Table(columns, nodes, title="Unmet demand")


def links(
    uses: Sequence[LinkUse], name: Callable[[LinkUse], str], sign: str = figures.PLUS_OR_MINUS, single: bool = False
) -> Table:
    """Return how links are used, and what improving each would save.

    `sign` comes before a standard error. With `single`, there is only one scenario.

    `name` gives a link's label. The terminal shows the links' ends only if their ids do not already say them.
    """
    flow_places = cells.places_for([max((abs(use.mean_flow) for use in uses), default=0)])
    places = cells.places_for([max((use.worth for use in uses), default=0)])

    def saving(use: LinkUse, value: float | None, error: float | None) -> Figure:
        """Write a saving with its standard error, or after "up to" if it is only an upper estimate."""
        if use.worth_kind == Kind.UPPER_ESTIMATE:
            return Figure(value, f"up to {cells.fixed(value or 0, places)}")
        return figures.with_error(value, error, places, sign)

    def one_more(link: RankedLink) -> Figure:
        return saving(link.use, link.use.worth_of_one_more, link.use.worth_of_one_more_error)

    def at_highest(link: RankedLink) -> Figure:
        return saving(link.use, link.use.worth_at_highest, link.use.worth_at_highest_error)

    def flow(link: RankedLink) -> Figure:
        return figures.fixed(link.use.mean_flow, flow_places)

    def error(value: float | None) -> Figure:
        return figures.fixed(value, places)

    heading = "Link or node" if any(use.is_node for use in uses) else "Link"
    ids_tell_ends = all(use.is_node or use.id == f"{use.initial}-{use.terminal}" for use in uses)
    columns: list[Column[RankedLink]] = [
        Column("Rank", lambda link: figures.ordinal(link.rank), media=NOT_TERMINAL),
        Column(heading, lambda link: link.name, NAMES, page_heading="Link or site"),
        Column("Id", lambda link: link.use.id, NAMES, WORKBOOK),
        Column("From", lambda link: link.use.initial, NAMES, WORKBOOK),
        Column("To", lambda link: link.use.terminal, NAMES, WORKBOOK),
    ]
    if not ids_tell_ends:
        columns += [
            Column("From", lambda link: "" if link.use.is_node else link.use.initial, NAMES, TERMINAL),
            Column("To", lambda link: "" if link.use.is_node else link.use.terminal, NAMES, TERMINAL),
        ]
    if single:
        columns += [
            Column("Flow", flow),
            Column("Full", lambda link: "yes" if link.use.chance_full > 0 else "no"),
            Column("Saving from\none more unit", one_more),
        ]
    else:
        columns += [
            Column("Mean\nflow", flow),
            Column("Chance\nit is full", lambda link: figures.chance(link.use.chance_full)),
            Column("Saving from\none more unit", one_more),
            Column("Saving if always\nat its highest", at_highest),
        ]
    columns += [
        Column("Standard error, one more unit", lambda link: error(link.use.worth_of_one_more_error), media=WORKBOOK),
        Column("Standard error, at its highest", lambda link: error(link.use.worth_at_highest_error), media=WORKBOOK),
        Column("Kind", lambda link: link.use.worth_kind, Holds.KINDS, NOT_TERMINAL),
    ]
    ranked = [RankedLink(rank, name(use), use) for rank, use in enumerate(uses, start=1)]
    return Table(columns, ranked, title="Links")


def choices_of(result: Decided) -> dict[str, Choice]:
    """Return the choices that were evaluated, by their titles."""
    choices = {BEST: result.choice, TODAY: result.today, ON_AVERAGES: result.mean_value}
    return {title: choice for title, choice in choices.items() if choice}


def most_changed_first(result: Decided) -> list[str]:
    """Return the decisions' names, starting with the one that is furthest from today's value."""
    before = result.today.decisions if result.today else {}
    return sorted(result.decisions, key=lambda name: -abs(float(result.decisions[name] - before.get(name, 0))))


def decisions(names: Sequence[str], choices: Mapping[str, Mapping[str, Number] | None]) -> Table:
    """Return a row for each decision, and a column of values for each choice. One that is None has blanks."""

    def column(title: str, values: Mapping[str, Number] | None) -> Column[str]:
        if not values:
            return Column(title, lambda _: figures.BLANK)
        return Column(title, lambda name: figures.amount(float(values[name]), DECISION_DIGITS))

    columns: list[Column[str]] = [Column("Decision", lambda name: name, NAMES)]
    columns += [column(title, values) for title, values in choices.items()]
    return Table(columns, names, title="Decisions")


def totals(result: Decided, money: Callable[[float | None, bool], Figure], with_foresight: bool = False) -> Table:
    """Return what each choice costs. `money` writes a cost, given whether it is exact.

    `with_foresight` adds the wait-and-see cost. `result.worst` is set if the objective is a CVaR, and not the mean.
    """
    rows = [
        Total(title, Mean(choice.mean, choice.interval, choice.exact), choice.worst_5_percent_mean, choice.objective)
        for title, choice in choices_of(result).items()
    ]
    if with_foresight and result.perfect_information:
        rows.append(Total("With foresight", result.perfect_information))

    def half_width(total: Total) -> Figure:
        if total.mean.exact:
            return figures.BLANK
        return figures.half_width(total.mean.interval, cells.places_for([result.mean]))

    def loss(total: Total) -> Figure:
        """Return how much worse a choice's objective is than that of the best found."""
        objective = total.objective if result.worst else total.mean.mean
        if objective is None:
            return figures.BLANK
        return money(objective - (result.objective or 0), total.mean.exact)

    columns: list[Column[Total]] = [
        Column("Choice", lambda total: total.title, NAMES),
        Column("Expected\ntotal", lambda total: money(total.mean.mean, total.mean.exact), page_heading="Expected cost"),
    ]
    if not all(total.mean.exact for total in rows):
        columns.append(Column("+/-, at\n95%", half_width, media=TERMINAL))
    columns.append(Column("Mean of the\nworst 5%", lambda total: money(total.tail, total.mean.exact)))
    if result.worst:
        columns.append(Column("Objective", lambda total: money(total.objective, total.mean.exact), media=TERMINAL))
    columns += [
        Column("Loss", loss, media=TERMINAL),
        Column("Kind", lambda total: kind_of(total.mean.exact), Holds.KINDS),
    ]
    return Table(columns, rows, title="Choices")


def moves(flows: Sequence[Move], kind: str, digits: int) -> Table:
    """Return what to do in the first period."""
    columns: list[Column[Move]] = [
        Column("Do now", lambda move: move.id, NAMES, page_heading="Link"),
        Column("From", lambda move: move.initial, NAMES),
        Column("To", lambda move: move.terminal, NAMES),
        Column("Mean flow", lambda move: figures.amount(move.mean_flow, digits) if move.mean_flow else ""),
        kind_column(kind),
    ]
    return Table(columns, flows, title="Do now")


def stocked_nodes(course: Sequence[Period]) -> list[str]:
    """Return the nodes that stock reaches in some period."""
    return list(dict.fromkeys(node for period in course for node in period.stock))


def periods(course: Sequence[Period], nodes: Sequence[str], kind: str, money: Callable[[float], Figure]) -> Table:
    """Return a row for each period, with the means under a dispatch policy. `money` writes a cost.

    If the `nodes` with stock are few, the terminal gives each a column, in place of their total.
    """

    def low_cost(period: Period) -> Figure:
        low, _ = period.cost_band
        return money(low)

    def high_cost(period: Period) -> Figure:
        _, high = period.cost_band
        return money(high)

    def total_stock(period: Period) -> Figure:
        return figures.amount(sum(period.stock.values()), STOCK_DIGITS)

    def total_owed(period: Period) -> Figure:
        return figures.amount(sum(period.owed.values()), STOCK_DIGITS)

    def stock_at(node: str) -> Column[Period]:
        heading = f"Arriving at\n{printable(node)[:LONGEST_HEADING]}"
        return Column(heading, lambda period: figures.amount(period.stock.get(node, 0), STOCK_DIGITS), media=TERMINAL)

    apart = len(nodes) <= MOST_STOCKS
    total_media = NOT_TERMINAL if apart else Medium.ALL
    columns: list[Column[Period]] = [
        Column("Period", lambda period: figures.ordinal(period.period)),
        Column("Mean\ncost", lambda period: money(period.cost)),
        Column("5% are\nat most", low_cost, page_heading="5% cost at most"),
        Column("95% are\nat most", high_cost, page_heading="95% cost at most"),
        Column("Unmet\ndemand", lambda period: figures.amount(period.shortage, STOCK_DIGITS)),
        Column("Arriving,\nin all", total_stock, media=total_media, page_heading="Stock that arrives"),
    ]
    if any(period.owed for period in course):
        columns.insert(-1, Column("Owed at\nthe end", total_owed))
    if apart:
        columns += map(stock_at, nodes)
    return Table([*columns, kind_column(kind)], course, title="Periods")
