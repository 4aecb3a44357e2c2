"""How sure this is: the ranges of the expected cost, how near the plan is to the best, and what was assumed. A rule, or
plan, is a policy for each period's flows, and a choice gives a value to each first-stage decision. A statement's kind
says whether its figures are exact, guaranteed, certified at a risk or estimates. One that is a `detail` is on the page,
but not among the main sentences.
"""

from __future__ import annotations

import math

from netbound.answers.results.decide import Decided
from netbound.answers.results.dispatch import Dispatched
from netbound.answers.results.report import Reported
from netbound.output import cells
from netbound.output.page import measures
from netbound.output.page.elements import Section, Statement
from netbound.output.page.measures import Measures
from netbound.output.page.sections import reading
from netbound.output.page.sections.cost import places as places_of_the_cost
from netbound.remarks import Kind


def section(result: Reported) -> Section:
    """Return the statements on the cost, the rule and the choice. The heading has the first kind among them."""
    words = Measures(result.network)
    statements = _on_the_cost(result)
    if result.dispatched and result.has_rule:
        statements += _on_the_rule(result.dispatched, words)
    if result.decided:
        statements += _on_the_choice(result.decided, words)
    if result.warnings:
        statements.append(Statement("Take the estimates with care: see the warnings."))
    kinds = [statement.kind for statement in statements if statement.kind]
    kind = kinds[0] if kinds else None
    return Section("How sure this is", kind, statements, lambda: [reading.html(result)])


def _on_the_cost(result: Reported) -> list[Statement]:
    """Say between which values the expected cost lies, unless it is exact.

    The certified interval comes first. If it is missing, or wider than the cost itself, the 95% interval takes its
    place. The guaranteed bounds, or `bracket`, come last.
    """
    cost = result.expected_cost
    if cost.exact:
        return [Statement("The expected cost has no sampling error.", Kind.EXACT, detail=True)]
    statements = []
    if result.estimate and result.estimate.risk and all(map(math.isfinite, result.estimate.interval)):
        kind = f"{Kind.CERTIFIED}, at a risk of 1 in {1 / result.estimate.risk:,.0f}"
        statements.append(_range("The expected cost lies", result.estimate.interval, kind, result))
    if not statements or statements[0].detail:
        text = f"With 95% confidence, the expected cost lies {_between(*cost.interval, result)}."
        too_wide = [] if result.bracket else statements  # one range that says little is enough
        statements = [Statement(text, Kind.ESTIMATE), *too_wide]
    if result.bracket:
        ends = result.bracket.lower, result.bracket.upper
        statements.append(_range("It is sure to lie", ends, Kind.GUARANTEED, result))
    return statements


def _range(opening: str, ends: tuple[float, float], kind: str, result: Reported) -> Statement:
    """Return a sentence on a range of the expected cost. One that is wider than the cost itself is only a detail."""
    low, high = ends
    text = f"{opening} {_between(low, high, result)}."
    return Statement(text, kind, detail=high - low > abs(result.expected_cost.mean))


def _between(low: float, high: float, result: Reported) -> str:
    """Round the ends outwards. They are no finer than the expected cost is shown, or it might seem to lie outside."""
    words = Measures(result.network)

    def end(value: float, outward: int) -> str:
        places = min(measures.cost_places(value, (high - low) / 2), places_of_the_cost(result))
        return words.money(measures.rounded(value, places, outward))

    return f"between {end(low, cells.DOWN)} and {end(high, cells.UP)}"


def _at_most(gap: float, words: Measures) -> str:
    return words.money(measures.rounded(gap, measures.cost_places(gap, None, measures.FEWEST_DIGITS), cells.UP))


def _on_the_rule(rule: Dispatched, words: Measures) -> list[Statement]:
    """Say how much a better rule could save, and how much knowing the whole future would."""
    gap = rule.optimality_gap
    if rule.status == "exact" or gap == 0:
        statements = [Statement("No plan does better.", rule.optimality_gap_kind, detail=True)]
    elif gap is None or gap > abs(rule.mean or 0):
        statements = [Statement("How near this plan is to the best could not be shown: a better one may exist.")]
    else:
        statements = [Statement(f"A better plan would save at most {_at_most(gap, words)}.", rule.optimality_gap_kind)]

    price = rule.price_of_not_knowing
    if price and price > measures.NOISE * abs(rule.mean or 0):
        kind = rule.price_of_not_knowing_kind
        exact = kind == Kind.EXACT
        less = words.money(measures.cost(price, exact, digits=measures.FEWEST_DIGITS))
        text = f"With hindsight, which nobody has, the cost would be {'' if exact else 'about '}{less} less."
        statements.append(Statement(text, kind, detail=True))
    return statements


def _on_the_choice(found: Decided, words: Measures) -> list[Statement]:
    """Say how much a better choice could save. A gap above the cost itself is too wide to be worth stating."""
    gap = found.optimality_gap
    if found.status == "exact" or gap == 0:
        return [Statement("No other choice of the decisions does better.", found.optimality_gap_kind, detail=True)]
    if gap is None or gap > abs(found.mean or 0):
        return [Statement("A better choice of the decisions could not be ruled out.", detail=True)]
    text = f"A better choice of the decisions would save at most {_at_most(gap, words)}."
    return [Statement(text, found.optimality_gap_kind, detail=True)]
