"""The report of `netbound tighten`."""

from collections.abc import Sequence

from netbound.answers.tightening import Tightened
from netbound.report.bounds import BRACKET_HEADINGS, BRACKET_WORDS, bracket_record, bracket_row
from netbound.report.layout import Report, Table

STOPS = {
    "exact": "closed",
    "gap": "gap reached",
    "time": "out of time",
    "max-solves": "out of solves",
    "interrupted": "interrupted",
}
HEADINGS = ("Problem", *BRACKET_HEADINGS, "Solves", "Stopped")
LEGEND = ("Both ends are guaranteed bounds on the expected cost.",)


def report(results: Sequence[Tightened]) -> Report:
    flat = [bracket_record(result) | {"solves": result.solves, "status": result.status} for result in results]
    records = [
        row | {"history": [{"solves": s, "lower": lower, "upper": upper} for s, lower, upper in result.history]}
        for row, result in zip(flat, results, strict=True)
    ]
    rows = [[*bracket_row(result), f"{result.solves:,}", STOPS[result.status]] for result in results]
    return Report(records, flat, [Table(HEADINGS, rows, words=[*BRACKET_WORDS, len(HEADINGS) - 1])], LEGEND)
