"""The report of `netbound tighten`."""

from collections.abc import Sequence

from netbound.answers.tighten import Tightened
from netbound.output import cells, figures
from netbound.output.table import Column, Holds, Record, Report, Table
from netbound.output.text.bound import BRACKET_COLUMNS
from netbound.output.text.records import bracket_record, remarks_record
from netbound.remarks import Remark, note

WIDE = 0.01  # a relative gap
EFFORT_COLUMNS: list[Column[Tightened]] = [
    Column("Solves", lambda result: figures.count(result.solves)),
    Column("Stopped", lambda result: cells.STOPS[result.status], Holds.WORDS),
]


def notes(result: Tightened) -> list[Remark]:
    """Point to `estimate --risk` if the budget ran out while the bracket was wide."""
    is_wide = result.relative_gap is None or result.relative_gap > WIDE
    if is_wide and result.status in ("time", "max-solves"):
        return [
            note("for a far narrower interval that is certified, not guaranteed, try `netbound estimate --risk 1e-12`")
        ]
    return []


def report(results: Sequence[Tightened]) -> Report:
    return Report(
        records=list(map(_record, results)),
        flat=list(map(_summary, results)),
        tables=[Table([*BRACKET_COLUMNS, *EFFORT_COLUMNS], results)],
        legend=["Both ends are guaranteed bounds on the expected cost."],
    )


def _summary(result: Tightened) -> Record:
    return bracket_record(result) | {"solves": result.solves, "status": result.status}


def _record(result: Tightened) -> Record:
    history = [{"solves": solves, "lower": lower, "upper": upper} for solves, lower, upper in result.history]
    return {**_summary(result), "history": history, **remarks_record(result.remarks)}
