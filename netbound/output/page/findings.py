"""Picks, among a report's answers, the one that each part of the page speaks of."""

from __future__ import annotations

import os
from typing import NamedTuple

from netbound.answers.results.explain import LinkUse
from netbound.answers.results.report import Reported
from netbound.expectation.intervals import Mean
from netbound.expectation.spread import CostSpread
from netbound.network.model import Network
from netbound.network.periods import as_dated, file_name
from netbound.output.common_tables import Short
from netbound.remarks import Kind, Remark


class Outlook(NamedTuple):
    """How the cost and the unmet demand vary: under the dispatch rule if there is one, and else with hindsight."""

    kind: str
    source: str
    cost: CostSpread
    shortage_chance: float
    shortages: list[Short]
    has_hindsight: bool  # of later periods

    def qualified(self, words: str) -> str:
        return with_hindsight(words, self.has_hindsight)


def with_hindsight(words: str, has_hindsight: bool) -> str:
    return f"{words}, with hindsight" if has_hindsight else words


def expected_cost(result: Reported) -> Mean:
    """Return the best figure there is: the rule's, a closed bracket, or the mean with the most behind it."""
    rule = result.dispatched
    if rule and rule.mean is not None and rule.interval:
        return Mean(rule.mean, rule.interval, rule.exact)
    bracket = result.bracket
    if bracket and bracket.status == "exact":
        return Mean((bracket.lower + bracket.upper) / 2, (bracket.lower, bracket.upper), exact=True)
    estimate = result.estimate
    if estimate and (estimate.exact or estimate.samples >= result.explanation.samples):
        return estimate.as_mean
    return result.explanation.as_mean


def has_rule(result: Reported) -> bool:
    """Whether `dispatch` found a rule that met no dead end."""
    return result.dispatched is not None and result.dispatched.mean is not None


def outlook(result: Reported) -> Outlook:
    paths = result.followed
    if paths:
        return Outlook(
            kind=Kind.ESTIMATE,
            source=f"following the rule along {paths.samples:,} sampled paths",
            cost=paths.cost,
            shortage_chance=paths.shortage_chance,
            shortages=[Short(node, chance=None, mean=mean) for node, mean in paths.shortages.items()],
            has_hindsight=False,
        )
    explanation = result.explanation
    if explanation.samples == 1:
        source = "the one scenario"
    elif explanation.kind == Kind.EXACT:
        source = f"all {explanation.samples:,} scenarios"
    else:
        source = f"{explanation.samples:,} sampled scenarios"
    return Outlook(
        kind=explanation.kind,
        source=source,
        cost=explanation.cost,
        shortage_chance=explanation.shortage.chance,
        shortages=[Short(short.node, short.chance, short.mean) for short in explanation.shortage.nodes],
        has_hindsight=bool(result.network.period),
    )


def link_name(result: Reported, link: LinkUse) -> str:
    """Return a link's ends, with its id if it has one of its own, and its period if the file is repeated."""
    dated = as_dated(result.network, link.id)
    if dated is None:
        return _undated_name(link.id, link.initial, link.terminal, link.is_node)
    initial = file_name(result.network, link.initial)
    terminal = file_name(result.network, link.terminal)
    return f"{_undated_name(dated.stated, initial, terminal, link.is_node)} in period {dated.period}"


def _undated_name(name: str, initial: str, terminal: str, is_node: bool) -> str:
    if is_node:
        return f"the site {name}"
    ends = f"stock at {initial}" if initial == terminal else f"{initial} to {terminal}"
    return ends if name == f"{initial}-{terminal}" else f"{ends} ({name})"


def without_folder(text: str, network: Network) -> str:
    """Drop the input's folder from the names of files. It says nothing to the page's reader."""
    folder = os.path.dirname(network.source)
    return text.replace(folder + os.sep, "") if folder else text


def without_advice(remark: Remark) -> str:
    """Word a remark for the page's reader, who has no command line."""
    return f"{remark.place}: {remark.text}" if remark.place else remark.text


def warnings_of(result: Reported) -> list[str]:
    """Return the reader's warnings and then the answers', as the page words them."""
    return [without_folder(without_advice(remark), result.network) for remark in result.remarks if remark.is_warning]
