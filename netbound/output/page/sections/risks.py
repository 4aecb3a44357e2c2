"""What can go wrong: demand that goes short, dear cases, stocks that run low, and the past replayed. `words` writes the
network's units and periods. A statement's kind says whether its figures are exact or estimates. A result's `service`
has the expected demand and how much of it is met, and backorders are demand that may wait.
"""

from __future__ import annotations

import math

from netbound.answers.results.report import Reported
from netbound.answers.results.served import NodeServed
from netbound.expectation.spread import WORST
from netbound.expectation.student import STANDARD_ERRORS
from netbound.network.periods import file_name
from netbound.output import courses
from netbound.output.common_tables import stocked_nodes
from netbound.output.page import charts, measures
from netbound.output.page.elements import NOTHING, Section, Statement, captioned, first_rows, listed, table_html
from netbound.output.page.findings import going_short
from netbound.output.page.markup import Markup, tag
from netbound.output.page.measures import Measures
from netbound.output.page.sections import replay
from netbound.output.table import Column, Holds, Medium, Table
from netbound.remarks import Kind

MOST_STOCKS = 8  # charts
FINE_SAMPLES = 250_000  # from here on, a sampled chance is good to a tenth of a percent or two
FINE_SAMPLES_OF_A_SHARE = 1_000  # the share of demand that is met varies far less


def section(result: Reported) -> Section:
    words = Measures(result.network)
    statements = [*_on_service(result, words), *_on_bad_cases(result, words)]

    def body() -> list[Markup]:
        parts = _service_table(result, words), _histogram(result, words), _stocks(result, words)
        return [*parts, replay.html(result, words)]

    return Section("What can go wrong", result.explanation.kind, statements, body)


def _on_service(result: Reported, words: Measures) -> list[Statement]:
    """Say what share of demand is met, where most is missed, and how often any is."""
    service = result.service
    if not service:
        return []
    network = result.network
    if not network.may_go_unmet and not network.backorders:
        return [Statement("All demand is always met, since the input lets none go unmet.")]
    exact = service.kind == Kind.EXACT
    met = "met on time" if network.backorders else "met"
    short = going_short(result)
    if not short:
        return [Statement(f"All demand is {met}{'' if exact else ' in every case tried'}.", service.kind)]
    missing = words.goods(measures.amount(service.demand - service.met, exact, measures.FEWEST_DIGITS))
    where = f"{'all' if len(short) == 1 else 'most'} at {short[0].node}"
    # The first node misses the most, but "most at" would be untrue if that is under half of the whole shortfall.
    if len(short) > 1 and 2 * (short[0].demand - short[0].met) < service.demand - service.met:
        where = f"with {short[0].node} hit hardest"
    share = _share_met(service.share, result)
    text = f"Of all demand, {share} is {met}. The shortfall averages {missing}{words.span}, {where}."
    statements = [Statement(text, service.kind)]
    explanation = result.explanation
    if explanation.shortage.chance and explanation.samples > 1:
        chance = _chance(explanation.shortage.chance, result)
        statements.append(Statement(f"Some demand goes unmet in {chance} of cases.", explanation.kind, detail=True))
    if _is_short_mostly_at_the_end(result):
        text = f"Most of the shortfall is in the last {words.period}, and may come only from the plan's ending there."
        statements.append(Statement(text))
    return statements


def _is_short_mostly_at_the_end(result: Reported) -> bool:
    """Whether the last of three or more periods has over half of the shortfall. No stock is kept for after it."""
    shortages = [period.shortage for period in result.dispatched.periods] if result.dispatched else []
    return len(shortages) > 2 and 2 * shortages[-1] > sum(shortages) and not result.network.backorders


def _share_met(share: float, result: Reported) -> str:
    explanation = result.explanation
    is_fine = explanation.kind == Kind.EXACT or explanation.samples >= FINE_SAMPLES_OF_A_SHARE
    return measures.share(share, places=1 if is_fine else 0)


def _chance(share: float, result: Reported) -> str:
    explanation = result.explanation
    is_fine = explanation.kind == Kind.EXACT or explanation.samples >= FINE_SAMPLES
    return measures.share(share, places=1 if is_fine else 0)


def _on_bad_cases(result: Reported, words: Measures) -> list[Statement]:
    """Say what the worst 5% of cases cost on average, or that the cost never varies."""
    explanation = result.explanation
    spread = explanation.cost
    exact = explanation.kind == Kind.EXACT
    if exact and not spread.sd:
        return [Statement("The cost is the same in every scenario.", Kind.EXACT)]
    worst = spread.worst_5_percent_mean
    if worst is None:
        return []
    # Only the samples in the tail count, and they are taken to vary as much as all do.
    # This margin of error decides how many digits are shown.
    error = STANDARD_ERRORS * spread.sd / math.sqrt(WORST * explanation.samples)
    cost = words.money(measures.cost(worst, exact, error))
    text = f"In the worst 5% of cases, the cost averages {'' if exact else 'about '}{cost}."
    return [Statement(text, explanation.kind)]


def _service_table(result: Reported, words: Measures) -> Markup:
    """Return a row for each node that goes short, unless the sentences have said all."""
    short = going_short(result)
    if not result.service or not short or len(result.service.nodes) == 1:
        return NOTHING
    exact = result.service.kind == Kind.EXACT

    def missing(served: NodeServed) -> str:
        return measures.amount(served.demand - served.met, exact, measures.FEWEST_DIGITS)

    columns: list[Column[NodeServed]] = [
        Column("At", lambda served: served.node, Holds.NAMES),
        Column("Met on time" if result.network.backorders else "Met", lambda served: _share_met(served.share, result)),
        Column(words.amount_heading("Demand"), lambda served: measures.amount(served.demand, exact)),
        Column(words.amount_heading("Short"), missing),
    ]
    if not result.network.period and result.explanation.samples > 1:
        chances = {node.node: node.chance for node in result.explanation.shortage.nodes}
        heading = "Chance of going short"
        columns.append(Column(heading, lambda served: _chance(chances.get(served.node, 0), result), media=Medium.DESK))
    caption = f"Amounts are averages{words.covering}."
    if len(short) < len(result.service.nodes):
        caption += f" Elsewhere, all demand is met{'' if exact else ' in every case tried'}."
    return table_html(first_rows(Table(columns, short, caption=caption)))


def _histogram(result: Reported, words: Measures) -> Markup:
    spread = result.explanation.cost
    if len(spread.histogram) < 2:
        return NOTHING
    marks = {"expected": result.expected_cost.mean, "worst 5%, on average": spread.worst_5_percent_mean}
    picture = charts.histogram(spread.histogram, marks, title=words.cost_heading(f"cost{words.span}"))
    return captioned(picture, title="The chance of each cost")


def _stocks(result: Reported, words: Measures) -> Markup:
    """Return a chart for each stock, on its own scale. Where each period has its own nodes, there is one for all.

    Only the MOST_STOCKS largest are drawn, and none that is always empty.
    """
    rule = result.dispatched
    if not rule or len(rule.periods) < 2:
        return NOTHING
    network = result.network
    nodes = stocked_nodes(rule.periods)
    if network.repetition:
        # One network is repeated in each period. A node keeps stock if a link joins two of its copies.
        keeping = {
            file_name(network, link.initial)
            for link in network.links
            if link.initial != link.terminal and file_name(network, link.initial) == file_name(network, link.terminal)
        }
        lines = {node: courses.stock_at(node, rule) for node in nodes if node in keeping}
    else:
        lines = {"All places": courses.total_stock(rule)} if nodes else {}
    empty = [node for node, points in lines.items() if not any(point.mean for point in points)]
    used = [node for node in lines if node not in empty]
    if not used:
        return NOTHING
    largest = sorted(used, key=lambda node: -max(point.mean for point in lines[node]))[:MOST_STOCKS]
    is_half = len(largest) > 1
    pictures = [
        tag("figure", tag("h4", node), charts.course(f"Stock at {node}", lines[node], words, is_half))
        for node in used
        if node in largest
    ]
    caption = f"What is there as each {words.period} begins, with what arrives then. Lines and bands are as above."
    if len(used) > len(largest):
        caption += f" These are the largest {len(largest)} of {len(used):,} stocks."
    if 0 < len(empty) <= MOST_STOCKS:
        caption += f" Nothing is kept at {listed(empty)}."
    grid = tag("div", *pictures, class_="pair" if is_half else None)
    return tag("div", tag("h3", words.amount_heading("Stock")), grid, tag("p", caption, class_="caption"))
