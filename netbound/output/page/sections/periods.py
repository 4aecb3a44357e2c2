"""The dispatch rule's course over the periods, and what it does now."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

from netbound.answers.results.report import Reported
from netbound.output import common_tables, courses, figures
from netbound.output.common_tables import kind_of
from netbound.output.page import charts
from netbound.output.page.elements import (
    NOTHING,
    SHOWN,
    captioned,
    first_rows,
    table_html,
    titled,
)
from netbound.output.page.markup import Markup, tag
from netbound.output.table import Table

MOST_PERIODS = 2 * SHOWN
FLOW_DIGITS = 4


def html(result: Reported) -> Markup:
    rule = result.dispatched
    if not rule or not rule.periods:
        return NOTHING
    moves, periods = tables(result)
    stock = charts.course("Stock that arrives from earlier periods", courses.total_stock(rule.periods))
    cost = charts.course("Cost in each period", courses.cost(rule.periods))
    return titled(
        "Period by period",
        rule.mean_kind,
        captioned(stock),
        captioned(cost, "A line is the mean. Its band holds 90% of cases."),
        table_html(first_rows(periods, MOST_PERIODS), rule.mean_kind),
        tag("h3", "What to do now") if moves.items else "",
        table_html(first_rows(moves), rule.mean_kind),
    )


def tables(result: Reported) -> list[Table]:
    rule = result.dispatched
    if not rule:
        return []
    kind = kind_of(rule.exact)
    largest_first = sorted((move for move in rule.now if move.mean_flow), key=lambda move: -abs(move.mean_flow))
    moves = common_tables.moves(largest_first, kind, FLOW_DIGITS)
    moves = replace(moves, caption="The first period's flows, as means over what that period may bring.")
    nodes = common_tables.stocked_nodes(rule.periods)
    periods = common_tables.periods(rule.periods, nodes, kind, money=partial(figures.money, exact=rule.exact))
    return [moves, periods]
