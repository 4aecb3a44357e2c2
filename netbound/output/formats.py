"""A report as text, in each output format. The user's own text stays text in all of them."""

from __future__ import annotations

import csv
import io
import json
import re
import textwrap
from collections.abc import Sequence

from tabulate import simple_separated_format, tabulate

from netbound.output import latex
from netbound.output.table import Report, Table
from netbound.wording import printable

PROSE_WIDTH = 100
SHORTEST_NAME = 12  # columns that a name keeps, however narrow the terminal
FORMULA_STARTS = ("=", "+", "-", "@")


def render(report: Report, form: str, width: int | None = None) -> str:
    """`width` is the terminal's, if there is one."""
    if form == "json":
        return json.dumps(list(report.records), indent=2, allow_nan=False)
    if form == "csv":
        return _csv(report)
    if form == "markdown":
        parts = [report.title, *map(_plain_markdown, report.sentences), *map(_markdown, report.tables), *report.legend]
    elif form == "latex":
        return latex.page(report)
    else:
        title, *legend = (
            textwrap.fill(text, min(width or PROSE_WIDTH, PROSE_WIDTH)) for text in (report.title, *report.legend)
        )
        parts = [
            title,
            "\n".join(
                textwrap.fill(printable(one), min(width or PROSE_WIDTH, PROSE_WIDTH)) for one in report.sentences
            ),
            *(block for table in report.tables for block in _blocks(table, min(width or PROSE_WIDTH, PROSE_WIDTH))),
            "\n".join(legend),
        ]
    return "\n\n".join(filter(None, parts))


def _csv(report: Report) -> str:
    def cell(value: object) -> object:
        if isinstance(value, bool):
            return str(value).lower()
        if not isinstance(value, str):
            return value
        return "'" * value.lstrip().startswith(FORMULA_STARTS) + printable(value)

    text = io.StringIO()
    writer = csv.DictWriter(text, list({key: None for row in report.flat for key in row}), lineterminator="\n")
    writer.writeheader()
    writer.writerows({key: cell(value) for key, value in row.items()} for row in report.flat)
    return text.getvalue().removesuffix("\n")


def _blocks(table: Table, width: int) -> list[str]:
    """The table, split by columns into blocks that each fit the width."""
    head, body = (
        table.head,
        table.body(max(SHORTEST_NAME, width // 3 // len(table.names or [0])), spaced=True),
    )
    rule = ["-" * max(map(len, column)) for column in zip(*head, *body, strict=True)]

    def block(columns: Sequence[int], gap: int = 2) -> str:
        rows = [[row[at] for at in columns] for row in (*head, rule, *body)]
        return tabulate(
            rows,
            tablefmt=simple_separated_format(" " * gap),
            colalign=[table.alignments[at] for at in columns],
            disable_numparse=True,
        )

    def fits(columns: Sequence[int], gap: int = 2) -> bool:
        return max(map(len, block(columns, gap).split("\n"))) <= width

    every = range(len(table.headings))
    return [block(every, 1)] if not fits(every) and fits(every, 1) else list(map(block, table.split(fits)))


def _plain_markdown(text: str) -> str:
    return re.sub(r"([\\`*_\[\]<>|~&$])", r"\\\1", printable(text))


def _markdown(table: Table) -> str:
    rows = table.body(None)
    for row in rows:
        for at in table.names:
            row[at] = _plain_markdown(row[at])
    return tabulate(rows, table.unstacked, tablefmt="pipe", colalign=table.alignments, disable_numparse=True)
