"""The page: one HTML file, with no script, that loads nothing."""

from __future__ import annotations

from pathlib import Path

import netbound
from netbound.answers.results.report import Reported
from netbound.output.page.findings import warnings_of
from netbound.output.page.markup import Markup, joined, tag
from netbound.output.page.opening import sentences
from netbound.output.page.sections import costs, decisions, links, main_figures, network, periods, reading, shortages
from netbound.output.table import Table
from netbound.remarks import Kind

SECTIONS = main_figures, costs, shortages, network, links, decisions, periods, reading
HEAD = Markup(
    '<meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">'
    '<meta http-equiv="Content-Security-Policy" '
    """content="default-src 'none'; style-src 'unsafe-inline'; img-src data:">"""
    '<link rel="icon" href="data:,">'
)
KINDS = {
    Kind.EXACT: "Every scenario was solved.",
    Kind.GUARANTEED: "The truth is on the stated side, always.",
    Kind.CERTIFIED: "The interval misses the truth with at most the stated chance.",
    Kind.ESTIMATE: "From samples: usually near the truth, but a rare disaster can escape it.",
    Kind.UPPER_ESTIMATE: "From shadow prices: the true saving may well be less.",
}


def document(result: Reported) -> str:
    head = tag("head", HEAD, tag("title", result.name), _style())
    return "<!DOCTYPE html>\n" + tag("html", head, tag("body", _content(result)), lang="en") + "\n"


def fragment(result: Reported) -> Markup:
    """Return the page as a part of another, such as a notebook."""
    return joined(_style(), _content(result))


def tables(result: Reported) -> list[Table]:
    """Return the tables that have rows, in the page's order."""
    every = [table for section in SECTIONS for table in section.tables(result)]
    return [table for table in every if table.items]


def _style() -> Markup:
    return tag("style", Markup(Path(__file__).with_name("style.css").read_text("utf-8")))


def _content(result: Reported) -> Markup:
    about = result.network.description
    header = tag("header", tag("h1", result.name), tag("p", about, class_="caption") if about else "")
    opening = tag("div", *(tag("p", sentence) for sentence in sentences(result)), class_="opening")
    warnings = [tag("p", f"Warning: {warning}", class_="warning") for warning in warnings_of(result)]
    body = joined(*warnings, opening, *(section.html(result) for section in SECTIONS))
    return tag("main", header, body, _footer(body), class_="netbound")


def _footer(body: Markup) -> Markup:
    """Explain each kind of number that the page mentions."""
    meanings = [joined(tag("dt", kind), tag("dd", meaning)) for kind, meaning in KINDS.items() if kind in body]
    return tag("footer", tag("dl", *meanings), tag("p", f"Made with netbound {netbound.__version__}."))
