"""Any result as its command's tables, in HTML."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from netbound.answers.bounding import Bounds
from netbound.answers.checking import Checkup
from netbound.answers.decided import Decided
from netbound.answers.dispatched import Dispatched
from netbound.answers.estimating import Estimate
from netbound.answers.explanation import Explanation
from netbound.answers.reported import Reported
from netbound.answers.reproducing import Reproduction
from netbound.answers.tightening import Tightened
from netbound.output import (
    bounds,
    checkups,
    decisions,
    dispatches,
    estimates,
    explanations,
    page,
    reproduction,
    tightening,
)
from netbound.output.layout import Report, Table
from netbound.output.page.document import fragment
from netbound.output.page.markup import Markup, tag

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
    def row(cell: str, texts: list[str]) -> Markup:
        pairs = zip(texts, table.alignments, strict=True)
        return tag("tr", *(tag(cell, text, style=f"text-align: {side}") for text, side in pairs))

    return tag(
        "table", tag("thead", row("th", table.unstacked)), tag("tbody", *(row("td", one) for one in table.body(None)))
    )
