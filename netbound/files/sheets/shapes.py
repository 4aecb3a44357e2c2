"""What a cell or a row of a sheet looks like: a number, a word, a title or a header.
Labels are the names down a table's side, and a margin is a row or column such as "Supply" or "Total".
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from functools import lru_cache
from itertools import pairwise

from netbound.files.sheets.cells import Cell
from netbound.files.sheets.decimal_mark import without_currency
from netbound.files.sheets.headings import LINKS, NODES, bare
from netbound.files.sheets.margins import CACHED_LABELS, Margin, margin_of
from netbound.files.sheets.request import Request

DIGITS = re.compile(r"[-+]?[0-9.,]*[0-9][0-9.,' ]*([eE][-+]?[0-9]+|/[0-9]+)? ?%?")
# These stand in place of a number, or between two numbers.
MARK = re.compile(r"[\W_]+|m|x+|n[/.]?a\.?|inf\w*|unlimited|none|no route|tb[cd]", re.IGNORECASE)
# A heading above labels, and not itself one of them.
LABELS_HEADING = re.compile(
    r"((nodes?|names?|ids?|no|from|to|sources?|origins?|destinations?|plants?|factory|factories|suppliers?|warehouses?"
    r"|depots?|customers?|stores?|shops?|markets?|sites?|locations?|city|cities|dates?|days?|weeks?|months?|quarters?"
    r"|years?|periods?|scenarios?)\b\W*)+"
)


def is_number(cell: str) -> bool:
    """Return whether a cell holds a number, even one that is stored as text."""
    if isinstance(cell, Cell) and not isinstance(cell.value, str):
        return cell.number is not None
    return bool(cell) and bool(DIGITS.fullmatch(without_currency(cell))) and cell.count(".") != 2  # not 1.2.2026


def is_word(cell: str) -> bool:
    """Return whether a cell is text, and not a number or a stand-in for one, such as "-" or "n/a"."""
    return bool(cell) and not is_number(cell) and not MARK.fullmatch(cell)


def filled(cells: Sequence[str]) -> list[str]:
    return [cell for cell in cells if cell]


def heads_labels(cell: str) -> bool:
    """Return whether a cell is a heading such as "Week" or "From / To"."""
    return bool(LABELS_HEADING.fullmatch(bare(cell)))


@lru_cache(CACHED_LABELS)
def is_known_heading(cell: str) -> bool:
    """Return whether a cell is a heading for something that a network has."""
    return is_word(cell) and bool(LINKS.guess(cell) or NODES.guess(cell) or margin_of(cell) or heads_labels(cell))


def is_caption(cells: Sequence[str]) -> bool:
    """Return whether a row is like "Made by:", with one more cell at most."""
    first, *others = filled(cells)
    return first.endswith(":") and len(others) < 2


def counts_up(cells: Sequence[str]) -> bool:
    """Return whether there are several cells, and they are like 1, 2, 3."""
    if len(cells) < 2 or not all(map(str.isdecimal, cells)):
        return False
    return all(int(later) == int(earlier) + 1 for earlier, later in pairwise(cells))


def is_header_of_numbers(cells: Sequence[str], below: Sequence[Sequence[str]]) -> bool:
    """Return whether a row's numbers are names, such as customers 1, 2, 3, and so the row is a header.

    They must be distinct whole numbers. The first cell, the corner, must be a heading such as "Plant", or blank above
    labels. Any other word will do only if the numbers count up, and it is like "From / To" or the labels count up too.
    """
    corner, *names = cells
    numbers = list(filter(is_number, names))
    if not numbers or not all(map(str.isdecimal, numbers)) or len(set(numbers)) < len(numbers) or not below:
        return False
    if not is_number(filled(names)[0]):  # then that is the row's label
        return False
    labels = [row[0] for row in below if row[0] and row[0] != corner]
    if heads_labels(corner):
        return bool(labels) or counts_up(numbers)
    if not corner:
        return bool(labels) and not (len(numbers) == 1 and is_number(labels[0]))
    return is_word(corner) and counts_up(numbers) and ("/" in corner or "\\" in corner or counts_up(labels[:2]))


def link_ends(headings: Sequence[str], sample: Sequence[Sequence[str]]) -> tuple[int, int] | None:
    """Return the columns of `from` and `to`, if this is a table of links. A matrix may have a "Store 1" too.

    `sample` has the first rows of the body.
    """
    matches = Request(LINKS, guesses=True).match(headings)
    origins = matches.get("from", [])
    destinations = [at for at in matches.get("to", []) if at not in origins]
    if not origins or not destinations:
        return None
    ends = (origins[0], destinations[0])
    has_numbers_between = any(is_number(cells[at]) for cells in sample for at in range(min(ends) + 1, max(ends)))
    if has_numbers_between and any(margin_of(heading) is Margin.DEMAND for heading in headings):
        return None  # a list of plants that touches one of customers
    # With no column of costs, numbers under a guessed heading such as "Store 1" are the costs of a matrix.
    exact = LINKS.match(headings, {})
    for key, at in zip(("from", "to"), ends, strict=True):
        is_plainly_headed = key in exact or heads_labels(headings[at])
        if not is_plainly_headed and any(is_number(cells[at]) for cells in sample) and "cost" not in matches:
            return None
    return ends


def name_column(headings: Sequence[str], body: Sequence[Sequence[str]]) -> int:
    """Return the column that names a matrix's rows, which is the first or the second that is not empty.

    It is the second if that has distinct words or a heading such as "Plant", and the first has only the row numbers
    that pandas writes, or fewer distinct labels, as with one label for all the rows.
    """
    columns = ([cells[at] if at < len(cells) else "" for cells in body] for at in range(len(headings)))
    in_use = ((at, column) for at, column in enumerate(columns) if any(column))
    first, labels = next(in_use, (0, []))
    second, names = next(in_use, (0, []))
    are_words = bool(names) and all(map(is_word, filled(names))) and len(set(filled(names))) == len(filled(names))
    if not are_words and not (names and heads_labels(headings[second])):
        return first
    are_row_numbers = not headings[first] and labels == [str(at) for at in range(len(labels))]
    return second if are_row_numbers or len(set(filled(labels))) < len(filled(names)) else first
