"""What to improve: the links whose improvement saves most, and the map on which they lie. A `Prospect` is a link with
two savings in expected cost: from `one_more` unit of capacity, and from being `reliable`, which is never failing or
always having its highest capacity. A saving is clear if sampling can tell it from 0, and its kind says whether it is
exact or what sort of estimate. `words` writes the network's units and periods.
"""

from __future__ import annotations

from collections.abc import Sequence

from netbound.answers.results.report import Reported
from netbound.network.distribution import Distribution
from netbound.output import figures
from netbound.output.page import measures
from netbound.output.page.diagram import Diagram
from netbound.output.page.drawing import svg
from netbound.output.page.elements import NOTHING, Section, Statement, captioned, table_html
from netbound.output.page.findings import Prospect, Saving, best_links, link_name
from netbound.output.page.markup import Markup
from netbound.output.page.measures import Measures
from netbound.output.table import Column, Holds, Medium, Table
from netbound.remarks import Kind

QUALIFIERS = {Kind.UPPER_ESTIMATE: "up to ", Kind.LOWER_ESTIMATE: "at least "}


def section(result: Reported) -> Section:
    """Return the section. Its heading has the kind that all the clear savings share.

    If they differ, it says "estimate" if any is a statistical or a lower estimate, and else the kind of the report's
    explanation.
    """
    best = best_links(result)
    words = Measures(result.network)
    kinds = {saving.kind for prospect in best for saving in _clear_savings(prospect)}
    if len(kinds) == 1:
        (kind,) = kinds
    else:
        kind = Kind.ESTIMATE if kinds - {Kind.EXACT, Kind.UPPER_ESTIMATE} else result.explanation.kind

    def body() -> list[Markup]:
        return [table_html(_table(result, best, kind, words)), _map(result)]

    statements = _statements(result, best, words)
    return Section("What to improve", kind if best else None, statements, body)


def _clear_savings(prospect: Prospect) -> list[Saving]:
    return [saving for saving in (prospect.one_more, prospect.reliable) if saving and saving.clear_value]


def _statements(result: Reported, best: Sequence[Prospect], words: Measures) -> list[Statement]:
    """Return a sentence on the best link and its greater saving, or one that says that no link saves anything.

    There is none if the report had to take all later periods as known, since the savings are then not known.
    """
    if result.has_hindsight:
        return []
    saving = best[0].best if best else None
    if not saving:
        is_sure = all(link.worth_kind == Kind.EXACT for link in result.explanation.links)
        how_much = "would save nothing" if is_sure else "was not found to save anything"
        return [Statement(f"More capacity on any one link {how_much}.", Kind.EXACT if is_sure else None)]
    first = best[0]
    if saving is first.one_more:
        how = "One more unit of capacity"
    elif _varies(result, first):
        how = "If it always had its highest capacity, that"
    else:
        how = "If it never failed, that"
    about = "about " if saving.kind == Kind.ESTIMATE else QUALIFIERS.get(saving.kind, "")
    money = f"{about}{words.money(_number(saving))}{words.span}"
    text = f"The best place to improve is {link_name(result, first.use)}. {how} would save {money}."
    return [Statement(text, saving.kind)]


def _varies(result: Reported, prospect: Prospect) -> bool:
    """Whether the second saving is from a capacity that is always at its highest, and not only from never failing."""
    if result.network.period:
        return False
    return any(isinstance(link.capacity, Distribution) for link in result.network.links if link.id == prospect.use.id)


def _number(saving: Saving) -> str:
    return measures.cost(saving.value, saving.kind == Kind.EXACT, digits=measures.FEWEST_DIGITS)


def _table(result: Reported, best: Sequence[Prospect], kind: Kind, words: Measures) -> Table:
    """Return a row for each link. A lower or upper estimate is marked as one, unless that is the heading's `kind`."""

    def cell(saving: Saving | None) -> str:
        if not saving or not saving.clear_value:
            return "-"
        qualifier = "" if saving.kind == kind else QUALIFIERS.get(saving.kind, "")
        return qualifier + _number(saving)

    places = 1 if result.explanation.kind == Kind.EXACT else 0
    columns: list[Column[Prospect]] = [
        Column("", lambda one: figures.ordinal(best.index(one) + 1)),
        Column("Where", lambda one: link_name(result, one.use), Holds.NAMES),
        Column("How often it is full", lambda one: measures.share(one.use.chance_full, places), media=Medium.DESK),
        Column(words.cost_heading("One more unit saves"), lambda one: cell(one.one_more)),
    ]
    if any(one.reliable for one in best):
        change = "Always at its highest" if any(_varies(result, one) for one in best) else "Never failing"
        columns.append(Column(words.cost_heading(f"{change} saves"), lambda one: cell(one.reliable)))
    caption = f"Each saving is{words.covering and words.covering + ','} from that change alone, before what it costs."
    caption += " Savings do not add up."
    if words.periods:
        caption += f" The change holds in every {words.period}."
    return Table(columns, best, caption=caption)


def _map(result: Reported) -> Markup:
    diagram = Diagram(result)
    return captioned(svg(diagram), diagram.caption, title="The network") if diagram.nodes else NOTHING
