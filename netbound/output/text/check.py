"""The report of `netbound check`. A record is a result's JSON, and a flat record its row of CSV."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from netbound import wording
from netbound.answers.check import Checkup
from netbound.bounds import METHODS
from netbound.errors import InfeasibleError, UnboundedError
from netbound.network.distribution import ENDLESS
from netbound.network.exact import Number
from netbound.output import cells, figures
from netbound.output.table import Column, Figure, Holds, Record, Report, Table
from netbound.output.text.records import remarks_record

LEGEND = "The counts are exact. Feasible means feasible in every scenario."
DISTRIBUTIONS_LEGEND = "The guarantees are for these tables. A link's `fail` comes on top of its table."
SIZE_COLUMNS: list[Column[Checkup]] = [
    Column("Problem", lambda result: result.name, Holds.NAMES),
    Column("Status", lambda result: result.status, Holds.WORDS),
    Column("Nodes", lambda result: figures.count(result.nodes)),
    Column("Links", lambda result: figures.count(result.links)),
    Column("Stochastic\nlinks", lambda result: figures.count(result.random_links)),
    Column("Scenarios", lambda result: figures.count(result.scenarios)),
    Column(
        "Default\n--max-solves",
        lambda result: figures.solves(result.max_solves) if result.max_solves else figures.BLANK,
    ),
]


class _Outcome(NamedTuple):
    """One value of one distribution. Only the first row of a distribution is labelled in the terminal."""

    name: str
    used_by: str
    value: Figure
    probability: float
    is_first: bool


OUTCOME_COLUMNS: list[Column[_Outcome]] = [
    Column("Problem", lambda outcome: outcome.name if outcome.is_first else "", Holds.NAMES),
    Column("Used by", lambda outcome: outcome.used_by if outcome.is_first else "", Holds.NAMES),
    Column("Value", lambda outcome: outcome.value),
    Column("Probability", lambda outcome: Figure(outcome.probability, f"{outcome.probability:.10g}")),
]


def report(results: Sequence[Checkup]) -> Report:
    return Report(
        records=list(map(_record, results)),
        flat=list(map(_flat, results)),
        tables=_tables(results),
        legend=[LEGEND],
    )


def distributions(results: Sequence[Checkup]) -> Report:
    """Return the report with the values and probabilities of each distribution added. CSV has only those.

    A column of a joint table, whose rows are scenarios, is shown as a distribution by itself.
    """
    outcomes = [outcome for result in results for outcome in _outcomes(result)]
    tables = _tables(results)
    if outcomes:
        tables.append(Table(OUTCOME_COLUMNS, outcomes, labels=2))
    return Report(
        records=[_record(result) | {"distributions": _distribution_records(result)} for result in results],
        flat=[
            {"name": row.name, "used_by": row.used_by, "value": row.value.value, "probability": row.probability}
            for row in outcomes
        ],
        tables=tables,
        legend=[LEGEND, DISTRIBUTIONS_LEGEND],
    )


def _tables(results: Sequence[Checkup]) -> list[Table]:
    """Return the sizes, and then the solves that each method needs, where those are known."""
    tables = [Table(SIZE_COLUMNS, results)]
    counted = [result for result in results if result.solves]
    if counted:
        name: Column[Checkup] = Column("Solves for", lambda result: result.name, Holds.NAMES)
        tables.append(Table([name, *map(_solves_column, METHODS)], counted))
    return tables


def _solves_column(method: str) -> Column[Checkup]:
    return Column(method.replace("-", "-\n"), lambda result: figures.solves(result.solves[method]))


def _outcomes(result: Checkup) -> list[_Outcome]:
    """Return a row for each value of each distribution, labelled by the first amount that is drawn from it."""
    outcomes = []
    for (first_use, *other_uses), distribution in result.distributions:
        used_by = f"{first_use} and {len(other_uses):,} more" if other_uses else first_use
        for row, (value, probability) in enumerate(zip(distribution.values, distribution.probabilities, strict=True)):
            outcomes.append(_Outcome(result.name, used_by, _value(value), float(probability), is_first=row == 0))
    return outcomes


def _value(value: Number) -> Figure:
    return Figure(None, "unlimited") if value == ENDLESS else Figure(float(value), wording.number(value))


def _distribution_records(result: Checkup) -> list[Record]:
    return [
        {
            "used_by": list(uses),
            "values": [_value(value).value for value in distribution.values],
            "probabilities": list(map(float, distribution.probabilities)),
        }
        for uses, distribution in result.distributions
    ]


def _summary(result: Checkup) -> Record:
    """Return the fields that JSON and CSV share. A count too large for JSON is None, so its logarithm is given too."""
    return {
        "name": result.name,
        "status": result.status,
        "feasible": result.error is None,
        "nodes": result.nodes,
        "links": result.links,
        "random_links": result.random_links,
        "scenarios": cells.safe_integer(result.scenarios),
        "log2_scenarios": math.log2(result.scenarios),
        "max_solves": result.max_solves,
    }


def _safe_solves(result: Checkup) -> dict[str, int | None]:
    return {name: cells.safe_integer(solves) for name, solves in result.solves.items()}


def _flat(result: Checkup) -> Record:
    solves = _safe_solves(result)
    return _summary(result) | {f"{name}_solves": solves.get(name) for name in METHODS}


def _record(result: Checkup) -> Record:
    return {
        **_summary(result),
        "solves": _safe_solves(result),
        "log2_solves": {name: math.log2(solves) for name, solves in result.solves.items()},
        **_witness(result.error),
        **remarks_record(result.remarks),
    }


def _witness(error: Exception | None) -> Record:
    """Return the cut that makes an instance infeasible, or the cycle that makes it unbounded."""
    if isinstance(error, InfeasibleError):
        cut = error.cut
        return {
            "cut": {
                "nodes": list(cut.nodes),
                "links": [link.id for link in cut.links],
                "direction": "out" if cut.outward else "in",
                "must_carry": float(cut.must_carry),
                "can_carry": float(cut.can_carry),
                "scenario": cut.scenario or "capacities at their lowest",
                **_states(cut.states),
            }
        }
    if isinstance(error, UnboundedError):
        cycle = error.cycle
        return {
            "cycle": {"links": [link.id for link in cycle.links], "cost": float(cycle.cost), **_states(cycle.states)}
        }
    return {}


def _states(states: Sequence[str]) -> Record:
    return {"states": list(states)} if states else {}
