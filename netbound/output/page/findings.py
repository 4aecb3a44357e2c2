"""Picks, among a report's answers, the one that each part of the page speaks of."""

from __future__ import annotations

import math
from typing import NamedTuple

from netbound.answers.results.explain import LinkUse
from netbound.answers.results.report import Reported
from netbound.expectation.intervals import Mean
from netbound.expectation.spread import CostSpread
from netbound.network.periods import as_dated, file_name
from netbound.output import cells

EXACT, ESTIMATE, GUARANTEED = "exact", "statistical estimate", "guaranteed bound"
LARGE = 1_000  # an estimate from here on is shown without decimals


class Short(NamedTuple):
    node: str
    chance: float | None
    mean: float


class Outlook(NamedTuple):
    """How the cost and the unmet demand vary: under the dispatch rule if there is one, and else with hindsight."""

    kind: str
    source: str
    cost: CostSpread
    shortage_chance: float
    shortages: list[Short]
    has_hindsight: bool  # of later periods


def expected_cost(result: Reported) -> Mean:
    if (rule := result.dispatched) and rule.mean is not None and rule.interval:
        return Mean(rule.mean, rule.interval, rule.exact)
    if (bracket := result.bracket) and bracket.status == "exact":
        return Mean((bracket.lower + bracket.upper) / 2, (bracket.lower, bracket.upper), exact=True)
    if result.estimate and (result.estimate.exact or result.estimate.samples >= result.explanation.samples):
        return result.estimate.as_mean
    return result.explanation.as_mean


def has_rule(result: Reported) -> bool:
    return result.dispatched is not None and result.dispatched.mean is not None


def outlook(result: Reported) -> Outlook:
    if paths := result.followed:
        short = [Short(node, None, mean) for node, mean in paths.shortages.items()]
        source = f"following the rule along {paths.samples:,} sampled paths"
        return Outlook(ESTIMATE, source, paths.cost, paths.shortage_chance, short, False)
    known = result.explanation
    short = [Short(one.node, one.chance, one.mean) for one in known.shortage.nodes]
    source = f"all {known.samples:,} scenarios" if known.kind == EXACT else f"{known.samples:,} sampled scenarios"
    source = "the one scenario" if known.samples == 1 else source
    return Outlook(known.kind, source, known.cost, known.shortage.chance, short, bool(result.network.period))


def link_name(result: Reported, link: LinkUse) -> str:
    """Return a link's ends, with its id if it has one of its own, and its period if the file is repeated."""
    name, initial, terminal, when = link.id, link.initial, link.terminal, ""
    dated = as_dated(result.network, link.id)
    if dated is not None:
        name = dated.stated
        initial, terminal = (file_name(result.network, node) for node in (initial, terminal))
        when = f" in period {dated.period}"
    if link.is_node:
        return f"the site {name}{when}"
    ends = f"stock at {initial}" if initial == terminal else f"{initial} to {terminal}"
    return (ends if name == f"{initial}-{terminal}" else f"{ends} ({name})") + when


def money(value: float, exact: bool = True, outward: int = 0) -> str:
    """Return a cost with the decimals that its kind can bear."""
    places = 0 if not exact and abs(value) >= LARGE else cells.places_for([value])
    return cells.fixed(value, places, outward) if math.isfinite(value) else cells.MISSING
