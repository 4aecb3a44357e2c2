"""The page: one HTML file, with no script, that loads nothing."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

import netbound
from netbound.answers.results.report import Reported
from netbound.output.page import charts, listings
from netbound.output.page.diagram import Diagram
from netbound.output.page.findings import ESTIMATE, EXACT, expected_cost, has_rule, money, outlook
from netbound.output.page.listings import KIND, Listing
from netbound.output.page.markup import Markup, joined, tag
from netbound.output.page.opening import sentences
from netbound.output.text.decide import choices_of

HEAD = Markup(
    '<meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">'
    '<meta http-equiv="Content-Security-Policy" '
    """content="default-src 'none'; style-src 'unsafe-inline'; img-src data:">"""
    '<link rel="icon" href="data:,">'
)
KINDS = {
    "exact": "Every scenario was solved.",
    "guaranteed bound": "The truth is on the stated side, always.",
    "certified": "The interval misses the truth with at most the stated chance.",
    "statistical estimate": "From samples: usually near the truth, but a rare disaster can escape it.",
    "upper estimate": "From shadow prices: the true saving may well be less.",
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
    about = result.network.description
    header = tag("header", tag("h1", result.name), tag("p", about, class_="caption") if about else "")
    opening = tag("div", *(tag("p", one) for one in sentences(result)), class_="opening")
    doubts = [tag("p", f"Warning: {one}", class_="warning") for one in result.warnings]
    parts = joined(*(part(result) for part in (_costs, _shortages, _network, _links, _decisions, _periods, _reading)))
    body = joined(opening, *doubts, _table(listings.main_figures(result)), parts)
    kinds = [joined(tag("dt", kind), tag("dd", meaning)) for kind, meaning in KINDS.items() if kind in body]
    footer = tag("footer", tag("dl", *kinds), tag("p", f"Made with netbound {netbound.__version__}."))
    return tag("main", header, body, footer, class_="netbound")


def _section(title: str, kind: str | None, *parts: str) -> Markup:
    return tag("section", tag("h2", title, " ", _kind(kind) if kind else ""), *parts)


def _kind(kind: str) -> Markup:
    return tag("span", kind, class_=f"kind {kind.split()[0].strip(',')}")


def _figure(picture: Markup, caption: str) -> Markup:
    return tag("figure", picture, tag("figcaption", caption, class_="caption") if caption else "")


def _marks(mean: float, worst: float | None, exact: bool) -> dict[str, float | None]:
    return {f"mean: {money(mean, exact)}": mean, f"mean of the worst 5%: {money(worst or 0, exact)}": worst}


def _costs(result: Reported) -> str:
    seen = outlook(result)
    if len(seen.cost.histogram) < 2:
        return ""
    mean = seen.cost.mean if seen.has_hindsight and has_rule(result) else expected_cost(result).mean
    marks = _marks(mean, seen.cost.worst_5_percent_mean, seen.kind == EXACT)
    picture = charts.histogram(seen.cost.histogram, marks, charts.span_of([seen.cost.histogram], [*marks.values()]))
    caption = f"The chance of each cost, from {seen.source}{', with hindsight' if seen.has_hindsight else ''}."
    return _section("How the cost varies", seen.kind, _figure(picture, caption))


def _shortages(result: Reported) -> str:
    table, kind = listings.shortages(result), outlook(result).kind
    return _section("Who goes short", kind, _table(table, kind)) if table.rows else ""


def _network(result: Reported) -> str:
    diagram = Diagram(result)
    return (
        _section("The network", outlook(result).kind, _figure(diagram.svg(), diagram.caption)) if diagram.nodes else ""
    )


def _links(result: Reported) -> str:
    table, kind = listings.links(result), result.explanation.kind
    return _section("Links worth improving", kind, _table(table, kind)) if table.shown else ""


def _decisions(result: Reported) -> str:
    if not result.decided:
        return ""
    choices = {title: one for title in ("Today", "Best found") if (one := choices_of(result.decided).get(title))}
    pictures, bars = [], [one.histogram for one in choices.values()]
    for title, one in choices.items() if any(len(some) > 1 for some in bars) else ():
        span = charts.span_of(bars, [other.worst_5_percent_mean for other in choices.values()])
        marks, style = (
            _marks(one.mean, one.worst_5_percent_mean, one.exact),
            "bar before" if title == "Today" else "bar",
        )
        heading = tag("h3", title, " ", _kind(EXACT if one.exact else ESTIMATE))
        pictures.append(tag("figure", heading, charts.histogram(one.histogram, marks, span, style)))
    return _section("Decisions", None, _table(listings.decisions(result)), _table(listings.choices(result)), *pictures)


def _periods(result: Reported) -> str:
    if not (rule := result.dispatched) or not rule.periods:
        return ""
    dates, kind, moves = [one.period for one in rule.periods], rule.mean_kind, listings.moves(result)
    stock = [(sum(one.stock.values()), *one.stock_band) for one in rule.periods]
    costs = [(one.cost, *one.cost_band) for one in rule.periods]
    return _section(
        "Period by period",
        kind,
        _figure(charts.course("Stock that arrives from earlier periods", dates, stock), ""),
        _figure(charts.course("Cost in each period", dates, costs), "A line is the mean. Its band holds 90% of cases."),
        _table(listings.periods(result), kind),
        tag("h3", "What to do now") if moves.rows else "",
        _table(moves, kind),
    )


def _reading(result: Reported) -> str:
    rows = listings.reading(result).rows
    items = (tag("li", tag("b", f"{about}: "), str(remark)) for about, remark in rows if about != "Warning")
    return _section("How the input was read", None, tag("ul", *items, class_="reading"))


def _table(table: Listing, kind: str | None = None) -> str:
    """The column of kinds is left out if they are all the section's `kind`."""
    if not (rows := table.rows[: table.shown]):
        return ""
    if table.headings[-1] == KIND and all(row[-1] == kind for row in rows):
        table = replace(table, details=[*table.details, KIND])
    columns = {at: heading for at, heading in enumerate(table.headings) if heading not in table.details}
    styles = {
        at: " ".join(
            ["text" if isinstance(rows[0][at], str) else "number", *(["minor"] if heading in table.minor else [])]
        )
        for at, heading in columns.items()
    }

    def content(cell: listings.Cell, heading: str) -> str:
        return cell.shown if not isinstance(cell, str) else _kind(cell) if heading == KIND else cell

    head = tag("tr", *(tag("th", heading, class_=styles[at], scope="col") for at, heading in columns.items()))
    body = (
        tag("tr", *(tag("td", content(row[at], heading), class_=styles[at]) for at, heading in columns.items()))
        for row in rows
    )
    more = f" These are the first {len(rows):,} of {len(table.rows):,}." if len(rows) < len(table.rows) else ""
    caption = tag("p", (table.caption + more).strip(), class_="caption") if table.caption or more else ""
    return joined(tag("div", tag("table", tag("thead", head), tag("tbody", *body)), class_="table"), caption)
