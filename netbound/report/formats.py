"""A report as text, in each output format. The user's own text stays text in all of them."""

from __future__ import annotations

import csv
import io
import json
import re
import textwrap
from collections.abc import Callable, Sequence

from tabulate import tabulate

from netbound.report.layout import Report, Table
from netbound.wording import printable

PROSE_WIDTH = 100
SHORTEST_NAME = 12  # columns that a name keeps, however narrow the terminal
FORMULA_STARTS = ("=", "+", "-", "@")
LATEX_SPECIALS = {char: "\\" + char for char in "#$%&_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "|": r"\textbar{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "-": "-{}",  # no ligatures, and
    "`": r"\`{}",
    "[": "{[}",  # no argument to the line break before
    "*": "{*}",
}


def render(report: Report, form: str, width: int | None = None) -> str:
    """`width` is the terminal's, if there is one."""
    if form == "json":
        return json.dumps(list(report.records), indent=2, allow_nan=False)
    if form == "csv":
        return _csv(report)
    if form == "markdown":
        parts = [report.title, *map(_markdown, report.tables), *report.legend]
    elif form == "latex":
        parts = [_latex_text(report.title), *map(_latex, report.tables), *map(_latex_text, report.legend)]
    else:
        title, *legend = (
            textwrap.fill(text, min(width or PROSE_WIDTH, PROSE_WIDTH)) for text in (report.title, *report.legend)
        )
        parts = [title, *(block for table in report.tables for block in _blocks(table, width)), "\n".join(legend)]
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


def _alignments(table: Table) -> list[str]:
    return ["left" if at < table.labels or at in table.words else "right" for at in range(len(table.headings))]


def _escaped(table: Table, user: Callable[[str], str], own: Callable[[str], str] = str) -> list[list[str]]:
    return [[user(printable(row[0])), *map(own, row[1:])] for row in table.rows]


def _blocks(table: Table, width: int | None) -> list[str]:
    """The table, split by columns into blocks that each fit the width."""
    rows: list[list[str]] = []
    for at, row in enumerate(_escaped(table, str)):
        blank = [""] * (len(row) - 1)
        first, *rest = textwrap.wrap(row[0], max(SHORTEST_NAME, width // 3)) or [""] if width else [row[0]]
        rows += [["", *blank]] * bool(table.group and at and not at % table.group)
        rows += [[first, *row[1:]], *([more, *blank] for more in rest)]

    def block(columns: Sequence[int]) -> str:
        head = _stacked([table.headings[at] for at in columns])
        body = [[row[at] for at in columns] for row in rows]
        rule = ["-" * max(map(len, column)) for column in zip(*head, *body, strict=True)]
        aligned = [_alignments(table)[at] for at in columns]
        return tabulate([*head, rule, *body], tablefmt="plain", colalign=aligned, disable_numparse=True)

    labels = list(range(table.labels))
    groups = [labels]
    for at in range(table.labels, len(table.headings)):
        if width and groups[-1] != labels and max(map(len, block([*groups[-1], at]).split("\n"))) > width:
            groups.append(labels)
        groups[-1] = [*groups[-1], at]
    return [block(columns) for columns in groups]


def _stacked(headings: Sequence[str]) -> list[list[str]]:
    """Rows of heading cells, with the shorter headings at the bottom."""
    height = max(heading.count("\n") for heading in headings) + 1
    stacks = [([""] * height + heading.split("\n"))[-height:] for heading in headings]
    return [list(level) for level in zip(*stacks, strict=True)]


def _one_line(heading: str) -> str:
    return heading.replace("-\n", "-").replace("\n", " ")


def _markdown(table: Table) -> str:
    rows = _escaped(table, lambda name: re.sub(r"([\\`*_\[\]<>|~&$])", r"\\\1", name))
    headings = [_one_line(heading) for heading in table.headings]
    return tabulate(rows, headings, tablefmt="pipe", colalign=_alignments(table), disable_numparse=True)


def _latex_text(text: str) -> str:
    return "".join(LATEX_SPECIALS.get(char, char) for char in text)


def _latex_cell(text: str) -> str:
    """netbound's own text, in which 2^15 is a power and a leading hyphen a minus sign."""
    text = re.sub(r"2\^([0-9.]+)", r"$2^{\1}$", text.replace("%", r"\%"))
    return re.sub(r"^-(?=[0-9])", "$-$", text)


def _latex(table: Table) -> str:
    """Plain `tabular`, which needs no package."""
    head = [list(map(_latex_cell, level)) for level in _stacked(table.headings)]
    lines = [r"\begin{tabular}{" + "".join(side[0] for side in _alignments(table)) + "}"]
    for part in (head, _escaped(table, _latex_text, _latex_cell)):
        lines += [r"\hline", *(" & ".join(row) + r" \\" for row in part)]
    return "\n".join([*lines, r"\hline", r"\end{tabular}"])
