"""Finds the header of a table of links or of nodes, which may stand below titles.
A key is the name that an instance has for a column, such as `cost`. The `request` has the table's keys (`schema`),
those that must have a column (`wanted`), the headings that the user gave to some (`chosen`), and the nodes that the
links touch. Matches are the indices of the columns that may hold each key.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Sequence
from typing import NamedTuple

from netbound import wording
from netbound.files.sheets.columns import refuse_doubtful
from netbound.files.sheets.headings import LINKS, NODES, Matches, listed, matched_columns
from netbound.files.sheets.request import NUMBER_LIKE, Request
from netbound.files.sheets.rows import DELIMITERS, Header, cell_at, first_rows, grid_header
from netbound.files.sheets.totals import is_summary
from netbound.files.syntax.faults import Faults

ADVICE = "name the headings under `columns`, or with --column"


class FoundHeader(NamedTuple):
    delimiter: str
    header: Header
    matches: Matches


def find_header(text: str, request: Request, faults: Faults) -> FoundHeader | None:
    """Return the first row that names every wanted column. If there is none, add a fault and return None.

    All the rows are tried with the keys' own names first, then with their synonyms, and last with guesses.
    """
    schema = request.schema
    wanted = set(request.wanted)
    delimiters = "," if faults.is_sheet else DELIMITERS
    candidates = [(delimiter, Header(*row)) for delimiter in delimiters for row in first_rows(text, delimiter)]
    matchers: list[Callable[[Sequence[str]], Matches]] = [
        lambda headings: schema.match(headings, request.chosen, exact=True),
        lambda headings: schema.match(headings, request.chosen),
        request.match,
    ]
    closest = None  # the row most like a header, for the message
    best_likeness = (0, 0)
    for match in matchers:
        for delimiter, row in candidates:
            found = wanted.intersection(match(row.headings))
            if found == wanted:
                return FoundHeader(delimiter, row, request.match(row.headings))
            words = sum(1 for cell in row.headings if cell and not NUMBER_LIKE.fullmatch(cell))
            is_all_words = words > 1 and words == len(row.headings)
            likeness = (len(found), words)
            if (found or is_all_words) and likeness > best_likeness:
                closest = row
                best_likeness = likeness
    # The column of nodes may have any heading, so look for it by the names in it.
    if schema is NODES and "node" not in request.chosen:
        by_content = _header_by_nodes(text, request, faults)
        if by_content:
            return by_content
        if faults.found and not request.nodes:  # the links are faulty, so no column can be known by its nodes
            return None
    _refuse_header(closest, request, faults)
    return None


def matched_headings(text: str, request: Request, faults: Faults) -> list[tuple[str, str]]:
    """Return each key with its heading, from the row without numbers that matches the most keys.

    The row need not have every required column.
    """
    delimiters = "," if faults.is_sheet else DELIMITERS
    rows = [cells for delimiter in delimiters for _, cells in first_rows(text, delimiter) if any(cells[1:])]
    worded = [cells for cells in rows if not any(map(NUMBER_LIKE.fullmatch, cells))]
    matched = ([(key, cells[at]) for key, (at, *_) in request.match(cells).items()] for cells in worded)
    return max(matched, key=len, default=[])


def _refuse_header(closest: Header | None, request: Request, faults: Faults) -> None:
    """Say which columns are missing from the row that is most like a header."""
    advice = ADVICE
    if request.schema is LINKS:
        advice += "; a matrix goes under `costs`, or needs --matrix"
    if closest is None:
        faults.add(None, f"no header row with the columns {', '.join(request.wanted)} was found; {advice}")
        return
    matches = request.match(closest.headings)
    missing = [wording.quoted(request.chosen.get(key, key)) for key in request.wanted if key not in matches]
    cause = f"the header has no column {' or '.join(missing)}; it has {listed(closest.headings)}"
    faults.add(closest.line, f"{cause}; {advice}")
    # Also report any heading that looks like a limit or an amount, but would not be read.
    refuse_doubtful(closest, read=matched_columns(matches), keys=matches, schema=request.schema, faults=faults)


def _header_by_nodes(text: str, request: Request, faults: Faults) -> FoundHeader | None:
    """Find the header of a table of nodes in which no heading says "node", by what its columns hold."""
    delimiter, header = _header_above_nodes(text, request.nodes) or grid_header(text, faults)
    below = [cells for line, cells in first_rows(text, delimiter) if line > header.line]
    body = [cells for cells in below if not any(map(is_summary, cells))]
    matches = request.match(header.headings)
    node_at = _column_of_nodes(header, body, matched_columns(matches), set(request.nodes))
    if node_at is None or header.headings[node_at] in request.nodes:  # a node's own row is no header
        return None
    matches["node"] = [node_at]
    if any(key not in matches for key in request.wanted):
        return None
    return FoundHeader(delimiter, header, matches)


def _column_of_nodes(header: Header, body: Sequence[Sequence[str]], taken: set[int], nodes: set[str]) -> int | None:
    """Return the first free column that mostly holds the links' nodes, or else a first column with no heading."""
    free = [at for at in range(len(header.headings)) if at not in taken]
    for at in free:
        held = nodes.intersection(cell_at(cells, at) for cells in body)
        if 2 * len(held) > len(body):
            return at
    if 0 in free and not header.headings[0]:
        return 0
    return None


def _header_above_nodes(text: str, nodes: Collection[str]) -> tuple[str, Header] | None:
    """Return the delimiter, a comma, and the header of a table of nodes that stands below a title, or None.

    The header is the row above the first one that names a node, provided that it has no number.
    """
    rows = first_rows(text, ",")
    for at, (_, cells) in enumerate(rows):
        has_several_cells = sum(map(bool, cells)) > 1
        if has_several_cells and any(cell in nodes for cell in cells):
            if at < 2:  # there is no room for both a title and a header
                return None
            header = Header(*rows[at - 1])
            return None if any(map(NUMBER_LIKE.fullmatch, header.headings)) else (",", header)
    return None
