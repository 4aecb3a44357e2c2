"""Finds where the tables of a sheet are.
A line is a row's number, labels are the names down a table's side, and a margin is a row or column such as "Supply" or
"Total". A block's `top` has its titles and its header. With `words_are_values`, a word may stand where a number would,
as the name of a distribution.

The sheet is cut at its blank rows and columns, and at a header that follows another table's last row. Then a block
with no labels joins the table to its left, and one with no header joins the table above it. Each block looks only at
its neighbours, so the work grows with the cells, however many tables there are.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import compress, count, islice

from netbound.files.sheets.areas import Area
from netbound.files.sheets.header_rows import Top, top_of
from netbound.files.sheets.margins import margin_in_title, margin_of
from netbound.files.sheets.rows import HEADER_WITHIN, Row
from netbound.files.sheets.shapes import (
    counts_up,
    filled,
    heads_labels,
    is_caption,
    is_known_heading,
    is_number,
    is_word,
    link_ends,
)
from netbound.files.sheets.sheet import Sheet
from netbound.files.sheets.totals import is_summary

WIDEST_GAP = 2  # blank columns inside a table
LONGEST_OVERHANG = 2  # rows by which a margin may run on below its table, as with a sum
TITLE_WITHIN = 3  # rows above its table
SAMPLE = 5  # rows that show what a table's columns hold


@dataclass
class Block:
    """A rectangle of cells that belong together. `top` has its header, or its first row if it has no header."""

    sheet: Sheet
    area: Area
    titles: list[str] = field(default_factory=list)  # those that stand apart, above it
    groups: list[int] = field(default_factory=list)  # the first line of each later group of rows
    top: Top = field(init=False)

    def __post_init__(self) -> None:
        self.top = top_of(list(islice(self.rows(self.area.lines), HEADER_WITHIN)))

    def rows(self, lines: Iterable[int]) -> Iterator[Row]:
        """Yield those of these rows that are not empty."""
        for line in lines:
            cells = self.sheet.cut(line, self.area)
            if any(cells):
                yield line, cells

    def body_sample(self) -> list[list[str]]:
        """Return the first rows below the header. Rows with one cell are skipped, unless there is only one column."""
        first = self.top.line + 1 if self.top.is_headed else self.top.line
        rows = islice(self.rows(range(first, self.area.bottom + 1)), HEADER_WITHIN)
        least = min(2, len(self.area.columns))
        return [cells for _, cells in rows if len(filled(cells)) >= least]

    @property
    def has_numbers(self) -> bool:
        return any(map(is_number, self.sheet.cells_in(self.area)))

    @property
    def has_link_ends(self) -> bool:
        return link_ends(self.top.headings, self.body_sample()) is not None


def blocks_in(sheet: Sheet, words_are_values: bool = False) -> list[Block]:
    """Return a sheet's tables from top to bottom. With `words_are_values`, a word may name a distribution."""
    # Cut the sheet at its blank rows and columns, and at each new header. Then join the pieces that belong together.
    areas = [part for area in _cut(sheet) for part in _cut_at_headers(sheet, area, words_are_values)]
    return _joined_downwards(_joined_sideways([Block(sheet, area) for area in areas]), words_are_values)


def _cut(sheet: Sheet) -> Iterator[Area]:
    """Yield areas that have no blank row and no blank column.

    Each piece is cut at its blank rows into bands, or else at its blank columns into strips, until neither is left.
    """
    everything = [(line, list(compress(count(), row))) for line, row in sheet.rows.items() if any(row)]
    pending = [everything] if everything else []  # each has some rows, with the columns that they fill
    while pending:
        rows = pending.pop()
        bands = _runs([line for line, _ in rows])
        if len(bands) > 1:
            rest = iter(rows)
            pending += [list(islice(rest, len(band))) for band in bands]
            continue
        strips = _runs(sorted({column for _, columns in rows for column in columns}))
        if len(strips) == 1:
            yield Area(bands[0][0], strips[0][0], bands[0][-1], strips[0][-1])
            continue
        parts: list[dict[int, list[int]]] = [{} for _ in strips]
        part_of = {column: part for strip, part in zip(strips, parts, strict=True) for column in strip}
        for line, columns in rows:
            for column in columns:
                part_of[column].setdefault(line, []).append(column)
        pending += [list(part.items()) for part in parts]


def _runs(ascending: Sequence[int]) -> list[range]:
    """Return the runs of consecutive numbers."""
    runs = []
    start = previous = ascending[0]
    for number in ascending:
        if number > previous + 1:
            runs.append(range(start, previous + 1))
            start = number
        previous = number
    return [*runs, range(start, previous + 1)]


def _cut_at_headers(sheet: Sheet, area: Area, words_are_values: bool) -> Iterator[Area]:
    """Yield the tables of an area in which one may follow another with no blank row."""
    top = area.top
    last_numbers = 0  # the last line that had a number
    probe = area.right  # a column that lately had one, which spares a look at the others
    words_above: set[str] = set()  # the header of the table that starts at `top`
    for line in area.lines:
        if is_number(sheet.at(line, probe)):
            last_numbers = line
            continue
        cells = sheet.cut(line, area)
        numeric = [at for at, cell in enumerate(cells) if is_number(cell)]
        if numeric:
            probe = area.left + numeric[-1]
            last_numbers = line
        elif last_numbers < top:  # this table has had no number yet, so this is still its header
            # A row with one cell is a title, and no part of the header.
            words_above.update(filled(cells) if len(filled(cells)) > 1 else ())
        elif _starts_a_table(sheet, area, line, last_numbers, words_above, words_are_values):
            first = line
            while first - 1 > last_numbers and len(filled(sheet.cut(first - 1, area))) == 1:  # its titles
                first -= 1
            yield _trimmed(sheet, area._replace(top=top, bottom=first - 1))
            top = first
            words_above = set(filled(cells))
    yield area if top == area.top else _trimmed(sheet, area._replace(top=top))


def _starts_a_table(
    sheet: Sheet, area: Area, line: int, last_numbers: int, header_above: set[str], words_are_values: bool
) -> bool:
    """Return whether a row with no numbers, below rows that have some, is the header of a new table.

    It is if it repeats the earlier header, or has a known heading above a number. Failing that, words above numbers are
    enough if the earlier table has no header. If it has one, there must be several, and a word below a number too, and
    words must not be possible values. `last_numbers` is the last line that had a number. `header_above` has the words
    of the earlier header.
    """
    cells = sheet.cut(line, area)
    if len(filled(cells)) < 2:
        return False
    earlier = sheet.cut(last_numbers, area)
    later = sheet.cut(line + 1, area) if line < area.bottom else [""] * len(cells)
    over_numbers = {cell for cell, below in zip(cells, later, strict=True) if is_word(cell) and is_number(below)}
    under_numbers = {cell for cell, above in zip(cells, earlier, strict=True) if is_word(cell) and is_number(above)}
    if len(under_numbers & header_above) > 1 or any(map(is_known_heading, over_numbers - {cells[0]})):
        return True
    if not header_above:
        return bool(over_numbers)
    return not words_are_values and len(over_numbers) > 1 and bool(under_numbers)


def _trimmed(sheet: Sheet, area: Area) -> Area:
    """Return an area without the blank columns at its left and right."""
    columns = {column for line in area.lines for column in compress(area.columns, sheet.cut(line, area))}
    return area._replace(left=min(columns), right=max(columns))


def _joined_sideways(blocks: list[Block]) -> list[Block]:
    """Join the blocks that only a narrow gap keeps from the labels of their rows."""
    tables: list[Block] = []
    last_in_row: dict[int, int] = {}  # the index in `tables`
    for block in sorted(blocks, key=lambda block: block.area.left):
        # The candidate is the nearest table to the left, in the row below the block's header.
        at = last_in_row.get(min(block.top.line + 1, block.area.bottom))
        if at is not None and _continues_sideways(tables[at], block):
            tables[at] = Block(block.sheet, tables[at].area.joined(block.area))
        else:
            at = len(tables)
            tables.append(block)
        last_in_row.update(dict.fromkeys(block.area.lines, at))
    return tables


def _continues_sideways(table: Block, block: Block) -> bool:
    """Return whether a block is more columns of the table to its left."""
    if block.area.left - table.area.right > WIDEST_GAP + 1 or block.area.bottom > table.area.bottom + LONGEST_OVERHANG:
        return False
    same_rows = block.area.bottom == table.area.bottom and abs(block.top.line - table.top.line) <= 1
    # A table with no numbers takes the block if it is the names for it: the ends of links, or one column.
    if same_rows and table.area.top < table.area.bottom and not table.has_numbers:
        return table.has_link_ends or len(table.area.columns) == 1
    is_one_row = table.area.top == table.area.bottom == block.area.top == block.area.bottom
    if is_one_row and not table.has_numbers and len(table.area.columns) == 1:  # a label, and then its numbers
        return all(map(is_number, block.top.headings))
    # Otherwise the two must have their headers in one row.
    if not (table.top.is_headed and block.top.is_headed and table.top.line == block.top.line):
        return False
    heading = block.top.headings[0]
    first_column = filled([cells[0] for cells in block.body_sample()])
    # A blank corner, or a heading such as "Plant" beside a full table, starts a table with its own labels.
    if not heading or (heads_labels(heading) and table.has_numbers and len(table.area.columns) > 1):
        return False
    if all(map(is_number, first_column)):  # more numbers, unless they are labels 1, 2, 3 for further columns
        return len(block.area.columns) == 1 or not counts_up(first_column)
    if same_rows and table.has_link_ends and not block.has_link_ends:  # such as "Carrier" and then "Capacity"
        return {cell for cells in table.body_sample() for cell in cells}.isdisjoint(first_column)
    return False


def _joined_downwards(blocks: list[Block], words_are_values: bool) -> list[Block]:
    """Join each group of rows to its table, and give each table the titles that stand above it."""
    tables: list[Block] = []
    last_in_column: dict[int, Block] = {}
    title_in_column: dict[int, Block] = {}
    for block in sorted(blocks, key=lambda block: block.area):
        area = block.area
        # A title may start one column to the left of its table, as above a blank corner.
        near = range(area.left - 1, area.right + 1)
        titles = {id(title): title for column in near if (title := title_in_column.get(column))}.values()
        block.titles = [title.top.headings[0] for title in titles if area.top - title.area.bottom <= TITLE_WITHIN]
        neighbours = [last_in_column[column] for column in area.columns if column in last_in_column]
        above = max(neighbours, key=lambda table: table.area.bottom, default=None)
        # A block that lies inside a joined table is part of it already.
        if above and above.area.holds(area.top, area.left) and above.area.holds(area.bottom, area.right):
            continue
        if len(area.columns) == 1 and not block.has_numbers:  # it may be the title of a table below
            title_in_column[area.left] = block
            tables.append(block)
            continue
        if above and _continues_downwards(above, block, words_are_values):
            # The block starts a later group of rows, unless the table was only a header so far.
            had_body = bool(above.body_sample())
            above.area = above.area.joined(area)
            above.groups += [area.top] if had_body else []
            # The new rows may change which row looks like the header.
            first_rows = above.area._replace(bottom=min(area.bottom, above.top.line + HEADER_WITHIN))
            above.top = Block(above.sheet, first_rows).top
            block = above
        else:
            tables.append(block)
        last_in_column.update(dict.fromkeys(block.area.columns, block))
        # These titles are used up, so no table further down takes them.
        for column in near:
            title_in_column.pop(column, None)
    return tables


def _continues_downwards(table: Block, block: Block, words_are_values: bool) -> bool:
    """Return whether a block is more rows of the table above it."""
    # The table needs a real header, not a caption such as "Made by:", and the block must lie about within its columns.
    if not table.top.is_headed or block.area.right > table.area.right + 1 or is_caption(table.top.headings):
        return False
    known_rows = table.body_sample()[:SAMPLE]
    if block.area.left < table.area.left - (not known_rows):  # a header alone may lack its corner
        return False
    first = block.sheet.cut(block.top.line, table.area)
    if not any(first):
        return False
    if block.top.is_headed:  # then it is a new table, unless its words can be values, such as distributions
        # Below a header with no body yet, the block's first row may be a second header row, such as one of units.
        is_units = not known_rows and top_of([*table.rows(table.area.lines), (block.top.line, first)]).is_headed
        if block.top.line < block.area.bottom and any(map(is_known_heading, first)) and not is_units:
            return False
        may_be_values = words_are_values and not is_caption(first) and not any(map(is_known_heading, first[1:]))
        return may_be_values and bool(first[0]) and set(filled(first)).isdisjoint(table.top.headings)
    if not known_rows:
        return True
    label = filled(first)[0]
    # A "Total" belongs to the table. So does a row such as "Demand", unless it is one number below rows of several.
    if margin_of(label) and (is_summary(label) or sum(map(is_number, first)) > 1 or not _are_full(known_rows)):
        return True
    # A label with one number starts a list of its own: below a full matrix, under a title such as "Supply", or if the
    # table has that label already.
    is_matrix = 2 * sum(map(is_known_heading, table.top.headings[1:])) < len(filled(table.top.headings[1:]))
    if is_matrix and len(block.area.columns) == 2 < len(table.area.columns) and _are_full(known_rows):
        return False
    if any(margin_in_title(title) for title in (*block.titles, *block.top.titles)) and len(filled(first)) == 2:
        return False
    is_list_of_names = len(block.area.columns) == 2 < len(table.area.columns)
    if is_list_of_names and (label in table.top.headings or any(label == cells[0] for cells in known_rows)):
        return False
    # Otherwise each cell after the label must be of the kind that its column holds, a number or a word.
    return all(
        _fits(cell, [cells[at] for cells in known_rows], words_are_values) for at, cell in enumerate(first) if at
    )


def _are_full(rows: Sequence[Sequence[str]]) -> bool:
    """Return whether every row has several numbers."""
    return all(sum(map(is_number, cells)) > 1 for cells in rows)


def _fits(cell: str, column: Sequence[str], words_are_values: bool) -> bool:
    """Return whether a cell is of the same kind as some cells above it."""
    if words_are_values or not any(column):
        return True
    if is_number(cell):
        return not all(map(is_word, filled(column)))
    return not is_word(cell) or any(map(is_word, column))
