"""The few plain sentences with which the page opens."""

from __future__ import annotations

from collections.abc import Mapping

from netbound.answers.results.decide import Decided
from netbound.answers.results.explain import LinkUse
from netbound.answers.results.report import Reported
from netbound.network.distribution import Distribution
from netbound.network.exact import Number
from netbound.network.model import Network
from netbound.output import cells
from netbound.output.cells import money
from netbound.output.common_tables import kind_of
from netbound.output.page.findings import expected_cost, has_rule, link_name, outlook, with_hindsight
from netbound.remarks import Kind

NAMED = 3  # nodes, or decisions


def sentences(result: Reported) -> list[str]:
    """Each topic gives a sentence or two, or None if it has nothing to say of this instance."""
    topics = _start, _cost, _bracket, _bad_case, _shortage, _choice, _improvement, _doubt
    said = [topic(result) for topic in topics]
    return [sentence for sentence in said if sentence]


def _start(result: Reported) -> str | None:
    if result.is_today:
        return None
    return "Today's decisions do not work in every scenario, so these figures are for the best ones found."


def _cost(result: Reported) -> str:
    cost = expected_cost(result)
    about = "" if cost.exact else "about "
    ending = "; a negative cost is a profit." if cost.mean < 0 else "."
    said = f"{about}{money(cost.mean, cost.exact)} ({cost.kind}){ending}"
    if not result.network.period:
        return f"The expected cost is {said}"
    periods = len(set(result.network.period.values()))
    how = "run by the best rule found" if has_rule(result) else "with hindsight that no real operator has"
    return f"Over {periods:,} periods, {how}, the expected cost is {said}"


def _bracket(result: Reported) -> str | None:
    """Say how far from the best the rule can be, or else how far from the truth the expected cost can."""
    rule = result.dispatched
    if rule and rule.optimality_gap:
        gap = money(rule.optimality_gap, exact=False, outward=cells.UP)
        return f"No rule beats this one by more than {gap} ({rule.optimality_gap_kind})."
    if result.bracket and not expected_cost(result).exact:
        lower = money(result.bracket.lower, exact=False, outward=cells.DOWN)
        upper = money(result.bracket.upper, exact=False, outward=cells.UP)
        return f"It is guaranteed to lie between {lower} and {upper}."
    return None


def _bad_case(result: Reported) -> str | None:
    seen = outlook(result)
    exact = seen.kind == Kind.EXACT
    if exact and not seen.cost.sd:
        return "The cost is the same in every scenario (exact)."
    worst = seen.cost.worst_5_percent_mean
    if worst is None:
        return None
    return f"In the worst 5% of cases, the cost averages {money(worst, exact)} ({seen.qualified(seen.kind)})."


def _shortage(result: Reported) -> str | None:
    seen = outlook(result)
    kind = seen.qualified(seen.kind)
    if not seen.shortages:
        return "All demand is always met, since the input lets none go unmet." if result.network.demand else None
    if not seen.shortage_chance:
        case = "scenario" if seen.kind == Kind.EXACT else "sample"
        return f"No demand goes unmet in any {case} ({kind})."
    amounts: list[str] = []
    for short in seen.shortages[:NAMED]:
        if short.mean > 0:
            unit = "" if amounts else " units"
            amounts.append(f"{cells.amount(short.mean, 3)}{unit} at {short.node}")
    rest = ", with less elsewhere" if any(short.mean > 0 for short in seen.shortages[NAMED:]) else ""
    return (
        f"Some demand goes unmet in {cells.chance(seen.shortage_chance)} of cases ({kind}). "
        f"The mean shortfall is {_and(amounts)}{rest}."
    )


def _choice(result: Reported) -> str | None:
    """Say how to change the decisions, and what that saves."""
    found = result.decided
    if not found or not found.choice:
        return None
    best = found.choice
    today = found.today
    changes = _changes(result, found)
    exact = best.exact and (not today or today.exact)
    kind = with_hindsight(kind_of(exact), bool(result.network.period))
    if today and (not changes or today.mean <= best.mean):
        return f"No choice of the decisions was found that beats today's ({kind})."
    what = f"set {_and(changes)}" if 0 < len(changes) <= NAMED else "set the decisions as listed under Decisions"
    if not today:
        return f"The best choice found is to {what}, at an expected cost of {money(best.mean, exact)} ({kind})."
    return f"The best change found is to {what}. It saves {money(today.mean - best.mean, exact)} ({kind})."


def _changes(result: Reported, found: Decided) -> list[str]:
    """Return "NAME to VALUE" for each decision that differs from today's, or from 0 if today's do not work."""
    if not result.is_today:
        before: Mapping[str, Number] = dict.fromkeys(found.decisions, 0)
    elif found.today:
        before = found.today.decisions
    else:
        before = {decision.id: decision.value for decision in result.network.decisions}
    return [f"{name} to {cells.amount(float(new))}" for name, new in found.decisions.items() if new != before[name]]


def _improvement(result: Reported) -> str | None:
    links = result.explanation.links
    if not links or not links[0].worth:
        return f"More capacity on any one link would save nothing ({result.explanation.kind})."
    best = links[0]
    saving = money(best.worth, exact=best.worth_kind == Kind.EXACT)
    if best.worth_kind == Kind.UPPER_ESTIMATE:
        saving = f"up to {saving}"
    kind = with_hindsight(best.worth_kind, bool(result.network.period))
    how = _how_to_improve(best, result.network)
    return f"The best place to improve is {link_name(result, best)}. {how} would save {saving} ({kind})."


def _how_to_improve(use: LinkUse, network: Network) -> str:
    """Return the start of a sentence, for whichever of the link's two savings is the greater."""
    if use.worth != use.worth_at_highest:
        return "With one more unit of capacity, it"
    if any(isinstance(link.capacity, Distribution) for link in network.links if link.id == use.id):
        return "If it always had its highest capacity, that"
    return "If it never failed, that"


def _doubt(result: Reported) -> str | None:
    return "Take the estimates with care: see the warnings." if result.warnings else None


def _and(names: list[str]) -> str:
    """Return a list such as "a, b and c"."""
    if len(names) < 2:
        return "".join(names)
    *others, last = names
    return f"{', '.join(others)} and {last}"
