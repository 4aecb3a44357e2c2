"""The report of `netbound decide`."""

import math
from collections.abc import Mapping, Sequence

from netbound.answers.decided import Choice, Decided
from netbound.network.exact import Number
from netbound.report import cells
from netbound.report.bounds import KIND
from netbound.report.layout import Report, Table

BRACKET_HEADINGS = (
    "Problem",
    "No choice does\nbetter than",
    "This one does\nno worse than",
    "Gap",
    "Relative\ngap",
    "Stopped",
)
DIGITS = 7  # of a decision's value
LEGEND = (
    "The bracket is guaranteed. Totals include the cost of the decisions. A choice's loss is against the best found."
)


def report(results: Sequence[Decided]) -> Report:
    tables = [table for result in results for table in _tables(result)]
    flat = [
        _summary(result)
        | {"decision": name, "value": _plain(value)}
        | {key: rival and _plain(rival.decisions[name]) for key, rival in _rivals(result).items()}
        | {f"{key}_mean": rival and rival.mean for key, rival in _rivals(result).items()}
        for result in results
        for name, value in result.decisions.items()
    ]
    legend = [LEGEND]
    if any(result.mean is not None and not result.exact for result in results):
        legend.append("The estimates are from fresh samples, the same for each choice, and are no guarantee.")
    return Report(list(map(_record, results)), flat, tables, legend)


def _rivals(result: Decided) -> dict[str, Choice | None]:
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


def _record(result: Decided) -> dict[str, object]:
    rivals = {
        key: rival
        and {
            "decisions": _values(rival.decisions),
            "mean": rival.mean,
            "mean_kind": _kind(rival.exact),
            "interval": list(rival.interval),
            "loss": None if result.mean is None else rival.mean - result.mean,
        }
        for key, rival in _rivals(result).items()
    }
    more = {"interval": result.interval and list(result.interval), "decisions": _values(result.decisions)}
    return _summary(result) | more | rivals | {"notes": list(result.notes)}


def _tables(result: Decided) -> list[Table]:
    best = (
        None
        if result.mean is None or result.interval is None
        else Choice(result.decisions, result.mean, result.interval, result.exact, result.samples)
    )
    choices = {"Best found": best, "Today": result.today, "On averages": result.mean_value}
    columns = [result.decisions, *(rival and rival.decisions for rival in _rivals(result).values())]
    rows = [
        [name, *(f"{float(column[name]):,.{DIGITS}g}" if column else cells.MISSING for column in columns)]
        for name in result.decisions
    ]
    tables, places = [Table(["Decision", *choices], rows)], cells.places_for([result.upper])
    if best:
        sampled = any(one and not one.exact for one in choices.values())
        totals = [
            [
                *(title, cells.fixed(one.mean, places)),
                *(cells.fixed(end, places, side) for end, side in zip(one.interval, (-1, 1), strict=True) if sampled),
                *(cells.fixed(one.mean - best.mean, places), _kind(one.exact)),
            ]
            for title, one in choices.items()
            if one
        ]
        headings = ["Choice", "Expected\ntotal", *["95% interval\nfrom", "to"] * sampled, "Loss", "Kind"]
        tables.append(Table(headings, totals, words=[len(headings) - 1]))
    unknown = [cells.MISSING, cells.fixed(result.upper, places, 1), cells.MISSING, cells.MISSING]
    bracket = (
        cells.bracket(result.lower, result.upper, result.status == "exact") if math.isfinite(result.lower) else unknown
    )
    return [*tables, Table(BRACKET_HEADINGS, [[result.name, *bracket, cells.STOPS[result.status]]], words=[5])]
