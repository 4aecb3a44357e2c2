"""The report of `netbound bound`."""

from collections.abc import Iterable, Sequence

from netbound import wording
from netbound.answers.bounding import Bound, Bounds
from netbound.answers.results import Bracket
from netbound.bounds import METHODS
from netbound.output import cells
from netbound.output.layout import Report, Table

KIND = "guaranteed bound"
SIZE_HEADINGS = ("Stochastic\nlinks", "Problems\nsolved")
CORNER_HEADINGS = {"greatest": "Greatest\nobjective\nvalue", "least": "Least\nobjective\nvalue"}
BRACKET_HEADINGS = ("Expected cost\nis at least", "and\nat most", "Gap", "Relative\ngap", "Lower\nby", "Upper\nby")
BRACKET_WORDS = (5, 6)
UNATTAINED = (
    "No scenario costs more than greatest or less than least, but with random amounts or joint tables none need cost "
    "just that. Every other cost is a guaranteed bound on the expected cost."
)


def report(results: Sequence[Bounds]) -> Report:
    methods = list(results[0].bounds)
    headings = ["Problem", *SIZE_HEADINGS, *CORNER_HEADINGS.values(), *map(heading, methods)]
    brackets = Table(["Problem", *BRACKET_HEADINGS], list(map(bracket_row, results)), words=BRACKET_WORDS)
    legend = ["Greatest and least are exact. Every other cost is a guaranteed bound on the expected cost."]
    if not all(result.attained for result in results):
        legend = [UNATTAINED]
    if any("/" in solves_cell(result.bounds.values()) for result in results):
        legend.append("Problems solved: a count for each upper bound computed, from left to right.")
    tables = [Table(headings, list(map(_row, results))), brackets]
    return Report(list(map(record, results)), list(map(_flat, results)), tables, legend)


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
    row = _summary(result)
    for name, bound in result.bounds.items():
        row |= {name: bound.value, f"{name}_solves": cells.safe_integer(bound.solves)}
    return row | _corners(result)


def _row(result: Bounds) -> list[str]:
    values = [result.greatest, result.least, *(bound.value for bound in result.bounds.values())]
    places = cells.places_for([*values, 10 * result.gap])
    texts = [cells.fixed(value, places) if value is not None else "skipped" for value in values]
    return [result.name, f"{result.random_links:,}", solves_cell(result.bounds.values()), *texts]
