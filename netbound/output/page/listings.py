"""A report's tables. Each cell is text or a real number, so that the page and the workbook hold the same."""

from __future__ import annotations

import math
import os
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from netbound import wording
from netbound.answers.results.explain import UPPER, LinkUse
from netbound.answers.results.report import Reported
from netbound.network.periods import table_title
from netbound.output import cells
from netbound.output.page.findings import (
    ESTIMATE,
    EXACT,
    GUARANTEED,
    expected_cost,
    has_rule,
    link_name,
    money,
    outlook,
)
from netbound.output.text.decide import choices_of, shown_decisions

SHOWN = 10  # rows on the page; the workbook has all
KIND = "Kind"


class Figure(NamedTuple):
    value: float | None
    shown: str
    is_share: bool = False


Cell = str | Figure
BLANK = Figure(None, cells.MISSING)


@dataclass(frozen=True)
class Listing:
    title: str
    headings: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    caption: str = ""
    shown: int = SHOWN
    details: Sequence[str] = ()  # headings of the columns that the page leaves to the workbook
    minor: Sequence[str] = ()  # and of those that a phone leaves out

    @property
    def records(self) -> list[dict[str, object]]:
        return [
            {key: cell if isinstance(cell, str) else cell.value for key, cell in zip(self.headings, row, strict=True)}
            for row in self.rows
        ]


def tables(result: Reported) -> list[Listing]:
    """Return those that have rows, in the page's order."""
    makers = main_figures, distribution, shortages, links, decisions, choices, moves, periods, reading
    return [table for make in makers if (table := make(result)).rows]


def _cost(value: float | None, kind: str = EXACT, outward: int = 0) -> Figure:
    if value is None or not math.isfinite(value):
        return BLANK
    return Figure(value, money(value, kind == EXACT, 0 if kind == EXACT else outward))


def _amount(value: float, digits: int = 4) -> Figure:
    return Figure(value, cells.amount(value, digits))


def _share(value: float | None) -> Figure:
    return BLANK if value is None else Figure(value, cells.chance(value), is_share=True)


def main_figures(result: Reported) -> Listing:
    cost, seen = expected_cost(result), outlook(result)
    hindsight = ", with hindsight" if seen.has_hindsight else ""
    rows: list[tuple[str, float | None, str, int]] = [("Expected cost", cost.mean, cost.kind, 0)]
    if result.network.period and not has_rule(result):
        rows = [("Expected cost, with hindsight", cost.mean, cost.kind, 0)]
    if not cost.exact:
        ends, kind = cost.interval, f"{ESTIMATE}, at 95% confidence"
        if result.estimate and result.estimate.risk:
            ends, kind = result.estimate.interval, f"certified, at a risk of 1 in {1 / result.estimate.risk:,.0f}"
        rows += [("It is at least", ends[0], kind, -1), ("It is at most", ends[1], kind, 1)]
    if result.bracket and not cost.exact:
        rows.append(("It is surely at least", result.bracket.lower, GUARANTEED, -1))
        rows.append(("It is surely at most", result.bracket.upper, GUARANTEED, 1))
    if rule := result.dispatched:
        rows += [
            ("No rule beats this one by more than", rule.optimality_gap, rule.optimality_gap_kind or "", 1),
            ("No rule costs less than", None if rule.status == EXACT else rule.lower, GUARANTEED, -1),
            ("With the whole future known", rule.hindsight.mean, rule.hindsight.kind, 0),
            ("Price of not knowing the future", rule.price_of_not_knowing, rule.price_of_not_knowing_kind, 0),
        ]
    if seen.cost.sd:
        rows += [
            (f"Half of all cases cost at most{hindsight}", seen.cost.quantiles["0.5"], seen.kind, 0),
            (f"95% cost at most{hindsight}", seen.cost.quantiles["0.95"], seen.kind, 0),
            (f"Mean of the worst 5%{hindsight}", seen.cost.worst_5_percent_mean, seen.kind, 0),
        ]
    figures: list[list[Cell]] = [[title, _cost(value, kind, outward), kind] for title, value, kind, outward in rows]
    return Listing(
        "Main figures", ["Figure", "Value", KIND], [row for row in figures if row[1] != BLANK], shown=len(rows)
    )


def distribution(result: Reported) -> Listing:
    seen = outlook(result)
    rows: list[list[Cell]] = [[_cost(cost), _share(chance), seen.kind] for cost, chance in seen.cost.histogram]
    return Listing("Cost distribution", ["Cost", "Chance of a cost nearest to it", KIND], rows)


def shortages(result: Reported) -> Listing:
    seen = outlook(result)
    rows: list[list[Cell]] = [
        [one.node, _share(one.chance), _amount(one.mean, 3), seen.kind] for one in seen.shortages if one.mean > 0
    ]
    details = ["Chance"] if result.followed else []
    caption = "Amounts are over all the periods together." if result.followed else ""
    return Listing("Unmet demand", ["At", "Chance", "Mean amount", KIND], rows, caption, details=details)


def links(result: Reported) -> Listing:
    def saving(link: LinkUse, value: float | None, error: float | None) -> Figure:
        shown = cells.fixed(value or 0, places)
        if link.worth_kind == UPPER:
            return Figure(value, f"up to {shown}")
        return Figure(
            value, shown + (f" \N{PLUS-MINUS SIGN}\N{NO-BREAK SPACE}{cells.fixed(error, places)}" if error else "")
        )

    every = result.explanation.links
    places = cells.places_for([link.worth for link in every[:1]])
    flow_places = cells.places_for([max((abs(link.mean_flow) for link in every), default=0)])
    rows: list[list[Cell]] = [
        [
            Figure(rank, str(rank)),
            link_name(result, link),
            link.id,
            link.initial,
            link.terminal,
            Figure(link.mean_flow, cells.fixed(link.mean_flow, flow_places)),
            _share(link.chance_full),
            saving(link, link.worth_of_one_more, link.worth_of_one_more_error),
            saving(link, link.worth_at_highest, link.worth_at_highest_error),
            *(Figure(error, "") for error in (link.worth_of_one_more_error, link.worth_at_highest_error)),
            link.worth_kind,
        ]
        for rank, link in enumerate(every, start=1)
    ]
    names, use = ["Id", "From", "To"], ["Mean flow", "Chance it is full"]
    savings = ["Saving from one more unit", "Saving if always at its highest"]
    errors = ["Standard error, one more unit", "Standard error, at its highest"]
    caption = "A saving is the fall in expected cost from changing that one alone, so savings do not add."
    caption += "" if result.explanation.kind == EXACT else " After \N{PLUS-MINUS SIGN} is a standard error."
    caption += " These figures assume hindsight of all the periods." if result.network.period else ""
    shown = sum(bool(link.worth) for link in every[:SHOWN])
    headings = ["Rank", "Link or site", *names, *use, *savings, *errors, KIND]
    return Listing("Links", headings, rows, caption, shown, [*names, *errors], use)


def decisions(result: Reported) -> Listing:
    rows: list[list[Cell]] = []
    if found := result.decided:
        today = {one.id: one.value for one in result.network.decisions} if result.is_today else {}
        for name in shown_decisions(found, len(found.decisions)):
            before = _amount(float(today[name]), 7) if today else BLANK
            rows.append([name, before, _amount(float(found.decisions[name]), 7)])
    return Listing("Decisions", ["Decision", "Today", "Best found"], rows, shown=2 * SHOWN)


def choices(result: Reported) -> Listing:
    rows: list[list[Cell]] = []
    caption = "Totals include what the decisions cost."
    if found := result.decided:
        for title, one in choices_of(found).items():
            kind = EXACT if one.exact else ESTIMATE
            rows.append([title, _cost(one.mean, kind), _cost(one.worst_5_percent_mean, kind), kind])
        caption += ' "On averages" is what a plan that ignores chance would choose.' if found.mean_value else ""
        if found.status == EXACT:
            caption += " No choice does better than the best found (exact)."
        elif found.optimality_gap is not None:
            gap = money(found.optimality_gap, False, 1)
            caption += f" No choice beats the best found by more than {gap} ({found.optimality_gap_kind})."
        caption += " These figures assume hindsight of all the periods." if result.network.period else ""
    return Listing("Choices", ["Choice", "Expected cost", "Mean of the worst 5%", KIND], rows, caption)


def moves(result: Reported) -> Listing:
    rows: list[list[Cell]] = []
    if rule := result.dispatched:
        for one in sorted(rule.now, key=lambda move: -abs(move.mean_flow)):
            kind = EXACT if rule.exact else ESTIMATE
            rows += [[one.id, one.initial, one.terminal, _amount(one.mean_flow), kind]] if one.mean_flow else []
    caption = "The first period's flows, as means over what that period may bring."
    return Listing("Do now", ["Link", "From", "To", "Mean flow", KIND], rows, caption)


def periods(result: Reported) -> Listing:
    rule = result.dispatched
    rows: list[list[Cell]] = [
        [
            Figure(one.period, str(one.period)),
            *(_cost(value, kind) for value in (one.cost, *one.cost_band)),
            _amount(one.shortage),
            _amount(sum(one.stock.values())),
            kind,
        ]
        for one in (rule.periods if rule else ())
        for kind in [EXACT if rule and rule.exact else ESTIMATE]
    ]
    band = ["5% cost at most", "95% cost at most"]
    headings = ["Period", "Mean cost", *band, "Unmet demand", "Stock that arrives", KIND]
    return Listing("Periods", headings, rows, shown=2 * SHOWN, minor=band)


def reading(result: Reported) -> Listing:
    network, own = result.network, sum(link.is_node for link in result.network.links)
    counts = [wording.counted(len(network.nodes), "node"), wording.counted(len(network.links) - own, "link")]
    over = " over all the periods" if network.repetition else ""
    rows = [("Size", f"{', '.join(counts)}{over}, and {wording.counted(network.scenarios, 'scenario')}.")]
    for table in {table_title(one): one for one in network.tables}.values():
        alike = " equally likely" if len(set(table.probabilities)) == 1 else ""
        how = "is drawn afresh in each period" if network.repetition else "happens, as a whole"
        rows.append(("Chance", f"One of the {len(table.probabilities):,}{alike} rows of {table_title(table)} {how}."))
    if network.scenarios > 1:
        rows.append(("Chance", "Everything random is independent, except within one table of history."))
        known = "Each period's flows are chosen from what is known by then." if result.dispatched else ""
        rows.append(("Timing", known or "Flows are chosen once all that is random is known."))
    if network.decisions and result.is_today:
        rows.append(("Decisions", "Outside the section on decisions, they stand at today's values."))
    rows += [("Input", line.strip()) for note in network.notes for line in note.split("\n")]
    parts = result.explanation, result.decided, result.dispatched
    notes = *result.notes, *(note for one in parts if one for note in one.notes)
    rows += [("Note", note.removesuffix(", or set --samples")) for note in notes if "perfect information" not in note]
    rows += [("Warning", warning) for warning in result.warnings]
    folder = os.path.dirname(network.source)  # it says nothing to the page's reader
    said: list[list[Cell]] = [[about, text.replace(folder + os.sep, "") if folder else text] for about, text in rows]
    return Listing("How it was read", ["About", "Remark"], said, shown=len(rows))
