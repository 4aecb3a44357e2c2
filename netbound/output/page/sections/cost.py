"""What it will cost: in all, by cause, and period by period. The parts are the expected cost by cause, and a kind says
whether a figure is exact or an estimate. `words` writes the network's units and periods.
"""

from __future__ import annotations

import math
from collections.abc import Mapping

from netbound.answers.results.report import Reported
from netbound.expectation.student import STANDARD_ERRORS
from netbound.output import cells, courses
from netbound.output.page import charts, measures
from netbound.output.page.elements import NOTHING, Section, Statement, captioned, kind_label, table_html
from netbound.output.page.markup import Markup, tag
from netbound.output.page.measures import Measures
from netbound.output.page.sections.actions import changes
from netbound.output.table import Column, Holds, Medium, Table
from netbound.remarks import Kind

CAUSES = {
    "making": "Making and buying",
    "moving": "Moving",
    "holding": "Holding stock",
    "shortage": "Going short",
    "decisions": "Decisions",
}
BAND = "The line is the average, and the band holds 9 cases in 10."


def section(result: Reported) -> Section:
    """Return a sentence with the expected cost, and below it the parts and the cost in each period.

    It says so if the figure takes the future as known, or is for the decisions before the advised changes.
    """
    cost = result.expected_cost
    words = Measures(result.network)
    total = words.money(measures.rounded(cost.mean, places(result)))
    if result.has_hindsight:
        opening = "With hindsight, the"
    elif result.is_today and changes(result):
        opening = "As things stand, the"
    else:
        opening = "The"
    ending = "; a negative cost is a profit." if cost.mean < 0 else "."
    text = f"{opening} expected cost is {'' if cost.exact else 'about '}{total}{words.span}{ending}"
    statements = [Statement(text, cost.kind)]
    return Section("What it will cost", cost.kind, statements, lambda: [_split(result, words), _course(result, words)])


def places(result: Reported) -> int:
    """Return the decimal places of the expected cost. An estimate has those of its parts, so that they add up."""
    cost = result.expected_cost
    return cells.places_for([cost.mean]) if cost.exact else _sampled_places(result)


def _sampled_places(result: Reported) -> int:
    """Return the decimal places that sampling supports, for both the total and its parts.

    The parts come from plain sample means, whose error can be far greater than the total's.
    """
    cost = result.expected_cost
    low, high = cost.interval
    plain_error = STANDARD_ERRORS * result.explanation.cost.sd / math.sqrt(result.explanation.samples)
    return measures.cost_places(cost.mean, max((high - low) / 2, plain_error))


def adding_up(parts: Mapping[str, float], total: float, decimals: int) -> dict[str, float]:
    """Round the parts so that they add up to the rounded total. Those that were rounded furthest give way."""
    step = 10.0**-decimals
    steps = {name: round(value / step) for name, value in parts.items()}
    missing = round(float(measures.rounded(total, decimals).replace(",", "")) / step) - sum(steps.values())
    direction = 1 if missing > 0 else -1
    furthest_first = sorted(parts, key=lambda name: direction * (steps[name] - parts[name] / step))
    for name in furthest_first[: abs(missing)]:
        steps[name] += direction
    return {name: count * step for name, count in steps.items()}


def parts_in_figures(parts: Mapping[str, float], total: float, decimals: int) -> dict[str, str]:
    """Write the parts to the total's decimals. A small one gets two significant digits instead, where that is finer.

    Only the large parts are adjusted so that all add up to the total.
    """
    own_places = {name: measures.cost_places(value, None, measures.FEWEST_DIGITS) for name, value in parts.items()}
    small = {name: value for name, value in parts.items() if own_places[name] > decimals}
    large = {name: value for name, value in parts.items() if name not in small}
    shown = small | adding_up(large, total - sum(small.values()), decimals)
    return {name: measures.rounded(shown[name], max(decimals, own_places[name])) for name in parts}


def _split(result: Reported, words: Measures) -> Markup:
    """Return a table of the parts with a bar for each, or a sentence if there is only one part.

    Shares are shown only if every part is positive. The table says its own kind if that differs from the total's.
    """
    split = result.cost_split
    if not split or not any(split.parts.values()):
        return NOTHING
    decimals = places(result) if split.kind == Kind.EXACT else _sampled_places(result)
    largest = max(map(abs, split.parts.values()))
    parts = {cause: value for cause, value in split.parts.items() if abs(value) > measures.NOISE * largest}
    if len(parts) == 1:
        (only,) = parts
        return tag("p", f"All of it comes from {CAUSES[only].lower()}.", class_="said")
    shown = parts_in_figures(parts, result.expected_cost.mean, decimals)

    def bar(cause: str) -> Markup:
        width = f"width: {abs(parts[cause]) / largest:.1%}"
        return tag("span", class_="part" if parts[cause] > 0 else "part credit", style=width)

    columns: list[Column[str]] = [
        Column("Cause", CAUSES.__getitem__, Holds.WORDS),
        Column(words.cost_heading("Cost"), shown.__getitem__),
    ]
    if min(parts.values()) > 0:
        columns.append(Column("Share", lambda cause: measures.share(parts[cause] / split.total, places=0)))
    columns.append(Column("", bar, Holds.WORDS, Medium.PAGE))
    caption = "The worth of what is left at the end has been taken off." if _has_credit(result) else ""
    table = table_html(Table(columns, list(parts), caption=caption))
    if split.kind == result.expected_cost.kind:
        return table
    return tag("div", tag("h3", "By cause ", kind_label(split.kind)), table)


def _has_credit(result: Reported) -> bool:
    repetition = result.network.repetition
    return repetition is not None and any(value < 0 for value in repetition.left_over.values())


def _course(result: Reported, words: Measures) -> Markup:
    """Return a chart of the cost in each period under the dispatch policy, if there are at least two periods."""
    rule = result.dispatched
    if not rule or len(rule.periods) < 2:
        return NOTHING
    title = words.cost_heading(f"Cost in each {words.period}")
    caption = BAND
    if _has_credit(result):
        caption += f" The last {words.period} has the credit for what is left."
    elif any(period.stock for period in rule.periods):
        caption += f" The last {words.period}s can look cheap, since nothing is ordered or kept for after them."
    return captioned(charts.course(title, courses.cost(rule.periods), words), caption, title)
