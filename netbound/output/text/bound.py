"""The report of `netbound bound`."""

from collections.abc import Iterable, Sequence
from itertools import zip_longest

from netbound import wording
from netbound.answers.bound import CHEAP_METHODS, Bound, Bounds
from netbound.answers.estimate import Estimate
from netbound.bounds import METHODS, PAPER_METHODS
from netbound.expectation.intervals import Bracket
from netbound.output import cells
from netbound.output.table import Report, Table

KIND = "guaranteed bound"
SIZE_HEADINGS = ("Stochastic\nlinks", "Problems\nsolved")
CORNER_HEADINGS = {"greatest": "Greatest\nobjective\nvalue", "least": "Least\nobjective\nvalue"}
BRACKET_HEADINGS = ("Expected cost\nis at least", "and\nat most", "Gap", "Relative\ngap", "Lower\nby", "Upper\nby")
UNPUBLISHED = "edmundson-madansky"  # the paper's table has no column for it, so it gets none where it is skipped
BRACKET_WORDS = (5, 6)
UNATTAINED = (
    "No scenario costs more than greatest or less than least, but with random amounts or joint tables none need cost "
    "just that. Every other cost is a guaranteed bound on the expected cost."
)


def report(results: Sequence[Bounds], truths: Sequence[Estimate] = ()) -> Report:
    """`truths` may have each result's expected cost. With many methods, each gets a row instead of a column."""
    methods = [name for name in METHODS if any(name in result.bounds for result in results)]
    brackets = Table(["Problem", *BRACKET_HEADINGS], list(map(bracket_row, results)), words=BRACKET_WORDS)
    legend = ["Greatest and least are exact. Every other cost is a guaranteed bound on the expected cost."]
    if not all(result.attained for result in results):
        legend = [UNATTAINED]
    records, flat = list(map(record, results)), list(map(_flat, results))
    if truths or (len(methods) > len(PAPER_METHODS) and not set(methods) <= {*PAPER_METHODS, *CHEAP_METHODS}):
        tables = [_by_row(result, truth) for result, truth in zip_longest(results, truths)]
        for one, row, truth in zip(records, flat, truths, strict=False):
            one["expected_cost"] = {"mean": truth.mean, "interval": list(truth.interval), "mean_kind": truth.kind}
            row |= {"expected_cost": truth.mean, "expected_cost_kind": truth.kind}
        for one, result in zip(records, results, strict=True):
            one["seconds"] = {name: bound.seconds for name, bound in result.bounds.items()}
        return Report(
            records, flat, [*tables, brackets], ["Each method's value is a guaranteed bound on the expected cost."]
        )
    if any("/" in solves_cell(result.bounds.values()) for result in results):
        legend.append("Problems solved: a count for each upper bound computed, from left to right.")
    if len(methods) > 1 and all(getattr(result.bounds.get(UNPUBLISHED), "value", None) is None for result in results):
        methods = [name for name in methods if name != UNPUBLISHED]
    headings = ["Problem", *SIZE_HEADINGS, *CORNER_HEADINGS.values(), *map(heading, methods)]
    return Report(records, flat, [Table(headings, [_row(result, methods) for result in results]), brackets], legend)


def _by_row(result: Bounds, truth: Estimate | None) -> Table:
    places = cells.places_for([result.lower, result.upper, 10 * result.gap])
    ranked = sorted(result.bounds.items(), key=lambda pair: (pair[1].value is None, pair[1].value, pair[1].side))
    rows = [
        [
            name,
            one.side,
            _value(one, places),
            cells.solves(one.solves),
            cells.MISSING if one.value is None else f"{one.seconds:.2f}",
        ]
        for name, one in ranked
    ]
    if truth:
        half = "" if truth.exact else f" +/- {cells.fixed((truth.interval[1] - truth.interval[0]) / 2, places)}"
        rows.append(
            ["expected cost", truth.kind + half, cells.fixed(truth.mean, places), wording.count(truth.samples), ""]
        )
    return Table(
        ["Problem", "Method", "Side", "Value", "Solves", "Seconds"],
        [[result.name if row is rows[0] else "", *row] for row in rows],
        words=[1, 2],
    )


def _value(bound: Bound | None, places: int) -> str:
    if bound is None or bound.value is None:
        return "skipped" if bound else cells.MISSING
    return cells.fixed(bound.value, places, 1 if bound.side == "upper" else -1)


def notes(result: Bounds) -> list[str]:
    """What each skipped method would need."""
    skipped = {name: bound.solves for name, bound in result.bounds.items() if bound.value is None}
    if not skipped:
        return []
    needs = ", ".join(f"{name} needs {cells.solves(solves)} solves" for name, solves in skipped.items())
    limit = f"over --max-solves {wording.count(result.max_solves)}"
    return [f"{result.name}: skipped, as {limit}: {needs}; try `netbound tighten`"]


def heading(method: str) -> str:
    """'Upper bound (Terminal node)', stacked."""
    title = METHODS[method].title.replace("-", "-\n").replace(" ", "\n")
    return f"{METHODS[method].side.capitalize()}\nbound\n({title})"


def solves_cell(bounds: Iterable[Bound]) -> str:
    counts = [cells.solves(bound.solves) for bound in bounds if bound.side == "upper" and bound.value is not None]
    return "/".join(counts if len(set(counts)) > 1 else counts[:1]) or "1"


def bracket_row(result: Bracket) -> list[str]:
    return [result.name, *cells.bracket(result.lower, result.upper), result.lower_method, result.upper_method]


def bracket_record(result: Bracket) -> dict[str, object]:
    return {
        "name": result.name,
        "kind": KIND,
        "lower": result.lower,
        "upper": result.upper,
        "gap": result.gap,
        "relative_gap": result.relative_gap,
        "lower_method": result.lower_method,
        "upper_method": result.upper_method,
    }


def record(result: Bounds) -> dict[str, object]:
    bounds = {
        name: {
            "side": bound.side,
            "value": bound.value,
            "solves": cells.safe_integer(bound.solves),
            "log2_solves": bound.log2_solves,
        }
        for name, bound in result.bounds.items()
    }
    return _summary(result) | {"bounds": bounds} | _corners(result)


def _corners(result: Bounds) -> dict[str, object]:
    return {"greatest_and_least_kind": "exact" if result.attained else KIND}


def _summary(result: Bounds) -> dict[str, object]:
    sizes = {"name": result.name, "random_links": result.random_links}
    return sizes | {"greatest": result.greatest, "least": result.least} | bracket_record(result)


def _flat(result: Bounds) -> dict[str, object]:
    row, added = _summary(result), dict[str, object]()
    for name, bound in result.bounds.items():
        unasked = name in CHEAP_METHODS and result.bounds.keys() - CHEAP_METHODS == set(PAPER_METHODS)
        (added if unasked else row).update({name: bound.value, f"{name}_solves": cells.safe_integer(bound.solves)})
    return row | _corners(result) | added


def _row(result: Bounds, methods: Sequence[str]) -> list[str]:
    corners = result.greatest, result.least
    places = cells.places_for([*corners, *(bound.value for bound in result.bounds.values()), 10 * result.gap])
    texts = [
        *(cells.fixed(value, places) for value in corners),
        *(_value(result.bounds.get(name), places) for name in methods),
    ]
    return [result.name, f"{result.random_links:,}", solves_cell(result.bounds.values()), *texts]
