"""The report of `netbound tighten`."""

from collections.abc import Sequence

from netbound.answers.tighten import Tightened
from netbound.output import cells
from netbound.output.table import Report, Table
from netbound.output.text.bound import BRACKET_HEADINGS, BRACKET_WORDS, bracket_record, bracket_row

WIDE = 0.01  # a relative gap
HEADINGS = ("Problem", *BRACKET_HEADINGS, "Solves", "Stopped")
LEGEND = ("Both ends are guaranteed bounds on the expected cost.",)


def notes(result: Tightened) -> list[str]:
    wide = result.status in ("time", "max-solves") and (result.relative_gap is None or result.relative_gap > WIDE)
    return [
        "for a far narrower interval that is certified, not guaranteed, try `netbound estimate --risk 1e-12`"
    ] * wide


def report(results: Sequence[Tightened]) -> Report:
    flat = [bracket_record(result) | {"solves": result.solves, "status": result.status} for result in results]
    records = [
        row | {"history": [{"solves": s, "lower": lower, "upper": upper} for s, lower, upper in result.history]}
        for row, result in zip(flat, results, strict=True)
    ]
    rows = [[*bracket_row(result), f"{result.solves:,}", cells.STOPS[result.status]] for result in results]
    return Report(records, flat, [Table(HEADINGS, rows, words=[*BRACKET_WORDS, len(HEADINGS) - 1])], LEGEND)
