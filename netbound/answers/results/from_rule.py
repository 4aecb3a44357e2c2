"""The results of `explain` and `decide` as a dispatch rule gives them, for a report that has no hindsight. A rule is a
policy that chooses each period's flows without knowing the future. A result's `followed` sums up its costs and
shortages along whole paths.
"""

from __future__ import annotations

import math
from collections.abc import Mapping

from netbound.answers.results.decide import Choice, Decided
from netbound.answers.results.dispatch import Dispatched
from netbound.answers.results.explain import Explanation, LinkUse, NodeShortage, Shortage
from netbound.answers.results.remarks import remarks_on
from netbound.answers.results.rule_links import RuleLink
from netbound.network.exact import Number
from netbound.network.fixing import decision_cost, with_values
from netbound.network.model import Network
from netbound.remarks import Kind


def explanation_from(network: Network, rule: Dispatched, seed: int) -> Explanation:
    """Return a rule's costs, shortages and links in the form of `explain`. It must have `followed`."""
    paths = rule.followed
    assert paths
    nodes = tuple(NodeShortage(node, paths.shortage_chances[node], mean) for node, mean in paths.shortages.items())
    return Explanation(
        name=network.name,
        kind=Kind.EXACT if paths.exact else Kind.ESTIMATE,
        samples=paths.samples,
        worth_samples=rule.link_samples,
        cost=paths.cost,
        shortage=Shortage(paths.shortage_chance, math.fsum(paths.shortages.values()), nodes),
        links=tuple(map(_link_use, rule.links)),
        seed=None if paths.exact else seed,
        cost_split=rule.cost_split,
        service=rule.service,
        input_remarks=remarks_on(network),
    )


def _link_use(link: RuleLink) -> LinkUse:
    """Return a link under a rule in the form of `explain`, with its worth if reliable as that at its highest."""
    return LinkUse(
        id=link.id,
        initial=link.initial,
        terminal=link.terminal,
        mean_flow=link.mean_flow,
        chance_full=link.share_full,
        worth_of_one_more=link.worth_of_one_more,
        worth_at_highest=link.worth_if_reliable,
        worth_of_one_more_error=link.worth_of_one_more_error,
        worth_at_highest_error=link.worth_if_reliable_error,
        worth_kind=link.worth_kind,
        is_node=link.is_node,
    )


def decided_from(network: Network, best: Dispatched, today: Dispatched | None) -> Decided:
    """Return the decisions that `best` chose, in the form of `decide`.

    `today` is the rule for the values in the input, if there is one. If `best` chose those same values, they get the
    cost that `today` gives them, so that one choice does not show two costs.
    """
    assert best.decisions is not None
    todays_values = {decision.id: decision.value for decision in network.decisions}
    todays = _choice(today, todays_values) if today else None
    is_unchanged = dict(best.decisions) == todays_values
    chosen = todays if todays and is_unchanged else _choice(best, best.decisions)
    decided = with_values(network, best.decisions)
    return Decided(
        name=network.name,
        status=best.status,
        decisions=best.decisions,
        decision_cost=float(decision_cost(decided)),
        lower=best.lower,
        upper=math.inf if best.upper is None else best.upper,
        mean=chosen.mean,
        interval=chosen.interval,
        exact=chosen.exact,
        samples=chosen.samples,
        today=todays,
        mean_value=None,
        network=decided,
        objective=chosen.mean,
        optimality_gap=best.optimality_gap,
        worst_5_percent_mean=chosen.worst_5_percent_mean,
        histogram=chosen.histogram,
        input_remarks=remarks_on(network),
    )


def _choice(rule: Dispatched, decisions: Mapping[str, Number]) -> Choice:
    """Return these decisions with the costs of their rule, which must have `followed`."""
    assert rule.followed
    assert rule.interval
    spread = rule.followed.cost
    return Choice(
        decisions=decisions,
        mean=spread.mean,
        interval=rule.interval,
        exact=rule.exact,
        samples=rule.samples,
        worst_5_percent_mean=spread.worst_5_percent_mean,
        objective=spread.mean,
        histogram=spread.histogram,
    )
