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
from netbound.output.grid import Grid
from netbound.output.table import Report
from netbound.wording import printable

PROSE_WIDTH = 100
SHORTEST_NAME = 12  # columns that a name keeps, however narrow the terminal
USUAL_GAP = 2  # spaces between columns
TIGHT_GAP = 1  # where that saves splitting the table
FORMULA_STARTS = ("=", "+", "-", "@")


def render(report: Report, form: str, width: int | None = None) -> str:
    """Return the report in one of the formats of `--format`. `width` is the terminal's, if there is one."""
    if form == "json":
        return json.dumps(list(report.records), indent=2, allow_nan=False)
    if form == "csv":
        return _csv(report)
    if form == "markdown":
        return _markdown(report)
    if form == "latex":
        return latex.page(report)
    return _terminal(report, min(width or PROSE_WIDTH, PROSE_WIDTH))


def _paragraphs(*parts: str) -> str:
    return "\n\n".join(part for part in parts if part)


def _csv(report: Report) -> str:
    headings = list(dict.fromkeys(key for row in report.flat for key in row))
    text = io.StringIO()
    writer = csv.DictWriter(text, headings, lineterminator="\n")
    writer.writeheader()
    for row in report.flat:
        writer.writerow({key: _csv_cell(value) for key, value in row.items()})
    return text.getvalue().removesuffix("\n")


def _csv_cell(value: object) -> object:
    """Spell a truth value as JSON does, and mark text that a spreadsheet would take for a formula."""
    if isinstance(value, bool):
        return str(value).lower()
    if not isinstance(value, str):
        return value
    if value.lstrip().startswith(FORMULA_STARTS):
        return "'" + printable(value)
    return printable(value)


def _terminal(report: Report, width: int) -> str:
    title = textwrap.fill(report.title, width)
    sentences = "\n".join(textwrap.fill(printable(sentence), width) for sentence in report.sentences)
    blocks = [block for table in report.tables for block in _blocks(Grid(table), width)]
    legend = "\n".join(textwrap.fill(line, width) for line in report.legend)
    return _paragraphs(title, sentences, *blocks, legend)


def _blocks(grid: Grid, width: int) -> list[str]:
    """Return the table, split by columns into blocks that each fit the width."""
    name_width = width // 3 // max(1, len(grid.name_columns))  # the names share a third of the line
    head = grid.head
    body = grid.body(max(SHORTEST_NAME, name_width), spaced=True)
    rule = ["-" * max(map(len, column)) for column in zip(*head, *body, strict=True)]
    alignments = grid.alignments

    def block(columns: Sequence[int], gap: int = USUAL_GAP) -> str:
        return tabulate(
            [[row[index] for index in columns] for row in (*head, rule, *body)],
            tablefmt=simple_separated_format(" " * gap),
            colalign=[alignments[index] for index in columns],
            disable_numparse=True,
        )

    def fits(columns: Sequence[int], gap: int = USUAL_GAP) -> bool:
        return all(len(line) <= width for line in block(columns, gap).split("\n"))

    every = range(len(grid.columns))
    if not fits(every) and fits(every, TIGHT_GAP):
        return [block(every, TIGHT_GAP)]
    return [block(columns) for columns in grid.split(fits)]


def _markdown(report: Report) -> str:
    sentences = map(_escaped_markdown, report.sentences)
    tables = [_markdown_table(Grid(table)) for table in report.tables]
    return _paragraphs(report.title, *sentences, *tables, *report.legend)


def _escaped_markdown(text: str) -> str:
    return re.sub(r"([\\`*_\[\]<>|~&$])", r"\\\1", printable(text))


def _markdown_table(grid: Grid) -> str:
    rows = grid.body()
    for row in rows:
        for index in grid.name_columns:
            row[index] = _escaped_markdown(row[index])
    return tabulate(rows, grid.unstacked, tablefmt="pipe", colalign=grid.alignments, disable_numparse=True)
