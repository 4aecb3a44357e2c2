"""Adds each file's difference from the first to the output of `estimate` or `explain`."""

from collections.abc import Sequence
from dataclasses import replace

from netbound.answers.compare import Difference
from netbound.output.figures import BLANK
from netbound.output.table import Column, Holds, Record, Report, Table
from netbound.output.text.estimate import flagged_kind, interval_end, interval_start, sampled_mean
from netbound.output.text.records import remarks_record

LEGEND = "A difference is the file's expected cost less the first file's. What the two share was drawn alike in both."
COLUMNS: list[Column[Difference]] = [
    Column("Problem", lambda difference: difference.name, Holds.NAMES),
    Column("Against", lambda difference: difference.base, Holds.NAMES),
    Column("Difference", sampled_mean),
    Column("Interval\nfrom", lambda difference: BLANK if difference.exact else interval_start(difference)),
    Column("to", lambda difference: BLANK if difference.exact else interval_end(difference)),
    Column("Kind", flagged_kind, Holds.KINDS),
]


def added_to(report: Report, differences: Sequence[Difference | None], rows_each: Sequence[int]) -> Report:
    """Return the report with the differences added to its JSON, its CSV and its tables.

    `differences` and `rows_each` have an entry for each file: its difference or None, and its number of rows of CSV.
    """
    found = [difference for difference in differences if difference]
    if not found:
        return report
    records = [
        {**record, "difference": _record(difference)}
        for record, difference in zip(report.records, differences, strict=True)
    ]
    added_to_rows: list[Record] = []
    for difference, count in zip(differences, rows_each, strict=True):
        added_to_rows += [_flat(difference)] * count
    return replace(
        report,
        records=records,
        flat=[{**row, **added} for row, added in zip(report.flat, added_to_rows, strict=True)],
        tables=[*report.tables, Table(COLUMNS, found)],
        legend=[*report.legend, LEGEND],
    )


def _record(difference: Difference | None) -> Record | None:
    """Return a difference's JSON."""
    if difference is None:
        return None
    return {
        "from": difference.base,
        "mean": difference.mean,
        "interval": difference.interval,
        "kind": difference.kind,
        "samples": difference.samples,
        **remarks_record(difference.remarks),
    }


def _flat(difference: Difference | None) -> Record:
    if difference is None:
        return {"difference": None, "difference_low": None, "difference_high": None}
    low, high = difference.interval
    return {"difference": difference.mean, "difference_low": low, "difference_high": high}
