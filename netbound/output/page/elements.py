"""What the page is made of: sections, their sentences, labels of kind, figures and tables. A kind says whether a number
is exact, a guaranteed bound, certified or an estimate.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from netbound.output.page.markup import Markup, joined, tag
from netbound.output.table import Column, Holds, Medium, Table, text_of

SHOWN = 10  # rows of a table on the page; the workbook has all
NOTHING = Markup("")


class Statement(NamedTuple):
    """A sentence or two, whose figures are of one kind. The terminal prints those that are not a `detail`."""

    text: str
    kind: str | None = None
    detail: bool = False

    @property
    def with_kind(self) -> str:
        return f"{self.text.removesuffix('.')} ({self.kind})." if self.kind else self.text


@dataclass(frozen=True)
class Section:
    """The heading says the `kind`, so only a statement of another kind says its own. `body` is drawn on demand."""

    title: str
    kind: str | None
    statements: Sequence[Statement]
    body: Callable[[], Sequence[Markup]] = tuple

    def html(self) -> Markup:
        """Return the heading, the statements and the body, or nothing if there is only a heading."""
        parts = [*map(self._paragraph, self.statements), *self.body()]
        if not any(parts):
            return NOTHING
        heading = tag("h2", self.title, " ", kind_label(self.kind) if self.kind else "")
        return tag("section", heading, *parts)

    def _paragraph(self, statement: Statement) -> Markup:
        label = joined(" ", kind_label(statement.kind)) if statement.kind and statement.kind != self.kind else ""
        return tag("p", statement.text, label, class_="said")


def kind_label(kind: str) -> Markup:
    """Return a kind as a coloured label. The style sheet knows each colour by the kind's first word."""
    first_word, *_ = kind.split()
    return tag("span", kind, class_=f"kind {first_word.strip(',')}")


def captioned(picture: Markup, caption: str = "", title: str = "") -> Markup:
    heading = tag("h3", title) if title else ""
    return tag("figure", heading, picture, tag("figcaption", caption, class_="caption") if caption else "")


def first_rows(table: Table, count: int = SHOWN) -> Table:
    """Cut a table short, and say so in its caption."""
    if len(table.items) <= count:
        return table
    caption = f"{table.caption} These are the first {count:,} of {len(table.items):,}."
    return replace(table, items=table.items[:count], caption=caption.strip())


def table_html(table: Table) -> Markup:
    """Return a table and its caption. A cell that is already `Markup` stays so."""
    if not table.items:
        return NOTHING
    columns = table.columns_in(Medium.PAGE)

    def cell(column: Column[Any], item: object) -> Markup:
        content = column.cell(item)
        return tag("td", content if isinstance(content, Markup) else text_of(content), class_=_style(column))

    headings = [tag("th", column.key, class_=_style(column), scope="col") for column in columns]
    rows = [tag("tr", *(cell(column, item) for column in columns)) for item in table.items]
    whole = tag("table", tag("thead", tag("tr", *headings)), tag("tbody", *rows))
    caption = tag("p", table.caption, class_="caption") if table.caption else ""
    # The style sheet keeps a "short" table on one printed page.
    return tag("div", tag("div", whole, class_="table"), caption, class_="short" if len(rows) <= SHOWN else None)


def listed(names: Sequence[str]) -> str:
    """Return a list such as "a, b and c"."""
    if len(names) < 2:
        return "".join(names)
    *others, last = names
    return f"{', '.join(others)} and {last}"


def _style(column: Column[Any]) -> str:
    style = "number" if column.holds is Holds.NUMBERS else "text"
    return style if Medium.PHONE in column.media else f"{style} minor"
