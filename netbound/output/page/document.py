"""The page: one HTML file, with no script, that loads nothing."""

from __future__ import annotations

from pathlib import Path

import netbound
from netbound.answers.results.report import Reported
from netbound.output.page.findings import warnings_of
from netbound.output.page.markup import Markup, joined, tag
from netbound.output.page.sections import sections
from netbound.remarks import Kind

HEAD = Markup(
    '<meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">'
    '<meta http-equiv="Content-Security-Policy" '
    """content="default-src 'none'; style-src 'unsafe-inline'; img-src data:">"""
    '<link rel="icon" href="data:,">'
)
KINDS = {
    Kind.EXACT: "Worked out from every case that can arise.",
    Kind.GUARANTEED: "Proved: the true figure cannot lie beyond it.",
    Kind.CERTIFIED: "The range misses the true figure with at most the stated chance.",
    Kind.ESTIMATE: "From a sample of cases: usually near the truth, but a rare disaster can escape it.",
    Kind.UPPER_ESTIMATE: "The true saving may well be less.",
    Kind.LOWER_ESTIMATE: "What today's plan would save. One made for the change may save more.",
}


def document(result: Reported) -> str:
    head = tag("head", HEAD, tag("title", result.name), _style())
    return "<!DOCTYPE html>\n" + tag("html", head, tag("body", _content(result)), lang="en") + "\n"


def fragment(result: Reported) -> Markup:
    """Return the page as a part of another, such as a notebook."""
    return joined(_style(), _content(result))


def _style() -> Markup:
    return tag("style", Markup(Path(__file__).with_name("style.css").read_text("utf-8")))


def _content(result: Reported) -> Markup:
    """Return the page's main element: its heading, the warnings, the sections, and the footer."""
    about = result.network.description
    header = tag("header", tag("h1", result.name), tag("p", about, class_="caption") if about else "")
    warnings = [tag("p", f"Warning: {warning}", class_="warning") for warning in warnings_of(result)]
    body = joined(*warnings, *(section.html() for section in sections(result)))
    return tag("main", header, body, _footer(body), class_="netbound")


def _footer(body: Markup) -> Markup:
    """Explain each kind of number that the page mentions."""
    meanings = [joined(tag("dt", kind), tag("dd", meaning)) for kind, meaning in KINDS.items() if f">{kind}" in body]
    return tag("footer", tag("dl", *meanings), tag("p", f"Made with netbound {netbound.__version__}."))
