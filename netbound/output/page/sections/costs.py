"""How the cost varies."""

from __future__ import annotations

from typing import NamedTuple

from netbound.answers.results.report import Reported
from netbound.output import figures
from netbound.output.common_tables import kind_column
from netbound.output.page import charts
from netbound.output.page.elements import (
    NOTHING,
    captioned,
    titled,
)
from netbound.output.page.findings import expected_cost, has_rule, outlook
from netbound.output.page.markup import Markup
from netbound.output.table import Column, Table
from netbound.remarks import Kind


class _Bar(NamedTuple):
    cost: float
    chance: float


def html(result: Reported) -> Markup:
    seen = outlook(result)
    bars = seen.cost.histogram
    if len(bars) < 2:
        return NOTHING
    # The expected cost is the better figure, unless it is a rule's and the bars are those of hindsight.
    mean = seen.cost.mean if seen.has_hindsight and has_rule(result) else expected_cost(result).mean
    marks = charts.cost_marks(mean, seen.cost.worst_5_percent_mean, exact=seen.kind == Kind.EXACT)
    picture = charts.histogram(bars, marks, charts.span_of([bars], list(marks.values())))
    caption = seen.qualified(f"The chance of each cost, from {seen.source}") + "."
    return titled("How the cost varies", seen.kind, captioned(picture, caption))


def tables(result: Reported) -> list[Table]:
    seen = outlook(result)
    columns: list[Column[_Bar]] = [
        Column("Cost", lambda bar: figures.money(bar.cost)),
        Column("Chance of a cost nearest to it", lambda bar: figures.chance(bar.chance)),
        kind_column(seen.kind),
    ]
    bars = [_Bar(cost, chance) for cost, chance in seen.cost.histogram]
    return [Table(columns, bars, title="Cost distribution")]
