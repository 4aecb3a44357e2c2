"""The output of `netbound report`: a page, a workbook, or the page's main sentences as text."""

from __future__ import annotations

import importlib.util
from collections.abc import Sequence
from pathlib import Path

from netbound.answers.results.report import Reported
from netbound.errors import InputError
from netbound.files.saving import refuse_to_replace, save_file, unwritable
from netbound.output.page import main_figures
from netbound.output.page.document import document
from netbound.output.page.sections import actions, sentences
from netbound.output.page.sheets import tables
from netbound.output.table import Report
from netbound.output.text.records import remarks_record

__all__ = ["document", "report", "save", "sentences", "tables", "why_not_writable"]


def report(results: Sequence[Reported]) -> Report:
    """Return the main sentences for the terminal, the tables for JSON, and the main figures for CSV.

    A single result with a rule, which is a policy for each period's flows, also shows its first period's orders.
    Statements that are a `detail` are only on the page.
    """
    records = [
        {
            "name": result.name,
            "status": result.status,
            "sentences": sentences(result),
            "tables": result.tables,
            **remarks_record(result.remarks),
        }
        for result in results
    ]
    flat = [
        {"name": result.name, "figure": row.title, "value": row.value, "kind": row.kind}
        for result in results
        for row in main_figures.rows(result)
    ]
    said = [sentence for result in results for sentence in sentences(result)]
    orders = [actions.order_tables(result) for result in results if result.has_rule]
    if len(orders) != 1 or not orders[0]:
        return Report(records, flat, sentences=said)
    # The orders follow the sentences on what to do, as they do on the page.
    opening = sum(not statement.detail for statement in actions.section(results[0]).statements)
    (shown,) = orders
    closing = [table.caption for table in shown if table.caption]
    return Report(records, flat, shown, sentences=said[:opening], closing=closing + said[opening:])


def why_not_writable(path: Path) -> str | None:
    """Return why a page or a workbook cannot be saved under this name, or None if it can."""
    if path.suffix.lower() not in (".html", ".htm", ".xlsx"):
        return "the name must end in .html or .xlsx"
    if path.suffix.lower() == ".xlsx" and importlib.util.find_spec("openpyxl") is None:
        return "writing a workbook needs openpyxl: install netbound's `excel` extra, or openpyxl itself"
    return None


def save(result: Reported, path: Path) -> None:
    """Write the page or the workbook, as the name asks. It never replaces a file that the instance was read from."""
    cause = why_not_writable(path)
    if cause:
        raise InputError.at(str(path), None, cause)
    refuse_to_replace(path, [result.network.source, *result.network.inputs])
    if path.suffix.lower() == ".xlsx":
        from netbound.output.page.workbook import workbook

        try:
            data = workbook(result)
        except OSError as error:
            raise unwritable(path, error) from None
    else:
        data = document(result).encode()
    save_file(path, data)
