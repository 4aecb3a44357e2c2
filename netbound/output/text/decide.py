"""The output of `netbound decide`."""

import math
from collections.abc import Mapping, Sequence

from netbound.answers.results.decide import Choice, Decided
from netbound.expectation.intervals import Mean
from netbound.network.exact import Number
from netbound.output import cells
from netbound.output.table import Report, Table
from netbound.output.text.bound import KIND

BRACKET_HEADINGS = ("Problem", "No choice does\nbetter than", "This one does\nno worse than", "Gap", "Relative\ngap")
GAP_HEADINGS = ("Problem", "No choice beats this\none by more than", "Share of\nits cost", "Kind")
DIGITS = 7  # of a decision's value
LEGEND = (
    "The bracket is guaranteed. Totals include the cost of the decisions. A choice's loss is against the best found."
)


def report(results: Sequence[Decided], top: int | None = None) -> Report:
    tables = [table for result in results for table in _tables(result, top)]
    flat = [
        _summary(result)
        | {"decision": name, "value": _plain(result.decisions[name])}
        | {key: other and _plain(other.decisions[name]) for key, other in _references(result).items()}
        | {f"{key}_mean": other and other.mean for key, other in _references(result).items()}
        | _quality(result)
        | {"perfect_information_mean": result.perfect_information and result.perfect_information.mean}
        for result in results
        for name in shown_decisions(result, top)
    ]
    legend = [LEGEND, *dict.fromkeys(objective_in_words(result) for result in results if result.worst)]
    if any(result.mean is not None and not result.exact for result in results):
        legend.append("The estimates are from fresh samples, the same for each choice, and are no guarantee.")
    if any(result.perfect_information for result in results):
        legend.append(
            "With foresight, each scenario gets its own choice. What that saves is the value of perfect information."
        )
    if top and any(len(result.decisions) > top for result in results):
        legend.append("Only the decisions that change most are shown: see --top.")
    return Report(list(map(_record, results)), flat, tables, legend)


def objective_in_words(result: Decided) -> str:
    tail = f"the mean of the worst {100 * (result.worst or 0):g}% of totals (CVaR)"
    blend = (
        tail
        if result.weight == 1
        else f"{result.weight:g} times {tail}, plus {1 - (result.weight or 0):g} times the mean"
    )
    return f"The objective is {blend}. The bracket and the losses are for that."


def choices_of(result: Decided) -> dict[str, Choice]:
    """Return the choices that were evaluated, by their titles."""
    choices = {"Best found": result.choice, "Today": result.today, "On averages": result.mean_value}
    return {title: one for title, one in choices.items() if one}


def shown_decisions(result: Decided, top: int | None) -> list[str]:
    """Return all the decisions in the file's order, or the `top` that are furthest from today's values."""
    before = result.today.decisions if result.today else {}
    names = list(result.decisions)
    return (
        sorted(names, key=lambda name: -abs(float(result.decisions[name] - before.get(name, 0))))[:top]
        if top
        else names
    )


def mean_record(mean: Mean | None) -> dict[str, object] | None:
    return None if mean is None else {"mean": mean.mean, "interval": list(mean.interval), "mean_kind": mean.kind}


def _references(result: Decided) -> dict[str, Choice | None]:
    return {"today": result.today, "mean_value": result.mean_value}


def _kind(exact: bool) -> str:
    return "exact" if exact else "statistical estimate"


def _plain(value: Number) -> float:
    return value if isinstance(value, int) else float(value)


def _values(decisions: Mapping[str, Number]) -> dict[str, float]:
    return {name: _plain(value) for name, value in decisions.items()}


def _summary(result: Decided) -> dict[str, object]:
    known = math.isfinite(result.lower)
    return {
        "name": result.name,
        "status": result.status,
        "decision_cost": result.decision_cost,
        "kind": KIND,
        "lower": result.lower if known else None,
        "upper": result.upper,
        "gap": result.gap if known else None,
        "relative_gap": result.relative_gap,
        "mean": result.mean,
        "mean_kind": None if result.mean is None else _kind(result.exact),
        "samples": result.samples,
    }


def _quality(result: Decided) -> dict[str, object]:
    keys = ("objective", "optimality_gap", "optimality_gap_kind", "worst_5_percent_mean", "worst", "weight")
    return {key: getattr(result, key) for key in keys}


def _record(result: Decided) -> dict[str, object]:
    references = {
        key: other
        and {
            "decisions": _values(other.decisions),
            "mean": other.mean,
            "mean_kind": _kind(other.exact),
            "interval": list(other.interval),
            "loss": None if result.mean is None else other.mean - result.mean,
            "objective": other.objective,
            "worst_5_percent_mean": other.worst_5_percent_mean,
        }
        for key, other in _references(result).items()
    }
    more = {"interval": result.interval and list(result.interval), "decisions": _values(result.decisions)}
    foresight = {"perfect_information": mean_record(result.perfect_information)}
    return _summary(result) | more | references | _quality(result) | foresight | {"notes": list(result.notes)}


def _tables(result: Decided, top: int | None) -> list[Table]:
    columns = [result.decisions, *(other and other.decisions for other in _references(result).values())]
    rows = [
        [name, *(cells.amount(float(column[name]), DIGITS) if column else cells.MISSING for column in columns)]
        for name in shown_decisions(result, top)
    ]
    places = cells.places_for([result.upper if result.mean is None else result.mean])
    tables = [Table(["Decision", "Best found", "Today", "On averages"], rows)]
    if result.choice:
        tables.append(_totals(result, result.choice, places))
    if result.optimality_gap_kind == "statistical estimate" and (gap := result.optimality_gap) is not None:
        share = cells.percent(gap / abs(result.objective)) if result.objective else cells.MISSING
        row = [result.name, cells.fixed(gap, places, 1), share, "statistical estimate, at 95% confidence"]
        tables.insert(0, Table(GAP_HEADINGS, [row], words=[3]))
    bracket = [cells.MISSING, cells.fixed(result.upper, places, 1), cells.MISSING, cells.MISSING]
    if math.isfinite(result.lower):
        bracket = cells.bracket(result.lower, result.upper, result.status == "exact")
    row = [result.name, *bracket, cells.STOPS[result.status]]
    return [*tables, Table([*BRACKET_HEADINGS, "Stopped"], [row], words=[5])]


def _totals(result: Decided, best: Choice, places: int) -> Table:
    choices: dict[str, Choice | Mean] = {**choices_of(result)}
    if result.perfect_information:
        choices["With foresight"] = result.perfect_information
    sampled, rows = any(not one.exact for one in choices.values()), []
    for title, one in choices.items():
        tail, objective = (one.worst_5_percent_mean, one.objective) if isinstance(one, Choice) else (None, None)
        objective = objective if result.worst else one.mean
        loss = None if objective is None else objective - (best.objective or 0)
        row = [title, cells.fixed(one.mean, places)]
        if sampled:
            row.append(cells.MISSING if one.exact else cells.fixed((one.interval[1] - one.interval[0]) / 2, places, 1))
        others = [tail, objective, loss] if result.worst else [tail, loss]
        rows.append([*row, *(cells.with_error(value, None, places) for value in others), _kind(one.exact)])
    headings = ["Choice", "Expected\ntotal", *(["+/-, at\n95%"] if sampled else []), "Mean of the\nworst 5%"]
    headings += [*(["Objective"] if result.worst else []), "Loss", "Kind"]
    return Table(headings, rows, words=[len(headings) - 1])
