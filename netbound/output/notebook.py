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

Answer = Bounds | Checkup | Decided | Dispatched | Estimate | Explanation | Reported | Reproduction | Tightened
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
    """Return what the result's own command would print."""
    report = next(report for result_type, report in REPORTS.items() if isinstance(result, result_type))
    return report([result])


def as_html(result: Answer) -> str:
    """Return a result's warnings, then its tables, then the legend and the notes in small print.

    The result of `report` is shown as its whole page instead.
    """
    if isinstance(result, Reported):
        return tag("div", fragment(result), class_=NO_MATHS)
    report = report_of(result)
    title = tag("p", report.title) if report.title else ""
    warnings = [tag("p", tag("b", "Warning: "), remark.message) for remark in result.remarks if remark.is_warning]
    notes = [remark.message for remark in result.remarks if not remark.is_warning]
    if isinstance(result, Checkup) and result.error:
        notes.append(str(result.error))
    small_print = [tag("p", tag("small", line)) for said in (*report.legend, *notes) for line in said.split("\n")]
    return tag("div", title, *warnings, *map(_table, report.tables), *small_print, class_=NO_MATHS)


def _table(table: Table) -> Markup:
    """Return the terminal's columns of a table, as HTML."""
    grid = Grid(table)

    def row(element: str, texts: list[str]) -> Markup:
        aligned = zip(texts, grid.alignments, strict=True)
        return tag("tr", *(tag(element, text, style=f"text-align: {side}") for text, side in aligned))

    head = tag("thead", row("th", grid.unstacked))
    body = tag("tbody", *(row("td", texts) for texts in grid.body()))
    return tag("table", head, body)
