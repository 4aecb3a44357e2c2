"""The report of `netbound reproduce`. It sets computed values beside a paper's published table. A quantity is one of
that table's columns. A cell's role says whether the reconstructed data was fitted to it, or it is a prediction, or it
is out of reach.
"""

from collections.abc import Sequence
from typing import NamedTuple

from netbound.answers.reproduce import Reproduction
from netbound.bounds.published import CITATION
from netbound.output import cells, figures
from netbound.output.table import Cell, Column, Figure, Holds, Record, Report, Table
from netbound.output.text import bound as bounds
from netbound.remarks import Kind, Remark

DATA = "reconstruction"
ROUNDING = {"jensen": cells.DOWN, "terminal": cells.UP, "initial": cells.UP, "mixed": cells.UP}  # outwards
METHODS = tuple(ROUNDING)
ASPECTS = ("computed", "published", "deviation", "role")  # each instance has a line for each
TITLE = f"{CITATION}. The data is a RECONSTRUCTION of the report's partly illegible tables, not the authors' own."
LEGEND = (
    "computed: greatest and least are exact, and the rest guaranteed bounds, for the reconstructed data.",
    "fitted: the illegible data was chosen to match this cell, so its agreement proves nothing.",
    "predicted: this cell took no part in the fit. These are the test of the reproduction.",
    "Under each name are its stochastic links, and the problems solved for each upper bound.",
    "unreachable: no reading of the paper's own tables gives the published Veh.Allo.3 row.",
)


class _Line(NamedTuple):
    result: Reproduction
    label: str
    aspect: str


def report(results: Sequence[Reproduction]) -> Report:
    """Return the paper's table with a line for each of the ASPECTS under each instance, and its JSON and CSV."""
    headings = bounds.CORNER_HEADINGS | {method: bounds.heading(method) for method in METHODS}
    columns: list[Column[_Line]] = [
        Column("Problem", lambda line: line.label, Holds.NAMES),
        Column("", lambda line: line.aspect, Holds.WORDS),
        *(_column(quantity, heading) for quantity, heading in headings.items()),
    ]
    lines = [line for result in results for line in _lines(result)]
    return Report(
        records=list(map(_record, results)),
        flat=[row for result in results for row in _flat(result)],
        tables=[Table(columns, lines, labels=2, group=len(ASPECTS))],
        legend=LEGEND,
        title=TITLE,
    )


def notes(result: Reproduction) -> list[Remark]:
    """Only a skipped cell of the paper's own table is worth a note."""
    skipped = any(result.value(quantity) is None for quantity in result.published)
    return bounds.notes(result.computed) if skipped else []


def _lines(result: Reproduction) -> list[_Line]:
    """Return an instance's lines, with its name and its sizes down the first column."""
    computed = result.computed
    solves = bounds.solves_cell(bound for name, bound in computed.bounds.items() if name in result.published)
    labels = [computed.name, f"{computed.random_links} links", f"{solves} solves", ""]
    return [_Line(result, label, aspect) for label, aspect in zip(labels, ASPECTS, strict=True)]


def _column(quantity: str, heading: str) -> Column[_Line]:
    return Column(heading, lambda line: _cell(line.result, quantity, line.aspect))


def _cell(result: Reproduction, quantity: str, aspect: str) -> Cell:
    """Return one of a quantity's ASPECTS, or a blank if the paper has no such cell. Bounds are rounded outwards."""
    if quantity not in result.published:
        return ""
    if aspect == "computed":
        value = result.value(quantity)
        if value is None:
            return Figure(None, "skipped")
        return figures.fixed(value, cells.LEAST_PLACES, ROUNDING.get(quantity, cells.NEAREST))
    if aspect == "published":
        return figures.fixed(result.published[quantity], cells.LEAST_PLACES)
    if aspect == "deviation":
        deviation = result.deviation(quantity)
        return figures.BLANK if deviation is None else Figure(deviation, f"{deviation:+.3%}", is_share=True)
    return result.roles[quantity]


def _record(result: Reproduction) -> Record:
    return bounds.record(result.computed) | {
        "data": DATA,
        "published": dict(result.published),
        "deviations": {quantity: result.deviation(quantity) for quantity in result.published},
        "roles": dict(result.roles),
    }


def _flat(result: Reproduction) -> list[Record]:
    """Return a row of CSV for each published quantity. The greatest and least costs are exact, from a solve each."""
    computed = result.computed
    return [
        {
            "name": computed.name,
            "random_links": computed.random_links,
            "quantity": quantity,
            "kind": Kind.GUARANTEED if quantity in METHODS else Kind.EXACT,
            "solves": computed.bounds[quantity].solves if quantity in METHODS else 1,
            "computed": result.value(quantity),
            "published": published,
            "deviation": result.deviation(quantity),
            "role": result.roles[quantity],
            "data": DATA,
        }
        for quantity, published in result.published.items()
    ]
