"""The decisions today and at their best, and what each choice costs."""

from __future__ import annotations

from dataclasses import replace

from netbound.answers.results.decide import Decided
from netbound.answers.results.report import Reported
from netbound.network.model import Network
from netbound.output import cells, common_tables, figures
from netbound.output.common_tables import BEST, TODAY, kind_of
from netbound.output.page import charts
from netbound.output.page.elements import (
    HINDSIGHT,
    NOTHING,
    SHOWN,
    first_rows,
    kind_label,
    table_html,
    titled,
)
from netbound.output.page.markup import Markup, tag
from netbound.output.table import Table

MOST_DECISIONS = 2 * SHOWN


def html(result: Reported) -> Markup:
    if not result.decided:
        return NOTHING
    values, totals = tables(result)
    parts = table_html(first_rows(values, MOST_DECISIONS)), table_html(totals), *_histograms(result.decided)
    return titled("Decisions", None, *parts)


def tables(result: Reported) -> list[Table]:
    found = result.decided
    if not found:
        return []
    today = {decision.id: decision.value for decision in result.network.decisions} if result.is_today else None
    values = common_tables.decisions(common_tables.most_changed_first(found), {TODAY: today, BEST: found.decisions})
    totals = common_tables.totals(found, money=figures.money)
    return [values, replace(totals, caption=_caption(found, result.network))]


def _caption(found: Decided, network: Network) -> str:
    said = ["Totals include what the decisions cost."]
    if found.mean_value:
        said.append('"On averages" is what a plan that ignores chance would choose.')
    if found.status == "exact":
        said.append("No choice does better than the best found (exact).")
    elif found.optimality_gap is not None:
        gap = cells.money(found.optimality_gap, exact=False, outward=cells.UP)
        said.append(f"No choice beats the best found by more than {gap} ({found.optimality_gap_kind}).")
    if network.period:
        said.append(HINDSIGHT)
    return " ".join(said)


def _histograms(found: Decided) -> list[Markup]:
    """Return the cost's distribution today and after the change, on one scale; or none, if the cost does not vary."""
    choices = {title: choice for title, choice in ((TODAY, found.today), (BEST, found.choice)) if choice}
    histograms = [choice.histogram for choice in choices.values()]
    if all(len(bars) <= 1 for bars in histograms):
        return []
    span = charts.span_of(histograms, [choice.worst_5_percent_mean for choice in choices.values()])
    pictures = []
    for title, choice in choices.items():
        heading = tag("h3", title, " ", kind_label(kind_of(choice.exact)))
        marks = charts.cost_marks(choice.mean, choice.worst_5_percent_mean, choice.exact)
        style = "bar before" if title == TODAY else "bar"
        pictures.append(tag("figure", heading, charts.histogram(choice.histogram, marks, span, style)))
    return pictures
