"""The page, the workbook and the terminal give one answer to what to order, in figures that read rightly."""

import openpyxl

import netbound
from netbound.output.page import measures
from netbound.output.page.sections.cost import parts_in_figures
from tests.output.test_page_words import text_of

# The mill makes what the shop sells: 10 in a typical week. Only in a busy one does the dear van run.
MILL = """
units: {cost: £, amount: pallet}
periods: 2
every: week
first_day: 2027-01-04
nodes:
  - {node: Mill, capacity: 50, cost: 2}
  - {node: Shop, demand: {10: 0.75, 18: 0.25}, shortage_cost: 20}
links:
  - {id: truck, from: Mill, to: Shop, cost: 1, capacity: 12}
  - {id: van, from: Mill, to: Shop, cost: 5, capacity: 3}
"""


def test_what_is_made_is_no_second_order(folder, read):
    result = netbound.report(read(MILL), time=5)
    text = text_of(result)
    assert "There is 1 order for" in text
    assert "Range Mill 10 10 to 15" in text.split("Made or bought at")[1]
    assert "(production)" not in text
    result.save("plan.xlsx")
    rows = list(openpyxl.load_workbook("plan.xlsx")["Orders"].values)
    assert [(row[2], row[4]) for row in rows if row[0] == "make in all"] == [("Mill", 10)]


def test_the_rows_are_the_orders_that_are_counted(folder, read):
    text = text_of(netbound.report(read(MILL), time=5))
    assert "Range Mill Shop truck 10 10 to 12 Made or bought at" in text
    assert "Only other outcomes would call for 0 to 3 from Mill to Shop by van." in text


def test_money_with_a_fraction_has_two_decimals():
    shown = [measures.cost(value, exact=False, digits=2) for value in (4.34, 5, 43.4, 0.37)]
    assert shown == ["4.34", "5.00", "43", "0.37"]


def test_a_small_part_of_the_cost_keeps_two_digits():
    parts = {"making": 56_380, "moving": 7_290, "holding": 151, "shortage": 4.26}
    shown = parts_in_figures(parts, sum(parts.values()), decimals=-2)
    assert shown == {"making": "56,400", "moving": "7,300", "holding": "150", "shortage": "4.26"}


def test_a_unit_that_is_counted_agrees_with_its_number(read):
    def goods(unit, number):
        return measures.Measures(read(MILL.replace("pallet", unit))).goods(number)

    assert [goods("pallet", "63"), goods("pallets", "1"), goods("kg", "63")] == ["63 pallets", "1 pallet", "63 kg"]


def test_dates_are_dates_in_the_workbook_and_text_in_the_records(folder, read):
    result = netbound.report(read(MILL), time=5)
    result.save("plan.xlsx")
    *_, leaves, arrives = openpyxl.load_workbook("plan.xlsx")["Orders"][2]
    assert leaves.is_date and arrives.is_date
    assert result.tables["Orders"][0]["Leaves"] == "2027-01-04"


def test_the_means_cannot_be_taken_for_the_orders(run, write):
    file = write(MILL)
    run("report", file, "-o", "plan.xlsx", "--time", 5)
    book = openpyxl.load_workbook("plan.xlsx")
    assert [sheet.title for sheet in book if sheet.sheet_state == "hidden"] == ["Do now"]
    headings, *rows = book["Do now"].values
    assert headings[:5] == ("Link", "From", "To", "Mean flow", "Kind")
    assert {row[-1] for row in rows} == {"An average, not an order"}
    assert "not the orders" in run("dispatch", file).stdout
    assert "not the orders" not in run("dispatch", write(MILL.replace("{10: 0.75, 18: 0.25}", "10"))).stdout
