"""The expected cost, how sure that is, and how far the cost can stray, for CSV and the workbook. A figure's kind says
whether it is exact, a bound or an estimate, and `outward` which way to round it. A rule is a policy for each period's
flows; hindsight is knowing the whole future.
"""

from __future__ import annotations

import math
from typing import NamedTuple

from netbound.answers.results.dispatch import Dispatched
from netbound.answers.results.report import Reported
from netbound.output import cells, figures
from netbound.output.table import Column, Holds, Table
from netbound.remarks import Kind


class MainFigure(NamedTuple):
    title: str
    value: float | None
    kind: str
    outward: int = cells.NEAREST


COLUMNS: list[Column[MainFigure]] = [
    Column("Figure", lambda row: row.title, Holds.WORDS),
    Column("Value", lambda row: figures.money(row.value, row.kind == Kind.EXACT, row.outward)),
    Column("Kind", lambda row: row.kind, Holds.KINDS),
]


def table(result: Reported) -> Table:
    return Table(COLUMNS, rows(result), title="Main figures")


def rows(result: Reported) -> list[MainFigure]:
    """Return those of the main figures that are known."""
    every = [*_expected_cost(result), *_rule(result.dispatched), *_spread(result)]
    return [row for row in every if row.value is not None and math.isfinite(row.value)]


def _expected_cost(result: Reported) -> list[MainFigure]:
    """Return the expected cost and, unless it is exact, the intervals that hold it."""
    cost = result.expected_cost
    title = "Expected cost, with hindsight" if result.has_hindsight else "Expected cost"
    found = [MainFigure(title, cost.mean, cost.kind)]
    if cost.exact:
        return found
    if result.estimate and result.estimate.risk:
        low, high = result.estimate.interval
        kind = f"{Kind.CERTIFIED}, at a risk of 1 in {1 / result.estimate.risk:,.0f}"
    else:
        low, high = cost.interval
        kind = f"{Kind.ESTIMATE}, at 95% confidence"
    found.append(MainFigure("It is at least", low, kind, cells.DOWN))
    found.append(MainFigure("It is at most", high, kind, cells.UP))
    if result.bracket:
        found.append(MainFigure("It is surely at least", result.bracket.lower, Kind.GUARANTEED, cells.DOWN))
        found.append(MainFigure("It is surely at most", result.bracket.upper, Kind.GUARANTEED, cells.UP))
    return found


def _rule(rule: Dispatched | None) -> list[MainFigure]:
    """Return how the dispatch rule compares with the best rule, and with hindsight.

    The lower bound is left out if the rule is proved to be the best.
    """
    if rule is None:
        return []
    lower = None if rule.status == "exact" else rule.lower
    return [
        MainFigure(
            "No rule beats this one by more than", rule.optimality_gap, rule.optimality_gap_kind or "", cells.UP
        ),
        MainFigure("No rule costs less than", lower, Kind.GUARANTEED, cells.DOWN),
        MainFigure("With the whole future known", rule.hindsight.mean, rule.hindsight.kind),
        MainFigure("Price of not knowing the future", rule.price_of_not_knowing, rule.price_of_not_knowing_kind),
    ]


def _spread(result: Reported) -> list[MainFigure]:
    """Return the cost's median, 95% quantile and mean of the worst 5%, or nothing if it does not vary."""
    spread = result.explanation.cost
    if not spread.sd:
        return []
    values = {
        "Half of all cases cost at most": spread.quantiles["0.5"],
        "95% cost at most": spread.quantiles["0.95"],
        "Mean of the worst 5%": spread.worst_5_percent_mean,
    }
    ending = ", with hindsight" if result.has_hindsight else ""
    return [MainFigure(title + ending, value, result.explanation.kind) for title, value in values.items()]
