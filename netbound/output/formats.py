"""A report as text, in each output format. The user's own text stays text in all of them."""

from __future__ import annotations

import csv
import io
import json
import re
import textwrap
from collections.abc import Sequence

from tabulate import tabulate

from netbound.direction import columns_taken, in_place, spelt_out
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
    """Return the report's `flat` rows, with a column for every key that any of them has."""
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
    """Return the title, the opening sentences, the tables and the closing text, fitted to `width` columns."""
    title = _prose(report.title.split("\n"), width)
    blocks = [block for table in report.tables for block in _blocks(Grid(table), width)]
    return _paragraphs(
        title, _prose(report.sentences, width), *blocks, _prose([*report.closing, *report.legend], width)
    )


def _prose(paragraphs: Sequence[str], width: int) -> str:
    """Wrap each paragraph, with control codes spelt out.

    `in_place` marks right-to-left text so that it does not reorder its line. It comes last, since a mark ends with its
    line.
    """
    lines = [line for paragraph in paragraphs for line in textwrap.wrap(spelt_out(paragraph), width)]
    return "\n".join(map(in_place, lines))


def _blocks(grid: Grid, width: int) -> list[str]:
    """Return the table, split by columns into blocks that each fit the width.

    `in_place` keeps right-to-left text from reordering its line. `columns_taken` is a text's width on the screen.
    """
    name_width = width // 3 // max(1, len(grid.name_columns))  # the names share a third of the line
    head = grid.head
    body = grid.body(max(SHORTEST_NAME, name_width), spaced=True)
    head = [list(map(in_place, row)) for row in head]
    body = [list(map(in_place, row)) for row in body]
    widths = [max(map(columns_taken, column)) for column in zip(*head, *body, strict=True)]
    rule = ["-" * column_width for column_width in widths]
    alignments = grid.alignments

    def padded(row: Sequence[str], index: int) -> str:
        spaces = " " * (widths[index] - columns_taken(row[index]))
        return spaces + row[index] if alignments[index] == "right" else row[index] + spaces

    def block(columns: Sequence[int], gap: int = USUAL_GAP) -> str:
        lines = ((" " * gap).join(padded(row, index) for index in columns) for row in (*head, rule, *body))
        return "\n".join(line.rstrip() for line in lines)

    def fits(columns: Sequence[int], gap: int = USUAL_GAP) -> bool:
        return sum(widths[index] for index in columns) + gap * (len(columns) - 1) <= width

    every = range(len(grid.columns))
    if not fits(every) and fits(every, TIGHT_GAP):
        return [block(every, TIGHT_GAP)]
    return [block(columns) for columns in grid.split(fits)]


def _markdown(report: Report) -> str:
    """Return the report as Markdown. The sentences and names may hold the user's own text, so they are escaped."""
    sentences = map(_escaped_markdown, report.sentences)
    tables = [_markdown_table(Grid(table)) for table in report.tables]
    closing = map(_escaped_markdown, report.closing)
    return _paragraphs(report.title, *sentences, *tables, *closing, *map(in_place, report.legend))


def _escaped_markdown(text: str) -> str:
    return re.sub(r"([\\`*_\[\]<>|~&$])", r"\\\1", in_place(text))


def _markdown_table(grid: Grid) -> str:
    """Return a pipe table, with the user's names escaped and the numbers left as they were written."""
    rows = grid.body()
    for row in rows:
        for index in grid.name_columns:
            row[index] = _escaped_markdown(row[index])
    headings = list(map(in_place, grid.unstacked))
    return tabulate(rows, headings, tablefmt="pipe", colalign=grid.alignments, disable_numparse=True)
