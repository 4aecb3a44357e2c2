"""The report of `netbound reproduce`."""

from collections.abc import Sequence

from netbound.answers.reproduce import Reproduction
from netbound.bounds.published import CITATION
from netbound.output import cells
from netbound.output.table import Report, Table
from netbound.output.text import bound as bounds

DATA = "reconstruction"
METHODS = ("jensen", "terminal", "initial", "mixed")
SIDES = {"jensen": -1, "terminal": 1, "initial": 1, "mixed": 1}  # each is rounded outwards
QUANTITIES = (*bounds.CORNER_HEADINGS, *METHODS)
LINES = ("computed", "published", "deviation", "role")
TITLE = f"{CITATION}. The data is a RECONSTRUCTION of the report's partly illegible tables, not the authors' own."
LEGEND = (
    "computed: greatest and least are exact, and the rest guaranteed bounds, for the reconstructed data.",
    "fitted: the illegible data was chosen to match this cell, so its agreement proves nothing.",
    "predicted: this cell took no part in the fit. These are the test of the reproduction.",
    "Under each name are its stochastic links, and the problems solved for each upper bound.",
    "unreachable: no reading of the paper's own tables gives the published Veh.Allo.3 row.",
)


def report(results: Sequence[Reproduction]) -> Report:
    headings = ["Problem", "", *bounds.CORNER_HEADINGS.values(), *map(bounds.heading, METHODS)]
    table = Table(headings, [row for result in results for row in _rows(result)], labels=2, group=len(LINES))
    flat = [row for result in results for row in _flat(result)]
    return Report(list(map(_record, results)), flat, [table], LEGEND, TITLE)


def notes(result: Reproduction) -> list[str]:
    """Only a skipped cell of the paper's own table is worth a note."""
    skipped = any(result.value(quantity) is None for quantity in result.published)
    return bounds.notes(result.computed) if skipped else []


def _record(result: Reproduction) -> dict[str, object]:
    return bounds.record(result.computed) | {
        "data": DATA,
        "published": dict(result.published),
        "deviations": {quantity: result.deviation(quantity) for quantity in result.published},
        "roles": dict(result.roles),
    }


def _flat(result: Reproduction) -> list[dict[str, object]]:
    computed = result.computed
    return [
        {
            "name": computed.name,
            "random_links": computed.random_links,
            "quantity": quantity,
            "kind": bounds.KIND if quantity in METHODS else "exact",
            "solves": computed.bounds[quantity].solves if quantity in METHODS else 1,
            "computed": result.value(quantity),
            "published": published,
            "deviation": result.deviation(quantity),
            "role": result.roles[quantity],
            "data": DATA,
        }
        for quantity, published in result.published.items()
    ]


def _rows(result: Reproduction) -> list[list[str]]:
    computed, blank = result.computed, [""] * len(LINES)
    solves = bounds.solves_cell(bound for name, bound in computed.bounds.items() if name in result.published)
    columns = [[computed.name, f"{computed.random_links} links", f"{solves} solves", ""], list(LINES)]
    columns += [_column(result, quantity) if quantity in result.published else blank for quantity in QUANTITIES]
    return [list(row) for row in zip(*columns, strict=True)]


def _column(result: Reproduction, quantity: str) -> list[str]:
    value, deviation = result.value(quantity), result.deviation(quantity)
    return [
        "skipped" if value is None else cells.fixed(value, cells.LEAST_PLACES, SIDES.get(quantity, 0)),
        cells.fixed(result.published[quantity], cells.LEAST_PLACES),
        cells.MISSING if deviation is None else f"{deviation:+.3%}",
        result.roles[quantity],
    ]
