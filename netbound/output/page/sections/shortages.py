"""Who goes short."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

from netbound.answers.results.report import Reported
from netbound.output import common_tables, figures
from netbound.output.page.elements import (
    NOTHING,
    first_rows,
    table_html,
    titled,
)
from netbound.output.page.findings import outlook
from netbound.output.page.markup import Markup
from netbound.output.table import Table

DIGITS = 3


def html(result: Reported) -> Markup:
    (table,) = tables(result)
    if not table.items:
        return NOTHING
    kind = outlook(result).kind
    return titled("Who goes short", kind, table_html(first_rows(table), kind))


def tables(result: Reported) -> list[Table]:
    seen = outlook(result)
    nodes = [short for short in seen.shortages if short.mean > 0]
    table = common_tables.shortages(nodes, seen.kind, amount=partial(figures.amount, digits=DIGITS))
    if result.followed:
        table = replace(table, caption="Amounts are over all the periods together.")
    return [table]
