"""What the page's sections are made of: headings, labels of kind, figures and tables."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from netbound.output.page.markup import Markup, joined, tag
from netbound.output.table import Cell, Column, Holds, Medium, Table, text_of

SHOWN = 10  # rows of a table on the page; the workbook has all
NOTHING = Markup("")
HINDSIGHT = "These figures assume hindsight of all the periods."


def titled(title: str, kind: str | None, *parts: str) -> Markup:
    """Return a section. If its numbers are all of one `kind`, the heading says which."""
    heading = tag("h2", title, " ", kind_label(kind) if kind else "")
    return tag("section", heading, *parts)


def kind_label(kind: str) -> Markup:
    """Return a kind as a coloured label. The style sheet knows each colour by the kind's first word."""
    first_word, *_ = kind.split()
    return tag("span", kind, class_=f"kind {first_word.strip(',')}")


def captioned(picture: Markup, caption: str = "") -> Markup:
    return tag("figure", picture, tag("figcaption", caption, class_="caption") if caption else "")


def first_rows(table: Table, count: int = SHOWN) -> Table:
    return part_of(replace(table, items=table.items[:count]), all_rows=len(table.items))


def part_of(table: Table, all_rows: int) -> Table:
    """Say in a table's caption that it has only the first rows, if that is so."""
    if len(table.items) == all_rows:
        return table
    caption = f"{table.caption} These are the first {len(table.items):,} of {all_rows:,}."
    return replace(table, caption=caption.strip())


def table_html(table: Table, section_kind: str | None = None) -> Markup:
    """Return a table and its caption. A column of kinds is left out if it only repeats the section's."""
    if not table.items:
        return NOTHING

    def repeats_the_section(column: Column[Any]) -> bool:
        return column.holds is Holds.KINDS and all(column.cell(item) == section_kind for item in table.items)

    columns = [column for column in table.columns_in(Medium.PAGE) if not repeats_the_section(column)]
    headings = [tag("th", column.key, class_=_style(column), scope="col") for column in columns]
    rows = [tag("tr", *(_cell(column, column.cell(item)) for column in columns)) for item in table.items]
    whole = tag("table", tag("thead", tag("tr", *headings)), tag("tbody", *rows))
    caption = tag("p", table.caption, class_="caption") if table.caption else ""
    return joined(tag("div", whole, class_="table"), caption)


def _cell(column: Column[Any], cell: Cell) -> Markup:
    text = text_of(cell)
    return tag("td", kind_label(text) if column.holds is Holds.KINDS else text, class_=_style(column))


def _style(column: Column[Any]) -> str:
    style = "number" if column.holds is Holds.NUMBERS else "text"
    return style if Medium.PHONE in column.media else f"{style} minor"
