"""Finds formulas whose stored value is only a placeholder."""

from __future__ import annotations

from netbound.files.sheets.linear import Calculator, Linear, NotLinear
from netbound.files.sheets.sheet import NO_VALUE, Sheet
from netbound.files.sheets.xlsx import Workbook


def mark_placeholders(book: Workbook, sheet: Sheet) -> None:
    """Mark as having no value each formula whose stored 0 may be only a placeholder.

    Some programs store 0 for every formula, and ask Excel to calculate on opening. In such a workbook a 0 is kept only
    if the formula can be worked out here, and gives 0.
    """
    if not (book.is_uncalculated and sheet.has_unchecked_zeros):
        return
    sheet.has_unchecked_zeros = False
    zeros = [cell for cell in sheet.formulas if cell.number == 0 and (cell.row, cell.column) not in sheet.faults]
    # All are marked first, so that a formula that draws on another works that out too.
    sheet.faults |= {(cell.row, cell.column): NO_VALUE for cell in zeros}
    calculator = Calculator(book, changing=())
    for cell in zeros:
        try:
            is_true = calculator.array(cell.formula or "", sheet.name) == [[Linear(0)]]
        except NotLinear:
            is_true = False
        if is_true:
            del sheet.faults[cell.row, cell.column]
