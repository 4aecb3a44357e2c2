"""Tables that hold several products. A network carries one, so the user picks one or pools them.
To pool them is to add up their amounts. `columns` has the index of the column that is read for each key, such as
`cost`. `request.product` is the heading that the user gave to the products, or NONE to pool them.
"""

from __future__ import annotations

import re
import shlex
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from netbound import wording
from netbound.files.sheets.headings import NODES, bare, plain
from netbound.files.sheets.request import NONE, Request
from netbound.files.sheets.rows import Header, Row, cell_at
from netbound.files.sheets.totals import is_summary
from netbound.files.syntax.faults import Faults
from netbound.files.syntax.numbers import is_number, parse_number
from netbound.files.syntax.tree import Table, Text, table_of
from netbound.wording import quoted

PRODUCT = "product"
QUALIFIER = r"([ _.-]?(name|id|code|no\.?|number|type|group))?"
SURE_HEADING = re.compile(rf"(products?|skus?|commodity|commodities){QUALIFIER}")
LIKELY_HEADING = re.compile(rf"(item|article|material|goods){QUALIFIER}")  # unless it only numbers the rows
SUMMED_KEYS = ("supply", "demand", "start")


@dataclass(frozen=True)
class Selection:
    """The key `where`: the value that a row must have under some headings. A blank cell goes with every value.

    `seen` gathers the values that the tables have under those headings, for `misses` to report.
    """

    wanted: Mapping[str, str] = field(default_factory=dict)
    seen: dict[str, dict[str, str]] = field(default_factory=dict)  # under each heading, the values by their plain form

    def rows_kept(self, header: Header, body: list[Row]) -> list[Row]:
        """Return the rows that are selected. A table with none of the headings keeps them all."""
        headings = list(map(plain, header.headings)) if self.wanted else []
        for heading, value in self.wanted.items():
            if plain(heading) not in headings:
                continue
            at = headings.index(plain(heading))
            values = dict.fromkeys(cell_at(cells, at) for _, cells in body)
            self.seen.setdefault(heading, {}).update((plain(one), one) for one in values if one)
            kept = {one for one in values if plain(one) in ("", plain(value))}
            body = [(line, cells) for line, cells in body if cell_at(cells, at) in kept]
        return body

    def misses(self) -> list[str]:
        """Return the cause for each condition that no row of any table has met."""
        causes = []
        for heading, value in self.wanted.items():
            if heading not in self.seen:
                causes.append(f"where: no table has the heading {quoted(heading)}")
            elif plain(value) not in self.seen[heading]:
                values = wording.listing(list(map(quoted, self.seen[heading].values())))
                causes.append(f"where: no row has {quoted(value)} under {quoted(heading)}; there are {values}")
        return causes


def refuse_several_products(
    header: Header, body: Sequence[Row], columns: Mapping[str, int], request: Request, faults: Faults
) -> bool:
    """Add a fault, and return True, if the rows are for several products.

    A CSV file that an instance names has always been read without that column. Unless a link or a node has rows for
    two products, that may have been meant, and so gets only a warning.
    """
    for at, heading in enumerate(header.headings):
        if at in columns.values() or not _may_head_products(heading, request):
            continue
        cells = [cell_at(row, at) for _, row in body]
        products = list({plain(cell): cell for cell in dict.fromkeys(cells) if cell and not is_summary(cell)}.values())
        # An "Item" that differs in every row only numbers the rows.
        counts_rows = len(products) == len(body) and not request.product and not SURE_HEADING.fullmatch(bare(heading))
        if len(products) < 2 or counts_rows:
            continue
        names = wording.listing(list(map(quoted, products)))
        cause = f"the {request.schema.what} are for several products ({names}), and a network carries only one"
        advice = _advice(heading, products[0], request)
        # Headings are not guessed in a CSV file that an instance names, so there only shared rows are a fault.
        if request.guesses or _has_shared_rows(body, cells, columns):
            faults.add(header.line, f"{cause}; {advice}")
            return True
        faults.warn(header.line, f"{cause}, so any may meet the demand for another", advice)
    return False


def _may_head_products(heading: str, request: Request) -> bool:
    """Return whether a heading is the one that the user gave to the products, or else a word such as "SKU"."""
    if request.product:
        return plain(request.product) == plain(heading) != NONE
    return bool(SURE_HEADING.fullmatch(bare(heading)) or LIKELY_HEADING.fullmatch(bare(heading)))


def _advice(heading: str, product: str, request: Request) -> str:
    """Return how to pick one product or to pool them: by options of the command line, or by keys of an instance."""
    if request.has_options:
        return f"pick one with --where {shlex.quote(f'{heading}={product}')}, or pool them with --column product={NONE}"
    picking = f"where: {{{quoted(heading)}: {quoted(product)}}}"
    return f"pick one with the top key `{picking}`, or pool them with `columns: {{product: {NONE}}}` beside its `file`"


def _has_shared_rows(body: Sequence[Row], products: Sequence[str], columns: Mapping[str, int]) -> bool:
    """Return whether some link or node has rows for two products."""
    naming = [columns[key] for key in ("from", "to", "node") if key in columns]
    products_of = defaultdict(set)
    for (_, cells), product in zip(body, products, strict=True):
        products_of[tuple(cell_at(cells, at) for at in naming)].add(product)
    return any(len(own) > 1 for own in products_of.values())


def pooled(rows: list[Table], request: Request) -> list[Table]:
    """If the user asked to pool the products, merge each node's rows into one, with their amounts summed.

    Rows that disagree in anything else stay apart, and are reported later.
    """
    if request.schema is not NODES or plain(request.product or "") != NONE:
        return rows
    merged: list[tuple[int, dict[str, Text]]] = []
    first_of: dict[tuple[str, ...], dict[str, Text]] = {}
    for row in rows:
        cells = {key.text: cell for key, cell in row.entries if isinstance(cell, Text) and cell.text}
        # The first row for each node and period is kept, and the later ones are added to it.
        first = first_of.setdefault(tuple(cells[key].text for key in ("node", "period") if key in cells), cells)
        was_added = first is not cells and _add_to(first, cells)
        if not was_added:
            merged.append((row.line, cells))
    return [table_of(line, cells) for line, cells in merged]


def _add_to(first: dict[str, Text], other: Mapping[str, Text]) -> bool:
    """Add a row's amounts to the first row of its node, and return True.

    Return False, and change nothing, if an amount is no number or if another cell disagrees.
    """
    sums = {}
    for key in first.keys() & other.keys():
        texts = (first[key].text, other[key].text)
        if key in SUMMED_KEYS and all(map(is_number, texts)):
            sums[key] = Text(first[key].line, str(sum(map(parse_number, texts))))
        elif key in SUMMED_KEYS or texts[0] != texts[1]:
            return False
    first.update({**other, **first, **sums})
    return True
