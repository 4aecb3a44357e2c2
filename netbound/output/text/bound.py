"""The report of `netbound bound`. A record is a result's JSON, and a flat record its row of CSV. A solve is one
deterministic min-cost flow. The corners, `greatest` and `least`, bound the cost of every scenario. A bound with no
value was skipped, as it needed too many solves.
"""

from collections.abc import Iterable, Sequence
from itertools import zip_longest
from typing import NamedTuple

from netbound import wording
from netbound.answers.bound import CHEAP_METHODS, Bound, Bounds
from netbound.answers.estimate import Estimate
from netbound.bounds import METHODS, PAPER_METHODS
from netbound.expectation.intervals import Bracket
from netbound.output import cells, figures
from netbound.output.table import Cell, Column, Figure, Holds, Record, Report, Table
from netbound.output.text.records import bracket_record, mean_record, remarks_record
from netbound.remarks import Kind, Remark, note

CORNER_HEADINGS = {"greatest": "Greatest\nobjective\nvalue", "least": "Least\nobjective\nvalue"}
UNPUBLISHED = "edmundson-madansky"  # the paper's table has no column for it, so it gets none where it is skipped
ATTAINED = "Greatest and least are exact. Every other cost is a guaranteed bound on the expected cost."
UNATTAINED = (
    "No scenario costs more than greatest or less than least, but with random amounts or joint tables none need cost "
    "just that. Every other cost is a guaranteed bound on the expected cost."
)
BRACKET_COLUMNS: list[Column[Bracket]] = [
    Column("Problem", lambda result: result.name, Holds.NAMES),
    Column("Expected cost\nis at least", lambda result: figures.bracket(result.lower, result.upper).lower),
    Column("and\nat most", lambda result: figures.bracket(result.lower, result.upper).upper),
    Column("Gap", lambda result: figures.bracket(result.lower, result.upper).gap),
    Column("Relative\ngap", lambda result: figures.bracket(result.lower, result.upper).relative_gap),
    Column("Lower\nby", lambda result: result.lower_method, Holds.WORDS),
    Column("Upper\nby", lambda result: result.upper_method, Holds.WORDS),
]


class _MethodRow(NamedTuple):
    method: str
    side: str
    value: Figure
    solves: Figure
    seconds: Cell


def report(results: Sequence[Bounds], truths: Sequence[Estimate] = ()) -> Report:
    """Return the bounds as tables, JSON and CSV. `truths` may have each result's expected cost.

    Each method gets a column, as in the paper. With `truths` or many methods, each gets a row instead.
    """
    methods = [name for name in METHODS if any(name in result.bounds for result in results)]
    too_many = len(methods) > len(PAPER_METHODS) and not set(methods) <= {*PAPER_METHODS, *CHEAP_METHODS}
    if truths or too_many:
        return _row_for_each_method(results, truths)
    return _column_for_each_method(results, methods)


def notes(result: Bounds) -> list[Remark]:
    """Say what each skipped method would need."""
    skipped = {name: bound.solves for name, bound in result.bounds.items() if bound.value is None}
    if not skipped:
        return []
    needs = ", ".join(f"{name} needs {cells.solves(solves)} solves" for name, solves in skipped.items())
    limit = f"over --max-solves {wording.count(result.max_solves)}"
    return [note(f"skipped, as {limit}: {needs}", place=result.name, advice="try `netbound tighten`")]


def heading(method: str) -> str:
    """Return a heading such as 'Upper bound (Terminal node)', stacked."""
    title = METHODS[method].title.replace("-", "-\n").replace(" ", "\n")
    return f"{METHODS[method].side.capitalize()}\nbound\n({title})"


def solves_cell(bounds: Iterable[Bound]) -> str:
    """Return the solves of each upper bound that was computed, or just one count if they are all the same."""
    counts = _upper_solves(bounds)
    if len(set(counts)) > 1:
        return "/".join(counts)
    return counts[0] if counts else "1"


def record(result: Bounds) -> Record:
    bounds = {
        name: {
            "side": bound.side,
            "value": bound.value,
            "solves": cells.safe_integer(bound.solves),
            "log2_solves": bound.log2_solves,
        }
        for name, bound in result.bounds.items()
    }
    return {**_summary(result), "bounds": bounds, **_kind_of_corners(result), **remarks_record(result.remarks)}


def _upper_solves(bounds: Iterable[Bound]) -> list[str]:
    return [cells.solves(bound.solves) for bound in bounds if bound.side == "upper" and bound.value is not None]


def _column_for_each_method(results: Sequence[Bounds], methods: Sequence[str]) -> Report:
    """Return the paper's own table, with a row for each instance."""
    legend = [ATTAINED if all(result.attained for result in results) else UNATTAINED]
    if any(len(set(_upper_solves(result.bounds.values()))) > 1 for result in results):
        legend.append("Problems solved: a count for each upper bound computed, from left to right.")
    computed = {name for result in results for name, bound in result.bounds.items() if bound.value is not None}
    if len(methods) > 1 and UNPUBLISHED not in computed:
        methods = [name for name in methods if name != UNPUBLISHED]
    columns: list[Column[Bounds]] = [
        Column("Problem", lambda result: result.name, Holds.NAMES),
        Column("Stochastic\nlinks", lambda result: figures.count(result.random_links)),
        Column("Problems\nsolved", lambda result: solves_cell(result.bounds.values())),
        Column(CORNER_HEADINGS["greatest"], lambda result: figures.fixed(result.greatest, _places(result))),
        Column(CORNER_HEADINGS["least"], lambda result: figures.fixed(result.least, _places(result))),
        *map(_method_column, methods),
    ]
    return Report(
        records=list(map(record, results)),
        flat=list(map(_flat, results)),
        tables=[Table(columns, results), Table(BRACKET_COLUMNS, results)],
        legend=legend,
    )


def _method_column(method: str) -> Column[Bounds]:
    return Column(heading(method), lambda result: _value(result.bounds.get(method), _places(result)))


def _places(result: Bounds) -> int:
    values = [bound.value for bound in result.bounds.values()]
    return cells.places_for([result.greatest, result.least, *values], width=result.gap)


def _row_for_each_method(results: Sequence[Bounds], truths: Sequence[Estimate]) -> Report:
    """Return a table for each instance, which ranks the methods and ends with the expected cost if that is known."""
    records = []
    flat = []
    tables = []
    for result, truth in zip_longest(results, truths):
        own_record = record(result)
        row = _flat(result)
        if truth:
            own_record["expected_cost"] = mean_record(truth)
            row |= {"expected_cost": truth.mean, "expected_cost_kind": truth.kind}
        own_record["seconds"] = {name: bound.seconds for name, bound in result.bounds.items()}
        records.append(own_record)
        flat.append(row)
        tables.append(_ranking(result, truth))
    tables.append(Table(BRACKET_COLUMNS, results))
    return Report(records, flat, tables, legend=["Each method's value is a guaranteed bound on the expected cost."])


def _ranking(result: Bounds, truth: Estimate | None) -> Table:
    """Return the methods from the lowest value to the highest, and then those that were skipped."""
    places = cells.places_for([result.lower, result.upper], width=result.gap)

    def rank(name: str) -> tuple[bool, float | None, str]:
        bound = result.bounds[name]
        return bound.value is None, bound.value, bound.side

    rows = []
    for name in sorted(result.bounds, key=rank):
        bound = result.bounds[name]
        seconds = figures.BLANK if bound.value is None else Figure(bound.seconds, f"{bound.seconds:.2f}")
        rows.append(_MethodRow(name, bound.side, _value(bound, places), figures.solves(bound.solves), seconds))
    if truth:
        rows.append(_truth_row(truth, places))
    columns: list[Column[_MethodRow]] = [
        Column("Problem", lambda row: result.name if row is rows[0] else "", Holds.NAMES),
        Column("Method", lambda row: row.method, Holds.WORDS),
        Column("Side", lambda row: row.side, Holds.WORDS),
        Column("Value", lambda row: row.value),
        Column("Solves", lambda row: row.solves),
        Column("Seconds", lambda row: row.seconds),
    ]
    return Table(columns, rows)


def _truth_row(truth: Estimate, places: int) -> _MethodRow:
    """Return the expected cost as a row among the methods. Its kind and margin of error stand in the Side column."""
    kind = str(truth.kind)
    if not truth.exact:
        low, high = truth.interval
        kind += f" +/- {cells.fixed((high - low) / 2, places)}"
    return _MethodRow(
        method="expected cost",
        side=kind,
        value=figures.fixed(truth.mean, places),
        solves=figures.count(truth.samples),
        seconds="",
    )


def _value(bound: Bound | None, places: int) -> Figure:
    """Return a bound, rounded outwards. It is None if its method was not asked for."""
    if bound is None:
        return figures.BLANK
    if bound.value is None:
        return Figure(None, "skipped")
    return figures.fixed(bound.value, places, cells.UP if bound.side == "upper" else cells.DOWN)


def _kind_of_corners(result: Bounds) -> Record:
    return {"greatest_and_least_kind": Kind.EXACT if result.attained else Kind.GUARANTEED}


def _summary(result: Bounds) -> Record:
    return {
        "name": result.name,
        "random_links": result.random_links,
        "greatest": result.greatest,
        "least": result.least,
        **bracket_record(result),
    }


def _flat(result: Bounds) -> Record:
    """Return a row of CSV. Cheap methods that were added to the paper's come last, so no other column moves."""
    has_paper_methods = result.bounds.keys() - CHEAP_METHODS == set(PAPER_METHODS)
    asked: Record = {}
    added: Record = {}
    for name, bound in result.bounds.items():
        columns = added if has_paper_methods and name in CHEAP_METHODS else asked
        columns[name] = bound.value
        columns[f"{name}_solves"] = cells.safe_integer(bound.solves)
    return _summary(result) | asked | _kind_of_corners(result) | added
