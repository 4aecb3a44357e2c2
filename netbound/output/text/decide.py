"""The output of `netbound decide`. A choice gives a value to each first-stage decision. The best found is compared with
`today`, the values in the input, and with `mean_value`, the best if all the data were at its means. The bracket is a
guaranteed lower and upper bound on the best objective. `worst` is the tail's share if the objective is a CVaR.
"""

import math
from collections.abc import Mapping, Sequence

from netbound.answers.results.decide import Choice, Decided
from netbound.network.exact import Number
from netbound.output import cells, common_tables, figures
from netbound.output.common_tables import BEST, ON_AVERAGES, TODAY, kind_of
from netbound.output.figures import BLANK, BracketFigures
from netbound.output.table import Column, Holds, Record, Report, Table
from netbound.output.text.records import mean_record, remarks_record
from netbound.remarks import Kind

LEGEND = (
    "The bracket is guaranteed. Totals include the cost of the decisions. A choice's loss is against the best found."
)
FORESIGHT_LEGEND = (
    "With foresight, each scenario gets its own choice. What that saves is the value of perfect information."
)


def report(results: Sequence[Decided], top: int | None = None) -> Report:
    return Report(
        records=list(map(_record, results)),
        flat=[_flat(result, name) for result in results for name in _shown_decisions(result, top)],
        tables=[table for result in results for table in _tables(result, top)],
        legend=_legend(results, top),
    )


def _legend(results: Sequence[Decided], top: int | None) -> list[str]:
    """Return the sentences below the tables, each only if it applies. `top` limits the decisions shown."""
    objectives = dict.fromkeys(_objective_in_words(result) for result in results if result.worst)
    legend = [LEGEND, *objectives]
    if any(result.mean is not None and not result.exact for result in results):
        legend.append("The estimates are from fresh samples, the same for each choice, and are no guarantee.")
    if any(result.perfect_information for result in results):
        legend.append(FORESIGHT_LEGEND)
    if top and any(len(result.decisions) > top for result in results):
        legend.append("Only the decisions that change most are shown: see --top.")
    return legend


def _objective_in_words(result: Decided) -> str:
    """Say what a CVaR objective is, with the weights if it is mixed with the mean."""
    objective = f"the mean of the worst {100 * (result.worst or 0):g}% of totals (CVaR)"
    weight = result.weight or 0
    if weight != 1:
        objective = f"{weight:g} times {objective}, plus {1 - weight:g} times the mean"
    return f"The objective is {objective}. The bracket and the losses are for that."


def _shown_decisions(result: Decided, top: int | None) -> list[str]:
    """Return all the decisions in the file's order, or the `top` that are furthest from today's values."""
    return common_tables.most_changed_first(result)[:top] if top else list(result.decisions)


def _tables(result: Decided, top: int | None) -> list[Table]:
    """Return one result's tables: any sampled optimality gap, the decisions, each choice's cost, and the bracket."""
    places = cells.places_for([result.upper if result.mean is None else result.mean])
    choices = {
        BEST: result.decisions,
        TODAY: result.today.decisions if result.today else None,
        ON_AVERAGES: result.mean_value.decisions if result.mean_value else None,
    }
    tables = []
    if result.optimality_gap is not None and result.optimality_gap_kind == Kind.ESTIMATE:
        tables.append(_gap_table(result, result.optimality_gap, places))
    tables.append(common_tables.decisions(_shown_decisions(result, top), choices))
    if result.choice:
        tables.append(common_tables.totals(result, lambda cost, _: figures.fixed(cost, places), with_foresight=True))
    tables.append(_bracket_table(result, places))
    return tables


def _gap_table(result: Decided, optimality_gap: float, places: int) -> Table:
    """Return one row with the sampled optimality gap, rounded up to `places` decimals."""
    share = optimality_gap / abs(result.objective) if result.objective else None
    columns: list[Column[float]] = [
        Column("Problem", lambda _: result.name, Holds.NAMES),
        Column("No choice beats this\none by more than", lambda gap: figures.fixed(gap, places, cells.UP)),
        Column("Share of\nits cost", lambda _: figures.percent(share)),
        Column("Kind", lambda _: f"{Kind.ESTIMATE}, at 95% confidence", Holds.KINDS),
    ]
    return Table(columns, [optimality_gap])


def _bracket_table(result: Decided, places: int) -> Table:
    """Return one row with the bracket and why the search stopped. An infinite lower bound is left blank."""
    if math.isfinite(result.lower):
        row = figures.bracket(result.lower, result.upper, closed=result.status == "exact")
    else:
        upper = figures.fixed(result.upper, places, cells.UP)
        row = BracketFigures(lower=BLANK, upper=upper, gap=BLANK, relative_gap=BLANK)
    columns: list[Column[BracketFigures]] = [
        Column("Problem", lambda _: result.name, Holds.NAMES),
        Column("No choice does\nbetter than", lambda bracket: bracket.lower),
        Column("This one does\nno worse than", lambda bracket: bracket.upper),
        Column("Gap", lambda bracket: bracket.gap),
        Column("Relative\ngap", lambda bracket: bracket.relative_gap),
        Column("Stopped", lambda _: cells.STOPS[result.status], Holds.WORDS),
    ]
    return Table(columns, [row])


def _plain(value: Number) -> float:
    """Return a decision's value for JSON or CSV: a whole number stays whole."""
    return value if isinstance(value, int) else float(value)


def plain_values(decisions: Mapping[str, Number]) -> dict[str, float]:
    return {name: _plain(value) for name, value in decisions.items()}


def _summary(result: Decided) -> Record:
    """Return the leading fields that JSON and CSV share. An infinite lower bound, and its gap, become None."""
    has_lower = math.isfinite(result.lower)
    return {
        "name": result.name,
        "status": result.status,
        "decision_cost": result.decision_cost,
        "kind": Kind.GUARANTEED,
        "lower": result.lower if has_lower else None,
        "upper": result.upper,
        "gap": result.gap if has_lower else None,
        "relative_gap": result.relative_gap,
        "mean": result.mean,
        "mean_kind": None if result.mean is None else kind_of(result.exact),
        "samples": result.samples,
    }


def _quality(result: Decided) -> Record:
    """Return the fields on the objective and its optimality gap, which JSON and CSV share."""
    return {
        "objective": result.objective,
        "optimality_gap": result.optimality_gap,
        "optimality_gap_kind": result.optimality_gap_kind,
        "worst_5_percent_mean": result.worst_5_percent_mean,
        "worst": result.worst,
        "weight": result.weight,
    }


def _flat(result: Decided, decision: str) -> Record:
    """Return one decision's row of CSV."""
    today = result.today
    on_averages = result.mean_value
    return {
        **_summary(result),
        "decision": decision,
        "value": _plain(result.decisions[decision]),
        "today": _plain(today.decisions[decision]) if today else None,
        "mean_value": _plain(on_averages.decisions[decision]) if on_averages else None,
        "today_mean": today.mean if today else None,
        "mean_value_mean": on_averages.mean if on_averages else None,
        **_quality(result),
        "perfect_information_mean": result.perfect_information.mean if result.perfect_information else None,
    }


def _record(result: Decided) -> Record:
    """Return a result's JSON."""
    return {
        **_summary(result),
        "interval": list(result.interval) if result.interval else None,
        "decisions": plain_values(result.decisions),
        "today": _other_choice(result.today, result.mean),
        "mean_value": _other_choice(result.mean_value, result.mean),
        **_quality(result),
        "perfect_information": mean_record(result.perfect_information),
        **remarks_record(result.remarks),
    }


def _other_choice(choice: Choice | None, best_mean: float | None) -> Record | None:
    """Return the JSON of a choice that the best one is compared with."""
    if choice is None:
        return None
    return {
        "decisions": plain_values(choice.decisions),
        "mean": choice.mean,
        "mean_kind": kind_of(choice.exact),
        "interval": list(choice.interval),
        "loss": None if best_mean is None else choice.mean - best_mean,
        "objective": choice.objective,
        "worst_5_percent_mean": choice.worst_5_percent_mean,
    }
