"""The links worth improving."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from netbound.answers.results.explain import LinkUse
from netbound.answers.results.report import Reported
from netbound.output import common_tables
from netbound.output.page.elements import (
    HINDSIGHT,
    NOTHING,
    SHOWN,
    part_of,
    table_html,
    titled,
)
from netbound.output.page.findings import link_name
from netbound.output.page.markup import Markup
from netbound.output.table import Table
from netbound.remarks import Kind

PLUS_OR_MINUS = "\N{PLUS-MINUS SIGN}"


def html(result: Reported) -> Markup:
    every = result.explanation.links
    best = [link for link in every[:SHOWN] if link.worth]
    if not best:
        return NOTHING
    kind = result.explanation.kind
    table = part_of(_table(result, best), all_rows=len(every))
    return titled("Links worth improving", kind, table_html(table, kind))


def tables(result: Reported) -> list[Table]:
    return [_table(result, result.explanation.links)]


def _table(result: Reported, links: Sequence[LinkUse]) -> Table:
    caption = ["A saving is the fall in expected cost from changing that one alone, so savings do not add."]
    if result.explanation.kind != Kind.EXACT:
        caption.append(f"After {PLUS_OR_MINUS} is a standard error.")
    if result.network.period:
        caption.append(HINDSIGHT)
    table = common_tables.links(links, name=partial(link_name, result), sign=PLUS_OR_MINUS + "\N{NO-BREAK SPACE}")
    return replace(table, caption=" ".join(caption))
