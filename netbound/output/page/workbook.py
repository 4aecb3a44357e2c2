"""A report's tables as an Excel workbook. Needs openpyxl, from the `excel` extra."""

from __future__ import annotations

import io
import re
from contextlib import suppress
from typing import Any

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Alignment, Font
from openpyxl.utils import get_column_letter

from netbound.answers.results.report import Reported
from netbound.output.formats import FORMULA_STARTS
from netbound.output.page.sections import sentences
from netbound.output.page.sheets import ORDERS, order_sheet, tables, units_in_words
from netbound.output.table import Cell, Column, Day, Figure, Holds, Medium, Table, text_of
from netbound.wording import printable

NARROWEST = 12  # characters in a column
WIDEST = 100
MEASURED = 200  # rows that set a column's width
PADDING = 3  # characters
BOLD = Font(bold=True)
WRAPPED = Alignment(wrap_text=True, vertical="top")


def workbook(result: Reported) -> bytes:
    """Return the bytes of an .xlsx file with the report's tables.

    Raises OSError if there is no room for the temporary file in which openpyxl keeps each sheet.
    """
    book = Workbook(write_only=True)
    data = io.BytesIO()
    try:
        _fill(book, result)
        book.save(data)
    except BaseException:
        for sheet in book.worksheets:
            _discard(sheet)
        raise
    return data.getvalue()


def _discard(sheet: Any) -> None:
    """Close and remove a sheet's temporary file. Left open, it would print a traceback when it is collected.

    Each step is tried even if the one before fails.
    """
    with suppress(Exception):
        sheet._rows.close()
    with suppress(Exception):
        sheet._writer.close()
    with suppress(Exception):
        sheet._writer.cleanup()


def _fill(book: Workbook, result: Reported) -> None:
    """Add the order list, even an empty one; a sheet with the sentences and the captions; and the other tables."""
    every = tables(result)
    lines = [*sentences(result), *units_in_words(result)]
    lines += [f"{table.title}: {table.caption}" for table in every if table.caption]
    column: Column[str] = Column("", lambda line: line, Holds.NAMES, page_heading=result.name)
    first = [order_sheet(result)] if result.orders else []
    others = [table for table in every if table.title != ORDERS]
    for table in (*first, Table([column], lines, title="Summary"), *others):
        _add_sheet(book, table)


def _add_sheet(book: Workbook, table: Table) -> None:
    """Add a table as a sheet, with its headings frozen at the top and its columns as wide as their first rows."""
    headings = [column.key for column in table.columns_in(Medium.WORKBOOK)]
    rows = table.rows_in(Medium.WORKBOOK)
    sheet = book.create_sheet(table.title)
    if table.is_hidden:
        sheet.sheet_state = "hidden"
    sheet.freeze_panes = "A2"
    for number, column in enumerate(zip(headings, *rows[:MEASURED], strict=True), start=1):
        width = max(len(text_of(cell)) for cell in column) + PADDING
        sheet.column_dimensions[get_column_letter(number)].width = max(NARROWEST, min(width, WIDEST))
    sheet.append([_text_cell(sheet, heading, bold=True) for heading in headings])
    for row in rows:
        sheet.append([_cell(sheet, cell) for cell in row])
    sheet.close()


def _cell(sheet: Any, content: Cell) -> object:
    """Return a sheet's cell for a date, a text, or a `Figure`, which keeps its unrounded value."""
    if isinstance(content, Day):
        return content.value  # openpyxl formats it as yyyy-mm-dd
    if not isinstance(content, Figure):
        return _text_cell(sheet, str(content))
    cell = WriteOnlyCell(sheet, content.value)
    cell.number_format = _number_format(content)
    return cell


def _number_format(figure: Figure) -> str:
    """Two decimals suit all but a count, and a value so small that they would hide it."""
    if figure.is_share:
        return "0.00%"
    value = figure.value or 0
    if isinstance(value, int) or 0 < abs(value) < 0.01:
        return "General"
    return "#,##0.00"


def _text_cell(sheet: Any, text: str, bold: bool = False) -> object:
    """Return a cell in which a name such as =A1, #N/A or _x0041_ stays that name."""
    escaped = re.sub(r"_(?=x[0-9A-Fa-f]{4}_)", "_x005F_", printable(text))  # Excel reads _x0041_ as the letter A
    cell = WriteOnlyCell(sheet, escaped)
    # openpyxl takes some texts for formulas or errors. The type "s" is text, and the quote prefix keeps it so when
    # edited.
    if cell.data_type != "s" or text.startswith(FORMULA_STARTS):
        cell.data_type = "s"
        cell.quotePrefix = True
    if bold:
        cell.font = BOLD
    if len(text) > WIDEST:
        cell.alignment = WRAPPED
    return cell
