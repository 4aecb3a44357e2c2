"""Small workbooks for the tests of headings and options."""

import pytest


def save_book(path, **sheets):
    """Write a workbook with these rows on each sheet, and return its path as a string."""
    book = pytest.importorskip("openpyxl").Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return str(path)
