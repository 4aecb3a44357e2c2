"""Any result as its command's tables, in HTML."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from netbound.answers.bound import Bounds
from netbound.answers.check import Checkup
from netbound.answers.estimate import Estimate
from netbound.answers.reproduce import Reproduction
from netbound.answers.results.decide import Decided
from netbound.answers.results.dispatch import Dispatched
from netbound.answers.results.explain import Explanation
from netbound.answers.results.report import Reported
from netbound.answers.tighten import Tightened
from netbound.output import page
from netbound.output.grid import Grid
from netbound.output.page.document import fragment
from netbound.output.page.markup import Markup, tag
from netbound.output.table import Report, Table
from netbound.output.text import bound as bounds
from netbound.output.text import check as checkups
from netbound.output.text import decide as decisions
from netbound.output.text import dispatch as dispatches
from netbound.output.text import estimate as estimates
from netbound.output.text import explain as explanations
from netbound.output.text import reproduce as reproduction
from netbound.output.text import tighten as tightening

REPORTS: dict[type, Callable[[Any], Report]] = {
    Bounds: bounds.report,
    Checkup: checkups.report,
    Decided: decisions.report,
    Dispatched: dispatches.report,
    Estimate: estimates.report,
    Explanation: explanations.report,
    Reported: page.report,
    Reproduction: reproduction.report,
    Tightened: tightening.report,
}
NO_MATHS = "tex2jax_ignore mathjax_ignore"  # a notebook would otherwise set what lies between two $ as a formula


def report_of(result: object) -> Report:
    return next(report for kind, report in REPORTS.items() if isinstance(result, kind))([result])


def as_html(result: object) -> str:
    if isinstance(result, Reported):
        return tag("div", fragment(result), class_=NO_MATHS)
    report = report_of(result)
    remarks = [*report.legend, *getattr(result, "notes", ())]
    remarks += [f"Warning: {warning}" for warning in getattr(result, "warnings", ())]
    remarks += str(result.error).split("\n") if isinstance(result, Checkup) and result.error else []
    title = tag("p", report.title) if report.title else ""
    return tag(
        "div", title, *map(_table, report.tables), *(tag("p", tag("small", one)) for one in remarks), class_=NO_MATHS
    )


def _table(table: Table) -> Markup:
    grid = Grid(table)

    def row(element: str, texts: list[str]) -> Markup:
        aligned = zip(texts, grid.alignments, strict=True)
        return tag("tr", *(tag(element, text, style=f"text-align: {side}") for text, side in aligned))

    head = tag("thead", row("th", grid.unstacked))
    body = tag("tbody", *(row("td", texts) for texts in grid.body()))
    return tag("table", head, body)
