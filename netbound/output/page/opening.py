"""The few plain sentences with which the page opens."""

from __future__ import annotations

from netbound.answers.results.explain import UPPER
from netbound.answers.results.report import Reported
from netbound.network.distribution import Distribution
from netbound.output import cells
from netbound.output.page.findings import ESTIMATE, EXACT, expected_cost, has_rule, link_name, money, outlook

NAMED = 3  # nodes, or decisions


def sentences(result: Reported) -> list[str]:
    parts = _start, _cost, _bracket, _bad_case, _shortage, _choice, _improvement, _doubt
    return [said for part in parts if (said := part(result))]


def _start(result: Reported) -> str | None:
    if result.is_today:
        return None
    return "Today's decisions do not work in every scenario, so these figures are for the best ones found."


def _cost(result: Reported) -> str:
    cost = expected_cost(result)
    said = f"{'' if cost.exact else 'about '}{money(cost.mean, cost.exact)} ({cost.kind})"
    said += "; a negative cost is a profit." if cost.mean < 0 else "."
    if not result.network.period:
        return f"The expected cost is {said}"
    periods = f"Over {len(set(result.network.period.values())):,} periods"
    if has_rule(result):
        return f"{periods}, run by the best rule found, the expected cost is {said}"
    return f"{periods}, with hindsight that no real operator has, the expected cost is {said}"


def _bracket(result: Reported) -> str | None:
    if (rule := result.dispatched) and rule.optimality_gap:
        return (
            f"No rule beats this one by more than {money(rule.optimality_gap, False, 1)} ({rule.optimality_gap_kind})."
        )
    if (bracket := result.bracket) and not expected_cost(result).exact:
        return (
            f"It is guaranteed to lie between {money(bracket.lower, False, -1)} and {money(bracket.upper, False, 1)}."
        )
    return None


def _bad_case(result: Reported) -> str | None:
    seen = outlook(result)
    if seen.kind == EXACT and not seen.cost.sd:
        return "The cost is the same in every scenario (exact)."
    if (worst := seen.cost.worst_5_percent_mean) is None:
        return None
    kind = seen.kind + (", with hindsight" if seen.has_hindsight else "")
    return f"In the worst 5% of cases, the cost averages {money(worst, seen.kind == EXACT)} ({kind})."


def _shortage(result: Reported) -> str | None:
    seen = outlook(result)
    kind = seen.kind + (", with hindsight" if seen.has_hindsight else "")
    if not seen.shortages:
        return "All demand is always met, since the input lets none go unmet." if result.network.demand else None
    if not seen.shortage_chance:
        return f"No demand goes unmet in any {'scenario' if seen.kind == EXACT else 'sample'} ({kind})."
    short = [one for one in seen.shortages[:NAMED] if one.mean > 0]
    rest = ", with less elsewhere" if any(one.mean > 0 for one in seen.shortages[NAMED:]) else ""
    amounts = [f"{cells.amount(one.mean, 3)} {'' if at else 'units '}at {one.node}" for at, one in enumerate(short)]
    return (
        f"Some demand goes unmet in {cells.chance(seen.shortage_chance)} of cases ({kind}). "
        f"The mean shortfall is {_and(amounts)}{rest}."
    )


def _choice(result: Reported) -> str | None:
    if not (found := result.decided) or not (best := found.choice):
        return None
    before = found.today.decisions if found.today else {one.id: one.value for one in result.network.decisions}
    if not result.is_today:
        before = dict.fromkeys(found.decisions, 0)
    changed = [f"{name} to {cells.amount(float(new))}" for name, new in found.decisions.items() if new != before[name]]
    exact = best.exact and (not found.today or found.today.exact)
    kind = (EXACT if exact else ESTIMATE) + (", with hindsight" if result.network.period else "")
    if found.today and (not changed or found.today.mean <= best.mean):
        return f"No choice of the decisions was found that beats today's ({kind})."
    what = f"set {_and(changed)}" if 0 < len(changed) <= NAMED else "set the decisions as listed under Decisions"
    if not found.today:
        return f"The best choice found is to {what}, at an expected cost of {money(best.mean, exact)} ({kind})."
    return f"The best change found is to {what}. It saves {money(found.today.mean - best.mean, exact)} ({kind})."


def _improvement(result: Reported) -> str | None:
    known = result.explanation
    if not known.links or not (link := known.links[0]).worth:
        return f"More capacity on any one link would save nothing ({known.kind})."
    how = "With one more unit of capacity, it"
    if link.worth == link.worth_at_highest:
        varies = any(isinstance(one.capacity, Distribution) for one in result.network.links if one.id == link.id)
        how = "If it always had its highest capacity, that" if varies else "If it never failed, that"
    kind = link.worth_kind + (", with hindsight" if result.network.period else "")
    amount = ("up to " if link.worth_kind == UPPER else "") + money(link.worth, link.worth_kind == EXACT)
    return f"The best place to improve is {link_name(result, link)}. {how} would save {amount} ({kind})."


def _doubt(result: Reported) -> str | None:
    return "Take the estimates with care: see the warnings." if result.warnings else None


def _and(names: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))
