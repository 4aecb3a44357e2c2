"""The workbook with stock that `examples` ships does what its first sheet says."""

import shlex
from collections import Counter

import openpyxl

import netbound
from tests.support import ROOT

BOOK = ROOT / "instances" / "coffee.xlsx"


def test_it_is_read_with_its_stock_and_its_orders_and_no_warning():
    book = openpyxl.load_workbook(BOOK)
    network = netbound.load(BOOK, periods=13)
    assert not [note for note in network.notes if note.is_warning]
    on_hand = {site: stock for site, stock, *_ in book["Warehouses"].iter_rows(min_row=2, values_only=True)}
    assert network.repetition.start == on_hand

    weekly = Counter()
    for _, day, customer, quantity in book["Past orders"].iter_rows(min_row=2, values_only=True):
        weekly[day.isocalendar()[:2]] += quantity * (customer == "Cafés")
    assert netbound.load(BOOK).demand["Cafés"].mean * len(weekly) == weekly.total()


def test_the_command_on_its_first_sheet_gives_the_orders(run, write):
    write(BOOK.read_bytes(), BOOK.name)
    (line,) = [text for (text,) in openpyxl.load_workbook(BOOK).active.values if "netbound report" in text]
    done = run(*shlex.split(line.partition("netbound")[2]), "--time", 0.1)
    assert done.exit_code == 0 and "warning" not in done.stderr
    cells = {cell for sheet in openpyxl.load_workbook("orders.xlsx") for row in sheet.values for cell in row}
    assert "Trieste roastery" in cells
