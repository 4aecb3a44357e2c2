"""Adds each file's difference from the first to the output of `estimate` or `explain`."""

from collections.abc import Sequence
from dataclasses import replace

from netbound.answers.compare import Difference
from netbound.output import cells
from netbound.output.table import Report, Table

LEGEND = "A difference is the file's expected cost less the first file's. What the two share was drawn alike in both."


def added_to(report: Report, differences: Sequence[Difference | None], rows_each: Sequence[int]) -> Report:
    """There is an entry of `differences` for each record, and `rows_each` counts its rows of CSV."""
    if not any(differences):
        return report
    records = [
        {**record, "difference": one and _record(one)} for record, one in zip(report.records, differences, strict=True)
    ]
    each_row = (one for one, count in zip(differences, rows_each, strict=True) for _ in range(count))
    flat = [{**row, **_columns(one)} for row, one in zip(report.flat, each_row, strict=True)]
    rows = [_row(one) for one in differences if one]
    table = Table(["Problem", "Against", "Difference", "Interval\nfrom", "to", "Kind"], rows, words=[5], names=(0, 1))
    return replace(report, records=records, flat=flat, tables=[*report.tables, table], legend=[*report.legend, LEGEND])


def _record(one: Difference) -> dict[str, object]:
    return {
        "from": one.base,
        "mean": one.mean,
        "interval": one.interval,
        "kind": one.kind,
        "samples": one.samples,
        "warnings": one.warnings,
    }


def _columns(one: Difference | None) -> dict[str, object]:
    values = (one.mean, *one.interval) if one else (None, None, None)
    return dict(zip(("difference", "difference_low", "difference_high"), values, strict=True))


def _row(one: Difference) -> list[str]:
    (low, high), places = one.interval, cells.places_for([one.mean, 10 * (one.interval[1] - one.interval[0])])
    ends = [cells.MISSING] * 2 if one.exact else [cells.fixed(low, places, -1), cells.fixed(high, places, 1)]
    return [one.name, one.base, cells.fixed(one.mean, places), *ends, one.kind]
