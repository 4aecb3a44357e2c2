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
from netbound.output.page.listings import Cell, Listing, tables
from netbound.output.page.opening import sentences
from netbound.wording import printable

NARROWEST, WIDEST, MEASURED = 12, 100, 200  # characters in a column, and the rows that set its width
BOLD, WRAPPED = Font(bold=True), Alignment(wrap_text=True, vertical="top")


def workbook(result: Reported) -> bytes:
    """Raises OSError if there is no room for the temporary file in which openpyxl keeps each sheet."""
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
    """Close and remove a sheet's temporary file. Left open, it would print a traceback when it is collected."""
    with suppress(Exception):
        sheet._rows.close()
    with suppress(Exception):
        sheet._writer.close()
    with suppress(Exception):
        sheet._writer.cleanup()


def _fill(book: Workbook, result: Reported) -> None:
    every = tables(result)
    remarks = [*sentences(result), *(f"{table.title}: {table.caption}" for table in every if table.caption)]
    for table in (Listing("Summary", [result.name], [[one] for one in remarks]), *every):
        sheet = book.create_sheet(table.title)
        sheet.freeze_panes = "A2"
        for at, column in enumerate(zip(table.headings, *table.rows[:MEASURED], strict=True), start=1):
            width = max(len(cell if isinstance(cell, str) else cell.shown) for cell in column) + 3
            sheet.column_dimensions[get_column_letter(at)].width = max(NARROWEST, min(width, WIDEST))
        sheet.append([_cell(sheet, heading, bold=True) for heading in table.headings])
        for row in table.rows:
            sheet.append([_cell(sheet, cell) for cell in row])
        sheet.close()


def _cell(sheet: Any, content: Cell, bold: bool = False) -> object:
    if not isinstance(content, str):
        cell, value = WriteOnlyCell(sheet, content.value), content.value or 0
        plain = isinstance(value, int) or 0 < abs(value) < 0.01
        cell.number_format = "0.00%" if content.is_share else "General" if plain else "#,##0.00"
        return cell
    cell = WriteOnlyCell(sheet, re.sub(r"_(?=x[0-9A-Fa-f]{4}_)", "_x005F_", printable(content)))  # Excel's own escape
    if cell.data_type != "s" or content.startswith(("=", "+", "-", "@")):  # a name such as =A1 or #N/A stays a name
        cell.data_type, cell.quotePrefix = "s", True
    if bold:
        cell.font = BOLD
    if len(content) > WIDEST:
        cell.alignment = WRAPPED
    return cell
