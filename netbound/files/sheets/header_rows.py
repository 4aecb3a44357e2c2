"""Tells the titles and the header at the top of a table from its body, and makes one row of a header of several.
The top is a table's titles and its header. Labels are the names down its side, and a caption is a row such as "Made
by:". A margin is a row or column such as "Supply" or "Total". A header of numbers names its columns 1, 2, 3.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass

from netbound.files.sheets.headings import LINKS, NODES
from netbound.files.sheets.margins import AMOUNTS, Margin, margin_of
from netbound.files.sheets.rows import Row
from netbound.files.sheets.shapes import (
    filled,
    heads_labels,
    is_caption,
    is_header_of_numbers,
    is_known_heading,
    is_number,
    is_word,
)

SURELY_A_UNIT = re.compile(r"[(\[].*[)\]]|.*[%$€£¥₹].*|(per|in) .+|\w+ per \w+|\w+ ?/ ?\w+( ?/ ?\w+)?", re.IGNORECASE)
PERHAPS_A_UNIT = re.compile(
    r"(k?g|t|tons?|tonnes?|lbs?|m?l|litres?|m3|m³|km|miles?|units?|pcs|pieces|pallets?|cases|boxes|crates|trucks|loads"
    r"|[kmg]wh?|teu|eur|usd|gbp|chf|euros?|dollars|h|hours|days|weeks|months|percent)\.?",
    re.IGNORECASE,
)
LABEL_OF_UNITS = re.compile(r"units?( of measure)?:?|uom|\W*", re.IGNORECASE)
NOT_AVAILABLE = ("n/a", "#n/a")  # it has the form of a unit such as t/h
BEFORE_A_UNIT = re.compile(r"[(\[/%$€£¥₹]|\b(?:per|in) ", re.IGNORECASE)
NAMING_KEYS = {"from", "to", "id", "node"}
BODY_SAMPLE = 5  # rows that show which columns hold numbers


@dataclass(frozen=True)
class Top:
    """The top of a table. If it has no header, its first row of numbers is given as one."""

    titles: list[str]
    line: int  # of the header's last row
    headings: list[str]
    is_headed: bool


def top_of(rows: Sequence[Row]) -> Top:
    """Find the header among a table's first rows, which are all of one width and none empty."""
    at = _first_header_row([cells for _, cells in rows])
    below = [cells for _, cells in rows[at + 1 :]]
    headings = rows[at][1]
    if _has_numbers(headings) and not is_header_of_numbers(headings, below):
        return Top(_titles(rows[:at]), rows[at][0], headings, is_headed=False)

    titles = _titles(rows[:at])
    # Join to the header the row just above it, and then those below it, if they are parts of it.
    if at and rows[at - 1][0] + 1 == rows[at][0] and _is_upper_header(rows[at - 1][1]):
        headings = combined(rows[at - 1][1], headings)
    while below and _is_lower_header(headings, below[0], below[1:]):
        # Upper headings that only group the columns, such as "Destination", count as titles too.
        titles += _titles([rows[at]]) if _only_groups(headings, below[0]) else []
        headings = combined(headings, below.pop(0))
        at += 1
    return Top(titles, rows[at][0], headings, is_headed=True)


def _first_header_row(rows: Sequence[Sequence[str]]) -> int:
    """Return the index of the row that is most likely the header.

    That is the first row that is about as full as most, or that has numbers. If those numbers are amounts, it is the
    fullest row above it, if there is one. If no row qualifies, it is the one above the first number.
    """
    counts = [sum(any(map(str.isalnum, cell)) for cell in cells) for cells in rows]
    usual = sorted(counts)[len(counts) // 2]
    several = [at for at, cells in enumerate(rows) if counts[at] > 1 and not (is_caption(cells) and usual > counts[at])]
    first = next((at for at in several if counts[at] >= usual - 1 or _has_numbers(rows[at])), None)
    if first is None:
        with_numbers = next((at for at, cells in enumerate(rows) if _has_numbers(cells)), 0)
        return max(0, with_numbers - 1)
    if not _has_numbers(rows[first]) or is_header_of_numbers(rows[first], rows[first + 1 :]):
        return first
    if first and _heads_a_lone_column(rows[first - 1], rows[first]):
        return first - 1
    return max((at for at in reversed(several) if at < first), key=counts.__getitem__, default=first)


def _has_numbers(cells: Sequence[str]) -> bool:
    return any(map(is_number, cells))


def _titles(rows: Sequence[Row]) -> list[str]:
    return [cell for _, cells in rows for cell in cells if is_word(cell)]


def _heads_a_lone_column(upper: Sequence[str], lower: Sequence[str]) -> bool:
    """Return whether a row of one word is the header of a column of numbers, whose labels have no heading."""
    return len(upper) == 2 and not upper[0] and is_word(upper[1]) and is_number(lower[1])


def _is_upper_header(cells: Sequence[str]) -> bool:
    """Return whether the sparse row above a header has headings for some columns. A title starts at the left."""
    is_title = bool(cells[0]) and len(filled(cells)) == 1
    return not (is_title or is_caption(cells) or _has_numbers(cells))


def _only_groups(upper: Sequence[str], lower: Sequence[str]) -> bool:
    """Return whether the upper row has fewer distinct headings than the lower has cells, and so groups them."""
    return len(set(filled(upper))) < len(filled(lower))


def _is_lower_header(upper: Sequence[str], lower: Sequence[str], body: Sequence[Sequence[str]]) -> bool:
    """Return whether the row below a header is more of that header, and not the first row of the body."""
    if _has_numbers(lower):
        return not _has_numbers(upper) and _only_groups(upper, lower) and _numbers_the_columns(lower, body)
    # It must have words or units above columns of numbers, and be more than a title at the left.
    sample = [cells for cells in body if _has_numbers(cells)][:BODY_SAMPLE]
    numeric = [at for at in range(len(lower)) if any(is_number(cells[at]) for cells in sample)]
    above_numbers = [lower[at] for at in numeric if is_word(lower[at]) or is_unit(lower[at])]
    if not above_numbers or (len(filled(lower)) == 1 and lower[0]):
        return False
    # It is more header if it gives no row a name: its other cells repeat the upper ones, or are like "Unit".
    labels = [at for at in range(len(lower)) if at not in numeric and lower[at]]
    if all(lower[at] == upper[at] or LABEL_OF_UNITS.fullmatch(lower[at]) for at in labels):
        return True
    # Otherwise it must tell more columns apart than the upper row, have a heading such as "Plant", or be all units.
    has_finer_headings = len(set(filled([upper[at] for at in numeric]))) < len(set(above_numbers))
    has_own_headings = any(heads_labels(lower[at]) for at in labels)
    return has_finer_headings or has_own_headings or all(map(SURELY_A_UNIT.fullmatch, above_numbers))


def _numbers_the_columns(lower: Sequence[str], body: Sequence[Sequence[str]]) -> bool:
    """Return whether a row is 1, 2, 3 under one heading such as "Destination"."""
    numbers = list(filter(is_number, lower[1:]))
    return numbers == [str(at + 1) for at in range(len(numbers))] and is_header_of_numbers(lower, body)


def is_unit(cell: str) -> bool:
    return cell.lower() not in NOT_AVAILABLE and bool(SURELY_A_UNIT.fullmatch(cell) or PERHAPS_A_UNIT.fullmatch(cell))


def combined(upper: Sequence[str], lower: Sequence[str]) -> list[str]:
    """Return one heading for each column. An upper heading also covers the blanks to its right."""
    headings = []
    group = ""
    for at, (above, below) in enumerate(zip(upper, lower, strict=True)):
        group = above or group
        covers_next = at + 1 < len(upper) and not upper[at + 1] and bool(lower[at + 1])
        headings.append(_heading(group, below, is_shared=covers_next or not above) if below else above)
    return headings


def _starts_with_a_measure(cell: str) -> bool:
    """Return whether a cell is a heading with its unit, such as "Cost (€/t)" or "Cost per t"."""
    subject = BEFORE_A_UNIT.split(cell)[0].strip()
    return not PERHAPS_A_UNIT.fullmatch(subject) and is_known_heading(subject)


def _heading(above: str, below: str, is_shared: bool) -> str:
    """Return the heading of a column. `is_shared` says that the upper heading stands over other columns too."""
    if not above or above == below or heads_labels(below):
        return below
    # A measure is a quantity, such as a cost or a supply, as against a node's name or a link's end.
    names_a_measure = bool(margin_of(above) or {*LINKS.guess(above), *NODES.guess(above)} - NAMING_KEYS)
    # The word "Unit" that labels a row of units, or a dash, adds nothing to the upper heading.
    if LABEL_OF_UNITS.fullmatch(below) and not (names_a_measure or SURELY_A_UNIT.fullmatch(below)):
        return above
    if not below.strip("-\N{EN DASH}"):
        return above
    # A unit follows in brackets. Under a shared heading, a doubtful one such as "T" may be a node's name.
    is_only_a_unit = SURELY_A_UNIT.fullmatch(below) and not _starts_with_a_measure(below)
    if is_only_a_unit or (PERHAPS_A_UNIT.fullmatch(below) and not is_shared):
        return f"{above} {below}" if below[0] in "([" else f"{above} ({below})"
    # A shared heading is dropped, unless the two make one phrase such as "Total supply" and the upper one is neither
    # a heading for names nor a "Cost" that happens to stretch over the supplies or demands.
    if is_shared:
        is_margin_of_costs = margin_of(above) is Margin.UNIT_COST and margin_of(below) in AMOUNTS
        is_one_phrase = margin_of(f"{above} {below}") and not heads_labels(above) and not is_margin_of_costs
        return f"{above} {below}" if is_one_phrase else below
    return f"{above} {below}" if names_a_measure or margin_of(below) else below
